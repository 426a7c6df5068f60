"""25.1.9(C): the arithmetic of the termination liability. `liability.py` finds the figures that go into it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import NamedTuple, TypeVar

from ledger.core.messages import Message
from ledger.core.money import ZERO, rounded
from ledger.rules.commitment import commitment_for
from ledger.rules.commitment.base import Option1
from ledger.tariff.model import Tariff
from ledger.tariff.terms import Method

T = TypeVar("T")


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
    """A cancellation's options, by service. IEF is in `option1` alone, and an `excused` service is in neither."""

    tariff: Tariff
    on: date
    option1: dict[str, Option1]
    option2: dict[str, Option2]
    excused: dict[str, Message]
    # Changes of rates that might excuse a service too, if they could be measured.
    doubts: list[Message] = field(default_factory=list)

    @property
    def method(self) -> Method:
        return self.tariff.leaving.method_name if self.tariff.leaving else "lesser"

    def is_ief(self, name: str) -> bool:
        return self.tariff.services[name].entrance_facility

    @property
    def option1_total(self) -> Fraction:
        return sum((option.amount for name, option in self.option1.items() if not self.is_ief(name)), ZERO)

    @property
    def option2_total(self) -> Fraction:
        return sum((option.amount for option in self.option2.values()), ZERO)

    @property
    def ief(self) -> Fraction:
        return sum((option.amount for name, option in self.option1.items() if self.is_ief(name)), ZERO)

    def compared(self, option1: T, option2: T) -> tuple[T, T]:
        """Return the two figures to take the lesser of. A plan that has only one option compares it with itself."""
        return option2 if self.method == "clawback" else option1, option1 if self.method == "remaining" else option2

    @property
    def amount(self) -> Fraction:
        return lesser_option(*self.compared(self.option1_total, self.option2_total), self.ief)

    @property
    def notes(self) -> list[Message]:
        """Why a service adds nothing, where that might surprise, and why one might not owe what it adds."""
        text = "{service} owes no liability: {why}"
        notes = [Message("no-liability", text, service=name, why=why) for name, why in self.excused.items()]
        for name in (*self.excused, *self.option2):
            if commitment_for(self.tariff, name).by_period and name not in self.option1:
                text = "the months that {service} has run of this period still owe their share at its true-up"
                notes.append(Message("share-still-owed", text, service=name))
        for name, option in self.option2.items():
            if self.tariff.services[name].priced is None or (
                option.months and all(month.factor == 1 for month in option.months)
            ):
                notes.append(
                    Message(
                        "nothing-to-claw-back",
                        "{service} has no discount to claw back, so its Option 2 is $0.00 and the method {method} "
                        "gives nothing for it",
                        remedy="; if leaving owes the rest of the commitment, tariff {tariff} needs "
                        'method = "remaining" under [leaving]',
                        service=name,
                        method=self.method,
                        tariff=self.tariff.name,
                    )
                )
        notes += [note for name, option in self.option1.items() for note in option.notes(name)]
        return notes + self.doubts
