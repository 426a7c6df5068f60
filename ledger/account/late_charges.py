"""2.4.1, as 25.1.7 and 25.1.9 apply it: a bill's unpaid part draws the late factor once its due date has passed."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.account.bills import Cover, Dollars
from ledger.account.items import Item
from ledger.exact import ZERO, cents, dollars, plain
from ledger.rules.readings import Readings
from ledger.rules.worksheet import Unit, Worksheet, relied_on, row, step, table


class Stretch(NamedTuple):
    """Days on which one principal stood unpaid."""

    after: date
    through: date
    principal: Fraction

    @property
    def days(self) -> int:
        return (self.through - self.after).days


class Lateness(NamedTuple):
    """One charge's late days, bill by bill, and what they have drawn."""

    charge: str
    bills: Sequence[tuple[Cover, Sequence[Stretch]]]
    amount: Fraction


def overdue(principal: Fraction, due: date, payments: Iterable[Dollars], through: date) -> list[Stretch]:
    """A payment counts from the end of its day, so one made on the due date is in time."""
    stretches, since = [], due
    for day, paid in [*(payment for payment in payments if payment[0] <= through), (through, ZERO)]:
        if day > since and principal > 0:
            stretches.append(Stretch(since, day, principal))
        since, principal = max(since, day), principal - paid
    return stretches


def _reaching(cover: Cover, payments: Iterable[Dollars]) -> Iterator[Dollars]:
    """Within a charge, the first bill is paid first."""
    ahead = cover.above
    for day, amount in payments:
        if amount > ahead:
            yield day, amount - ahead
        ahead = max(ahead - amount, ZERO)


def _compounded(stretches: Iterable[Stretch], factor: Fraction) -> tuple[int, int]:
    """In cents, as a numerator and denominator: reducing a fraction of a million digits would take seconds."""
    top, bottom = 0, 1
    for one in stretches:
        unpaid = int(one.principal * 100) * bottom
        grown, scale = (1 + factor).numerator ** one.days, factor.denominator**one.days
        top, bottom = (unpaid + top) * grown - unpaid * scale, bottom * scale
    return top, bottom


def late_charge(bills: Iterable[Sequence[Stretch]], factor: Fraction, *, compound: bool) -> Fraction:
    """It compounds on itself while any of a bill is unpaid, and is rounded once for the charge."""
    top, bottom = 0, 1
    for stretches in bills:
        simple = 100 * factor * sum(one.principal * one.days for one in stretches)
        own, over = _compounded(stretches, factor) if compound else simple.as_integer_ratio()
        top, bottom = top * over + own * bottom, bottom * over
    return Fraction((2 * top + bottom) // (2 * bottom), 100)


def lateness(item: Item, payments: Sequence[Dollars], day: date, factor: Decimal, readings: Readings) -> Lateness:
    net, covers = item.net(day), item.billing.covers(day) if item.draws_late_charge else []
    # A true-up voided and performed again may be dated after its bill. Nothing is late before it is owed.
    bills = [(one, overdue(one.of(net), max(one.bill.due, item.on), _reaching(one, payments), day)) for one in covers]
    compound = readings["late-interest"] == "compound"
    return Lateness(item.id, bills, late_charge((late for _, late in bills), Fraction(factor), compound=compound))


def worksheet(
    on: date,
    factor: Decimal,
    accrued: Sequence[Lateness],
    billed: Fraction,
    source: int,
    readings: Readings,
    section: str,
) -> Worksheet:
    late = [one for one in accrued if any(stretches for _, stretches in one.bills)]
    columns: dict[str, Unit] = {"Charge": "text", "Due": "text", "After": "text", "Through": "text"}
    rows = [
        row(one.charge, str(cover.bill.due), str(some.after), str(some.through), some.days, some.principal, sources=at)
        for one in late
        for cover, stretches in one.bills
        for some in stretches
        for at in [(cover.bill.position,)]
    ]
    total, compound = sum((one.amount for one in late), ZERO), readings["late-interest"] == "compound"
    steps = [
        step("factor", "Factor", section, "The late factor for one day", f"as billed at position {source}", factor)
    ]
    for one in late:
        formula = " + ".join(_formula(stretches, factor, compound) for _, stretches in one.bills if stretches)
        steps.append(step(one.charge, "Accrued", section, f"{one.charge}, to the cent", formula, one.amount, "dollars"))
    title = "Amount due" if total >= billed else "Owed back"
    formula = f"{dollars(total)} accrued − {dollars(billed)} billed before"
    return Worksheet(
        title=f"Late charges through {on}",
        section=section,
        amount=cents(total - billed),
        inputs=(table("Unpaid past the due date", columns | {"Days": "number", "Unpaid": "dollars"}, rows),),
        steps=(*steps, step("amount", "Amount", section, title, formula, total - billed, "dollars")),
        readings=relied_on(readings, "oldest-first", "late-interest", "daily-compounding"),
    )


def _formula(stretches: Sequence[Stretch], factor: Decimal, compound: bool) -> str:
    if not compound:
        return " + ".join(f"{dollars(one.principal)} × {plain(factor)} × {one.days}" for one in stretches)
    # Each stretch's charge goes on compounding through the later ones, which follow it without a gap.
    grows, end = plain(1 + Fraction(factor)), stretches[-1].through
    return " + ".join(
        f"{dollars(one.principal)} × ({grows}^{one.days} − 1)"
        + f" × {grows}^{(end - one.through).days}" * (one.through < end)
        for one in stretches
    )
