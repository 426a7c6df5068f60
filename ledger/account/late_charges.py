"""2.4.1, as 25.1.7 and 25.1.9 apply it: the late factor compounds daily once a bill's due date has passed unpaid."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.exact import ZERO, rounded


class Stretch(NamedTuple):
    """Days on which one principal stood unpaid."""

    after: date
    through: date
    principal: Fraction


def overdue(principal: Fraction, due: date, payments: Iterable[tuple[date, Fraction]], through: date) -> list[Stretch]:
    """A payment counts from the end of its day, so one made on the due date is in time."""
    stretches, since = [], due
    for day, paid in [*sorted(payment for payment in payments if payment[0] <= through), (through, ZERO)]:
        if day > since and principal > 0:
            stretches.append(Stretch(since, day, principal))
        since, principal = max(since, day), principal - paid
    return stretches


def late_charge(stretches: Iterable[Stretch], daily_factor: Fraction) -> Fraction:
    """The charge compounds on itself while any principal is unpaid, and is rounded once."""
    charge = ZERO
    for after, through, principal in stretches:
        charge = (principal + charge) * (1 + daily_factor) ** (through - after).days - principal
    return rounded(charge)
