"""The arithmetic of one true-up period of a pool of dollars: what is committed, what counts, and what is carried."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from ledger.core.money import ZERO

# The service and month of each bill that is needed, and is not recorded.
Lacks = tuple[tuple[str, str], ...]


class Total(NamedTuple):
    """A minimum for the whole term first subscribed. It is judged in the period that holds `last_month`."""

    amount: Fraction
    last_month: int
    source: int


class CountedElement(NamedTuple):
    """One element's dollars in a period. `weight` is a share, and `cap` is `cap_share` of the amount."""

    name: str
    billed: Fraction
    weight: Fraction
    cap: Fraction | None
    cap_share: Fraction | None = None

    @property
    def counted(self) -> Fraction:
        weighted = self.billed * self.weight
        return weighted if self.cap is None else min(weighted, self.cap)


class EarlierPeriod(NamedTuple):
    """A period that has ended. `running_amount` is the sum of its own amount and all earlier periods'."""

    period: range
    running_amount: Fraction
    counted: Fraction
    gap: Fraction


class BroughtForward(NamedTuple):
    """What the earlier periods pass on to a period. A figure means nothing while it lacks bills.

    `settled` is their counted spend and gaps, which is what they have met of a total.
    """

    carried: Fraction = ZERO
    settled: Fraction = ZERO
    earlier: tuple[EarlierPeriod, ...] = ()
    carried_lacks: Lacks = ()
    settled_lacks: Lacks = ()

    def running_amount(self, but_last: int = 0) -> Fraction:
        """The sum of the earlier periods' own amounts, leaving out so many of the latest."""
        return self.earlier[-1 - but_last].running_amount if but_last < len(self.earlier) else ZERO


@dataclass(frozen=True, slots=True)
class SpendPeriod:
    """One period's dollars. `total` is given only where it is judged, with what `earlier` ones have `settled`.

    `carry_limits` names each limit on what may leave the period. There is none where nothing may, and `no_carry` then
    says why, for a plan that otherwise carries.
    """

    amount: Fraction
    elements: Sequence[CountedElement]
    carried_in: Fraction
    total: Total | None
    settled: Fraction
    earlier: Sequence[EarlierPeriod]
    carry_limits: Mapping[str, Fraction]
    no_carry: str | None

    @property
    def net_spend(self) -> Fraction:
        """What counts, which refunds may take below 0."""
        return sum((element.counted for element in self.elements), ZERO)

    @property
    def counted(self) -> Fraction:
        return max(self.net_spend, ZERO)

    @property
    def committed(self) -> Fraction:
        """The amount and what was carried in, or what is left of the total if that is more."""
        own = self.amount + self.carried_in
        return max(own, self.total.amount - self.settled) if self.total else own

    @property
    def left(self) -> Fraction:
        return max(self.committed - self.counted, ZERO)

    @property
    def carry_limit(self) -> Fraction:
        return min(self.carry_limits.values(), default=ZERO)

    @property
    def carried(self) -> Fraction:
        """What moves to the next period.

        Spend uses the oldest dollars first, and each limit keeps the newest. So what is left is always the newest
        dollars committed, and no list of them by age is needed.
        """
        return min(self.left, self.carry_limit)

    @property
    def gap(self) -> Fraction:
        return self.left - self.carried
