"""One table of dollars from start to end: its columns, its rows, its months and its sign, with their doubts."""

import re
from collections import Counter
from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from commands.intake.bill_dates import OTHER_MONTHS, by_calendar_month, date_fault, is_passed_over, settle_order
from commands.intake.doubts import Unclear
from commands.intake.headers import no_column
from commands.intake.importer import MOST_GROUPS, Job, Share, SummaryLine, Unread
from commands.intake.placing import Slot
from commands.intake.profile import AS_WRITTEN, LEAVE_OUT
from commands.intake.spend.elements import ALL_THE_REST, UnknownCategory
from commands.intake.spend.plain.cautions import lookalikes, outsized_months
from commands.intake.spend.plain.columns import Columns
from commands.intake.spend.plain.kinds import Entry
from commands.intake.spend.plain.money import MoneyFinder
from commands.intake.spend.plain.names import is_credit_memo
from commands.intake.spend.plain.rows import read
from commands.intake.spend.plain.tables import Table
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import MARKS, UNIT, Numbers, spelled, unsettled_mark
from ledger.core.messages import Give, Message, one_of, shown
from ledger.core.money import dollars
from ledger.rules.calendar import calendar_month

# Beyond this many unknown categories, the smaller ones are asked about together.
_MOST_CATEGORIES = 5
_PADDED = "amounts padded with zeros"
_WHOLE = "amounts with no decimal mark"


def columns_of(table: Table, job: Job) -> Columns:
    """Choose a table's columns, under the decimal mark that its figures show."""
    stated = job.options.decimal
    numbers = Numbers(MARKS[stated], stated=True) if stated else Numbers()
    columns = Columns(table, job.placer, numbers)
    columns.choose_roles()
    figures = MoneyFinder(columns).figures()
    for _, cells in table.rows():
        for column in figures:
            numbers.or_none(cells[column.index])
    if (mark := numbers.settled(table.sheet.separator in (",", ""))) is None:
        raise unsettled_mark(table.sheet.place, next(iter(numbers.doubtful.values())))
    columns.numbers = numbers if mark == numbers.mark else Numbers(mark)
    MoneyFinder(columns).choose_measures()
    return columns


