"""A bill's detail: a row for each circuit, rate element and month."""

import re
from collections.abc import Container, Iterator, Sequence
from itertools import compress, count
from typing import NamedTuple

from commands.intake.bills.fill_down import filled_body
from commands.intake.bills.item_columns import ItemColumns
from commands.intake.bills.layouts import Layout
from commands.intake.bills.placing import Aside, Misplaced, Placer, Where
from commands.intake.bills.problems import Problems
from commands.intake.bills.roles import CHARGE_NAMES
from commands.intake.bills.row_kinds import NAMES, RowKinds
from commands.intake.bills.tally import Sum, Tally
from commands.intake.reading.runs import Run
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import UNIT, Numbers, unwrapped

_MOST_REMEMBERED = 50_000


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
        (None, CHARGE_NAMES, ""),
        (options.quantity or "ds0s" in layout.columns, ["quantity"], "; or give --quantity 1"),
        (options.price, ["amount", "price"], "; or give --price, to work amounts out from the quantities"),
    ]
    found = [given or layout.require(problems, roles, otherwise) for given, roles, otherwise in needs]
    return layout.check_ties(problems) and all(found)


class LineItems:
    def __init__(self, layout: Layout, columns: ItemColumns, placer: Placer, numbers: Numbers) -> None:
        self.layout, self.columns, self.placer, self.numbers = layout, columns, placer, numbers
        self.tally = Tally()
        self._kinds = RowKinds(
            layout,
            columns,
            placer,
        )
        self._money = "amount" if "amount" in layout.columns else "price"
        self._placed: dict[object, tuple[Where, str] | Aside | Misplaced] = {}
        # Where the rows of each key are added up, whether they count or are set aside.
        self._known: dict[object, Sum] = {}

    def read(self) -> Tally:
        for run in filled_body(self.layout, self.tally.problems):
            self.tally.rows += len(run.rows)
            for line, row in self._add_plain_rows(run):
                if item := self._item(line, row):
                    total = self.tally.lines.setdefault((item.where, item.key), Sum(line))
                    total.take(item.figures)
                    self._known[self._key(row)] = total
        return self.tally

    def items(self, places: Container[Where]) -> Iterator[Item]:
        """Row by row, for the questions that need circuits."""
        for run in filled_body(self.layout, Problems()):
            for at, key in enumerate(self._keys(run)):
                placed = self._placed.get(key) or self._place(key, run.rows[at])
                if (
                    isinstance(placed, tuple)
                    and placed[0] in places
                    and (item := self._item(run.lines[at], run.rows[at]))
                ):
                    yield item

    def _keys(self, run: Run) -> Iterator[tuple[str, ...]]:
        return zip(*map(run.column, self._kinds.deciding), strict=True)

    def _key(self, row: Sequence[str]) -> tuple[str, ...]:
        return tuple(map(row.__getitem__, self._kinds.deciding))

    def _names_a_charge(self, row: Sequence[str]) -> bool:
        return any(self.layout.cell(row, role) for role in CHARGE_NAMES)

    def _add_plain_rows(self, run: Run) -> Iterator[tuple[int, list[str]]]:
        """The hot loop. A row like one already placed is added here, and every other is handed back."""
        amounts, quantities = (self._column(run, self.layout.columns.get(role)) for role in ("amount", "quantity"))
        for at in self._odd_rows(run):
            amounts[at] = None
        beside = {index: self._column(run, index) for index in self.columns.beside}
        for others in beside.values():
            amounts = [one or None if other else one for one, other in zip(amounts, others, strict=True)]
        # Looked up as the loop goes, so that a row handed back serves the next one like it.
        known = map(self._known.get, self._keys(run))
        handed = []
        for at, total, amount, quantity in zip(count(), known, amounts, quantities):
            if total is not None and amount is not None and (total.is_aside or (quantity is not None and amount >= 0)):
                total.rows += 1
                total.amount += amount
                total.quantity += quantity or 0
            else:
                handed.append(at)
                yield run.lines[at], run.rows[at]
        for index, others in beside.items():
            added = sum(filter(None, others)) - sum(others[at] or 0 for at in handed)
            self.tally.set_beside(self.columns.beside[index], added)

    def _column(self, run: Run, index: int | None) -> list[int | None]:
        return [None] * len(run.rows) if index is None else self.numbers.column(run.column(index))

    def _odd_rows(self, run: Run) -> Iterator[int]:
        """Those that differ from their like in a column outside the key."""
        columns, left_out = self.layout.columns, self.placer.mapping.left_out
        if "circuit" in columns:
            circuits = run.column(columns["circuit"])
            # A subtotal may differ from a line item only by a word in the circuit's column.
            if left_out or "total" in "".join(circuits).lower():
                odd = {one for one in set(circuits) if "total" in one.lower() or words.squash(one) in left_out}
                yield from (at for at, one in enumerate(circuits) if one in odd)
        if "credit" in columns:
            credits = enumerate(run.column(columns["credit"]))
            yield from (at for at, one in credits if one and self.numbers.or_none(one) != 0)
        if "sign" in columns:
            yield from compress(count(), map(words.marks_credit, run.column(columns["sign"])))

    def _number(self, row: Sequence[str], role: str) -> int | None:
        cell = self.layout.cell(row, role)
        try:
            return None if role != "amount" and words.says_nothing(cell) else self.numbers[cell]
        except ValueError as error:
            raise Misplaced(f"the {role} {error}") from None

    def _amount(self, row: Sequence[str]) -> int | None:
        """With its sign, which may stand in another column."""
        if credit := self._number(row, "credit"):
            if not words.says_nothing(self.layout.cell(row, "amount")) and self._number(row, "amount"):
                raise Misplaced("it has both an amount and a credit; give the credit a row of its own")
            return -abs(credit)
        amount = self._number(row, "amount")
        if "amount" not in self.layout.columns and (price := self._number(row, "price")) is not None:
            quantity = self._number(row, "quantity")
            if quantity is None:
                raise Misplaced("it has a unit price and no quantity; fill that in")
            amount = price * quantity // UNIT
        return -abs(amount) if amount and words.marks_credit(self.layout.cell(row, "sign")) else amount

    def _place(self, key: object, row: Sequence[str]) -> tuple[Where, str] | Aside | Misplaced:
        if key not in self._placed:
            if len(self._placed) > _MOST_REMEMBERED:
                self._placed.clear()
                self._known.clear()
            try:
                self._placed[key] = self._kinds.place(row)
            except (Aside, Misplaced) as outcome:
                self._placed[key] = outcome.with_traceback(None)
        return self._placed[key]

    def _item(self, line: int, row: Sequence[str]) -> Item | None:
        """None for a row that is set aside or bad, which goes into the tally."""
        key, circuit = self._key(row), self.layout.cell(row, "circuit")
        placed = self._place(key, row)
        if (not isinstance(placed, tuple) or "total" in circuit.lower()) and self._is_furniture(line, row, placed):
            return None
        if isinstance(placed, Aside) and self._names_a_charge(row):
            self._known[key] = self.tally.aside[placed.group]
        if self.placer.mapping.left_out and words.squash(circuit) in self.placer.mapping.left_out:
            placed = Aside(words.LEFT_OUT)
        try:
            beside, is_blank = self._beside(row), words.says_nothing(self.layout.cell(row, self._money))
            amount = None if is_blank and (beside or isinstance(placed, Aside)) else self._amount(row)
            if beside and not amount:
                self.tally.set_aside(beside, 0)
            elif isinstance(placed, Aside):
                self.tally.set_aside(placed.group, amount)
            elif isinstance(placed, Misplaced):
                for fault in (placed, *placed.others):
                    self.tally.problems.add(self.layout.sheet.at(line), fault.what, fault.unplaced)
            else:
                return Item(*placed, circuit, self._figures(line, row, *placed, amount))
        except Misplaced as bad:
            self.tally.problems.add(self.layout.sheet.at(line), bad.what)
        return None

    def _beside(self, row: Sequence[str]) -> str | None:
        """Sets aside the dollars in a row's other columns of money, and names the first's group."""
        found = [
            (group, one) for index, group in self.columns.beside.items() if (one := self.numbers.or_none(row[index]))
        ]
        for group, amount in found:
            self.tally.set_beside(group, amount)
        return found[0][0] if found else None

    def _is_furniture(self, line: int, row: Sequence[str], placed: object) -> bool:
        """Whether it is a header, title or total, which it then sets aside."""
        cell, charged = self.layout.cell, self._names_a_charge(row)
        amount = self.numbers.or_none(cell(row, "amount"))
        naming = [cell(row, role) for role in (*NAMES, "date", "circuit")]
        label = next(filter(words.is_total, naming if charged else map(unwrapped, row)), None)
        figures = [
            cell(row, "amount"),
            cell(row, "quantity"),
            cell(row, "credit"),
            *(row[at] for at in self.columns.beside),
        ]
        if self.layout.is_header(row):
            self.tally.set_aside(words.HEADERS, None)
        elif label is not None or (amount is not None and not any(naming)):
            self.tally.saw_total(line, label or "", self._stray_total(row) if amount is None else amount)
        elif any(self.numbers.or_none(one) is not None for one in figures) or self._is_cut_short(row, naming, placed):
            return False
        else:
            self.tally.set_aside(words.TITLES, None)
        return True

    def _stray_total(self, row: Sequence[str]) -> int | None:
        """A total written in or next to its label. Only dollars and cents will do, for it may be a count."""
        found = re.findall(r"(?<![0-9.,])[0-9][0-9,]*\.[0-9]{2}(?![0-9.])", " ".join(row))
        return self.numbers.or_none(found[0]) if len(found) == 1 and sum(map(bool, row)) <= 2 else None

    def _is_cut_short(self, row: Sequence[str], naming: Sequence[str], placed: object) -> bool:
        """Whether a row with no figures is a line item that lacks them, and not a title or a rule of dashes."""
        cell, dated = self.layout.cell, read_date(self.layout.cell(row, "date"))
        if self._names_a_charge(row):
            return bool(dated) or (sum(bool(words.squash(one)) for one in naming) > 2 and not isinstance(placed, Aside))
        return bool(dated and cell(row, "circuit") and not cell(row, "service"))

    def _figures(self, line: int, row: Sequence[str], where: Where, key: str, amount: int | None) -> Sum:
        terms = self.placer.plan(where.plan).subscribed.tariff.services[where.service]
        counts = key.partition("/")[0] == terms.termination_element
        quantity = self._number(row, "quantity")
        if "quantity" not in self.layout.columns and counts and (ds0s := self._number(row, "ds0s")) is not None:
            quantity = ds0s // terms.ds0s.value
        if amount is not None and amount < 0 and (quantity is None or quantity > 0):
            # A credit corrects a price. Only a negative quantity takes a unit away.
            if counts and quantity:
                said = "a credit leaves the count of terminations as it is; a negative quantity takes one away"
                self.tally.notes.setdefault(said, line)
            return Sum(rows=1, amount=amount)
        if quantity is None and self.placer.options.quantity:
            quantity = self.placer.options.quantity * UNIT
        if amount is None and not (self.placer.options.price and quantity is not None):
            raise Misplaced("the amount is blank; fill it in, or give --price to work it out from the quantity")
        if quantity is None and counts:
            raise Misplaced("the quantity of a termination is blank; fill it in, or give --quantity 1")
        unpriced = quantity if amount is None else None
        return Sum(rows=1, amount=amount or 0, quantity=quantity or 0, unpriced=unpriced, uncounted=quantity is None)
