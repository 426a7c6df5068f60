"""Importing a rate sheet, for one plan or as a tariff's filing."""

from collections.abc import Callable, Collection
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Any, cast

from commands.intake.answers import Answers
from commands.intake.doubts import Doubts
from commands.intake.headers import plain_header
from commands.intake.options import Options
from commands.intake.profile import Profile, Section
from commands.intake.rates.changes import Known, changes_of
from commands.intake.rates.columns import FIGURE, score
from commands.intake.rates.figures import Figure, Reader
from commands.intake.rates.labels import could_qualify, unmarked
from commands.intake.rates.tables import Outline, holds_rates, numbered, with_headers
from commands.intake.reading.sheets import Sheet, Upload, open_sheets
from commands.intake.values.numbers import MARKS, Numbers, unsettled_mark
from commands.intake.values.vocabulary import squash
from ledger.api import Ledger
from ledger.application.batch import Batch
from ledger.application.connection import application_of
from ledger.application.recording import write
from ledger.application.repository import load, load_all
from ledger.core.errors import Invalid, NotFound
from ledger.core.messages import Command, Message, shown
from ledger.plan import events
from ledger.plan.record import FILINGS
from ledger.plan.requests import ChangeRates, read_request
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.tariff.model import Tariff

Change = events.RateChanged | events.RatesFiled


def _numbers(outline: Outline, decimal: str | None) -> Numbers:
    """With the decimal mark that the sheet's figures show."""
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


def _passed_over(sheet: Sheet, outline: Outline) -> None:
    """A sheet of notes may still qualify the rates on the others."""
    outline.notes.append(f"{sheet.place} holds no rates, and was not read")
    for line, cells in numbered(sheet):
        text = " ".join(filter(None, cells))
        if could_qualify(text) and outline.meaning("Note", text, line, strict=False):
            outline.doubts.fault(sheet.at(line), f"{shown(text)} may govern the rates; put it above them, or remove it")


def _unmatched(profile: Profile, sheets: list[Sheet]) -> list[str]:
    names = [*profile.leave_out, *profile.services, *profile.elements, *profile.charge_types, *profile.rows]
    cells = (cell for sheet in sheets if names for _, row in numbered(sheet) for cell in row)
    text = "".join(map(squash, [*cells, *(sheet.name for sheet in sheets)]))
    lacking = [one for one in names if squash(one.rpartition("=")[2]) not in text]
    template = "{name:shown}, in the mapping file, matches no row"
    return [Message("name-unmatched", template, name=one) for one in lacking]


def _figures(
    sheets: list[Sheet], tariff: Tariff, own: Collection[str], options: Options, doubts: Doubts, notes: list[str]
) -> list[Figure]:
    profile = options.mapping
    priced = [one for one in sheets if holds_rates(one, profile)] or sheets[:1]
    figures: list[Figure] = []
    headers: set[str] = set()
    for sheet in sheets:
        outline = Outline(sheet, profile, doubts, notes)
        if sheet not in priced:
            _passed_over(sheet, outline)
            continue
        outline.read(one_of_several=len(priced) > 1)
        if not outline.tables:
            raise Invalid(
                f"{sheet.place} has no header row; start it with one such as Service,Element,Monthly,5 Year, "
                "or name its headers under [columns] in a mapping file"
            )
        reader = Reader(outline, tariff, own, options, _numbers(outline, options.decimal))
        for table in outline.tables:
            reader.read(table)
            headers |= {plain_header(one.header) for one in table.columns}
        figures += reader.figures
        for group, (first, *more) in reader.aside.items():
            notes.append(f"{sheet.at(first)}{f' and {len(more):,} more' * bool(more)}: set aside ({group})")
        notes += filter(None, [sheet.note])
    for header in (*profile.columns.values(), *profile.other_columns):
        if header and plain_header(header) not in headers:
            doubts.fault(priced[0].place, f"it has no column {shown(header)}; correct the mapping file")
    return figures


