"""What each rules version corrected, and which charges it can have changed. Any other difference is a fault."""

from collections import Counter
from collections.abc import Callable
from typing import NamedTuple

from ledger.account.events import DisputeOpened
from ledger.plan.aggregate import Plan
from ledger.plan.events import RateChanged, ServiceAdded


class Corrected(NamedTuple):
    version: int
    what: str
    reaches: Callable[[Plan, str], bool]


def _was_disputed(plan: Plan, charge: str) -> bool:
    matter = plan.book.matter(charge)
    return any(isinstance(one.event, DisputeOpened) and one.event.charge in matter for one in plan.records)


def _may_rest_on_one_days_changes(plan: Plan, charge: str) -> bool:
    days = Counter(one.event.on for one in plan.records if isinstance(one.event, RateChanged | ServiceAdded))
    return charge.startswith(("termination", "late-payment")) and max(days.values(), default=0) > 1


CORRECTIONS = [
    Corrected(
        2,
        "a dispute's outcome starts from the carrier's figure, a settlement covers its whole true-up or cancellation, "
        "and a raise leaves earlier days alone",
        _was_disputed,
    ),
    Corrected(3, "one day's rate changes are measured together for a free exit", _may_rest_on_one_days_changes),
]


def corrected_since(rules: int, plan: Plan, charge: str) -> str:
    """Empty if no later version can account for a difference in this charge."""
    return "; ".join(one.what for one in CORRECTIONS if one.version > rules and one.reaches(plan, charge))
