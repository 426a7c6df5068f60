"""25.1.7(B) to (D): the arithmetic of one pool's true-up. Its commitment finds the figures that go into it."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal, NamedTuple

from ledger.core.money import ZERO, percent
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.service import Level, Release, Service
from ledger.rules.spend_period import SpendPeriod
from ledger.tariff.model import Tariff

Outcome = Literal["shortfall", "overage", "within", "short-period"]
Billed = Sequence[tuple[Service, int, MonthlyUsage]]


def outcome(count: Fraction, minimum: Fraction, maximum: Fraction | None) -> Outcome:
    """25.1.7(A)(2), (C): the average in service falls short of the minimum, passes the maximum, or owes nothing.

    Reading: an average exactly on either bound owes nothing.
    """
    return "shortfall" if count < minimum else "overage" if maximum is not None and count > maximum else "within"


def shortfall(rate: Fraction, minimum: Fraction, count: Fraction, months: int, share: Fraction) -> Fraction:
    """25.1.7(B) Steps 4 and 5: the DS0s short of the minimum, at the average rate, for each month.

    Another plan may owe only a share of that.
    """
    return rate * (minimum - count) * months * share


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
    """One pool's figures for one period, under that period's terms.

    `levels` has the minimum of each month in which the pool was committed. A gap between `count` and its bound is
    owed at the `rate`, so many `times`: once for each month, or once for a commitment by the period.
    """

    tariff: Tariff
    pool: str
    period: range
    levels: dict[int, Level]
    outcome: Outcome
    bills: Billed = ()
    count: Fraction = ZERO
    minimum: Fraction = ZERO
    maximum: Fraction | None = None
    times: int = 1
    elements: tuple[str, ...] = ()
    rate: Fraction = ZERO
    weights: Sequence[Weight] = ()
    factor: Fraction = Fraction(1)
    # What departures took off a dollar pool's commitment.
    released: Sequence[Release] = ()
    # A dollar pool's figures, where its terms do more than compare its spend with its minimum.
    spend: SpendPeriod | None = None
    # Why a period is not charged, where that is not because it is short.
    excuse: str | None = None

    @property
    def charge_kind(self) -> str:
        """The kind of charge that it goes by. A true-up that charges nothing goes by its shortfall."""
        return "overage" if self.outcome == "overage" else "shortfall"

    @property
    def is_short(self) -> bool:
        """Whether the pool was committed for only part of the period."""
        return len(self.levels) < len(self.period)

    @property
    def carried(self) -> Fraction:
        """How much of what is short moves to the next period, and so is not owed for this one."""
        return min(max(self.minimum - self.count, ZERO), self.spend.carry_limit) if self.spend else ZERO

    @property
    def gap(self) -> Fraction:
        """What is short and is not carried."""
        return max(self.minimum - self.count - self.carried, ZERO)

    @property
    def paid(self) -> Fraction:
        """25.1.7(D) Step 6: what was paid for the excess."""
        return ZERO if self.maximum is None else paid_for_excess(self.rate, self.count, self.maximum, self.times)

    @property
    def amount(self) -> Fraction:
        """The shortfall or overage owed, unrounded."""
        terms = self.tariff.true_up
        if self.outcome == "shortfall":
            return shortfall(
                self.rate, self.minimum - self.carried, self.count, self.times, percent(terms.percent_owed)
            )
        if self.outcome != "overage":
            return ZERO
        return (
            self.paid * percent(premium.value)
            if (premium := terms.overage_percent)
            else overage(self.paid, self.factor)
        )


def unpriced_true_up(
    tariff: Tariff,
    pool: str,
    period: range,
    levels: dict[int, Level],
    bills: Billed,
    count: Fraction,
    minimum: Fraction,
    times: int,
) -> TrueUp:
    """Return a period's figures with their maximum and outcome, not yet priced."""
    maximum = tariff.maximum(minimum)
    return TrueUp(tariff, pool, period, levels, outcome(count, minimum, maximum), bills, count, minimum, maximum, times)
