"""What is owed and paid on a day, with late charges apart from the principal."""

from datetime import date
from decimal import Decimal
from fractions import Fraction

from typing_extensions import TypedDict

from ledger.account.account import Account
from ledger.account.items import MONEY, Item, Items
from ledger.account.late_charges import Lateness, lateness
from ledger.account.money import Allocation
from ledger.answers.charges import restatement_warnings
from ledger.exact import ZERO, cents, plain
from ledger.plan.aggregate import Plan


class Overdue(TypedDict):
    after: str
    through: str
    days: int
    principal: str


class BillLine(TypedDict):
    position: int
    on: str
    due: str
    covers: str
    unpaid: str


class BalanceLine(TypedDict):
    """`due` is that of the first bill not paid in full, or else of the last. `late_charge` is all that has accrued."""

    charge: str
    kind: str
    on: str
    net: str
    paid: str
    outstanding: str
    withheld: str
    unbilled: str
    bills: list[BillLine]
    due: str | None
    overdue: list[Overdue]
    late_charge: str | None


class Balance(TypedDict):
    """`late_charges` have accrued and are not yet billed. They are null without a daily factor.

    `on_account` is below zero where a later fact has left a refund uncovered.
    """

    plan: str
    as_of: str
    lines: list[BalanceLine]
    charged: str
    paid: str
    refunded: str
    on_account: str
    principal: str
    withheld: str
    daily_factor: str | None
    late_charges: str | None
    late_charges_billed: str
    late_section: str
    warnings: list[str]


def _withheld(account: Account, charge: str, day: date) -> Fraction:
    own = (one for one in account.book.disputes_of(charge) if one.opened.charge == charge and one.opened.on <= day)
    return sum((Fraction(one.opened.withheld) for one in own if not one.closing or one.closing.event.on > day), ZERO)


def _line(item: Item, unpaid: Fraction, withheld: Fraction, late: Lateness, day: date, priced: bool) -> BalanceLine:
    net, covers = item.net(day), item.billing.covers(day)
    paid = max(net, ZERO) - unpaid
    bills = [
        BillLine(
            position=one.bill.position,
            on=str(one.bill.on),
            due=str(one.bill.due),
            covers=cents(one.of(net)),
            unpaid=cents(one.of(net) - one.of(paid)),
        )
        for one in covers
    ]
    waiting = [one for one in bills if one["unpaid"] != "0.00"] or bills[-1:]
    return {
        "charge": item.id,
        "kind": item.kind,
        "on": str(item.on),
        "net": cents(net),
        "paid": cents(paid),
        "outstanding": cents(unpaid),
        "withheld": cents(min(withheld, unpaid)),
        "unbilled": cents(max(net, ZERO) - sum(one.of(net) for one in covers)),
        "bills": bills,
        "due": waiting[0]["due"] if waiting else None,
        "overdue": [
            {"after": str(one.after), "through": str(one.through), "days": one.days, "principal": cents(one.principal)}
            for _, stretches in late.bills
            for one in stretches
        ],
        "late_charge": cents(late.amount) if priced else None,
    }


def balance(plan: Plan, as_of: date, daily_factor: Decimal | None = None) -> Balance:
    """Each charge is taken at its net on the day, so dollars restated or credited away draw no late charge."""
    account, factor = plan.account(), plan.terms_on(as_of).daily_factor(daily_factor)
    items = sorted((one for one in account.issued_items() if one.on <= as_of), key=lambda one: (one.on, one.order))
    money = Allocation().go(Items(items), as_of, as_of)
    lines: list[BalanceLine] = []
    charged = accrued = ZERO
    for item in items:
        if item.kind not in MONEY and (item.net(as_of) or any(one.issued and one.on <= as_of for one in item.postings)):
            late = lateness(item, money.paid.get(item.id, ()), as_of, factor or Decimal(0), account.state.readings)
            unpaid, withheld = money.unpaid.get(item.id, ZERO), _withheld(account, item.id, as_of)
            lines.append(_line(item, unpaid, withheld, late, as_of, factor is not None))
            charged, accrued = charged + item.net(as_of), accrued + late.amount
    unbilled = accrued - account.late_billed(as_of)
    paid, refunded = (abs(sum((one.net(as_of) for one in items if one.kind == kind), ZERO)) for kind in MONEY)
    return {
        "plan": plan.name,
        "as_of": str(as_of),
        "lines": lines,
        "charged": cents(charged),
        "paid": cents(paid),
        "refunded": cents(refunded),
        "on_account": cents(money.on_account),
        "principal": cents(charged - paid + refunded),
        "withheld": cents(sum((Fraction(line["withheld"]) for line in lines), ZERO)),
        "daily_factor": None if factor is None else plain(factor),
        "late_charges": None if factor is None else cents(unbilled + account.waived_already(-unbilled, as_of)),
        "late_charges_billed": cents(account.late_billed(as_of)),
        "late_section": plan.terms_on(as_of).cite("late_payment"),
        "warnings": restatement_warnings(plan),
    }
