"""Reading a table's rows in order: headings and totals are told from charges, and charges are added up by kind."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

from commands.intake.headers import plain_header, rank
from commands.intake.importer import MOST_GROUPS
from commands.intake.placing import BadRow
from commands.intake.spend.plain import names
from commands.intake.spend.plain.columns import NAMING, Columns, Measure
from commands.intake.spend.plain.kinds import Entry, Kind, Question, Sorter
from commands.intake.spend.plain.tables import ROLES, Column, is_date
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import UNIT, is_number, spelled
from ledger.core.errors import Invalid
from ledger.core.messages import shown
from ledger.core.money import dollars

HEADING = "heading"
_MOST_KINDS, _MOST_LISTED = 200_000, 1_000
_CAPTION = re.compile(r"([^\d:]+?)(?:: ?| (?=[0-9]))(.+)")
# SAP writes S for a debit, and H for a credit.
_DEBITS, _CREDIT = ("", "dr", "db", "d", "debit", "n", "no", "s", "+"), "h"


@dataclass
class _Month:
    """Enough of one month's rows to tell whether the largest is the sum of the others."""

    rows: int = 0
    units: int = 0
    aside: int = 0
    fewest_blanks: int = 10**6
    largest: tuple[int, int, int, bool] = (0, 0, 0, False)

    def add(self, units: int, line: int, blanks: int, *, is_named: bool) -> None:
        self.rows, self.units = self.rows + 1, self.units + units
        self.fewest_blanks = min(self.fewest_blanks, blanks)
        self.largest = max(self.largest, (abs(units), line, blanks, is_named))

    def line_of_sum(self) -> int | None:
        size, line, blanks, is_named = self.largest
        is_sum = size and 2 * size in (abs(self.units), abs(self.units + self.aside))
        return line if is_sum and (blanks > self.fewest_blanks or (self.rows > 2 and not is_named)) else None


@dataclass
class Suspects:
    """What only the end of a reading shows: lines that may be totals, bills that come twice, and unknown sections."""

    sums: set[int] = field(default_factory=set)
    bills: set[tuple[str, str]] = field(default_factory=set)
    has_sections: bool = False