class Bill:
    """A table that has been read. `scale` turns its figures into dollars."""

    def __init__(self, columns: Columns, job: Job) -> None:
        # The place and text of its sheet's name, and of the lines of its file's cover sheets.
        self.other_text: list[tuple[str, str]] = []
        self.columns, self.table, self.job = columns, columns.table, job
        self.reading, self.scale = read(columns), Fraction(1, UNIT)
        self.entries = [entry for entry in self.reading.entries.values() if entry.has_figure]
        self.days: dict[Entry, date] = {}

    @property
    def live(self) -> list[Entry]:
        """The entries that count, or may once their doubts are answered."""
        return [entry for entry in self.entries if not entry.group]

    @property
    def has_dates(self) -> bool:
        return bool(self.columns.of("date")) or any(map(self._date_text, self.entries))

    def slot(self, entry: Entry) -> Slot:
        return Slot(entry.plan, calendar_month(self.days[entry]), entry.service, entry.account)

    def ask(self, unclear: Unclear, entries: list[Entry]) -> None:
        rows, units = sum(entry.rows for entry in entries), sum(entry.units for entry in entries)
        rows = rows or len({entry.line for entry in entries})
        place, example = self.table.sheet.at(entries[0].line), entries[0].example
        self.job.doubts.ask(unclear, place, rows, round(units * self.scale * UNIT), example)

    def settle(self) -> None:
        """Give each entry its month, and the table its sign and scale. Report all doubts, faults and warnings."""
        job, sheet = self.job, self.table.sheet
        if self.has_dates:
            self._settle_dates()
        elif self.live:
            headers = list(filter(None, self.table.headers))
            problem = no_column(headers, "date")
            question = Message("no-column", "{problem}", "; or {give}", problem=problem, give=Give("month"))
            self.ask(Unclear(question, "columns", "date", headers), self.live)
        if self.live:
            self._settle_amounts()
            self._ask_about_entries()
        faults = [*self.reading.faults, *((entry.line, entry.fault) for entry in self.live if entry.fault)]
        for line, fault in sorted(dict.fromkeys(faults)):
            job.doubts.fault(sheet.at(line), fault)
        job.warnings += [f"{sheet.place}: {warning}" for warning in self.columns.warnings] + self.reading.warnings
        job.warnings += [f"{sheet.place}: {entry.warning}" for entry in self.entries if entry.warning and entry.group]

    def _date_text(self, entry: Entry) -> str:
        text = entry.measure.date
        if text and not read_date(text):
            return f"{text} {entry.kind.date}".strip()
        return text or entry.kind.date or self.job.options.month or ""

    def _settle_dates(self) -> None:
        job, sheet = self.job, self.table.sheet
        written = {entry: found for entry in self.live if (found := read_date(self._date_text(entry)))}
        bill_days = {entry.plan: job.placer.plan(entry.plan).subscribed.bill_day for entry in written if entry.plan}
        dated = {(entry.account or None, day, bill_days.get(entry.plan) or 1) for entry, day in written.items()}
        order = settle_order(job, sheet.at, {day: entry.line for entry, day in reversed(written.items())}, dated)
        for entry in self.live:
            if not (day := written[entry].under(order) if entry in written else None):
                entry.fault = date_fault(self._date_text(entry), order)
                continue
            self.days[entry] = day
            if is_passed_over(job, sheet, day, is_column=bool(entry.measure.date)):
                entry.group = OTHER_MONTHS

    def _settle_amounts(self) -> None:
        answers, place = self.table.answers, self.table.sheet.place
        for unclear in self.columns.doubts:
            self.ask(unclear, self.live)
        cells = [cell for measure in self.columns.billed for cell in measure.column.values]
        if any(re.match(r"[-+]?0[0-9]{3}", cell) for cell in cells) and not re.search("[.,]", "".join(cells)):
            if not (told := answers.told("figures", _PADDED)):
                question = "its amounts are padded with zeros and have no decimal mark, so they may be in cents"
                self.ask(Unclear(question, "figures", _PADDED, ["cents", AS_WRITTEN]), self.live)
            self.scale /= 100 if told == "cents" else 1
        elif (told := answers.told("figures", _WHOLE)) or (reason := self.columns.sign_of_cents()):
            if not told:
                question = f"its amounts may be in cents, for they have no decimal mark, and {reason}"
                self.ask(Unclear(question, "figures", _WHOLE, ["cents", AS_WRITTEN]), self.live)
            self.scale /= 100 if told == "cents" and not re.search("[.,]", "".join(cells)) else 1
        months = Counter[int | None]()
        for entry in self.live:
            months[calendar_month(self.days[entry]) if entry in self.days else None] += entry.units
        told = answers.told("figures", "sign")
        self.scale *= -1 if told == "reversed" else 1
        is_negative = any(months.values()) and all(units * self.scale <= 0 for units in months.values())
        sign = -1 if is_negative or told == "reversed" else 1
        self._doubt_deductions(sign)
        self._warn_of_memos(sign)
        self._give_cautions(sign)
        if is_negative:
            if told:
                self.job.warnings.append(f"{place}: with its sign {told}, every month is below zero")
            elif not any(unclear.name == "amount" for unclear in self.columns.doubts):
                question = "every month nets below zero, as when accounts payable shows invoices as credits"
                self.ask(Unclear(question, "figures", "sign", ["reversed", AS_WRITTEN]), self.live)

    def _doubt_deductions(self, sign: int) -> None:
        """Doubt an unknown name that only ever lowers spend, and warn of other rows that may be payments.

        Charges have this `sign`.
        """
        charged = {name for entry in self.live if entry.units * sign > 0 for name in entry.unknown if name}
        lowering: dict[Entry, int] = {}
        for entry in (entry for entry in self.live if entry.unknown):
            name = next((name for name in entry.unknown if name not in charged), None)
            if name and entry.units * sign < 0:
                elements = self.job.placer.plan(entry.plan).subscribed.tariff.rate_elements
                question = f"{shown(name)} would lower spend, and may be a payment"
                entry.doubts = [doubt for doubt in entry.doubts if doubt.name != name]
                entry.doubts.append(Unclear(question, "elements", name, [*elements, LEAVE_OUT]))
            elif units := entry.below_zero if sign > 0 else entry.units - entry.below_zero:
                lowering[entry] = units
        if lowering:
            self.job.warnings.append(
                f"{self.table.sheet.at(next(iter(lowering)).line)}: rows that are not marked as credits lower spend by "
                f"{self._dollars(sum(lowering.values()))}; take out any that is a payment"
            )

    def _warn_of_memos(self, sign: int) -> None:
        memos = [(line, number, units) for line, number, units in self.reading.memos if units * sign > 0]
        # A vendor may have such letters in all of its numbers.
        if memos and not all(is_credit_memo(number) for entry in self.live for number in entry.invoices):
            lines, numbers, figures = zip(*memos, strict=True)
            self.job.warnings.append(
                f"{self.table.sheet.at(lines[0])}: {self._dollars(sum(figures))} was added to spend under a number "
                f"like a credit memo's ({', '.join(map(shown, numbers[:5]))}); if it is a credit, change its sign"
            )

    def _give_cautions(self, sign: int) -> None:
        days = {entry: self.days[entry] for entry in self.live if entry in self.days}
        found = [*lookalikes(self.live, sign), *outsized_months(days, sign)]
        first = {text: entry for entry, text in reversed(found)}
        self.job.warnings += [f"{self.table.sheet.at(entry.line)}: {text}" for text, entry in first.items()]
        for plan in dict.fromkeys(entry.plan for entry in days if entry.plan):
            opens = self.job.placer.plan(plan).subscribed.bill_day
            sides = {(calendar_month(day), day.day < opens) for entry, day in days.items() if entry.plan == plan}
            if len(sides) > len({month for month, _ in sides}):
                self.job.warnings.append(by_calendar_month(plan, opens))

    def _dollars(self, units: int) -> str:
        return dollars(spelled(abs(round(units * self.scale * UNIT))))

    def _ask_about_entries(self) -> None:
        sizes = Counter[str]()
        for entry in self.live:
            sizes.update({doubt.name: abs(entry.units) for doubt in entry.doubts if isinstance(doubt, UnknownCategory)})
        rest = (
            [name for name, _ in sizes.most_common()[_MOST_CATEGORIES - 1 :]] if len(sizes) > _MOST_CATEGORIES else []
        )
        question = f"{len(rest):,} more categories are not elements of the tariff: {one_of(map(shown, rest[:20]))}"
        together = set(rest)
        for entry in self.live:
            for doubt in entry.doubts:
                is_rest = isinstance(doubt, UnknownCategory) and doubt.name in together
                self.ask(Unclear(question, "elements", ALL_THE_REST, doubt.choices) if is_rest else doubt, [entry])

    def lines(self) -> Iterator[SummaryLine]:
        for entry in self.entries:
            counted_as = None if entry.group else f"{entry.service} {entry.element}"
            name = entry.name or ("" if entry.group else entry.measure.category)
            yield SummaryLine(name, entry.group, counted_as, entry.rows, entry.units * self.scale)
        for group, rows in (+self.reading.other_rows).items():
            yield SummaryLine("", group, None, rows, Fraction(0))

    def unread(self) -> Unread:
        reading, columns, live = self.reading, self.columns, self.live
        groups = {
            column.name: {value: Share(rows, units * self.scale) for value, (rows, units) in values.items()}
            for column, values in reading.groups.items()
            if live and len(values) <= MOST_GROUPS and column not in (*columns.money, *columns.of("quantity", "price"))
        }
        return Unread(
            self.table.sheet.place,
            self.table.answers,
            list(dict.fromkeys(entry.plan for entry in live if entry.plan)),
            Share(sum(entry.rows for entry in live), sum(entry.units for entry in live) * self.scale),
            [*((self.table.sheet.at(line), text) for text, line in reading.text.items()), *self.other_text],
            groups,
            [measure.column.header for measure in columns.billed],
            {column.header: Fraction(units, UNIT) for column, units in reading.sums.items()},
            varied=[column.name for column, values in reading.groups.items() if len(values) > MOST_GROUPS],
            accounts={entry.account for entry in live},
            currency_sign=columns.numbers.foreign,
        )
