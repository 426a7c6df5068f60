"""What each rules version corrected, and which charges it can have changed. Any other difference is a fault."""

from collections.abc import Callable
from typing import NamedTuple

from ledger.account.events import DisputeOpened
from ledger.plan.aggregate import Plan


class Corrected(NamedTuple):
    version: int
    what: str
    reaches: Callable[[Plan, str], bool]


def _was_disputed(plan: Plan, charge: str) -> bool:
    matter = plan.book.matter(charge)
    return any(isinstance(one.event, DisputeOpened) and one.event.charge in matter for one in plan.records)


CORRECTIONS = [
    Corrected(
        2,
        "a dispute's outcome starts from the carrier's figure, a settlement covers its whole true-up or cancellation, "
        "and a raise leaves earlier days alone",
        _was_disputed,
    ),
]


def corrected_since(rules: int, plan: Plan, charge: str) -> str:
    """Empty if no later version can account for a difference in this charge."""
    return "; ".join(one.what for one in CORRECTIONS if one.version > rules and one.reaches(plan, charge))
