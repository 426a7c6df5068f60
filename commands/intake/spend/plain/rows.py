"""Reading a table's rows in order: headings and totals are told from charges, and charges are added up by kind."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence

from commands.intake.importer import MOST_GROUPS
from commands.intake.placing import BadRow
from commands.intake.spend.plain import names
from commands.intake.spend.plain.columns import NAMING, Columns, Measure
from commands.intake.spend.plain.headings import Headings
from commands.intake.spend.plain.kinds import Entry, Kind, Sorter
from commands.intake.spend.plain.questions import Questioner, Suspects
from commands.intake.spend.plain.tables import Column
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import UNIT, is_number, spelled
from ledger.core.errors import Invalid
from ledger.core.messages import shown
from ledger.core.money import dollars

_MOST_KINDS, _MOST_LISTED = 200_000, 1_000


class Reading:
    """One pass over a table. Figures are in units of 10^-10, and have the sign that the file gives them."""

    def __init__(self, columns: Columns, suspects: Suspects) -> None:
        self.columns, self.table = columns, columns.table
        self.sorter, self.questioner = Sorter(columns), Questioner(columns, suspects)
        self.entries: dict[tuple[Kind, Measure], Entry] = {}
        self.faults: dict[tuple[int, str], None] = {}
        self.warnings: list[str] = []
        self.text: dict[str, int] = {}
        self.other_rows = Counter[str]()
        # By ignored column and value, the counted rows and their figures; and each column of money's sum over them.
        self.groups = {column: defaultdict[str, list[int]](lambda: [0, 0]) for column in columns.ignored}
        self.sums = Counter[Column]()
        # The counted rows whose number looks like a credit memo's: each one's line, number and figure.
        self.memos: list[tuple[int, str, int]] = []
        self._headings = Headings(columns.placer.tariffs)
        self.is_name_read = self._headings.take([self.table.sheet.name], is_title=True)
        self._whole = self._since_total = 0
        self._since_sum = 0, 0
        self._grand_totals: list[tuple[int, int]] = []
        self._above = dict.fromkeys(self._repeating(), "")
        self._naming, self._labels = columns.of(*NAMING), columns.of("account", "invoice", *NAMING)
        self._read()

    def _repeating(self) -> list[Column]:
        """List the columns in which a blank repeats the cell above: as asked, or if written only where they change."""
        columns = self.columns.of("date", "year", "account", "service", "invoice")
        if self.columns.placer.options.fill_down:
            return [*columns, *self.columns.of("type")]
        sparse = [column for column in columns if not column.repeats and column.blanks > 1 and column.values]
        return [column for column in sparse if 4 * column.blanks >= self.table.row_count]

    def _read(self) -> None:
        if not self.is_name_read and re.search(r"[$€£(]|\b[A-Z]{3}\b|000", self.table.sheet.name):
            self.text[self.table.sheet.name] = self.table.header_line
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
        bill = self._headings.account, self._headings.date
        if not self._headings.take(said, is_title=is_title) and words.squash("".join(said)):
            self.text.setdefault(" ".join(said), line)
        if bill != (self._headings.account, self._headings.date):
            self.questioner.closing = None

    def _amount(self, cells: Sequence[str], measure: Measure) -> int | None:
        columns = self.columns
        units = self._number(cells, measure.column)
        if units is not None and measure.column in columns.of("price"):
            if (quantity := self._number(cells, columns.of("quantity")[0])) is None:
                raise BadRow("it has a unit price and no quantity; fill that in")
            units = units * quantity // UNIT
        for column, sign in columns.added.items() if measure is columns.measures[0] else ():
            if (more := self._number(cells, column)) is not None:
                # The tax inside a credit note is a credit too.
                is_inside_credit = (units or 0) < 0 and names.set_aside_as(column.header) == words.TAXES
                units = (units or 0) + (more if sign > 0 else abs(more) if is_inside_credit else -abs(more))
        mark = columns.cell(cells, "sign")
        return -abs(units) if units and names.marks_credit(mark) else units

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
        blanks = sum(not cells[column.index] for column in self._labels)
        if not is_total:
            self._whole, self._since_total = self._whole + whole, self._since_total + whole
            self._fill_down(cells)
        kind = Kind("", "", "", (), (), words.TOTALS) if is_total else self._kind(line, cells, label, whole)
        invoice = columns.cell(cells, "invoice")
        if not is_total:
            self.questioner.note_figure(line, whole, kind.date, invoice or kind.account)
        counted, is_first = None, True
        for measure, units in amounts.items():
            entry = self._entry(kind, measure, line, cells)
            if not entry.group and (fault := faults.get(measure) or self._blank(cells, measure, amounts)):
                self._fault(line, fault)
            if units is None:
                continue
            entry.rows, entry.units, entry.has_figure = entry.rows + is_first, entry.units + units, True
            entry.below_zero += min(units, 0)
            is_first, month = False, self.questioner.months[measure.date or kind.date, measure.category]
            if entry.group:
                month.set_aside += 0 if is_total else units
                continue
            counted = (counted or 0) + units
            is_named = any(names.element_named(text, [entry.element]) for text in kind.names[:3] if entry.element)
            month.add(units, line, blanks, is_named=bool(is_named or kind.account or invoice))
            entry.invoices.update([invoice] * bool(invoice))
        self.other_rows["rows with no amount"] += is_first
        if counted is not None:
            self._note_counted(cells, counted)
            self._warn_if_sum(line, counted, is_asked=any(question.text for question in kind.questions))
            if names.is_credit_memo(invoice):
                self.memos.append((line, invoice, counted))

    def _warn_if_sum(self, line: int, units: int, *, is_asked: bool) -> None:
        """Warn of a row that equals all those above it, back to the last such. Round prices do so by chance."""
        rows, above = self._since_sum
        is_sum = rows > 1 and units == above != 0
        self._since_sum = (0, 0) if is_sum else (rows + 1, above + units)
        if is_sum and not is_asked:
            self.warnings.append(
                f"{self.table.sheet.at(line)}: {dollars(spelled(abs(units)))} was counted, and equals the sum of the "
                f"{rows:,} rows above it; if it is their total, take it out"
            )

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
        texts = [cell for cell in cells if cell[:1].isalpha() or (cell and not cell[-1].isdigit())]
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
        if is_sum:
            date = "" if is_undated else columns.cell(cells, "date")
            self.questioner.closing = (line, date) if units and names.is_closing_total(label) else None
        self._headings.end_at(label)
        self._since_total = 0
        return True, label

    def _kind(self, line: int, cells: Sequence[str], total_label: str, units: int) -> Kind:
        columns, answers, headings = self.columns, self.table.answers, self._headings
        date, year = columns.cell(cells, "date"), columns.cell(cells, "year")
        date = (f"{date} {year}".strip() if year and not read_date(date) else date) or headings.date
        account = columns.cell(cells, "account") or headings.account
        texts = [cells[column.index] for column in self._naming]
        if columns.of("element", "type") and not (any(texts) or headings.type or self.sorter.is_wide):
            texts = ["(blank)"]
        qualifiers = (cells[column.index] for column in columns.of("document", "jurisdiction"))
        texts += [headings.type, headings.service, *filter(names.set_aside_as, qualifiers)]
        questions = (
            *self.questioner.about_row(line, cells, headings.section, total_label),
            *self.questioner.about_closing(line, date, " | ".join(filter(None, texts)) or account),
            *self.questioner.about_bill(cells, account, date, units),
        )
        left_out = list(filter(answers.leaves_out, (*cells, *headings.texts))) if answers.given.left_out else []
        group = words.LEFT_OUT if left_out else ""
        return Kind(date, account, columns.cell(cells, "service"), tuple(filter(None, texts)), questions, group)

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


def read(columns: Columns) -> Reading:
    """Read a table, and read it again if the first reading casts doubt on some of its rows."""
    reading = Reading(columns, Suspects())
    suspects = reading.questioner.found_suspects()
    return reading if suspects == Suspects() else Reading(columns, suspects)
