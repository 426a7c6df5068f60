"""What one table bills to one account on one day, and its rows by circuit."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress
from typing import NamedTuple

from commands.intake.circuit_bills.bill import Bill
from commands.intake.circuit_bills.charges import Charge
from commands.intake.circuit_bills.tables import FROM_ABOVE, LINE, plain_circuits
from commands.intake.placing import Slot
from commands.intake.values.numbers import unwrapped


class Row(NamedTuple):
    line: int
    circuit: str
    amount: int | None
    quantity: int | None
    charge: Charge


@dataclass(eq=False)
class Part:
    """What one table bills to an account on one day, for one service."""

    bill: Bill
    slot: Slot
    charges: list[Charge] = field(default_factory=list)

    @property
    def index(self) -> int | None:
        return self.bill.table.column("circuit")

    @property
    def is_decided(self) -> bool:
        return not any(charge.doubts for charge in self.bill.charges)

    def plain(self, charges: Sequence[Charge]) -> str:
        """Return each row's circuit without its punctuation, with a NUL between them."""
        return plain_circuits(
            "\0".join(self.bill.table.circuits(chunk) for charge in charges for chunk in charge.kind.chunks)
        )

    def names(self, charges: Sequence[Charge]) -> list[str]:
        return self.plain(charges).split("\0")

    def rows(self, charges: Sequence[Charge], among: set[str] | None = None) -> Iterator[tuple[str, Row]]:
        """Yield each row of some charges with its circuit's plain name, or only those `among` some names."""
        for charge, chunk in ((owner, chunk) for owner in charges for chunk in owner.kind.chunks):
            text = self.bill.table.circuits(chunk)
            names = plain_circuits(text).split("\0")
            if among is None or not among.isdisjoint(names):
                lines, figures = self.bill.table.load(charge.kind, chunk, LINE), self.bill.tally.figures(charge, chunk)
                rows = zip(names, lines, text.split("\0"), *figures, strict=True)
                for name, line, circuit, amount, quantity in (
                    rows if among is None else compress(rows, map(among.__contains__, names))
                ):
                    if (amount, quantity) != (None, None):
                        yield name, Row(line, unwrapped(circuit.lstrip(FROM_ABOVE)), amount, quantity, charge)

    def of(self, element: str) -> list[Charge]:
        return [charge for charge in self.charges if charge.element == element]

    @property
    def ends(self) -> list[Charge]:
        return [charge for charge in self.charges if self.bill.sums[charge].ds0s]


def charged_rows(rows: Sequence[Row]) -> list[Row]:
    """Return the rows that charge for a circuit, less those that a negative quantity reverses."""
    charged = [row for row in rows if (row.amount or 0) >= 0 and row.quantity != 0]
    return charged[sum((row.quantity or 0) < 0 for row in rows) :]
