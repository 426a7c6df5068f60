"""Adding up a table's rows, once its columns and kinds are decided. Figures are in units of 10^-10."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import compress
from typing import NamedTuple

from commands.intake.circuit_bills.charges import Charge
from commands.intake.circuit_bills.money import Money
from commands.intake.circuit_bills.tables import LINE, Chunk, Kind, Table
from commands.intake.doubts import Doubts
from commands.intake.options import Options
from commands.intake.placing import BadRow
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import UNIT, Numbers, spelled
from ledger.core.messages import Give, Message, shown
from ledger.core.money import dollars

_BLANK_AMOUNT = Message(
    "blank-amount",
    "the amount is blank",
    "; fill it in, or {give} to work it out from the quantity",
    give=Give("price"),
)
_BLANK_QUANTITY = Message(
    "blank-quantity", "the quantity of a termination is blank", "; fill it in, or {give} 1", give=Give("quantity")
)


@dataclass(slots=True)
class Sum:
    """The sums of some rows. `unpriced` is the quantity with no amount, and `uncounted` rows had no quantity."""

    rows: int = 0
    amount: int = 0
    quantity: int = 0
    ds0s: int = 0
    unpriced: int | None = None
    uncounted: bool = False

    def take(self, other: "Sum") -> None:
        self.rows += other.rows
        self.amount += other.amount
        self.quantity += other.quantity
        self.ds0s += other.ds0s
        self.uncounted |= other.uncounted
        if other.unpriced is not None:
            self.unpriced = (self.unpriced or 0) + other.unpriced


class Figures(NamedTuple):
    """The amounts and quantities of some rows. A row with neither is not this charge's."""

    amounts: list[int | None]
    quantities: list[int | None]


