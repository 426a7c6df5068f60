"""Deciding one table, in order: its columns, its dates, its kinds of row, its column of money, and the sums."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from commands.intake.bill_dates import OTHER_MONTHS, date_fault, is_passed_over, settle_order
from commands.intake.circuit_bills.charges import Charge
from commands.intake.circuit_bills.columns import doubt_long_sections, fill_down, sort_circuits, sort_columns
from commands.intake.circuit_bills.meanings import decide
from commands.intake.circuit_bills.measures import Measure, by_element, by_month
from commands.intake.circuit_bills.missing_columns import missing_columns
from commands.intake.circuit_bills.money import holds_words, money_columns, settle_amount
from commands.intake.circuit_bills.padding import settle_padding
from commands.intake.circuit_bills.periods import period_groups, usual_days
from commands.intake.circuit_bills.roles import CHARGE_NAMES
from commands.intake.circuit_bills.sum_rows import sum_rows
from commands.intake.circuit_bills.tables import LINE, Kind, Table
from commands.intake.circuit_bills.tally import Sum, Tally
from commands.intake.doubts import Doubts, Unclear
from commands.intake.headers import BILLS, rank
from commands.intake.importer import Job
from commands.intake.placing import Slot
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import Dated, Written, read_date
from commands.intake.values.numbers import MARKS, Numbers, unsettled_mark
from ledger.rules.calendar import calendar_month


class Bill:
    """A table, with what was decided about its columns and each of its kinds of row."""

    def __init__(self, table: Table, job: Job) -> None:
        self.table, self.job, self.options, self.notes = table, job, job.options, list[str]()
        self.placer = placer = job.placer
        for role in ("amount", "credit"):
            if (index := table.column(role)) is not None and holds_words(table, index):
                del table.roles[role]
                table.tied.pop(role, None)
        for index in [index for index, header in enumerate(table.headers) if placer.is_unit(header)][:1]:
            if not any(index in indexes for indexes in table.roles.values()):
                table.roles.setdefault("ds0s", [index])
        fill_down(table, self.notes, is_asked=self.options.fill_down)
        doubt_long_sections(table)
        sort_circuits(table)
        months = by_month(table)
        elements, counting = ([], []) if months else by_element(table, placer)
        elements = [
            measure for measure in elements if measure.amount is not None and not holds_words(table, measure.amount)
        ]
        taken = [
            *counting,
            *(
                index
                for measure in months + elements
                for index in (measure.amount, measure.quantity, measure.ds0s)
                if index is not None
            ),
        ]
        rest = [index for index in sort_columns(table, taken) if index not in taken]
        self.money = money_columns(table, rest)
        if "amount" not in table.roles and not (months or elements):
            for index in [
                rival for rival in self.money.rivals if rank(BILLS, "amount", table.headers[rival]) is not None
            ][:1]:
                table.roles["amount"] = [index]
                self.money.rivals.remove(index)
        self.is_summary, self.is_wide = bool(elements), bool(months or elements)
        self.measures = (
            months or elements or [Measure(table.column("amount"), table.column("quantity"), table.column("ds0s"))]
        )
        table.ignored = [
            *counting,
            *(column for column in rest if column not in (*self.money.beside, *self.money.added)),
        ]
        self.charges: list[Charge] = []
        self.sums: dict[Charge, Sum] = {}
        # Whether every column that it needs is known.
        self.has_columns = False
        self.tally = Tally(table, self.money, Numbers(), self.options)

    @property
    def has_charges(self) -> bool:
        """Whether it holds line items. A list of circuits has no figures, and a pivot of totals names no charge."""
        roles = self.table.roles.keys()
        is_named = roles & {*CHARGE_NAMES, "circuit"} or any("element" in kind.headings for kind in self.table.kinds)
        is_named = is_named or any(
            self.placer.own_element(cell) for kind in self.table.kinds for cell in kind.cells.values()
        )
        has_figures = self.is_wide or roles & {"amount", "quantity"} or self.money.rivals
        return self.is_summary or bool(is_named and has_figures)

    def _date_text(self, kind: Kind, measure: Measure) -> str:
        said, year = self.table.text(kind, "date"), self.table.text(kind, "year")
        return (
            measure.date
            or (f"{said} {year}" if said and year and not read_date(said) else said)
            or self.options.month
            or ""
        )

    def written(self, kind: Kind, measure: Measure) -> Written | None:
        return read_date(self._date_text(kind, measure))

    def day(self, kind: Kind, measure: Measure) -> date | None:
        written = self.written(kind, measure)
        return written.under(self.table.order) if written else None

    def slot(self, charge: Charge) -> Slot:
        day = self.day(charge.kind, charge.measure)
        assert day is not None
        return Slot(charge.plan, calendar_month(day), charge.service, charge.account)

    def _dated(self) -> list[tuple[Kind, Written]]:
        return [
            (kind, day)
            for kind in self.table.kinds
            for measure in self.measures
            if (day := self.written(kind, measure))
        ]

    @property
    def dates(self) -> Dated:
        found = set()
        for account, written in {(self.table.text(kind, "account"), written) for kind, written in self._dated()}:
            plan = self.options.mapping.get("accounts", self.placer.listed_as(account)) or self.options.plan
            bill_day = self.placer.plan(plan).subscribed.bill_day if plan and plan != "leave out" else 0
            found.add((account or None, written, bill_day or 1))
        return found

    def settle_order(self, others: Sequence[Dated]) -> None:
        """Choose the order of day and month, with the help of the other tables' dates."""
        lines = {written: kind.line for kind, written in reversed(self._dated())}
        self.table.order = settle_order(self.job, self.table.sheet.at, lines, self.dates, others)

    def _hubs(self) -> dict[str, str]:
        """Return "switched" or "special" for each circuit that some row names as its hub facility."""
        table, index, hubs = self.table, self.table.column("circuit"), dict[str, str]()
        named = {words.squash(hub) for kind in table.kinds for hub in table.cells(kind, "hub")}
        for kind in table.kinds if named else ():
            service = table.text(kind, "service")
            if index is not None and (
                access := words.access_named(table.answers.profile.get("services", service) or service)
            ):
                circuits = {words.squash(circuit) for cells in table.stretches(index, [kind]) for circuit in cells}
                hubs |= dict.fromkeys(named & circuits, access)
        return hubs

    def _decide_kinds(self) -> None:
        table, hubs = self.table, self._hubs()
        periods = (
            {}
            if self.measures[0].date
            else period_groups(table, {kind: self.day(kind, self.measures[0]) for kind in table.kinds})
        )
        table.usual_days = usual_days(table)
        self.charges = [Charge(table, kind, measure, self.placer) for kind in table.kinds for measure in self.measures]
        for charge in self.charges:
            text, day = self._date_text(charge.kind, charge.measure), self.day(charge.kind, charge.measure)
            decide(charge, periods.get(charge.kind), hubs)
            if charge.group:
                continue
            if not day:
                charge.fault = date_fault(text, table.order)
            elif is_passed_over(self.job, table.sheet, day, is_column=bool(charge.measure.date)):
                charge.group, charge.doubts, charge.fault = OTHER_MONTHS, [], ""

    def _add_up(self, numbers: Numbers) -> list[Unclear]:
        """Settle the column of money and add up each charge. Return the questions about columns."""
        table, first = self.table, self.measures[0]
        live = [charge for charge in self.charges if not charge.group]
        has_dates = any(self._date_text(charge.kind, charge.measure) for charge in live)
        lacking = missing_columns(self.tally, self.measures, live, has_dates=has_dates) if live else []
        self.tally = Tally(table, self.money, numbers, self.options)
        if not self.is_wide:
            try:
                first.amount = settle_amount(
                    table,
                    [charge.kind for charge in self.charges if not (charge.group or charge.fault)],
                    self.money,
                    numbers,
                )
            except Unclear as unclear:
                lacking.append(unclear)
        self.sum_charges()
        return lacking

    def sum_charges(self) -> None:
        first = self.measures[0]
        self.tally.beside_only.clear()
        self.sums = {charge: self.tally.total(charge, counts_rows=charge.measure is first) for charge in self.charges}

    def _settle_padding(self) -> list[Unclear]:
        table, money = self.table, self.money
        prices, amounts = table.roles.get("price", []), [measure.amount for measure in self.measures]
        billed = [index for index in amounts if index is not None] or money.rivals or prices
        others = [*money.rivals, *money.beside, *money.added, *money.discounts, *prices, *table.roles.get("credit", ())]
        return settle_padding(table, billed, others)

    def _split_off_sum_rows(self) -> bool:
        """Give the rows that may be subtotals kinds of their own. Return whether there are any."""
        days = {charge: self.day(charge.kind, charge.measure) for charge in self.charges}
        lines = sum_rows(
            self.tally, self.sums, {charge: calendar_month(day) if day else None for charge, day in days.items()}
        )
        if lines:
            self.table.split(LINE, lambda line: "sum" * (int(line) in lines))
        return bool(lines)

    def decide(self, doubts: Doubts) -> None:
        """Decide every kind of row, add them up, and report what is in doubt."""
        table, decimal = self.table, self.options.decimal
        padding = self._settle_padding()
        self._decide_kinds()
        numbers = Numbers(MARKS[decimal or "point"], stated=decimal is not None)
        lacking = self._add_up(numbers)
        mark = numbers.settled(table.sheet.separator in (",", ""))
        if mark is None:
            cell = next(iter(numbers.doubtful.values()))
            line = next(
                (line for run in table.sheet.runs() for line, row in run.numbered() if cell in row), table.header.line
            )
            raise unsettled_mark(table.sheet.at(line), cell)
        if mark != numbers.mark:
            lacking = self._add_up(numbers := Numbers(mark))
        if self._split_off_sum_rows():
            self._decide_kinds()
            lacking = self._add_up(numbers)
        live = [charge for charge in self.charges if not charge.group]
        for unclear in (*lacking, *padding) if live else ():
            rows, amount = (
                sum(self.sums[charge].rows for charge in live),
                sum(self.sums[charge].amount for charge in live),
            )
            if not amount and self.money.rivals:
                amount = sum(self.tally.column_total(kind, self.money.rivals[0]) for kind in table.kinds)
            doubts.ask(unclear, table.sheet.at(table.header.line), rows, amount, table.example(live[0].kind))
        self.has_columns = not lacking
        # Without a column of names, a question about each kind would be about nothing.
        for charge in () if any(unclear.name in ("service", "element") for unclear in lacking) else live:
            summed, kind = self.sums[charge], charge.kind
            for unclear in charge.doubts:
                doubts.ask(unclear, table.sheet.at(kind.line), summed.rows, summed.amount, table.example(kind))
        if not lacking:
            self._report(live, doubts)

    def _report(self, live: Sequence[Charge], doubts: Doubts) -> None:
        table, tally = self.table, self.tally
        for charge in live:
            for lines in table.stretches(LINE, [charge.kind]) if charge.fault else ():
                tally.faults |= {(int(line), charge.fault): None for line in lines}
        if self.is_summary:
            tally.check_summary(self.charges)
        indexes = [measure.amount for measure in self.measures if measure.amount is not None]
        whole = sum(summed.amount for charge, summed in self.sums.items() if charge.group != words.TOTALS)
        tally.check_grand_total(
            indexes, [whole, sum(summed.amount for charge, summed in self.sums.items() if charge.counts)]
        )
        table.ignored = [index for index in (*table.ignored, *table.roles.get("amount", ())) if index not in indexes]
        tally.report(doubts, self.notes)

    def other_lines(self) -> list[tuple[str, str, Sum]]:
        """Return the summary's name, group and sum for totals, titles and columns that are set aside."""
        table, tally, rows = self.table, self.tally, Counter(self.tally.beside_only.values())
        totals = sum(tally.column_total(table.totals, measure.amount) for measure in self.measures)
        found = [("", words.TOTALS, Sum(table.totals.rows, totals))]
        found += [("", group, Sum(count)) for group, count in table.furniture.items()]
        for index, group in self.money.beside.items():
            amount = sum(
                tally.column_total(kind, index)
                for kind in dict.fromkeys(charge.kind for charge in self.charges if charge.group != words.TOTALS)
            )
            found.append((f"column {table.headers[index]}", group, Sum(rows[index], amount)))
        return [line for line in found if line[2].rows or line[2].amount]
