"""A sheet as rows of rates, each under its header and with all that its titles, headings and footnotes say of it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import NamedTuple

from commands.intake.doubts import Doubts, Unclear
from commands.intake.profile import COUNT, LEAVE_OUT, Profile
from commands.intake.rates.columns import FIGURE, Column, column_of, is_header, stacked
from commands.intake.rates.labels import CHANGE_MARK, FOOTNOTE, OLD, Facts, could_qualify, read_label
from commands.intake.reading.sheets import Sheet
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import is_number, unwrapped
from ledger.core.errors import Invalid
from ledger.core.messages import Command, shown

MOST_ROWS = 50_000
LEFT_OUT: Facts = {"kind": words.LEFT_OUT}
_SCOPING = {"speed", "access", "element", "part", "state", "zone", "term", "on", "age", "kind", "jurisdiction"}
_REPEATING = ("service", "element", "description", "on", "state", "zone")


class Row(NamedTuple):
    line: int
    cells: list[str]
    scope: Facts


@dataclass
class Table:
    line: int
    columns: list[Column]
    rows: list[Row] = field(default_factory=list)


def _mark(text: str) -> str:
    return re.sub(r"see |note |[()\[\]]", "", text.lower()).translate(str.maketrans("¹²³⁴⁵", "12345"))


@dataclass
class Outline:
    sheet: Sheet
    profile: Profile
    doubts: Doubts
    notes: list[str]
    tables: list[Table] = field(default_factory=list)
    footnotes: dict[str, str] = field(default_factory=dict)

    def meaning(self, what: str, text: str, line: int, *, strict: bool) -> Facts:
        """What a text says, or the profile says of it. Unless `strict`, harmless words are passed over."""
        facts, rest, torn = read_label(text, any_date=strict)
        name = f"{what} = {text}"
        answer = self.profile.get("rows", name)
        if answer == LEAVE_OUT or words.squash(text) in self.profile.left_out:
            return LEFT_OUT
        if what == "Heading" and "month" in facts and "kind" not in torn:
            facts = {"kind": words.RECURRING} | facts
        scope = {key: one for key, one in facts.items() if key in _SCOPING or (key == "discount" and not rest)}
        if not rest and not (strict and torn):
            return scope
        # A title says what the sheet is, where a note may speak of anything in passing.
        is_title = what in ("Title", "Sheet")
        if is_title:
            matters = could_qualify(text if "$" in text else rest) or facts.get("age") == OLD
        else:
            matters = could_qualify(text) or bool(scope.keys() - {"age"})
        if not answer and (strict or matters):
            question = f"{what.lower()} {shown(text)} is not understood, and could change a rate"
            self.doubts.ask(Unclear(question, "rows", name, (COUNT, LEAVE_OUT)), self.sheet.at(line))
        elif what != "Sheet":
            self.notes.append(f"{self.sheet.at(line)}: {shown(text)} was taken to change no rate")
        return {key: one for key, one in scope.items() if key != "age"} if is_title or what == "Heading" else {}

    def footnoted(self, text: str, line: int) -> Facts:
        facts: Facts = {}
        for found in FOOTNOTE.finditer(text):
            note = self.footnotes.get(_mark(found[0]), f"{found[0]}, which the sheet does not explain,")
            facts |= self.meaning("Footnote", note, line, strict=True)
        return facts

    def read(self, *, one_of_several: bool) -> None:
        rows = self._without_footnotes(numbered(self.sheet))
        name = self.sheet.name
        day = read_date(name)
        titles = {"on": day} if day else self.meaning("Sheet", name, 1, strict=one_of_several) if name else {}
        headings: list[Facts] = []
        waiting: list[tuple[int, str]] = []
        for line, cells, heads in with_headers(rows, self.profile):
            if heads:
                self.tables.append(Table(line, [column_of(one, self.profile) for one in cells]))
            elif not self.tables:
                text = " ".join(filter(None, cells))
                if words.element_mentioned(text) and any(map(is_number, cells)):
                    self.doubts.fault(self.sheet.at(line), "it gives a rate above the header; move it below")
                said = self.meaning("Title", text, line, strict=False) | self.footnoted(text, line)
                # The title next above the header may be the first of several headings.
                titles, headings = titles | (headings[0] if headings else {}), [said]
            elif self._is_text(cells):
                waiting.append((line, " ".join(filter(None, cells))))
            else:
                for at, text in waiting:
                    said = self.meaning("Heading", text, at, strict=True) | self.footnoted(text, at)
                    headings = _under(headings, said)
                waiting = []
                scope = titles | {key: one for heading in headings for key, one in heading.items()}
                self.tables[-1].rows.append(Row(line, cells, scope))
        for line, text in waiting:
            self._closing_note(line, text)
        for table in self.tables:
            self._fill_down(table)

    def _is_text(self, cells: Sequence[str]) -> bool:
        filled = [one for one in cells if one]
        return (len(filled) == 1 and not is_number(filled[0])) or (len(filled) == 2 and filled[0].endswith(":"))

    def _without_footnotes(self, rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
        kept, notes = [], {}
        for line, cells in rows:
            text = " ".join(filter(None, cells))
            mark = FOOTNOTE.match(text)
            if mark and sum(map(bool, cells)) < 3 and not any(map(is_number, cells[1:])):
                notes[line] = (_mark(mark[0]), text[mark.end() :].strip(" :.-"), cells)
            elif not (CHANGE_MARK.match(text) and self._is_text(cells) and not could_qualify(text)):
                kept.append((line, cells))
        cited = {_mark(found[0]) for _, cells in kept for one in cells for found in FOOTNOTE.finditer(one)}
        for mark_of, text, _ in notes.values():
            self.footnotes[mark_of] = f"{self.footnotes.get(mark_of, '')} {text}".strip()
        return sorted(kept + [(line, [text]) for line, (one, text, _) in notes.items() if one not in cited])

    def _closing_note(self, line: int, text: str) -> None:
        """One below the last rate is about them all, and fills what they leave unsaid."""
        facts = self.meaning("Note", text, line, strict=False)
        rows = [row for table in self.tables for row in table.rows]
        if facts is LEFT_OUT or facts.keys() <= {"on"} or re.match("(?i)all (rates|prices)", text):
            for row in rows:
                row.scope.update(facts | row.scope)
        else:
            said = f"no rate stands under {shown(text)}; move it above those that it is about, or remove it"
            self.doubts.fault(self.sheet.at(line), said)

    def _fill_down(self, table: Table) -> None:
        """A name that is never written twice running, as under merged cells. A place must lead its row."""
        for index, column in enumerate(table.columns):
            cells = [row.cells[index] if index < len(row.cells) else "" for row in table.rows]
            leads = all(one.role in _REPEATING[:1] + _REPEATING[3:] for one in table.columns[:index])
            if (
                column.role not in _REPEATING
                or all(cells)
                or not cells[0]
                or (column.role in _REPEATING[3:] and not leads)
            ):
                continue
            if column.role == "description" and any(one.role == "element" for one in table.columns):
                continue
            if not any(one and one == other for one, other in pairwise(cells)):
                self.notes.append(
                    f"{self.sheet.place}: a blank under {shown(column.header)} was read as the cell above it"
                )
                for above, row in pairwise(table.rows):
                    continues = all(
                        one in ("", other) for one, other in zip(row.cells[:index], above.cells, strict=False)
                    )
                    if continues and index < min(len(row.cells), len(above.cells)) and row.scope == above.scope:
                        row.cells[index] = row.cells[index] or above.cells[index]


def _under(headings: list[Facts], new: Facts) -> list[Facts]:
    """A heading ends the last one of its sort, and those beneath that."""
    level = next((at for at, old in enumerate(headings) if old.keys() & new.keys() or old is LEFT_OUT), len(headings))
    if level < len(headings) and new is not LEFT_OUT and headings[level] is not LEFT_OUT:
        # "Switched DS1" and then "DS3" are both switched.
        new = {key: one for key, one in headings[level].items() if key in ("access", "jurisdiction", "on")} | new
    return [*headings[:level], new]


def numbered(sheet: Sheet) -> list[tuple[int, list[str]]]:
    filled = (pair for run in sheet.runs() for pair in run.numbered() if any(map(str.strip, pair[1])))
    rows = [(line, list(map(unwrapped, row))) for line, row in islice(filled, MOST_ROWS + 1)]
    if len(rows) > MOST_ROWS:
        template, remedy = "{sheet} has over {limit:,} rows", "; if it is a bill, give it to {command}"
        values = {"sheet": sheet.place, "limit": MOST_ROWS, "command": Command("import bills")}
        raise Invalid.of("rate-sheet-too-long", template, None, remedy, **values)
    return [(line, cells) for line, cells in rows if not re.fullmatch("[-=_ ]*|sep=.?", "".join(cells))]


def with_headers(rows: list[tuple[int, list[str]]], profile: Profile) -> Iterator[tuple[int, list[str], bool]]:
    """Each row, and whether it is a header. Two that make one header come as one."""
    taken = None
    for (line, cells), (below, lower) in pairwise([*rows, (0, [])]):
        if line == taken:
            continue
        heads = is_header(cells, profile)
        is_lower = heads and not any(map(is_number, lower)) and not lower[:1] > [""]
        names = stacked(cells, lower, profile) if is_lower or (not heads and is_header(lower, profile)) else None
        if names and (heads or not any(map(is_number, cells))):
            taken = below
            yield below, names, True
        else:
            yield line, cells, heads


def holds_rates(sheet: Sheet, profile: Profile) -> bool:
    """It has a header over figures, or a rate element beside a number."""
    return any(
        any(column_of(one, profile).role == FIGURE for one in cells)
        if heads
        else any(map(is_number, cells)) and any(map(words.element_named, cells))
        for _, cells, heads in with_headers(numbered(sheet), profile)
    )
