"""Money meets charges a day at a time, and what stays unpaid of a bill draws the late factor."""

from dataclasses import dataclass
from datetime import date, timedelta
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from tests.reference.terms import half_up


class Money(NamedTuple):
    on: date
    amount: Fraction  # a refund's is below 0
    charge: str | None
    spills: bool = True  # a write-off does not go on account


@dataclass
class Slice:
    """The part of a charge that one bill covers. With no `due`, it draws nothing."""

    charge: str
    on: date
    due: date | None
    unpaid: Fraction
    late: Fraction = Fraction(0)

    def accrue(self, after, through, factor, simple):
        """`factor` gives each day's own."""
        if self.due and self.unpaid > 0:
            start = max(after, self.due)
            daily = (factor(start + timedelta(days)) or 0 for days in range(1, (through - start).days + 1))
            for rate, run_of_days in groupby(daily):
                days = len(list(run_of_days))
                self.late += (
                    self.unpaid * rate * days if simple else (self.unpaid + self.late) * ((1 + rate) ** days - 1)
                )


def pay(slices, amount):
    """Returns what is left over."""
    for one in slices:
        paid = max(0, min(one.unpaid, amount))
        one.unpaid -= paid
        amount -= paid
    return amount


def unbilled(accrued, billed, net):
    """Late charges still to bill. One that a dispute waived is neither billed again nor given back a second time."""
    return accrued - billed if accrued >= billed else min(0, accrued - min(billed, net))


def run(slices, money, until, factor, simple):
    """What is on account at the end, and the late charges accrued. `slices` come oldest first."""
    held, standing, last = Fraction(0), [], date.min
    for today in sorted({until, *(one.on for one in (*slices, *money))}):
        for one in standing:
            one.accrue(last, today, factor, simple)
        arriving = [one for one in slices if one.on == today]
        standing += [one for one in arriving if one.unpaid > 0]
        held = pay(standing, held - sum(one.unpaid for one in arriving if one.unpaid < 0))
        for on, amount, charge, spills in money:
            if on == today:
                held = pay(standing, held + spills * pay([one for one in standing if one.charge == charge], amount))
        last = today
    charges = {one.charge for one in slices}
    return held, sum(half_up(sum(one.late for one in slices if one.charge == charge)) for charge in charges)
