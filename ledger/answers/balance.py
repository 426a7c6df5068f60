"""What is owed and paid on a day, with late charges apart from the principal."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from typing_extensions import TypedDict

from ledger.account.items import MONEY, Item
from ledger.account.late_charges import Lateness, lateness
from ledger.account.late_factors import LateFactors
from ledger.account.owing import Owing
from ledger.answers.charges import restatement_warnings
from ledger.core.messages import MessageJson, details
from ledger.core.money import ZERO, cents, plain
from ledger.plan.aggregate import Plan


class Overdue(TypedDict):
    after: str
    through: str
    days: int
    principal: str
    daily_factor: str | None


class LateFactor(TypedDict):
    """The factor of the days from `first_day` to `last_day`. A null day is an open end."""

    first_day: str | None
    last_day: str | None
    daily_factor: str


class BillLine(TypedDict):
    """`days_late` counts from `due` while any of it is unpaid, and is otherwise 0."""

    position: int
    invoice: str | None
    on: str
    due: str
    covers: str
    unpaid: str
    days_late: int


class BalanceLine(TypedDict):
    """`due` is that of the first bill not paid in full, or else of the last. `late_charge` is all that has accrued.

    Of what is `outstanding`, `past_due` is on bills that are late, and `outstanding_unbilled` is on no bill.
    """

    charge: str
    kind: str
    on: str
    net: str
    paid: str
    written_off: str
    outstanding: str
    withheld: str
    past_due: str
    outstanding_unbilled: str
    unbilled: str
    bills: list[BillLine]
    due: str | None
    overdue: list[Overdue]
    late_charge: str | None


class Balance(TypedDict):
    """`late_charges` have accrued and are not yet billed. They are null if no day so far has a daily factor.

    `daily_factor` is that of the day asked about, and `late_factors` are those of all the days through it.

    `paid` leaves out returned payments. `on_account` is below zero where a later fact has left a refund uncovered.
    """

    plan: str
    as_of: str
    lines: list[BalanceLine]
    charged: str
    paid: str
    refunded: str
    written_off: str
    on_account: str
    principal: str
    past_due: str
    withheld: str
    daily_factor: str | None
    late_factors: list[LateFactor]
    late_charges: str | None
    late_charges_billed: str
    late_section: str
    warnings: list[str]
    warning_details: list[MessageJson]


def late_factors(factors: LateFactors, through: date = date.max) -> list[LateFactor]:
    """List the factors that have begun by a day. Days that draw none are left out."""
    return [
        {
            "first_day": None if span.first_day == date.min else str(span.first_day),
            "last_day": str(span.last_day) if span.last_day < through else None,
            "daily_factor": plain(span.factor),
        }
        for span in factors.between(date.min, through)
        if span.factor is not None
    ]


def _line(item: Item, owing: Owing, late: Lateness, day: date, priced: bool) -> BalanceLine:
    net, covers, unpaid = item.net(day), item.billing.covers(day), owing.unpaid(item.id)
    settled, written_off = max(net, ZERO) - unpaid, owing.written_off(item.id)
    bills = [
        BillLine(
            position=cover.bill.position,
            invoice=cover.bill.number,
            on=str(cover.bill.on),
            due=str(cover.bill.due),
            covers=cents(cover.of(net)),
            unpaid=cents(cover.of(net) - cover.of(settled)),
            days_late=max((day - cover.bill.due).days, 0) if cover.of(net) > cover.of(settled) else 0,
        )
        for cover in covers
    ]
    waiting = [bill for bill in bills if bill["unpaid"] != "0.00"] or bills[-1:]
    return {
        "charge": item.id,
        "kind": item.kind,
        "on": str(item.on),
        "net": cents(net),
        "paid": cents(settled - written_off),
        "written_off": cents(written_off),
        "outstanding": cents(unpaid),
        "withheld": cents(owing.withheld(item.id)),
        "past_due": cents(sum((Fraction(bill["unpaid"]) for bill in bills if bill["days_late"]), ZERO)),
        "outstanding_unbilled": cents(unpaid - sum(Fraction(bill["unpaid"]) for bill in bills)),
        "unbilled": cents(max(net, ZERO) - sum(cover.of(net) for cover in covers)),
        "bills": bills,
        "due": waiting[0]["due"] if waiting else None,
        "overdue": [
            {
                "after": str(stretch.after),
                "through": str(stretch.through),
                "days": stretch.days,
                "principal": cents(stretch.principal),
                "daily_factor": None if stretch.factor is None else plain(stretch.factor),
            }
            for stretch in late.stretches
        ],
        "late_charge": cents(late.amount) if priced else None,
    }


def balance(plan: Plan, as_of: date, daily_factor: Decimal | None = None) -> Balance:
    """Return the balance on a day. Each charge is at its net then, so dollars taken off it draw no late charge."""
    account = plan.account()
    factors = account.late_factors.unless_given(daily_factor)
    factor, priced = factors.on(as_of), factors.any_by(as_of)
    owing = Owing(account, as_of)
    items, allocation, warnings = owing.items, owing.allocation, restatement_warnings(plan)
    lines: list[BalanceLine] = []
    charged = accrued = ZERO
    for item in items:
        issued = (posting.issued and posting.on <= as_of for posting in item.postings)
        if item.kind not in MONEY and (item.net(as_of) or any(issued)):
            late = lateness(item, allocation.paid.get(item.id, ()), as_of, factors, account.state.readings)
            lines.append(_line(item, owing, late, as_of, priced))
            charged, accrued = charged + item.net(as_of), accrued + late.amount
    unbilled = accrued - account.late_billed(as_of)
    paid, refunded = (
        abs(sum((item.net(as_of) for item in items if item.kind == kind), ZERO)) for kind in ("payment", "refund")
    )
    return {
        "plan": plan.name,
        "as_of": str(as_of),
        "lines": lines,
        "charged": cents(charged),
        "paid": cents(paid),
        "refunded": cents(refunded),
        "written_off": cents(allocation.written_off),
        "on_account": cents(allocation.on_account),
        "principal": cents(charged - paid + refunded - allocation.written_off),
        "past_due": cents(sum((Fraction(line["past_due"]) for line in lines), ZERO)),
        "withheld": cents(sum((Fraction(line["withheld"]) for line in lines), ZERO)),
        "daily_factor": None if factor is None else plain(factor),
        "late_factors": late_factors(factors, as_of),
        "late_charges": cents(unbilled + account.waived_already(-unbilled, as_of)) if priced else None,
        "late_charges_billed": cents(account.late_billed(as_of)),
        "late_section": plan.terms_on(as_of).cite("late_payment"),
        "warnings": warnings,
        "warning_details": details(warnings),
    }
