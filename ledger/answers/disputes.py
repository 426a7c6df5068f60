"""A plan's disputes."""

from datetime import date
from fractions import Fraction

from typing_extensions import TypedDict

from ledger.account.account import Account
from ledger.account.deadline import deadline
from ledger.account.disputes import Dispute
from ledger.account.owing import Owing
from ledger.core.money import cents
from ledger.plan.aggregate import Plan


class Note(TypedDict):
    on: str
    note: str


class DisputeStanding(TypedDict):
    """`then` is the net of the whole matter, and `charged` that of the one charge, when it was opened.

    While it is open, `withheld` is the balance's figure: at most what is outstanding. Once closed, it is as recorded.
    """

    position: int
    charge: str
    status: str
    opened: str
    pinned: int
    charged: str
    then: str
    claimed: str | None
    amount: str
    withheld: str
    withheld_at_opening: str
    reason: str
    claim_number: str | None
    months_allowed_end: str | None
    next_true_up: str | None
    notes: list[Note]
    closed: str | None
    credit: str | None
    went_from: str | None
    went_to: str | None


class Disputes(TypedDict):
    plan: str
    section: str
    disputes: list[DisputeStanding]


def disputes(plan: Plan, as_of: date | None = None) -> Disputes:
    account, day = plan.account(), as_of or date.max
    listed = [dispute for dispute in plan.book.disputes.values() if dispute.opening.on <= day]
    withheld: dict[Dispute, Fraction] = {}
    if charges := {dispute.opening.charge for dispute in listed if dispute.is_open(day) and dispute.opening.withheld}:
        owing = Owing(account, day)
        for charge in charges:
            withheld |= owing.withheld_by_dispute(charge)
    return {
        "plan": plan.name,
        "section": account.state.tariff.cite("true_up.dispute"),
        "disputes": [_standing(account, dispute, day, withheld.get(dispute)) for dispute in listed],
    }


def _standing(account: Account, dispute: Dispute, day: date, withheld: Fraction | None) -> DisputeStanding:
    opening, limit = dispute.opening, deadline(account, dispute.opening.charge)
    closing = dispute.closing if dispute.closing and dispute.closing.event.on <= day else None
    closed = closing.event if closing else None
    notes = [Note(on=str(event.on), note=event.note) for event in dispute.notes.values() if event.on <= day]
    if closed and closed.note:
        notes.append({"on": str(closed.on), "note": closed.note})
    return {
        "position": dispute.position,
        "charge": opening.charge,
        "status": closed.outcome if closed else "open",
        "opened": str(opening.on),
        "pinned": opening.pinned,
        "charged": opening.charged,
        "then": cents(dispute.net_at_opening),
        "claimed": None if opening.claimed is None else cents(opening.claimed),
        "amount": cents(opening.amount),
        "withheld": cents(opening.withheld if withheld is None else withheld),
        "withheld_at_opening": cents(opening.withheld),
        "reason": opening.reason,
        "claim_number": opening.claim_number,
        "months_allowed_end": str(limit.months_after) if limit else None,
        "next_true_up": str(limit.next_true_up) if limit else None,
        "notes": notes,
        "closed": str(closed.on) if closed else None,
        "credit": cents(closed.credit) if closed else None,
        "went_from": cents(closing.before) if closing else None,
        "went_to": cents(closing.after) if closing else None,
    }
