"""25.1.7: the true-up of one pool over one period."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from ledger.exact import ZERO
from ledger.rules.bills import Bill
from ledger.rules.service import Level, Service

Outcome = Literal["shortfall", "overage", "within", "short-period"]
Billed = Sequence[tuple[Service, int, Bill]]


class Weight(NamedTuple):
    """One service-month's part in the pool's discount factor."""

    service: str
    month: int
    billed: Fraction
    factor: Fraction
    sources: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class TrueUp:
    pool: str
    period: range
    levels: dict[int, Level]
    outcome: Outcome
    bills: Billed = ()
    count: Fraction = ZERO
    minimum: Fraction = ZERO
    maximum: Fraction = ZERO
    elements: tuple[str, ...] = ()
    rate: Fraction = ZERO
    weights: Sequence[Weight] = ()
    factor: Fraction = Fraction(1)

    @property
    def paid(self) -> Fraction:
        """25.1.7(D) Step 6: what the DS0s above the maximum were billed."""
        return self.rate * (self.count - self.maximum) * len(self.levels)

    @property
    def amount(self) -> Fraction:
        """Unrounded."""
        if self.outcome == "shortfall":
            return self.rate * (self.minimum - self.count) * len(self.levels)
        if self.outcome == "overage":
            return self.paid / self.factor - self.paid
        return ZERO

    def ds0s_in(self, month: int) -> int:
        return sum(bill.ds0s for _, billed, bill in self.bills if billed == month)