class Tally:
    def __init__(self, table: Table, money: Money, numbers: Numbers, options: Options) -> None:
        self.table, self.money, self.numbers, self.options = table, money, numbers, options
        # By line, so that reading a row again reports nothing twice.
        self.faults: dict[tuple[int, str], None] = {}
        self.notes: dict[str, int] = {}
        # By line, the rows whose only money is in a column that is set aside.
        self.beside_only: dict[int, int] = {}
        # The lines whose dollars count, and whose quantity another row has given already.
        self.counted_elsewhere: set[int] = set()

    def column(self, kind: Kind, chunk: Chunk, index: int | None) -> list[int | None]:
        if index is None:
            return [None] * chunk.size
        if (cell := self.table.only_cell(kind, chunk, index)) is not None:
            return self.numbers.column([cell]) * chunk.size
        return self.numbers.column(self.table.load(kind, chunk, index))

    def column_total(self, kind: Kind, index: int | None) -> int:
        return sum(sum(filter(None, self.column(kind, chunk, index))) for chunk in kind.chunks)

    def units_in_one(self, charge: Charge) -> int:
        """Return the pool's units in one of a charge that counts: none, unless it is a termination."""
        if not charge.service:
            return 0
        terms = charge.tariff.services[charge.service]
        is_stated = charge.measure.element and (charge.measure.quantity, charge.measure.ds0s) != (None, None)
        return (
            terms.units_per_termination
            if is_stated or (charge.element == terms.termination_element and not charge.measure.element)
            else 0
        )

    def figures(self, charge: Charge, chunk: Chunk) -> Figures:
        """Read a chunk's amounts and quantities: plain rows a column at a time, and odd ones singly."""
        table, kind, measure = self.table, charge.kind, charge.measure
        amounts, quantities = (self.column(kind, chunk, index) for index in (measure.amount, measure.quantity))
        is_end = charge.counts and self.units_in_one(charge)
        is_plain = not (self.money.added or measure.element or any(map(words.marks_credit, table.cells(kind, "sign"))))
        odd: Sequence[int] = range(chunk.size)
        if is_plain and not (is_end and any(quantity and quantity % UNIT for quantity in set(quantities))):
            known = quantities if charge.counts else amounts
            odd = ()
            if not (all(amounts) and all(known)) or min(filter(None, set(amounts))) < 0:
                odd = [
                    position
                    for position, amount in enumerate(amounts)
                    if not amount or amount < 0 or known[position] is None
                ]
            if (index := table.column("credit")) is not None:
                odd = sorted({*odd, *compress(range(chunk.size), table.load(kind, chunk, index))})
        columns = {index: table.load(kind, chunk, index) for index in (*kind.cells, *chunk.spans)} if odd else {}
        for position in odd:
            try:
                amounts[position], quantities[position] = self._row(
                    charge, {index: cells[position] for index, cells in columns.items()}, columns[LINE][position]
                )
            except BadRow as bad:
                self.faults[columns[LINE][position], bad.args[0]] = None
                amounts[position] = quantities[position] = None
        if charge.element == "mileage" and (share := self._meet_point_share(kind)) != UNIT:
            quantities = [quantity and quantity * share // UNIT for quantity in quantities]
            amounts = [amount and amount * share // UNIT for amount in amounts] if measure.amount is None else amounts
        if self.counted_elsewhere:
            lines = zip(table.load(kind, chunk, LINE), quantities, strict=True)
            quantities = [0 if line in self.counted_elsewhere else quantity for line, quantity in lines]
        return Figures(amounts, quantities)

    def _meet_point_share(self, kind: Kind) -> int:
        """Return this carrier's share (BIP) of a span that two carriers provide. A blank or 0 is no shared span."""
        cell = self.table.text(kind, "bip")
        figure = Numbers(self.numbers.mark).or_none(cell.removesuffix("%"))
        if not words.says_nothing(cell) and (figure is None or not 0 <= figure <= 100 * UNIT):
            self.notes.setdefault(f"BIP {shown(cell)} is not a percentage, and the miles were taken whole", kind.line)
            return UNIT
        return (figure // 100 if figure > UNIT or cell.endswith("%") else figure) if figure else UNIT

    def _number(self, row: dict[int, str], index: int | None, *, strictly: bool = False) -> int | None:
        try:
            return (
                None if index is None or (words.says_nothing(row[index]) and not strictly) else self.numbers[row[index]]
            )
        except ValueError as error:
            raise BadRow(f"under {shown(self.table.headers[index or 0])}, {error}") from None

    def _amount(self, charge: Charge, row: dict[int, str], *, strictly: bool) -> int | None:
        """Read a row's amount with its sign, which may stand in another column."""
        table, measure = self.table, charge.measure
        credit = self._number(row, table.column("credit")) if not (measure.element or measure.date) else None
        amount = self._number(row, measure.amount, strictly=strictly and not credit)
        if credit and amount:
            raise BadRow("it has both an amount and a credit; give the credit a row of its own")
        if measure.amount is None and (price := self._number(row, table.column("price"))) is not None:
            quantity = self._number(row, measure.quantity)
            if quantity is None and self.options.quantity is None:
                raise BadRow("it has a unit price and no quantity; fill that in")
            amount = price * (self.options.quantity or 0) if quantity is None else price * quantity // UNIT
        for index, sign in self.money.added.items():
            if (more := self._number(row, index)) is not None:
                amount = (amount or 0) + (more if sign > 0 else -abs(more))
        is_credit = any(map(words.marks_credit, table.cells(charge.kind, "sign")))
        return -abs(credit) if credit else -abs(amount) if amount and is_credit else amount

    def _row(self, charge: Charge, row: dict[int, str], line: int) -> tuple[int | None, int | None]:
        measure, options = charge.measure, self.options
        is_wide = bool(measure.element or measure.date)
        beside = next((index for index in self.money.beside if self.numbers.or_none(row[index])), None)
        amount = self._amount(charge, row, strictly=charge.counts and beside is None and not is_wide)
        if beside is not None and not amount and not is_wide:
            self.beside_only[line] = beside
            return None, None
        if not charge.counts:
            return amount or 0, None
        if measure.element:
            return self._summary_row(charge, row, amount)
        each, quantity = self.units_in_one(charge), self._number(row, measure.quantity)
        if measure.date and (amount is None or (not amount and charge.service)):
            if amount == 0 and each and quantity:
                self.notes.setdefault(
                    "a month with an amount of 0 was read as one in which the row is not in service", line
                )
            return None, None
        if measure.quantity is None and each and (ds0s := self._number(row, measure.ds0s)) is not None:
            quantity = ds0s // each
        if amount is not None and amount < 0 and (quantity is None or quantity > 0):
            if each and quantity:
                self.notes.setdefault(
                    "a credit leaves the count of terminations as it is; a negative quantity takes one away", line
                )
            return amount, 0
        if quantity is None and options.quantity is not None:
            quantity = options.quantity * UNIT
        if amount is None and not (options.price and quantity is not None):
            raise BadRow(_BLANK_AMOUNT)
        if amount == 0 and each and quantity:
            self.notes.setdefault("a termination billed at $0.00 counts as in service", line)
        if quantity is None and each:
            raise BadRow(_BLANK_QUANTITY)
        return amount, self._whole(charge, quantity) if each and quantity else quantity

    def _whole(self, charge: Charge, quantity: int) -> int:
        """Return a whole count. A facility billed in an interstate and an intrastate share is one termination."""
        share = self.numbers.or_none(self.table.text(charge.kind, "piu").removesuffix("%"))
        if quantity % UNIT and share:
            quantity = quantity * UNIT * (100 if share > UNIT else 1) // share
        if quantity % UNIT:
            raise BadRow(f"{spelled(quantity)} terminations is not a count; correct the quantity")
        return quantity

    def _summary_row(self, charge: Charge, row: dict[int, str], amount: int | None) -> tuple[int | None, int | None]:
        measure, each = charge.measure, self.units_in_one(charge)
        if not each:
            return amount, None
        ds0s, ends = self._number(row, measure.ds0s), self._number(row, measure.quantity)
        count = ds0s if ds0s is not None or ends is None else ends * each
        if count is None or count < 0 or count % UNIT:
            raise BadRow("the count in service must be a whole number, 0 or more")
        if ends is not None and ends * each != count:
            size = f"{count // UNIT:,} {charge.tariff.unit(charge.tariff.services[charge.service].pool)}"
            raise BadRow(f"{spelled(ends)} terminations are not {size}; correct one")
        return amount or 0, count

    def total(self, charge: Charge, *, counts_rows: bool) -> Sum:
        """Add up a charge. A row with several columns of money is counted with the first."""
        whole, before = Sum(), len(self.beside_only)
        for chunk in charge.kind.chunks:
            amounts, quantities = self.figures(charge, chunk)
            whole.take(Sum(chunk.size * counts_rows, sum(filter(None, amounts)), sum(filter(None, quantities))))
            if charge.counts and None in {*amounts, *quantities}:
                for amount, quantity in zip(amounts, quantities, strict=True):
                    whole.take(
                        Sum(
                            unpriced=quantity if amount is None else None,
                            uncounted=quantity is None and amount is not None,
                        )
                    )
        whole.rows -= len(self.beside_only) - before
        if charge.counts and charge.measure.element:
            # A summary's count is in the pool's unit, and says nothing of each element's units.
            whole.ds0s, whole.quantity, whole.uncounted = whole.quantity, 0, True
        elif charge.counts:
            whole.ds0s = whole.quantity * self.units_in_one(charge)
        return whole

    def check_summary(self, charges: Sequence[Charge]) -> None:
        """Report a summary's blanks, unless the row's total, its circuit or its service shows them to be nothing."""
        table, counted = self.table, [charge for charge in charges if charge.counts]
        used = {
            (charge.service, charge.measure)
            for charge in counted
            for _, amount in self._cells(charge.kind, charge.measure.amount)
            if amount is not None
        }
        by_kind = defaultdict[Kind, list[Charge]](list)
        for charge in charges:
            by_kind[charge.kind].append(charge)
        for kind, own in ((kind, own) for kind, own in by_kind.items() if any(charge.counts for charge in own)):
            indexes = [table.column("amount"), *(charge.measure.amount for charge in own), *self.money.beside]
            for (line, total), *cells in zip(*(self._cells(kind, index) for index in indexes), strict=True):
                amounts = [amount for _, amount in cells]
                billed = sum(filter(None, amounts[: len(own)]))
                if total in (billed, sum(filter(None, amounts))):
                    continue
                if total is not None:
                    said = f"its total is {dollars(spelled(total))}, and its elements sum to {dollars(spelled(billed))}"
                    self.notes.setdefault(said, line)
                for charge, amount in zip(own, amounts, strict=False):
                    is_usual = "circuit" not in table.roles and (charge.service, charge.measure) in used
                    if amount is None and charge.counts and (is_usual or self.units_in_one(charge)):
                        self.faults[line, f"{shown(charge.measure.header)} is blank; write 0 if it is so"] = None

    def _cells(self, kind: Kind, index: int | None) -> Iterator[tuple[int, int | None]]:
        for chunk in kind.chunks:
            yield from zip(self.table.load(kind, chunk, LINE), self.column(kind, chunk, index), strict=True)

    def check_grand_total(self, indexes: Sequence[int], sums: Sequence[int]) -> None:
        """Warn if the stated total is none of the `sums` that it could be. The first is the whole table's."""
        stated = {}
        for line, label, cells in self.table.grand_totals:
            amounts = [amount for index in indexes if (amount := self.numbers.or_none(cells[index])) is not None]
            # It may be written in or next to its label. Only dollars and cents will do, for it may be a count.
            stray = re.findall(r"(?<![0-9.,])[0-9][0-9,]*\.[0-9]{2}(?![0-9.])", " ".join(cells))
            if not amounts and len(stray) == 1 and sum(map(bool, cells)) <= 2:
                amounts = list(filter(None, map(self.numbers.or_none, stray)))
            if amounts and len(amounts) >= len(indexes) - 1:
                stated[line, words.squash(label)] = sum(amounts)
        bare = [key for key in stated if key[1] in ("", "total", "totals")]
        grand = [key for key in stated if key[1].startswith(("grand", "report", "overall"))]
        for key in grand[-1:] or (bare if len(bare) == 1 else list(stated) if len(stated) == 1 else []):
            if stated[key] not in sums:
                said = (
                    f"the grand total is {dollars(spelled(stated[key]))}, "
                    f"but the rows sum to {dollars(spelled(sums[0]))}"
                )
                self.notes[f"{said}; check that no row is missing or doubled"] = key[0]

    def report(self, doubts: Doubts, notes: list[str]) -> None:
        for line, fault in sorted(self.faults):
            doubts.fault(self.table.sheet.at(line), fault)
        notes += [f"{self.table.sheet.at(line)}: {said}" for said, line in self.notes.items()]
