"""25.1.9(C): the arithmetic of the termination liability. `termination.py` finds the figures that go into it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import NamedTuple, TypeVar

from ledger.core.money import ZERO, rounded
from ledger.rules.service import Level, Release
from ledger.rules.term.leaving import Window
from ledger.rules.true_up.arithmetic import Billed
from ledger.tariff.model import Tariff
from ledger.tariff.terms import Method

T = TypeVar("T")


def average_rate(billed: Fraction, ds0s: Fraction) -> Fraction:
    """25.1.9(C)(1)(b) Steps 1 and 2: the dollars billed since the last true-up, over the DS0s in service.

    Reading: over the whole pool's DS0s, which shares a combined minimum out between its services.
    """
    return billed / ds0s


def option_1(rate: Fraction, share: Fraction, minimum: Fraction, months_left: int) -> Fraction:
    """25.1.9(C)(1)(b) Step 3: a share of the committed DS0s, at the recent rate, for each month left."""
    return rate * share * minimum * months_left


def remaining_spend(share: Fraction, commitment: Fraction, spent: Fraction, later: Fraction) -> Fraction:
    """Option 1 for dollars: a share of what is left of this period's commitment, if any, and of each later one's."""
    return share * (max(commitment - spent, ZERO) + later)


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
        return average_rate(self.billed, self.window.size)

    @property
    def amount(self) -> Fraction:
        return option_1(self.rate, self.share, self.level.amount, self.left.months)


class Remaining(NamedTuple):
    """Option 1 for a service in a pool of dollars, whose commitment it has a `part` of.

    `commitment` is the period's, after what earlier departures `released`.
    """

    months: range
    bills: Billed
    elements: tuple[str, ...]
    commitment: Fraction
    released: Sequence[Release]
    spent: Fraction
    later: Sequence[tuple[range, Fraction]]
    part: Fraction
    share: Fraction
    level: Level

    @property
    def amount(self) -> Fraction:
        later = sum((amount for _, amount in self.later), ZERO)
        return self.part * remaining_spend(self.share, self.commitment, self.spent, later)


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
    """By service. IEF is in `option1` alone, and one that is `excused` in neither option."""

    tariff: Tariff
    on: date
    option1: dict[str, Option1 | Remaining]
    option2: dict[str, Option2]
    excused: dict[str, str]
    # Changes of rates that might excuse a service too, if they could be measured.
    doubts: list[str] = field(default_factory=list)

    @property
    def method(self) -> Method:
        return self.tariff.leaving.how if self.tariff.leaving else "lesser"

    def is_ief(self, name: str) -> bool:
        return self.tariff.services[name].entrance_facility

    @property
    def option1_total(self) -> Fraction:
        return sum((one.amount for name, one in self.option1.items() if not self.is_ief(name)), ZERO)

    @property
    def option2_total(self) -> Fraction:
        return sum((one.amount for one in self.option2.values()), ZERO)

    @property
    def ief(self) -> Fraction:
        return sum((one.amount for name, one in self.option1.items() if self.is_ief(name)), ZERO)

    def compared(self, option1: T, option2: T) -> tuple[T, T]:
        """A plan that has only one option compares it with itself."""
        return option2 if self.method == "clawback" else option1, option1 if self.method == "remaining" else option2

    @property
    def amount(self) -> Fraction:
        return lesser_option(*self.compared(self.option1_total, self.option2_total), self.ief)

    @property
    def notes(self) -> list[str]:
        """Why a service adds nothing, where that might surprise, and why one might not owe what it adds."""
        notes = [f"{name} owes no liability: {why}" for name, why in self.excused.items()]
        for name in (*self.excused, *self.option2):
            if self.tariff.in_dollars(name) and name not in self.option1:
                notes.append(f"the months that {name} has run of this period still owe their share at its true-up")
        for name, two in self.option2.items():
            if self.tariff.services[name].priced is None or (two.months and all(one.factor == 1 for one in two.months)):
                notes.append(
                    f"{name} has no discount to claw back, so its Option 2 is $0.00 and the method {self.method} gives "
                    f"nothing for it; if leaving owes the rest of the commitment, tariff {self.tariff.name} needs "
                    'method = "remaining" under [leaving]'
                )
        return notes + self.doubts
