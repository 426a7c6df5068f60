"""The tables of a sheet of dollars: their headers, their rows, and what each column holds."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from commands.intake.answers import Answers
from commands.intake.headers import BILLS, Roles, Score, find_header, is_header, scorer
from commands.intake.importer import MOST_GROUPS, Job
from commands.intake.profile import Profile
from commands.intake.reading.sheets import Sheet
from commands.intake.spend.plain.names import may_be_no_bill
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import is_number, unwrapped
from ledger.core.errors import Invalid

ROLES: Roles = {
    "date": (
        *BILLS["date"],
        "(document|doc|transaction|trans?|txn|charge)(date|dt)",
        "(posting|gl|accounting|service|usage|calendar)(date|period|month)|(billing)?periodstart(date)?",
    ),
    "invoice": ("(invoice|inv|bill)(number|num|nbr|no|id)?",),
    "document": ("(document|doc|transaction|trans|txn|invoice)type",),
    **{role: BILLS[role] for role in ("year", "account", "sign", "credit", "quantity", "price", "amount")},
    **{role: BILLS[role] for role in ("element", "service", "description", "usoc", "jurisdiction")},
    "type": (*BILLS["type"], "(spend|expense|product)(category|type)"),
}
# A column's first values are enough to tell numbers from dates and words.
_MOST_VALUES = 10 * MOST_GROUPS
_CENTS = re.compile(r"[-$0-9,]+\.[0-9]{2}")


def is_date(cell: str) -> bool:
    """Return whether a cell is a date that could not as well be an amount."""
    return bool(read_date(cell)) and (not is_number(cell) or bool(re.fullmatch("(19|20)[0-9]{4}([0-9]{2})?", cell)))


def header_score(profile: Profile) -> Score:
    """Return a function that counts a row's known headers, and the months that run across it."""
    known = scorer(ROLES, profile)

    def score(row: Sequence[str]) -> int:
        if any(is_number(cell) and not is_date(cell) for cell in row):
            return 0
        months = sum(map(is_date, row))
        return known(row) + (months if months > 1 else 0)

    return score


@dataclass(eq=False)
class Column:
    """`values` are its first distinct ones. `repeats` counts the cells that are the same as the one above.

    `banner` is a word over its header, such as Forecast, that speaks against counting it.
    """

    index: int
    header: str
    banner: str = ""
    values: dict[str, None] = field(default_factory=dict)
    blanks: int = 0
    repeats: int = 0

    def note(self, cell: str, above: str) -> None:
        if not cell:
            self.blanks += 1
        elif cell == above:
            self.repeats += 1
        elif len(self.values) < _MOST_VALUES:
            self.values[cell] = None

    @property
    def name(self) -> str:
        return self.header or f"column {self.index + 1}"

    @property
    def holds_numbers(self) -> bool:
        said = [value for value in self.values if not words.says_nothing(value)]
        return bool(said) and 2 * sum(map(is_number, said)) >= len(said)


@dataclass(eq=False)
class Table:
    """The rows between a header, on `header_line`, and the next header. `titles` are the lines above the first."""

    sheet: Sheet
    header_line: int
    columns: list[Column]
    answers: Answers
    titles: list[tuple[int, list[str]]]
    last_line: int = 0
    row_count: int = 0

    @property
    def headers(self) -> list[str]:
        return [column.header for column in self.columns]

    @property
    def place(self) -> str:
        return self.sheet.at(self.header_line)

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """Read its rows again from the file, each at least as wide as the header."""
        for line, cells in filled_rows(self.sheet):
            if line > self.last_line:
                return
            if line > self.header_line:
                yield line, cells + [""] * (len(self.columns) - len(cells))

    def entry(self, what: str) -> str:
        """Name something about this sheet, as the profile's [files] has it."""
        return f"{what} {self.sheet.sha256[:12]} {self.sheet.name}".strip()


def filled_rows(sheet: Sheet) -> Iterator[tuple[int, list[str]]]:
    for line, row in chain.from_iterable(run.numbered() for run in sheet.runs()):
        if any(cells := list(map(unwrapped, row))):
            yield line, cells


def tables_of(sheet: Sheet, job: Job) -> list[Table]:
    """Find a sheet's tables, and note what their columns hold, in one pass."""
    given = job.options.mapping
    score = header_score(given)
    if not (header := find_header(filled_rows(sheet), score)):
        return []
    # Without a header, the first row of figures would be taken for one, and lost.
    if any(map(is_date, header.names)) and any(is_number(name) and not is_date(name) for name in header.names):
        raise Invalid(f"{sheet.at(header.line)} has figures, and no header above it; add one such as Month,Amount")
    titles: list[tuple[int, list[str]]] = []

    def table_under(line: int, names: Sequence[str]) -> Table:
        columns = [Column(index, name) for index, name in enumerate(names)]
        return Table(sheet, line, columns, Answers(job.ledger, names, given), titles)

    tables, above = [table_under(header.line, header.names)], list[str]()
    for line, cells in filled_rows(sheet):
        table = tables[-1]
        if line <= header.line:
            titles += [(line, cells)] * (cells not in header.rows)
        elif _is_new_header(cells, table, score, follows_gap=line > table.last_line + 1 or sum(map(bool, above)) < 2):
            tables.append(table_under(line, cells))
            _note_banners(above, tables[-1])
        elif not table.row_count and not re.search("[0-9]", "".join(cells)) and _note_banners(cells, table):
            table.header_line = line
        else:
            table.last_line, table.row_count = line, table.row_count + 1
            if sum(map(bool, cells)) > 1 and cells != table.headers:
                for column, cell in zip(table.columns, cells, strict=False):
                    column.note(cell, above[column.index] if column.index < len(above) else "")
        above = cells
    for line, cells in titles[-2:]:
        # A line of single words says no more than its banners do.
        if _note_banners(cells, tables[0]) and all(map(str.isalpha, filter(None, cells))):
            titles.remove((line, cells))
    return tables


def _note_banners(cells: Sequence[str], table: Table) -> bool:
    """Mark the columns that a line above the header sets apart from actual spend. Return whether there are any."""
    if cells[0] and sum(map(bool, cells)) < 3:
        return False
    actual = [cell for cell in cells[1:] if re.search(r"(?i)\bact(uals?)?\b", cell)]
    # A merged cell has its text in its first column only.
    text = ""
    for column in table.columns[1:]:
        text = (cells[column.index] if column.index < len(cells) else "") or text
        if may_be_no_bill(text) or (actual and text and text not in actual):
            column.banner = text
    return any(column.banner for column in table.columns)


def _is_new_header(cells: list[str], table: Table, score: Score, *, follows_gap: bool) -> bool:
    # Most rows have dollars and cents, which are quick to see.
    if cells == table.headers or any(map(_CENTS.fullmatch, cells)):
        return False
    if any(cell[-1:].isdigit() and not is_date(cell) for cell in cells):
        return False
    return is_header(cells, score) or (follows_gap and score(cells) >= max(2, sum(map(bool, cells)) // 2 + 1))