class Reading:
    """One pass over a table. Figures are in units of 10^-10, and have the sign that the file gives them."""

    def __init__(self, columns: Columns, suspects: Suspects) -> None:
        self.columns, self.table, self.suspects, self.sorter = columns, columns.table, suspects, Sorter(columns)
        self.entries: dict[tuple[Kind, Measure], Entry] = {}
        self.faults: dict[tuple[int, str], None] = {}
        self.warnings: list[str] = []
        self.text: dict[str, int] = {}
        self.other_rows = Counter[str]()
        # By ignored column and value, the counted rows and their figures; and each column of money's sum over them.
        self.groups = {column: defaultdict[str, list[int]](lambda: [0, 0]) for column in columns.ignored}
        self.sums = Counter[Column]()
        self._headings: dict[str, str] = {}
        self._sections: set[str] = set()
        self._months = defaultdict[tuple[str, str], _Month](_Month)
        self._fingerprints = defaultdict[tuple[str, str], int](int)
        self._seen: set[int] = set()
        self._whole = self._since_total = 0
        self._grand_totals: list[tuple[int, int]] = []
        self._above = dict.fromkeys(self._repeating(), "")
        self._naming, self._others = columns.of(*NAMING), [*columns.ignored, *columns.of("sign")]
        named = (columns.headed(name.partition("=")[0].strip()) for name in self.table.answers.profile.rows)
        self._filtered = list(dict.fromkeys(filter(None, named)))
        self._question = lru_cache(maxsize=4096)(self._question_about)
        self._read()

    def _repeating(self) -> list[Column]:
        """List the columns in which a blank repeats the cell above: as asked, or if written only where they change."""
        columns = self.columns.of("date", "year", "account", "service", "invoice")
        if self.columns.placer.options.fill_down:
            return [*columns, *self.columns.of("type")]
        sparse = [column for column in columns if not column.repeats and column.blanks > 1 and column.values]
        return [column for column in sparse if 4 * column.blanks >= self.table.row_count]

    def _read(self) -> None:
        self._note_heading([self.table.sheet.name], is_title=True)
        for line, cells in self.table.titles:
            self._note_text(line, cells, is_title=True)
        width = len(self.table.columns)
        for line, cells in self.table.rows():
            figures = [cells[column.index] for column in self._figure_columns]
            if cells[:width] == self.table.headers:
                self.other_rows[words.HEADERS] += 1
            elif not any(re.search("[0-9#]", cell) for cell in figures) and self._is_text(cells):
                self._note_text(line, cells)
            elif any(cells[width:]):
                self._fault(
                    line, f"it has {len(cells)} cells under {width} headers; put quotes around any with a comma"
                )
            else:
                self._add(line, cells)

    def wrong_total(self) -> list[str]:
        """Warn of a grand total that is not the sum of the rows."""
        counted = sum(entry.units for entry in self.entries.values() if not entry.group)
        return [
            f"{self.table.sheet.at(line)}: the total is {dollars(spelled(units))}, but the rows sum to "
            f"{dollars(spelled(self._whole))}; check that no row is missing or doubled"
            for line, units in self._grand_totals[-1:]
            if units not in (self._whole, counted)
        ]

    @property
    def _figure_columns(self) -> list[Column]:
        return [*(measure.column for measure in self.columns.measures), *self.columns.added]

    def _is_text(self, cells: Sequence[str]) -> bool:
        """For a row with no figure: whether it is a heading or a note, and not a charge whose amount is missing."""
        said, date = list(filter(None, cells)), self.columns.cell(cells, "date")
        if self.columns.of("date") and not self._above:
            return not read_date(date) and not (date and self.columns.of("year") and len(said) > 1)
        return len(said) == 1 or any(map(words.is_total, said)) or said[0].endswith(":")

    def _fault(self, line: int, what: str) -> None:
        if len(self.faults) <= _MOST_LISTED:
            self.faults[line, what] = None

    def _note_text(self, line: int, cells: Sequence[str], *, is_title: bool = False) -> None:
        said = list(filter(None, cells))
        self.other_rows[words.TITLES] += 1
        if not self._note_heading(said, is_title=is_title) and words.squash("".join(said)):
            self.text.setdefault(" ".join(said), line)

    def _note_heading(self, said: Sequence[str], *, is_title: bool) -> bool:
        """Let a line govern the rows under it. Return whether all of it was understood."""
        text, tariffs = " ".join(said), self.columns.placer.tariffs
        pairs = [match.groups() for cell in said if (match := _CAPTION.fullmatch(cell))]
        captions = {
            role: value
            for label, value in [*pairwise(said), *pairs]
            for role in ("account", "date", "service", "type")
            # A bare "Date" in a title is as likely the day that the report was run.
            if rank(ROLES, role, label) is not None and plain_header(label) != "date"
            if (read_date(value) if role == "date" else role != "account" or re.search("[0-9]", value))
        }
        is_own = any(
            names.element_named(text, tariff.rate_elements) or words.same_name(text, tariff.services)
            for tariff in tariffs
        )
        if captions:
            self._headings |= captions
            return len(said) <= 2 * len(captions) and len(pairs) <= len(captions)
        if is_date(text) and all(day.day == 1 for day in read_date(text) or () if day):
            self._headings["date"] = text
        elif is_own or (names.set_aside_as(text) and not words.is_hedged(text) and len(text.split()) < 4):
            is_service = any(words.same_name(text, tariff.services) for tariff in tariffs)
            self._headings |= {"service" if is_service else "type": text, HEADING: ""}
        else:
            is_section = not is_title and len(said) == 1 and ":" not in text and not words.is_total(text)
            if is_section or (names.may_be_no_bill(text) and len(text.split()) < 4):
                self._headings |= {HEADING: text} | ({"type": ""} if is_section else {})
            return False
        return True

    def _amount(self, cells: Sequence[str], measure: Measure) -> int | None:
        columns = self.columns
        units = self._number(cells, measure.column)
        if units is not None and measure.column in columns.of("price"):
            if (quantity := self._number(cells, columns.of("quantity")[0])) is None:
                raise BadRow("it has a unit price and no quantity; fill that in")
            units = units * quantity // UNIT
        for column, sign in columns.added.items() if measure is columns.measures[0] else ():
            if (more := self._number(cells, column)) is not None:
                units = (units or 0) + (more if sign > 0 else -abs(more))
        mark = columns.cell(cells, "sign")
        return -abs(units) if units and (words.marks_credit(mark) or mark.lower() == _CREDIT) else units

    def _number(self, cells: Sequence[str], column: Column) -> int | None:
        try:
            return None if cells[column.index] == "-" else self.columns.numbers[cells[column.index]]
        except ValueError as error:
            raise BadRow(f"under {shown(column.header)}, {error}") from None

    def _add(self, line: int, cells: list[str]) -> None:
        columns, amounts, faults = self.columns, dict[Measure, int | None](), dict[Measure, str]()
        for measure in columns.measures:
            try:
                amounts[measure] = self._amount(cells, measure)
            except BadRow as bad:
                amounts[measure], faults[measure] = 0, bad.args[0]
        whole = sum(filter(None, amounts.values()))
        is_total, label = self._is_total(line, cells, whole)
        blanks = sum(not cells[column.index] for column in columns.of("account", "invoice", *NAMING))
        if not is_total:
            self._whole, self._since_total = self._whole + whole, self._since_total + whole
            self._fill_down(cells)
        kind = Kind("", "", "", (), (), words.TOTALS) if is_total else self._kind(line, cells, label, whole)
        counted, is_first = None, True
        for measure, units in amounts.items():
            entry = self._entry(kind, measure, line, cells)
            if not entry.group and (fault := faults.get(measure) or self._blank(cells, measure, amounts)):
                self._fault(line, fault)
            if units is None:
                continue
            entry.rows, entry.units, entry.has_figure = entry.rows + is_first, entry.units + units, True
            is_first, month = False, self._months[measure.date or kind.date, measure.category]
            if entry.group:
                month.aside += 0 if is_total else units
                continue
            counted = (counted or 0) + units
            is_named = any(names.element_named(text, [entry.element]) for text in kind.names[:3] if entry.element)
            invoice = columns.cell(cells, "invoice")
            month.add(units, line, blanks, is_named=bool(is_named or kind.account or invoice))
            entry.invoices.update([invoice] * bool(invoice))
        self.other_rows["rows with no amount"] += is_first
        if counted is not None:
            self._note_counted(cells, counted)

    def _fill_down(self, cells: list[str]) -> None:
        for column, above in self._above.items():
            is_guess = above and not cells[column.index] and not self.columns.placer.options.fill_down
            said = f"{self.table.sheet.place}: a blank under {shown(column.header)} was read as the cell above it"
            self.warnings += [said] * bool(is_guess and said not in self.warnings)
            cells[column.index] = self._above[column] = cells[column.index] or above

    def _blank(self, cells: Sequence[str], measure: Measure, amounts: dict[Measure, int | None]) -> str:
        """Return the fault of a blank amount, unless the row's other figures show that nothing was billed there."""
        columns = self.columns
        if amounts[measure] is not None or measure.date or measure.is_aside or measure.is_unknown:
            return ""
        if self.sorter.is_wide:
            is_shown = columns.has_total and any(units is not None for units in amounts.values())
        else:
            sides = [column for column in columns.money if re.match("(?i)debit|credit", column.header)]
            is_shown = any(amounts.values()) or any(is_number(cells[column.index]) for column in sides)
        return "" if is_shown else f"{shown(measure.column.header)} is blank; write 0 if it is so"

    def _is_total(self, line: int, cells: Sequence[str], units: int) -> tuple[bool, str]:
        """Return whether a row is surely a total, and any label of it that speaks of one."""
        columns = self.columns
        texts = [cell for cell in cells if (cell and not cell[-1].isdigit()) or cell[:1].isalpha()]
        label = next(filter(words.is_total, texts), "")
        is_undated = bool(columns.of("date")) and not re.search("[0-9]", columns.cell(cells, "date") or "")
        is_undated = is_undated and not (columns.of("year") and columns.cell(cells, "year"))
        if not label and (texts or not is_undated):
            return False, ""
        is_sum = units in (self._since_total, self._whole)
        # Where the date is written once for several rows, an unlabelled one may be a charge like the one above.
        if not label and (columns.of("date")[0] in self._above or columns.cell(cells, "account")):
            return False, ""
        if not (is_sum or (label and (is_undated or names.is_plain_total(label)))):
            return False, label
        if not is_sum and words.squash(label) in ("total", "grandtotal") and (is_undated or not columns.of("date")):
            self._grand_totals.append((line, units))
        if (section := self._headings.get("type")) and words.squash(section) in words.squash(label):
            del self._headings["type"]
        self._since_total = 0
        return True, label

    def _kind(self, line: int, cells: Sequence[str], label: str, units: int) -> Kind:
        columns, table, headings = self.columns, self.table, self._headings
        date, year = columns.cell(cells, "date"), columns.cell(cells, "year")
        date = f"{date} {year}".strip() if year and not read_date(date) else date
        date = date or headings.get("date") or ""
        account = columns.cell(cells, "account") or headings.get("account", "")
        texts = [cells[column.index] for column in self._naming]
        if self._naming and not any(texts) and not headings.get("type") and not self.sorter.is_wide:
            texts = ["(blank)"] * bool(columns.of("element", "type"))
        texts += [headings.get("type", ""), headings.get("service", "")]
        texts += [cells[column.index] for column in columns.of("document", "jurisdiction") if _is_aside(cells, column)]
        questions = [self._question(column, cells[column.index]) for column in (*self._others, *self._filtered)]
        if label:
            questions.append(self._about_line(line, f"{shown(label)} may be a total, or a charge"))
        questions += self._about_place(line, cells, (account, columns.cell(cells, "invoice") or date), units)
        is_left_out = table.answers.given.left_out and any(
            [*map(table.answers.leaves_out, (*cells, *headings.values()))]
        )
        return Kind(
            date,
            account,
            columns.cell(cells, "service"),
            tuple(filter(None, texts)),
            tuple(dict.fromkeys(filter(None, questions))),
            words.LEFT_OUT if is_left_out else "",
        )

    def _about_line(self, line: int, text: str) -> Question:
        return Question("files", self.table.entry(f"line {line} of"), text)

    def _about_place(self, line: int, cells: Sequence[str], bill: tuple[str, str], units: int) -> list[Question]:
        """List the questions that come of where a row stands, and of the rows around it."""
        table, sheet, found = self.table, self.table.sheet, list[Question]()
        unsure = "and may or may not be meant to count"
        if sheet.hidden or line in sheet.hidden_rows:
            what = "the sheet is hidden" if sheet.hidden else "some rows are hidden or filtered out"
            found.append(Question("files", table.entry("hidden rows of"), f"{what}, {unsure}"))
        if line in sheet.struck_rows:
            name = table.entry("struck-through rows of")
            found.append(Question("files", name, f"some rows are struck through, {unsure}"))
        if line in self.suspects.sums:
            found.append(self._about_line(line, "it equals the sum of its month's other rows, and may be their total"))
        if heading := self._headings.get(HEADING):
            self._sections.add(heading)
            is_asked = names.may_be_no_bill(heading) or names.set_aside_as(heading) or self.suspects.has_sections
            text = f"it is not known whether the rows under {shown(heading)} count" if is_asked else ""
            found.append(Question("rows", f"{HEADING} = {heading}", text))
        # An invoice that is entered twice may have another date or document number the second time.
        has_number = bool(self.columns.cell(cells, "invoice"))
        mark = hash((bill, units, *((cells[column.index] for column in self._naming) if has_number else cells)))
        if units:
            self._fingerprints[bill] ^= mark
        if bill in self.suspects.bills:
            if mark in self._seen:
                found.append(Question("files", table.entry("repeated rows of"), "the same bill is in the table twice"))
            self._seen ^= {mark}
        return found

    def _question_about(self, column: Column, cell: str) -> Question | None:
        """Return the question that a cell raises, in a column that does not say what the row is for."""
        columns, name = self.columns, f"{column.name} = {cell}"
        if column in columns.of("sign"):
            is_odd = not (words.marks_credit(cell) or cell.lower() in (*_DEBITS, _CREDIT))
        elif column in columns.of("document"):
            is_odd = len(column.values) > 1 and not names.says_only_invoice(cell)
            is_odd = is_odd or names.is_correction(cell) or names.may_be_no_bill(cell)
        elif (told := self.table.answers.profile.get("other_columns", column.header)) or column not in self._others:
            is_odd = told == "filter" and bool(cell)
        else:
            is_flag = words.yes_or_no(cell) and names.may_be_no_bill(column.header) and not column.holds_numbers
            is_other = names.set_aside_as(cell) and not re.search("(?i)tax|terms|method", column.header)
            is_odd = bool(is_flag or is_other or names.may_be_no_bill(cell))
        if is_odd:
            return Question(
                "rows", name, f"it is not known whether rows with {shown(cell)} under {shown(column.header)} count"
            )
        return Question("rows", name) if self.table.answers.profile.get("rows", name) else None

    def _entry(self, kind: Kind, measure: Measure, line: int, cells: Sequence[str]) -> Entry:
        if (kind, measure) not in self.entries:
            if len(self.entries) >= _MOST_KINDS:
                raise Invalid(f"{self.table.sheet.place} has over {_MOST_KINDS:,} kinds of row; import fewer months")
            self.entries[kind, measure] = Entry(kind, measure, line, ", ".join(filter(None, cells)))
            self.sorter.place(self.entries[kind, measure])
        return self.entries[kind, measure]

    def _note_counted(self, cells: Sequence[str], units: int) -> None:
        for column, values in self.groups.items():
            if len(values) <= MOST_GROUPS:
                share = values[cells[column.index]]
                share[0], share[1] = share[0] + 1, share[1] + units
        for column in self.columns.numeric:
            self.sums[column] += self.columns.numbers.or_none(cells[column.index]) or 0

    def found_suspects(self) -> Suspects:
        sums = {line for month in self._months.values() if (line := month.line_of_sum())}
        bills = {bill for bill, fingerprint in self._fingerprints.items() if not fingerprint}
        return Suspects(sums, bills, len(self._sections) > 1)


def _is_aside(cells: Sequence[str], column: Column) -> bool:
    return bool(names.set_aside_as(cells[column.index]))


def read(columns: Columns) -> Reading:
    """Read a table, and read it again if the first reading casts doubt on some of its rows."""
    reading = Reading(columns, Suspects())
    suspects = reading.found_suspects()
    return reading if suspects == Suspects() else Reading(columns, suspects)
