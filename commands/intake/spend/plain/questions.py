"""The questions that one row of dollars raises: by its cells, by how it is marked, or by the rows around it."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import lru_cache

from commands.intake.spend.plain import names
from commands.intake.spend.plain.columns import NAMING, Columns
from commands.intake.spend.plain.headings import HEADING
from commands.intake.spend.plain.kinds import Question
from commands.intake.spend.plain.subtotals import Row, subtotal_lines
from commands.intake.spend.plain.tables import Column
from commands.intake.values import vocabulary as words
from ledger.core.messages import shown

_UNSURE = "and may or may not be meant to count"
_LONGEST_RUN = 2_000
_SAME_AMOUNT = (
    "each line of a bill has the same amount, which may be the bill's total, or the same bill twice: "
    "if so, leave these out, and it counts once, as its first line"
)
# An account, and an invoice's number or else its date.
BillKey = tuple[str, str]


@dataclass
class Suspects:
    """What only the end of a reading shows: lines that may be totals, bills that come twice, and unknown sections.

    `closing` is the line of the table's closing total and the date on it, if there are rows below it.
    """

    sums: set[int] = field(default_factory=set)
    bills: set[BillKey] = field(default_factory=set)
    has_sections: bool = False
    closing: tuple[int, str] | None = None


@dataclass
class Month:
    """Enough of one month's rows to tell whether the largest is the sum of the others."""

    rows: int = 0
    units: int = 0
    set_aside: int = 0
    fewest_blanks: int = 10**6
    largest: tuple[int, int, int, bool] = (0, 0, 0, False)

    def add(self, units: int, line: int, blanks: int, *, is_named: bool) -> None:
        self.rows, self.units = self.rows + 1, self.units + units
        self.fewest_blanks = min(self.fewest_blanks, blanks)
        self.largest = max(self.largest, (abs(units), line, blanks, is_named))

    def line_of_sum(self) -> int | None:
        size, line, blanks, is_named = self.largest
        is_sum = size and 2 * size in (abs(self.units), abs(self.units + self.set_aside))
        return line if is_sum and (blanks > self.fewest_blanks or (self.rows > 2 and not is_named)) else None


