"""2.4.1, as 25.1.7 and 25.1.9 apply it: a bill's unpaid part draws the late factor once its due date has passed."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.account.events import LateChargesBilled
from ledger.account.invoices import Cover, DatedAmount
from ledger.account.items import Item
from ledger.account.late_factors import LateFactors
from ledger.core.money import ZERO, cents, dollars, plain
from ledger.rules.calendar import DAY
from ledger.rules.readings import Readings
from ledger.rules.worksheet import Table, Unit, Worksheet, relied_on, row, step, table


class Stretch(NamedTuple):
    """Days on which one principal stood unpaid, and drew one factor or none."""

    after: date
    through: date
    principal: Fraction
    factor: Decimal | None

    @property
    def rate(self) -> Fraction:
        return Fraction(self.factor or 0)

    @property
    def days(self) -> int:
        return (self.through - self.after).days


class Lateness(NamedTuple):
    """One charge's late days, bill by bill, and what they have drawn."""

    charge: str
    bills: Sequence[tuple[Cover, Sequence[Stretch]]]
    amount: Fraction

    @property
    def stretches(self) -> list[Stretch]:
        return [stretch for _, stretches in self.bills for stretch in stretches]


def overdue(
    principal: Fraction, due: date, payments: Iterable[DatedAmount], through: date, factors: LateFactors
) -> list[Stretch]:
    """Return a bill's late days. A payment counts from the end of its day, so one made on the due date is in time."""
    stretches, since = list[Stretch](), due
    for day, paid in [*(payment for payment in payments if payment[0] <= through), (through, ZERO)]:
        if day > since and principal > 0:
            spans = factors.between(since + DAY, day)
            stretches += (Stretch(span.first_day - DAY, span.last_day, principal, span.factor) for span in spans)
        since, principal = max(since, day), principal - paid
    return stretches


def _payments_to(cover: Cover, payments: Iterable[DatedAmount]) -> Iterator[DatedAmount]:
    """Yield what each payment puts towards one bill. Within a charge, the first bill is paid first."""
    ahead = cover.above
    for day, amount in payments:
        if amount > ahead:
            yield day, amount - ahead
        ahead = max(ahead - amount, ZERO)


def _compounded(stretches: Iterable[Stretch]) -> tuple[int, int]:
    """Return the cents as a numerator and denominator: reducing a fraction of a million digits would take seconds."""
    top, bottom = 0, 1
    for stretch in stretches:
        unpaid, growth = int(stretch.principal * 100) * bottom, 1 + stretch.rate
        grown, scale = growth.numerator**stretch.days, growth.denominator**stretch.days
        top, bottom = (unpaid + top) * grown - unpaid * scale, bottom * scale
    return top, bottom


def late_charge(bills: Iterable[Sequence[Stretch]], *, compound: bool) -> Fraction:
    """Return one charge's late charge, rounded once. It compounds while any of a bill is unpaid."""
    top, bottom = 0, 1
    for stretches in bills:
        simple = 100 * sum((stretch.principal * stretch.rate * stretch.days for stretch in stretches), ZERO)
        own, over = _compounded(stretches) if compound else simple.as_integer_ratio()
        top, bottom = top * over + own * bottom, bottom * over
    return Fraction((2 * top + bottom) // (2 * bottom), 100)


def lateness(
    item: Item, payments: Sequence[DatedAmount], day: date, factors: LateFactors, readings: Readings
) -> Lateness:
    net, covers = item.net(day), item.billing.covers(day) if item.draws_late_charge else []
    # A true-up voided and performed again may be dated after its bill. Nothing is late before it is owed.
    bills = [
        (cover, overdue(cover.of(net), max(cover.bill.due, item.on), _payments_to(cover, payments), day, factors))
        for cover in covers
    ]
    compound = readings["late-interest"] == "compound"
    return Lateness(item.id, bills, late_charge((late for _, late in bills), compound=compound))


def worksheet(
    bill: LateChargesBilled, accrued: list[Lateness], billed: Fraction, source: int, readings: Readings, section: str
) -> Worksheet:
    late = [charge for charge in accrued if charge.stretches]
    in_order = sorted((stretch for charge in late for stretch in charge.stretches), key=lambda stretch: stretch.after)
    drawn = list(dict.fromkeys(stretch.factor or Decimal(0) for stretch in in_order)) or [bill.daily_factor]
    total, compound = sum((charge.amount for charge in late), ZERO), readings["late-interest"] == "compound"
    origin = f"as billed at position {source}" if bill.factor_given else "as in the terms in force on each day"
    steps = []
    for number, factor in enumerate(drawn, 1):
        key = "factor" if number == 1 else f"factor-{number}"
        steps.append(step(key, "Factor", section, "The late factor for one day", origin, factor))
    for charge in late:
        formula = " + ".join(_formula(stretches, compound) for _, stretches in charge.bills if stretches)
        title = f"{charge.charge}, to the cent"
        steps.append(step(charge.charge, "Accrued", section, title, formula, charge.amount, "dollars"))
    title = "Amount due" if total >= billed else "Owed back"
    formula = f"{dollars(total)} accrued − {dollars(billed)} billed before"
    return Worksheet(
        title=f"Late charges through {bill.on}",
        section=section,
        amount=cents(total - billed),
        inputs=(_late_days(late, with_factors=len(drawn) > 1),),
        steps=(*steps, step("amount", "Amount", section, title, formula, total - billed, "dollars")),
        readings=relied_on(readings, "oldest-first", "late-interest", "daily-compounding"),
    )


def _late_days(late: Sequence[Lateness], *, with_factors: bool) -> Table:
    """Tabulate the stretches. A lone factor has only its step, as in the stored worksheets that an audit compares."""
    columns: dict[str, Unit] = {"Charge": "text", "Due": "text", "After": "text", "Through": "text"}
    columns |= {"Days": "number", "Unpaid": "dollars"}
    if with_factors:
        columns["Factor"] = "number"
    rows = []
    for charge in late:
        for cover, stretches in charge.bills:
            for stretch in stretches:
                dates = map(str, (cover.bill.due, stretch.after, stretch.through))
                figures = (stretch.principal, stretch.rate) if with_factors else (stretch.principal,)
                rows.append(row(charge.charge, *dates, stretch.days, *figures, sources=(cover.bill.position,)))
    return table("Unpaid past the due date", columns, rows)


def _formula(stretches: Sequence[Stretch], compound: bool) -> str:
    terms = []
    for index, stretch in enumerate(stretches):
        if not compound:
            terms.append(f"{dollars(stretch.principal)} × {plain(stretch.rate)} × {stretch.days}")
            continue
        # Each stretch's charge goes on compounding through the later ones, which follow it without a gap.
        later_days = Counter[Fraction]()
        for later in stretches[index + 1 :]:
            later_days[later.rate] += later.days
        growth = "".join(f" × {plain(1 + rate)}^{days}" for rate, days in later_days.items() if rate)
        terms.append(f"{dollars(stretch.principal)} × ({plain(1 + stretch.rate)}^{stretch.days} − 1){growth}")
    return " + ".join(terms)
