"""25.1.7(B) to (D): the arithmetic of one pool's true-up. `measuring.py` finds the figures that go into it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from ledger.exact import ZERO
from ledger.rules.bills import Bill
from ledger.rules.service import Level, Service

Outcome = Literal["shortfall", "overage", "within", "short-period"]
Billed = Sequence[tuple[Service, int, Bill]]


def outcome(count: Fraction, minimum: Fraction, maximum: Fraction) -> Outcome:
    """25.1.7(A)(2), (C): the average in service falls short of the minimum, passes the maximum, or owes nothing.

    Reading: an average exactly on either bound owes nothing.
    """
    return "shortfall" if count < minimum else "overage" if count > maximum else "within"


def shortfall(rate: Fraction, minimum: Fraction, count: Fraction, months: int) -> Fraction:
    """25.1.7(B) Steps 4 and 5: the DS0s short of the minimum, at the average rate, for each month."""
    return rate * (minimum - count) * months


def paid_for_excess(rate: Fraction, count: Fraction, maximum: Fraction, months: int) -> Fraction:
    """25.1.7(D) Steps 5 and 6: the DS0s above the maximum, at the average discounted rate, for each month."""
    return rate * (count - maximum) * months


def overage(paid: Fraction, factor: Fraction) -> Fraction:
    """25.1.7(D) Steps 7 and 8: the excess charged back up to undiscounted rates, less what was paid for it."""
    return paid / factor - paid


class Weight(NamedTuple):
    """One service-month's part in the pool's discount factor."""

    service: str
    month: int
    billed: Fraction
    factor: Fraction
    sources: tuple[int, ...]


@dataclass(frozen=True, slots=True)
class TrueUp:
    """`levels` has the minimum of each month in which the pool was committed."""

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
        return paid_for_excess(self.rate, self.count, self.maximum, len(self.levels))

    @property
    def amount(self) -> Fraction:
        """Unrounded."""
        if self.outcome == "shortfall":
            return shortfall(self.rate, self.minimum, self.count, len(self.levels))
        return overage(self.paid, self.factor) if self.outcome == "overage" else ZERO

    def ds0s_in(self, month: int) -> int:
        return sum(bill.ds0s for _, billed, bill in self.bills if billed == month)
