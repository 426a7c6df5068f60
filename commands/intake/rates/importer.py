"""The importer of rate sheets."""

from collections.abc import Callable, Collection, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import date
from typing import cast

from commands.intake.answers import Answers
from commands.intake.doubts import Doubts
from commands.intake.headers import plain_header
from commands.intake.importer import Extracted, Importer, InputFile, Job
from commands.intake.profile import Profile, Section
from commands.intake.rates.changes import Known, changes_of
from commands.intake.rates.columns import FIGURE
from commands.intake.rates.figures import Figure, FigureReader
from commands.intake.rates.labels import could_qualify, unmarked
from commands.intake.rates.tables import Outline, filled_rows, holds_rates, with_headers
from commands.intake.reading.sheets import Sheet
from commands.intake.values.numbers import MARKS, Numbers, unsettled_mark
from commands.intake.values.vocabulary import squash
from ledger.core.errors import Invalid
from ledger.core.messages import Command, Message, shown
from ledger.tariff.model import Tariff


class RateSheets(Importer):
    """Reads rates under a tariff. `on` is the effective date of those that have none of their own.

    A bare "DS1" means the one among `plan_services`, and the `known` rates decide how an item is spelled.
    """

    def __init__(self, job: Job, tariff: Tariff, plan_services: Collection[str], known: Known, on: date | None) -> None:
        super().__init__(job)
        self.tariff, self.plan_services, self.known, self.on = tariff, plan_services, known, on

    def identify(self, file: InputFile) -> bool:
        """Take any file, since the user has said that it holds rates."""
        return True

    def extract(self, files: Sequence[InputFile]) -> Extracted:
        """Return a change-rates request for each effective date, and the answers to keep."""
        job, given = self.job, self.job.options.mapping
        sheets = [sheet for file in files for sheet in file.sheets]
        rows = (row for sheet in sheets for row in with_headers(filled_rows(sheet), given))
        headers = dict.fromkeys(header for _, cells, is_header in rows if is_header for header in cells)
        answers = Answers(job.ledger, list(headers), given, prefix="rates-")
        if answers.profile.entries != given.entries:
            remedy, command = "; {command} prints them", Command(f"profile show {answers.name}")
            job.warnings.append(Message("answers-applied", "earlier answers were applied", remedy, command=command))
        figures = self._figures(sheets, answers.profile, job.doubts, job.warnings)
        job.warnings += _unmatched(given, sheets)
        requests = changes_of(figures, self.known, self.on, job.options.date_order, job.doubts, job.warnings)
        if requests and not job.doubts:
            _note_answers(answers, lambda profile, doubts: self._figures(sheets, profile, doubts, []))
        return Extracted(requests=requests, answers=[answers])

    def _figures(self, sheets: list[Sheet], profile: Profile, doubts: Doubts, notes: list[str]) -> list[Figure]:
        """Read the figures of every sheet that has any, under a profile."""
        options = replace(self.job.options, mapping=profile)
        priced = [sheet for sheet in sheets if holds_rates(sheet, profile)] or sheets[:1]
        figures: list[Figure] = []
        headers: set[str] = set()
        for sheet in sheets:
            outline = Outline(sheet, profile, doubts, notes)
            if sheet not in priced:
                _pass_over(sheet, outline)
                continue
            outline.read(one_of_several=len(priced) > 1)
            if not outline.tables:
                raise Invalid(
                    f"{sheet.place} has no header row; start it with one such as Service,Element,Monthly,5 Year, "
                    "or name its headers under [columns] in a mapping file"
                )
            reader = FigureReader(outline, self.tariff, self.plan_services, options, _numbers(outline, options.decimal))
            for table in outline.tables:
                reader.read(table)
                headers |= {plain_header(column.header) for column in table.columns}
            figures += reader.figures
            for group, (first, *more) in reader.aside.items():
                notes.append(f"{sheet.at(first)}{f' and {len(more):,} more' * bool(more)}: set aside ({group})")
            notes += filter(None, [sheet.note])
        for header in (*profile.columns.values(), *profile.other_columns):
            if header and plain_header(header) not in headers:
                doubts.fault(priced[0].place, f"it has no column {shown(header)}; correct the mapping file")
        return figures


def _numbers(outline: Outline, decimal: str | None) -> Numbers:
    """Return a reader of numbers, with the decimal mark that the sheet's figures show."""
    numbers, sheet = Numbers(MARKS[decimal or "point"], stated=decimal is not None), outline.sheet
    lines: dict[str, int] = {}
    for table in outline.tables:
        for row in table.rows:
            for column, cell in zip(table.columns, row.cells, strict=False):
                if column.role == FIGURE:
                    numbers.or_none(text := unmarked(cell).replace("%", ""))
                    lines.setdefault(text, row.line)
    mark = numbers.settled(sheet.separator in (",", ""))
    if mark is None:
        cell = next(iter(numbers.doubtful.values()))
        raise unsettled_mark(sheet.at(lines[cell]), cell)
    return Numbers(mark, stated=decimal is not None)


def _pass_over(sheet: Sheet, outline: Outline) -> None:
    """Report a sheet that has no rates, and refuse any note on it that may qualify the rates on the others."""
    outline.notes.append(f"{sheet.place} holds no rates, and was not read")
    for line, cells in filled_rows(sheet):
        text = " ".join(filter(None, cells))
        if could_qualify(text) and outline.meaning("Note", text, line, strict=False):
            outline.doubts.fault(sheet.at(line), f"{shown(text)} may govern the rates; put it above them, or remove it")


def _unmatched(profile: Profile, sheets: list[Sheet]) -> list[str]:
    """Warn of each name in the user's mapping file that is in no cell."""
    names = [*profile.leave_out, *profile.services, *profile.elements, *profile.charge_types, *profile.rows]
    cells = (cell for sheet in sheets if names for _, row in filled_rows(sheet) for cell in row)
    text = "".join(map(squash, [*cells, *(sheet.name for sheet in sheets)]))
    lacking = [name for name in names if squash(name.rpartition("=")[2]) not in text]
    template = "{name:shown}, in the mapping file, matches no row"
    return [Message("name-unmatched", template, name=name) for name in lacking]


def _note_answers(answers: Answers, read: Callable[[Profile, Doubts], object]) -> None:
    """Mark the profile's entries that answer a doubt, so that they are kept.

    Those are the ones whose doubt the sheet raises without them. One answer may uncover the next doubt.
    """
    tried = None
    while (profile := answers.lasting).entries not in (tried, answers.profile.entries):
        tried, doubts = profile.entries, Doubts()
        with suppress(Invalid):
            read(profile, doubts)
        for unclear, _ in doubts.asked.values():
            answers.told(unclear.section, unclear.name)
        # A new answer to an old doubt.
        for (section, _), (name, _) in profile.entries.items():
            answers.told(cast(Section, section), name)
