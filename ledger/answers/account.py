"""What is owed, paid and disputed, with late charges apart from the principal."""

from collections import defaultdict
from datetime import date
from decimal import Decimal
from fractions import Fraction

from typing_extensions import TypedDict

from ledger.account import disputes as rules
from ledger.account.late_charges import late_charge, overdue
from ledger.answers.charges import ChargeEntry, charges
from ledger.exact import ZERO, cents, plain
from ledger.plan.aggregate import Plan
from ledger.plan.events import DueDateRecorded, PaymentRecorded

Payments = list[tuple[date, Fraction]]


class Overdue(TypedDict):
    after: str
    through: str
    days: int
    principal: str


class BalanceLine(TypedDict):
    charge: str
    net: str
    paid: str
    outstanding: str
    withheld: str
    due: str | None
    overdue: list[Overdue]
    late_charge: str | None


class Balance(TypedDict):
    """Late charges are null without a daily factor, which the tariff's available pages do not give."""

    plan: str
    as_of: str
    lines: list[BalanceLine]
    charged: str
    paid: str
    principal: str
    withheld: str
    daily_factor: str | None
    late_charges: str | None


class Note(TypedDict):
    on: str
    note: str


class DisputeStanding(TypedDict):
    position: int
    charge: str
    status: str
    opened: str
    pinned: int
    charged: str
    claimed: str | None
    amount: str
    withheld: str
    reason: str
    claim_number: str | None
    months_allowed_end: str | None
    next_true_up: str | None
    notes: list[Note]
    closed: str | None
    credit: str | None


class Disputes(TypedDict):
    plan: str
    disputes: list[DisputeStanding]


def disputes(plan: Plan, as_of: date | None = None) -> Disputes:
    state, day = plan.current(), as_of or date.max
    listed: list[DisputeStanding] = []
    for dispute in rules.disputes_of(plan):
        opened = dispute.opened
        if opened.on > day:
            continue
        closed = dispute.closed if dispute.closed and dispute.closed.on <= day else None
        known = opened.charge in plan.entries or opened.charge in state.charges
        limit = rules.deadline(state, rules.as_first_issued(plan, state, opened.charge)) if known else None
        notes: list[Note] = [{"on": str(one.on), "note": one.note} for one in dispute.notes if one.on <= day]
        if closed and closed.note:
            notes.append({"on": str(closed.on), "note": closed.note})
        listed.append(
            {
                "position": dispute.position,
                "charge": opened.charge,
                "status": closed.outcome if closed else "open",
                "opened": str(opened.on),
                "pinned": opened.pinned,
                "charged": opened.charged,
                "claimed": None if opened.claimed is None else cents(opened.claimed),
                "amount": cents(opened.amount),
                "withheld": cents(opened.withheld),
                "reason": opened.reason,
                "claim_number": opened.claim_number,
                "months_allowed_end": str(limit.months_after) if limit else None,
                "next_true_up": str(limit.next_true_up) if limit else None,
                "notes": notes,
                "closed": str(closed.on) if closed else None,
                "credit": cents(closed.credit) if closed else None,
            }
        )
    return {"plan": plan.name, "disputes": listed}


def _allocate(owed: dict[str, Fraction], received: list[tuple[date, Fraction, str | None]]) -> dict[str, Payments]:
    """Each payment goes to the charge it names. The rest, and credits, go to the oldest charge still open."""
    left, applied = dict(owed), defaultdict[str, Payments](list)
    spare: Payments = []

    def pay(charge: str, day: date, amount: Fraction) -> Fraction:
        used = min(amount, max(left.get(charge, ZERO), ZERO))
        if used:
            left[charge] -= used
            applied[charge].append((day, used))
        return amount - used

    for day, amount, charge in sorted(received, key=lambda one: one[0]):
        spare.append((day, pay(charge, day, amount) if charge else amount))
    for day, amount in spare:
        for charge in left:
            amount = pay(charge, day, amount)
    return applied


def balance(plan: Plan, as_of: date, daily_factor: Decimal | None = None) -> Balance:
    """Late charges run on each charge as it now stands, so dollars that were restated or credited away draw none."""
    entries = charges(plan, as_of)["charges"]
    nets: dict[str, Fraction] = defaultdict(lambda: ZERO)
    first: dict[str, ChargeEntry] = {}
    for entry in sorted(entries, key=lambda one: one["on"]):
        nets[entry["charge"]] += Fraction(entry["amount"])
        first.setdefault(entry["charge"], entry)
    payments = [(one.on, Fraction(one.amount), one.charge) for _, one in plan.live(PaymentRecorded) if one.on <= as_of]
    credits = [(date.fromisoformat(first[charge]["on"]), -net, None) for charge, net in nets.items() if net < 0]
    applied = _allocate(nets, [*payments, *credits])
    dues = {one.charge: one.due for _, one in plan.live(DueDateRecorded) if one.on <= as_of}
    withheld = {
        one["charge"]: Fraction(one["withheld"]) for one in disputes(plan, as_of)["disputes"] if one["status"] == "open"
    }

    lines: list[BalanceLine] = []
    late = ZERO
    for charge, net in nets.items():
        paid = sum((amount for _, amount in applied[charge]), ZERO)
        exempt = (
            first[charge]["kind"] == "shortfall"
            and not plan.subscribed.tariff.true_up.shortfall_draws_late_factor.value
        )
        stretches = overdue(net, dues[charge], applied[charge], as_of) if charge in dues and not exempt else []
        extra = late_charge(stretches, Fraction(daily_factor or 0))
        late += extra
        lines.append(
            {
                "charge": charge,
                "net": cents(net),
                "paid": cents(paid),
                "outstanding": cents(max(net - paid, ZERO)),
                "withheld": cents(withheld.get(charge, ZERO)),
                "due": str(dues[charge]) if charge in dues else None,
                "overdue": [
                    {"after": str(start), "through": str(end), "days": (end - start).days, "principal": cents(unpaid)}
                    for start, end, unpaid in stretches
                ],
                "late_charge": None if daily_factor is None else cents(extra),
            }
        )
    charged, received = sum(nets.values(), ZERO), sum((amount for _, amount, _ in payments), ZERO)
    return {
        "plan": plan.name,
        "as_of": str(as_of),
        "lines": lines,
        "charged": cents(charged),
        "paid": cents(received),
        "principal": cents(charged - received),
        "withheld": cents(sum(withheld.values(), ZERO)),
        "daily_factor": None if daily_factor is None else plain(daily_factor),
        "late_charges": None if daily_factor is None else cents(late),
    }
