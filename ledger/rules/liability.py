"""25.1.9(C): the arithmetic of the termination liability. `termination.py` finds the figures that go into it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.exact import ZERO, rounded
from ledger.rules.leaving import Window
from ledger.rules.service import Level


def average_rate(billed: Fraction, ds0s: int) -> Fraction:
    """25.1.9(C)(1)(b) Steps 1 and 2: the dollars billed since the last true-up, over the DS0s in service.

    Reading: over the whole pool's DS0s, which shares a combined minimum out between its services.
    """
    return billed / ds0s


def option_1(rate: Fraction, share: Fraction, minimum: Fraction, months_left: int) -> Fraction:
    """25.1.9(C)(1)(b) Step 3: a share of the committed DS0s, at the recent rate, for each month left."""
    return rate * share * minimum * months_left


def repriced(
    billed: Fraction, factor: Fraction, earned_factor: Fraction, as_printed: bool
) -> tuple[Fraction, Fraction]:
    """25.1.9(C)(2)(a): a month undiscounted, and then at the discount earned, which under Method A is none.

    Reading `rounding`: each goes to whole dollars, as in the tariff's examples.
    """
    full = rounded(billed / factor, 0) if as_printed else billed / factor
    return full, rounded(full * earned_factor, 0) if as_printed else full * earned_factor


def option_2(difference: Fraction) -> Fraction:
    """25.1.9(C)(2)(a): the months repriced, less what was billed for them. Reading: a service's sum is not below 0."""
    return max(difference, ZERO)


def lesser_option(option_1_total: Fraction, option_2_total: Fraction, ief: Fraction) -> Fraction:
    """25.1.9(C), (C)(2)(b): the lesser of the two totals, plus IEF, which has only Option 1. It is rounded once."""
    return rounded(min(option_1_total, option_2_total) + ief)


class MonthsLeft(NamedTuple):
    start: int
    last: int
    credit: int

    @property
    def months(self) -> int:
        return max(self.last + 1 - self.start - self.credit, 0)


class Option1(NamedTuple):
    window: Window
    billed: Fraction
    level: Level
    left: MonthsLeft
    share: Fraction

    @property
    def rate(self) -> Fraction:
        return average_rate(self.billed, self.window.ds0s)

    @property
    def amount(self) -> Fraction:
        return option_1(self.rate, self.share, self.level.ds0s, self.left.months)


class Repriced(NamedTuple):
    """One month of Option 2. Under Method A the earned factor is 1."""

    month: int
    billed: Fraction
    factor: Fraction
    full: Fraction
    earned_factor: Fraction
    earned: Fraction
    sources: tuple[int, ...]


class Option2(NamedTuple):
    months_served: int
    earned_years: int | None
    months: Sequence[Repriced]
    difference: Fraction

    @property
    def amount(self) -> Fraction:
        return option_2(self.difference)


@dataclass(frozen=True, slots=True)
class Liability:
    """By service. One that is in `option1` alone is IEF; one that is `excused` is in neither option."""

    on: date
    option1: dict[str, Option1]
    option2: dict[str, Option2]
    excused: dict[str, str]

    @property
    def option1_total(self) -> Fraction:
        return sum((self.option1[name].amount for name in self.option2), ZERO)

    @property
    def option2_total(self) -> Fraction:
        return sum((one.amount for one in self.option2.values()), ZERO)

    @property
    def ief(self) -> Fraction:
        return sum((one.amount for name, one in self.option1.items() if name not in self.option2), ZERO)

    @property
    def amount(self) -> Fraction:
        return lesser_option(self.option1_total, self.option2_total, self.ief)