def _note_answers(answers: Answers, read: Callable[[Profile, Doubts], object]) -> None:
    """An entry answers a doubt if the sheet raises that doubt without it. One answer may uncover the next doubt."""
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


def read_rates(
    ledger: Ledger,
    upload: Upload,
    tariff: Tariff,
    own: Collection[str],
    known: Known,
    options: Options,
    on: date | None,
) -> tuple[list[dict[str, Any]], list[str], Answers]:
    """A change-rates request for each effective date, notes on what was not taken, and the answers to keep."""
    profile, doubts, notes = options.mapping, Doubts(), list[str]()
    sheets = open_sheets(upload, lambda row: score(row, profile), options.encoding)
    headers = (cells for sheet in sheets for _, cells, heads in with_headers(numbered(sheet), profile) if heads)
    answers = Answers(ledger, list(dict.fromkeys(chain(*headers))), profile, prefix="rates-")
    if answers.profile.entries != profile.entries:
        remedy, command = "; {command} prints them", Command(f"profile show {answers.name}")
        notes.append(Message("answers-applied", "earlier answers were applied", remedy, command=command))
    figures = _figures(sheets, tariff, own, replace(options, mapping=answers.profile), doubts, notes)
    notes += _unmatched(profile, sheets)
    changes = changes_of(figures, known, on, options.date_order, doubts, notes)
    doubts.refuse(profile)
    if not changes:
        said = f"{upload.name} holds no rates that count; give a row for each service and rate element"
        raise Invalid.of("no-rates-in-sheet", "{problems:lines}", problems=[said, *notes])
    _note_answers(answers, lambda one, asked: _figures(sheets, tariff, own, replace(options, mapping=one), asked, []))
    return changes, list(dict.fromkeys(notes)), answers


def _terms(ledger: Ledger, name: str) -> Tariff:
    plans = () if name in BUNDLED else load_all(ledger)
    used = next((plan.subscribed.tariff for plan in plans if plan.subscribed.tariff.name == name), None)
    if used is None and name not in BUNDLED:
        raise NotFound(f"no plan is under a tariff named {shown(name)}; subscribe one first")
    return used or read_tariff(name)


def _is_recorded(request: dict[str, Any], recorded: list[Change]) -> bool:
    asked = read_request(request)
    assert isinstance(asked, ChangeRates)
    last = next((one for one in reversed(recorded) if one.on == asked.on), None)
    return last is not None and (last.rates, last.discounts) == (asked.rates, asked.discounts)


def import_rates(
    ledger: Ledger,
    upload: Upload,
    options: Options,
    tariff: str | None,
    on: date | None,
    *,
    dry_run: bool = False,
    check: Callable[[Batch], None] | None = None,
) -> Batch:
    """A `check` that raises leaves nothing written."""
    recorded: list[Change] = []
    known: dict[str, set[str]] = {}
    if tariff is None:
        plan = load(ledger, options.plan or "")
        terms, own, target = plan.subscribed.tariff, list(plan.current().services), {"plan": plan.name}
        recorded += [one.fact for one in plan.facts if isinstance(one.fact, events.RateChanged)]
        known = {service: set(rates) for service, rates in plan.current().rates.now.items()}
    else:
        terms, own, target, log = _terms(ledger, tariff), [], {"tariff": tariff}, application_of(ledger)
        if log.exists():
            recorded += log.plan(FILINGS + tariff, log.head()).live(events.RatesFiled).values()
        for line in (line for filing in recorded for line in filing.rates):
            known.setdefault(line.service, set()).add(line.key)
    changes, notes, answers = read_rates(ledger, upload, terms, own, known, options, on)
    new = [one | target for one in changes if not _is_recorded(one | target, recorded)]

    def finish(batch: Batch) -> None:
        if check:
            check(batch)
        if not dry_run:
            answers.keep()

    placed = [(f"{upload.name}, from {one['on']}", one) for one in new]
    batch = write(ledger, placed, dry_run=dry_run, check=finish)
    batch.warnings += notes + ["some of these rates were recorded already"] * (len(new) < len(changes))
    return batch
