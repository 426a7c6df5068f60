"""A sheet as rows of rates, each under its header and with all that its titles, headings and footnotes say of it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise
from typing import NamedTuple

from commands.intake.doubts import Doubts, Unclear
from commands.intake.profile import COUNT, LEAVE_OUT, Profile
from commands.intake.rates.columns import FIGURE, Column, column_of, is_header, stacked
from commands.intake.rates.labels import CHANGE_MARK, FOOTNOTE, OLD, Facts, could_qualify, only, read_label, without
from commands.intake.reading.sheets import Sheet
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import is_number, unwrapped
from ledger.core.errors import Invalid
from ledger.core.messages import Command, shown

MOST_ROWS = 50_000
LEFT_OUT: Facts = {"kind": words.LEFT_OUT}
_SCOPING = {"speed", "access", "element", "part", "state", "zone", "term", "on", "age", "kind", "jurisdiction"}
_LEADING = ("on", "state", "zone")
_REPEATING = ("service", "element", "description", *_LEADING)


class Row(NamedTuple):
    """`scope` is what the titles and headings above it say."""

    line: int
    cells: list[str]
    scope: Facts


@dataclass
class Table:
    line: int
    columns: list[Column]
    rows: list[Row] = field(default_factory=list)


def _footnote_key(text: str) -> str:
    """Return one spelling for a footnote's mark, so that "(1)" and "see Note 1" match."""
    return re.sub(r"see |note |[()\[\]]", "", text.lower()).translate(str.maketrans("¹²³⁴⁵", "12345"))


@dataclass
class Outline:
    """One sheet's tables and footnotes, which `read` fills in."""

    sheet: Sheet
    profile: Profile
    doubts: Doubts
    notes: list[str]
    tables: list[Table] = field(default_factory=list)
    footnotes: dict[str, str] = field(default_factory=dict)

    def meaning(self, what: str, text: str, line: int, *, strict: bool) -> Facts:
        """Return the facts in a title, heading or note, and ask about one that is not understood.

        Unless `strict`, words that could not change a rate draw only a warning.
        """
        facts, unknown, conflicts = read_label(text, any_date=strict)
        name = f"{what} = {text}"
        answer = self.profile.get("rows", name)
        if answer == LEAVE_OUT or words.squash(text) in self.profile.left_out:
            return LEFT_OUT
        if what == "Heading" and "month" in facts and "kind" not in conflicts:
            facts = {"kind": words.RECURRING} | facts
        scope = {key: value for key, value in facts.items() if key in _SCOPING or (key == "discount" and not unknown)}
        if not unknown and not (strict and conflicts):
            return scope
        # A title says what the sheet is, where a note may speak of anything in passing.
        is_title = what in ("Title", "Sheet")
        if is_title:
            matters = could_qualify(text if "$" in text else unknown) or facts.get("age") == OLD
        else:
            matters = could_qualify(text) or bool(scope.keys() - {"age"})
        if not answer and (strict or matters):
            question = f"{what.lower()} {shown(text)} is not understood, and could change a rate"
            self.doubts.ask(Unclear(question, "rows", name, (COUNT, LEAVE_OUT)), self.sheet.at(line))
        elif what != "Sheet":
            self.notes.append(f"{self.sheet.at(line)}: {shown(text)} was taken to change no rate")
        return without(scope, "age") if is_title or what == "Heading" else {}

    def footnote_facts(self, text: str, line: int) -> Facts:
        """Return what the footnotes cited in a text say."""
        facts: Facts = {}
        for found in FOOTNOTE.finditer(text):
            note = self.footnotes.get(_footnote_key(found[0]), f"{found[0]}, which the sheet does not explain,")
            facts |= self.meaning("Footnote", note, line, strict=True)
        return facts

    def read(self, *, one_of_several: bool) -> None:
        """Sort the rows into titles, headers, headings and rates. On one of several sheets, its name must be known."""
        rows = self._without_footnotes(filled_rows(self.sheet))
        name = self.sheet.name
        day = read_date(name)
        titles = {"on": day} if day else self.meaning("Sheet", name, 1, strict=one_of_several) if name else {}
        headings: list[Facts] = []
        waiting: list[tuple[int, str]] = []
        for line, cells, heads in with_headers(rows, self.profile):
            if heads:
                self.tables.append(Table(line, [column_of(cell, self.profile) for cell in cells]))
            elif not self.tables:
                text = " ".join(filter(None, cells))
                if words.element_mentioned(text) and any(map(is_number, cells)):
                    self.doubts.fault(self.sheet.at(line), "it gives a rate above the header; move it below")
                said = self.meaning("Title", text, line, strict=False) | self.footnote_facts(text, line)
                # The title next above the header may be the first of several headings.
                titles, headings = titles | (headings[0] if headings else {}), [said]
            elif self._is_text(cells):
                waiting.append((line, " ".join(filter(None, cells))))
            else:
                for at, text in waiting:
                    said = self.meaning("Heading", text, at, strict=True) | self.footnote_facts(text, at)
                    headings = _with_heading(headings, said)
                waiting = []
                scope = titles | {key: value for heading in headings for key, value in heading.items()}
                self.tables[-1].rows.append(Row(line, cells, scope))
        for line, text in waiting:
            self._closing_note(line, text)
        for table in self.tables:
            self._fill_down(table)

    def _is_text(self, cells: Sequence[str]) -> bool:
        """Return whether a row is one piece of text, or a caption and its value."""
        filled = [cell for cell in cells if cell]
        return (len(filled) == 1 and not is_number(filled[0])) or (len(filled) == 2 and filled[0].endswith(":"))

    def _without_footnotes(self, rows: list[tuple[int, list[str]]]) -> list[tuple[int, list[str]]]:
        """Collect the footnotes, and return the other rows. A footnote that nothing cites stays, as text."""
        kept, notes = [], {}
        for line, cells in rows:
            text = " ".join(filter(None, cells))
            mark = FOOTNOTE.match(text)
            if mark and sum(map(bool, cells)) < 3 and not any(map(is_number, cells[1:])):
                notes[line] = (_footnote_key(mark[0]), text[mark.end() :].strip(" :.-"), cells)
            elif not (CHANGE_MARK.match(text) and self._is_text(cells) and not could_qualify(text)):
                kept.append((line, cells))
        cited = {_footnote_key(found[0]) for _, cells in kept for cell in cells for found in FOOTNOTE.finditer(cell)}
        for key, text, _ in notes.values():
            self.footnotes[key] = f"{self.footnotes.get(key, '')} {text}".strip()
        return sorted(kept + [(line, [text]) for line, (key, text, _) in notes.items() if key not in cited])

    def _closing_note(self, line: int, text: str) -> None:
        """Apply a note below the last rate to them all, where it fills what they leave unsaid."""
        facts = self.meaning("Note", text, line, strict=False)
        rows = [row for table in self.tables for row in table.rows]
        if facts is LEFT_OUT or facts.keys() <= {"on"} or re.match("(?i)all (rates|prices)", text):
            for row in rows:
                row.scope.update(facts | row.scope)
        else:
            said = f"no rate stands under {shown(text)}; move it above those that it is about, or remove it"
            self.doubts.fault(self.sheet.at(line), said)

    def _fill_down(self, table: Table) -> None:
        """Fill blanks from above in a column of names that never has one twice running, as under merged cells.

        A state, zone or date is filled only if it leads its row.
        """
        for index, column in enumerate(table.columns):
            cells = [row.cells[index] if index < len(row.cells) else "" for row in table.rows]
            leads = all(left.role in ("service", *_LEADING) for left in table.columns[:index])
            if column.role not in _REPEATING or all(cells) or not cells[0] or (column.role in _LEADING and not leads):
                continue
            if column.role == "description" and any(other.role == "element" for other in table.columns):
                continue
            if not any(upper and upper == lower for upper, lower in pairwise(cells)):
                self.notes.append(
                    f"{self.sheet.place}: a blank under {shown(column.header)} was read as the cell above it"
                )
                for above, row in pairwise(table.rows):
                    continues = all(
                        cell in ("", upper) for cell, upper in zip(row.cells[:index], above.cells, strict=False)
                    )
                    if continues and index < min(len(row.cells), len(above.cells)) and row.scope == above.scope:
                        row.cells[index] = row.cells[index] or above.cells[index]