class Questioner:
    """Sees each row of one reading in turn. `suspects` come from an earlier reading of the same table."""

    def __init__(self, columns: Columns, suspects: Suspects) -> None:
        self.columns, self.table, self.suspects = columns, columns.table, suspects
        self.months = defaultdict[tuple[str, str], Month](Month)
        self.closing: tuple[int, str] | None = None
        self._run, self._run_date, self._subtotals = list[Row](), "", set[int]()
        self._sections: set[str] = set()
        self._fingerprints = defaultdict[BillKey, int](int)
        self._unpaired: set[int] = set()
        self._totalled: set[tuple[str, ...]] = set()
        self._naming, self._unnamed = columns.of(*NAMING), [*columns.ignored, *columns.of("sign", "account")]
        filtered = (columns.headed(name.partition("=")[0].strip()) for name in self.table.answers.profile.rows)
        self._checked = list(dict.fromkeys([*self._unnamed, *filter(None, filtered)]))
        self._about_cell = lru_cache(maxsize=4096)(self._question_about)

    def found_suspects(self) -> Suspects:
        sums = {line for month in self.months.values() if (line := month.line_of_sum())}
        bills = {bill for bill, fingerprint in self._fingerprints.items() if not fingerprint}
        closing = self.closing if self.closing and self.closing[0] < self.table.last_line else None
        return Suspects(sums | self._subtotals | subtotal_lines(self._run), bills, len(self._sections) > 1, closing)

    def note_figure(self, line: int, units: int, date: str, number: str) -> None:
        """Keep a row until its date's last, to look among them for subtotals."""
        if date != self._run_date or len(self._run) >= _LONGEST_RUN:
            self._subtotals |= subtotal_lines(self._run)
            self._run, self._run_date = [], date
        if units:
            self._run.append(Row(line, units, number if re.search("[0-9]", number) else ""))

    def about_closing(self, line: int, date: str, name: str) -> Iterator[Question]:
        """Ask about a row below the closing total. A total with a date closes only that date."""
        if (closing := self.suspects.closing) and line > closing[0] and closing[1] in ("", date):
            entry = self.table.entry(f"{name or 'rows'} below line {closing[0]} of")
            yield Question("files", entry, f"it is below the table's total, on line {closing[0]}, {_UNSURE}")

    def about_row(self, line: int, cells: Sequence[str], section: str, total_label: str) -> Iterator[Question]:
        table, sheet = self.table, self.table.sheet
        yield from filter(None, (self._about_cell(column, cells[column.index]) for column in self._checked))
        if sheet.hidden or line in sheet.hidden_rows:
            what = "the sheet is hidden" if sheet.hidden else "some rows are hidden or filtered out"
            yield Question("files", table.entry("hidden rows of"), f"{what}, {_UNSURE}")
        if line in sheet.struck_rows:
            yield Question("files", table.entry("struck-through rows of"), f"some rows are struck through, {_UNSURE}")
        if total_label:
            yield Question("files", table.entry(f"line {line} of"), f"{shown(total_label)} may be a total, or a charge")
        elif line in self.suspects.sums:
            text = "it equals the sum of other rows of its month, and may be their total"
            yield Question("files", table.entry(f"line {line} of"), text)
        if section:
            self._sections.add(section)
            is_asked = names.may_be_no_bill(section) or names.set_aside_as(section) or self.suspects.has_sections
            text = f"it is not known whether the rows under {shown(section)} count" if is_asked else ""
            yield Question("rows", f"{HEADING} = {section}", text)

    def about_bill(self, cells: Sequence[str], account: str, date: str, units: int) -> list[Question]:
        """Ask about the second of each pair of rows, in a bill whose rows all come in pairs, or a repeated total."""
        if units and self.columns.may_repeat_totals:
            is_first = self.columns.bill_of(cells) not in self._totalled
            self._totalled.add(self.columns.bill_of(cells))
            return [] if is_first else [Question("files", self.table.entry("repeated rows of"), _SAME_AMOUNT)]
        invoice = self.columns.cell(cells, "invoice")
        bill = account, invoice or date
        # An invoice that is entered twice may have another date or document number the second time.
        mark = hash((bill, units, *((cells[column.index] for column in self._naming) if invoice else cells)))
        if units:
            self._fingerprints[bill] ^= mark
        if units and bill in self.suspects.bills:
            self._unpaired ^= {mark}
            if mark not in self._unpaired:
                return [Question("files", self.table.entry("repeated rows of"), "the same bill is in the table twice")]
        return []

    def _question_about(self, column: Column, cell: str) -> Question | None:
        name = f"{column.name} = {cell}"
        if self._is_odd(column, cell):
            text = f"it is not known whether rows with {shown(cell)} under {shown(column.name)} count"
            return Question("rows", name, text)
        return Question("rows", name) if self.table.answers.profile.get("rows", name) else None

    def _is_odd(self, column: Column, cell: str) -> bool:
        """Return whether a cell speaks against its row, in a column that does not say what the row is for."""
        columns, header = self.columns, column.header
        if (told := self.table.answers.profile.get("other_columns", header)) or column not in self._unnamed:
            return told == "filter" and bool(cell)
        if column in columns.of("sign"):
            return not (names.marks_credit(cell) or names.marks_debit(cell))
        if column in columns.of("document"):
            is_unknown = len(column.values) > 1 and not names.says_only_invoice(cell)
            return is_unknown or names.is_correction(cell) or names.may_be_no_bill(cell)
        # A list of transactions has the vendor under a bare "Name".
        if words.squash(header) == "name" and columns.of("type", "document") and len(column.values) > 1:
            return True
        is_flagged = words.yes_or_no(cell) and names.may_be_no_bill(header) and not column.holds_numbers
        is_other = names.set_aside_as(cell) and not re.search("(?i)tax|terms|method", header)
        is_count = columns.measures[0].date and names.is_quantity(cell) and column not in columns.of("account")
        return bool(is_flagged or is_other or is_count or names.may_be_no_bill(cell))
