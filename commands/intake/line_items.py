"""A bill's detail: a row for each circuit, rate element and month."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from operator import itemgetter
from typing import NamedTuple

from commands.intake import vocabulary as words
from commands.intake.dates import ORDERS, read_date
from commands.intake.headers import Layout
from commands.intake.numbers import UNIT, Numbers, unwrapped
from commands.intake.placing import Aside, Misplaced, Placer, Where, element_of, mapped
from commands.intake.problems import Problems
from commands.intake.sheets import Run
from commands.intake.tally import Sum, Tally
from ledger.values import shown

_NAMES = ("account", "service", "usoc", "element", "description", "type")
_PLACING = (*_NAMES, "date", "zone", "hub", "from", "through")
_BESIDE = {"one_time": words.ONE_TIME, "taxes": words.TAXES, "surcharges": words.SURCHARGES}
_MOST_REMEMBERED = 50_000
_WHOLE_MONTH_DAYS = range(27, 32)


class Item(NamedTuple):
    where: Where
    key: str
    circuit: str
    figures: Sum


def has_columns(layout: Layout, placer: Placer, problems: Problems) -> bool:
    options = placer.options
    needs = [
        (options.month, ["date"], "; or give --month"),
        (options.service, ["service"], "; or give --service"),
        (None, ["element", "description", "usoc"], ""),
        (options.quantity or "ds0s" in layout.columns, ["quantity"], "; or give --quantity 1"),
        (options.price, ["amount"], "; or give --price, to work amounts out from the quantities"),
    ]
    found = [given or layout.require(problems, roles, otherwise) for given, roles, otherwise in needs]
    return layout.check_ties(problems) and all(found)


class LineItems:
    def __init__(self, layout: Layout, placer: Placer, numbers: Numbers) -> None:
        self.layout, self.placer, self.numbers = layout, placer, numbers
        self.tally = Tally()
        self._key = itemgetter(*(layout.columns[role] for role in _PLACING if role in layout.columns))
        self._placed: dict[object, tuple[Where, str] | Aside | Misplaced] = {}
        self._sums: dict[object, Sum] = {}

    def read(self) -> Tally:
        for run in self._runs(self.tally.problems):
            self.tally.rows += len(run.rows)
            if len(self._placed) > _MOST_REMEMBERED:
                self._placed.clear()
                self._sums.clear()
            for line, row in self._add_plain_rows(run):
                if item := self._item(line, row):
                    total = self.tally.lines.setdefault((item.where, item.key), Sum(line))
                    total.take(item.figures)
                    self._sums[self._key(row)] = total
        return self.tally

    def items(self) -> Iterator[Item]:
        """Row by row, for the questions that need circuits."""
        for lines, rows in self._runs(Problems()):
            yield from filter(None, map(self._item, lines, rows))

    def _runs(self, problems: Problems) -> Iterator[Run]:
        roles = ("account", "date", "circuit", "service") if self.placer.options.fill_down else ()
        above = {self.layout.columns[role]: "" for role in roles if role in self.layout.columns}
        for run in self.layout.body(problems):
            for row in run.rows if above else ():
                if not (self.layout.is_header(row) or any(map(words.is_total, row))):
                    charged = any(self.layout.cell(row, role) for role in ("element", "description", "usoc"))
                    above = {index: row[index].strip() or cell for index, cell in above.items()}
                    row[:] = [above.get(index, cell) if charged else cell for index, cell in enumerate(row)]
            yield run

    def _add_plain_rows(self, run: Run) -> Iterator[tuple[int, list[str]]]:
        """The hot loop. A row like one already placed is added here, and every other is handed back."""
        columns, rows = self.layout.columns, run.rows
        if not {"amount", "quantity"} <= columns.keys() or self.placer.mapping.left_out:
            yield from zip(*run, strict=True)
            return
        amounts, quantities = (self._column(rows, columns[role]) for role in ("amount", "quantity"))
        # A subtotal may differ from a line item only by a word in the circuit's column.
        if "circuit" in columns and "total" in "".join(map(itemgetter(columns["circuit"]), rows)).lower():
            amounts = [
                None if words.is_total(row[columns["circuit"]]) else one for row, one in zip(rows, amounts, strict=True)
            ]
        for role in _BESIDE.keys() & columns.keys():
            beside = self._column(rows, columns[role])
            amounts = [None if other else one for one, other in zip(amounts, beside, strict=True)]
        totals = map(self._sums.get, map(self._key, rows))
        for line, row, total, amount, quantity in zip(run.lines, rows, totals, amounts, quantities, strict=True):
            if total is None or amount is None or quantity is None or amount < 0:
                yield line, row
            else:
                total.rows += 1
                total.amount += amount
                total.quantity += quantity

    def _column(self, rows: Sequence[Sequence[str]], index: int) -> list[int | None]:
        cells = list(map(itemgetter(index), rows))
        try:
            return self.numbers.column(cells)
        except ValueError:
            return list(map(self._number_or_none, cells))

    def _number_or_none(self, cell: str) -> int | None:
        with suppress(ValueError):
            return self.numbers[cell]
        return None

    def _number(self, row: Sequence[str], role: str) -> int | None:
        try:
            return self.numbers[self.layout.cell(row, role)]
        except ValueError as error:
            raise Misplaced(f"the {role.replace('_', '-')} {error}") from None

    def _item(self, line: int, row: Sequence[str]) -> Item | None:
        """None for a row that is set aside or bad, which goes into the tally."""
        key, circuit = self._key(row), self.layout.cell(row, "circuit")
        if key not in self._placed:
            try:
                self._placed[key] = self._place({role: self.layout.cell(row, role) for role in _PLACING})
            except (Aside, Misplaced) as outcome:
                self._placed[key] = outcome.with_traceback(None)
        placed = self._placed[key]
        try:
            if (not isinstance(placed, tuple) or "total" in circuit.lower()) and self._is_furniture(line, row, placed):
                return None
            if self.placer.mapping.left_out and words.squash(circuit) in self.placer.mapping.left_out:
                placed = Aside(words.LEFT_OUT)
            amount, beside = self._number(row, "amount"), self._beside(row)
            if beside and not amount:
                self.tally.set_aside(beside, 0)
            elif isinstance(placed, Aside):
                self.tally.set_aside(placed.group, amount)
            elif isinstance(placed, Misplaced):
                self.tally.problems.add(self.layout.sheet.at(line), placed.what, placed.unplaced)
            else:
                return Item(*placed, circuit, self._figures(row, *placed, amount))
        except Misplaced as bad:
            self.tally.problems.add(self.layout.sheet.at(line), bad.what)
        return None

    def _beside(self, row: Sequence[str]) -> str | None:
        """Sets aside the dollars in a row's other columns of money, and names their group."""
        last = None
        for role, group in _BESIDE.items():
            if amount := self._number_or_none(self.layout.cell(row, role)):
                self.tally.set_aside(last := group, amount, rows=0)
                self.tally.beside += amount
        return last

    def _is_furniture(self, line: int, row: Sequence[str], placed: object) -> bool:
        """Whether it is a header, title or total, which it then sets aside."""
        cell = self.layout.cell
        amount = self._number_or_none(cell(row, "amount"))
        naming = [cell(row, role) for role in (*_NAMES, "date", "circuit")]
        charged = any(cell(row, role) for role in ("element", "description", "usoc"))
        label = next(filter(words.is_total, naming if charged else map(unwrapped, row)), None)
        figures = [self._number_or_none(cell(row, role)) for role in ("amount", "quantity", *_BESIDE)]
        if isinstance(placed, Misplaced | Aside) and self.layout.is_header(row):
            self.tally.set_aside(words.HEADERS, None)
        elif label is not None or (amount is not None and not any(naming)):
            self.tally.saw_total(line, label or "", amount)
        elif figures.count(None) == len(figures) and not (charged and read_date(cell(row, "date"))):
            # A date or a circuit beside other cells is a line item cut short, not a title.
            if read_date(cell(row, "date")) and cell(row, "circuit") and not cell(row, "service"):
                return False
            if charged and sum(map(bool, naming)) > 2 and not isinstance(placed, Aside):
                return False
            self.tally.set_aside(words.TITLES, None)
        else:
            return False
        return True

    def _place(self, cells: dict[str, str]) -> tuple[Where, str]:
        mapping, names = self.placer.mapping, (cells["element"], cells["description"])
        if any(words.squash(cells[role]) in mapping.left_out for role in _NAMES):
            raise Aside(words.LEFT_OUT)
        if any(words.is_total(cells[role]) for role in _NAMES):
            raise Aside(words.TOTALS)
        kind = mapped(mapping, "charge_types", cells["type"]) or words.charge_type(cells["type"])
        if kind not in (None, words.RECURRING):
            raise Aside(kind or "")
        # A name that the mapping itself places is taken at its word.
        told = [name for name in (*names, cells["service"]) if not mapped(mapping, "elements", name)]
        if group := next(filter(None, map(words.set_aside_as, told)), None) or _part_month(cells):
            raise Aside(group)
        access = cells["hub"] and (words.access_named(cells["hub"]) or self._hubs.get(words.squash(cells["hub"]), ""))
        has_accounts = "account" in self.layout.columns
        where = self.placer.where(cells["account"], cells["date"], cells["service"], access, has_accounts=has_accounts)
        element = element_of(mapping, cells["usoc"], *names)
        if kind is None and not (words.element_named(cells["type"]) or words.access_named(cells["type"])):
            said = f"it is not known whether charge type {shown(cells['type'])} is monthly recurring"
            raise Misplaced(said, ("charge_types", cells["type"]))
        return where, self.placer.line_key(where, element, cells["usoc"], cells["zone"])

    @cached_property
    def _hubs(self) -> dict[str, str]:
        """25.1.7(A)(5): whether each circuit that some row names as its hub facility is switched or special."""
        cell = self.layout.cell
        named = {words.squash(cell(row, "hub")) for run in self._runs(Problems()) for row in run.rows}
        return {
            circuit: access
            for run in self._runs(Problems())
            for row in run.rows
            if (circuit := words.squash(cell(row, "circuit"))) in named
            and (
                access := words.access_named(
                    self.placer.mapping.get("services", service := cell(row, "service")) or service
                )
            )
        }

    def _figures(self, row: Sequence[str], where: Where, key: str, amount: int | None) -> Sum:
        terms = self.placer.plan(where.plan).subscribed.tariff.services[where.service]
        counts = key.partition("/")[0] == terms.termination_element
        quantity = self._number(row, "quantity")
        if "quantity" not in self.layout.columns and counts and (ds0s := self._number(row, "ds0s")) is not None:
            quantity = ds0s // terms.ds0s.value
        if amount is not None and amount < 0 and (quantity is None or quantity > 0):
            # A credit corrects a price. Only a negative quantity takes a unit away.
            return Sum(rows=1, amount=amount)
        if quantity is None and self.placer.options.quantity:
            quantity = self.placer.options.quantity * UNIT
        if amount is None and not (self.placer.options.price and quantity is not None):
            raise Misplaced("the amount is blank; fill it in, or give --price to work it out from the quantity")
        if quantity is None and counts:
            raise Misplaced("the quantity of a termination is blank; fill it in, or give --quantity 1")
        unpriced = quantity if amount is None else None
        return Sum(rows=1, amount=amount or 0, quantity=quantity or 0, unpriced=unpriced, uncounted=quantity is None)


def _part_month(cells: dict[str, str]) -> str | None:
    """From the dates that a row covers. It counts if any reading of them is one whole, current month."""
    dates = [read_date(cells[role]) for role in ("from", "through", "date")]
    read = [[one.under(order) for one in dates if one] for order in ORDERS]
    spans = [
        ((through - start).days, (billed - through).days)
        for start, through, billed in (one for one in read if len(one) == 3)
        if start and through and billed and through >= start
    ]
    if not spans or any(days in _WHOLE_MONTH_DAYS and ago <= _WHOLE_MONTH_DAYS[0] for days, ago in spans):
        return None
    return words.PRORATED if min(spans)[0] < _WHOLE_MONTH_DAYS[0] else words.BACK_BILLED