def _with_heading(headings: list[Facts], new: Facts) -> list[Facts]:
    """Return the headings in force after a new one, which ends the last of its sort and those beneath that."""
    level = next((at for at, old in enumerate(headings) if old.keys() & new.keys() or old is LEFT_OUT), len(headings))
    if level < len(headings) and new is not LEFT_OUT and headings[level] is not LEFT_OUT:
        # "Switched DS1" and then "DS3" are both switched.
        new = only(headings[level], "access", "jurisdiction", "on") | new
    return [*headings[:level], new]


def filled_rows(sheet: Sheet) -> list[tuple[int, list[str]]]:
    """Return a sheet's rows with their lines, less blank rows and ruled lines."""
    filled = (pair for run in sheet.runs() for pair in run.numbered() if any(map(str.strip, pair[1])))
    rows = [(line, list(map(unwrapped, row))) for line, row in islice(filled, MOST_ROWS + 1)]
    if len(rows) > MOST_ROWS:
        template, remedy = "{sheet} has over {limit:,} rows", "; if it is a bill, give it to {command}"
        values = {"sheet": sheet.place, "limit": MOST_ROWS, "command": Command("import bills")}
        raise Invalid.of("rate-sheet-too-long", template, None, remedy, **values)
    return [(line, cells) for line, cells in rows if not re.fullmatch("[-=_ ]*|sep=.?", "".join(cells))]


def with_headers(rows: list[tuple[int, list[str]]], profile: Profile) -> Iterator[tuple[int, list[str], bool]]:
    """Yield each line, its cells, and whether it is a header. Two rows that make one header come as one."""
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
    """Return whether a sheet has a header over figures, or a rate element beside a number."""
    return any(
        any(column_of(cell, profile).role == FIGURE for cell in cells)
        if heads
        else any(map(is_number, cells)) and any(map(words.element_named, cells))
        for _, cells, heads in with_headers(filled_rows(sheet), profile)
    )
