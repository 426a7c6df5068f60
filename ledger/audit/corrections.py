"""What each rules version corrected, and which charges it can have changed. Any other difference is a fault.

Each test looks at every event so far, voided or not, because a void restated under the older rules too.
"""

from collections import Counter
from collections.abc import Callable
from datetime import date
from typing import NamedTuple, TypeVar

from ledger.account.events import DisputeOpened
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.tariff.model import Tariff

E = TypeVar("E")
# The kinds of charge that rest on a liability, and those that rest on a minimum.
_FROM_LIABILITY = ("termination", "late-payment")
_FROM_MINIMUM = ("shortfall", "overage", *_FROM_LIABILITY)


class Corrected(NamedTuple):
    version: int
    what: str
    reaches: Callable[[Plan, str], bool]


def _recorded(plan: Plan, kind: type[E]) -> list[E]:
    return [record.event for record in plan.records if isinstance(record.event, kind)]


def _all_terms(plan: Plan) -> list[Tariff]:
    subscribed = [event.tariff for event in _recorded(plan, events.Subscribed)]
    return subscribed + [event.tariff for event in _recorded(plan, events.TermsChanged)]


def _days_of_rate_changes(plan: Plan) -> list[date]:
    return [event.on for kind in (events.RateChanged, events.ServiceAdded) for event in _recorded(plan, kind)]


def _was_disputed(plan: Plan, charge: str) -> bool:
    matter = plan.book.matter(charge)
    return any(dispute.charge in matter for dispute in _recorded(plan, DisputeOpened))


def _may_rest_on_one_days_changes(plan: Plan, charge: str) -> bool:
    return charge.startswith(_FROM_LIABILITY) and max(Counter(_days_of_rate_changes(plan)).values(), default=0) > 1


def _may_rest_on_an_extension(plan: Plan, charge: str) -> bool:
    several = any(len(event.services) > 1 for event in _recorded(plan, events.Subscribed))
    count_may_move = several or any(_recorded(plan, kind) for kind in (events.Upgraded, events.ServiceAdded))
    return charge.startswith(_FROM_MINIMUM) and bool(count_may_move and _recorded(plan, events.Extended))


def _may_follow_a_rise(plan: Plan, charge: str) -> bool:
    longest = max((terms.rate_exit.notice_days.value for terms in _all_terms(plan) if terms.rate_exit), default=-1)
    notices = [cancelled.notified for cancelled in _recorded(plan, events.Cancelled)]
    in_time = (0 <= (notice - day).days <= longest for notice in notices for day in _days_of_rate_changes(plan))
    return charge.startswith(_FROM_LIABILITY) and any(in_time)


def _may_rest_on_leaving_dollars(plan: Plan, charge: str) -> bool:
    in_dollars = any(pool.in_dollars for terms in _all_terms(plan) for pool in terms.pools.values())
    amounts = (amount for month in _recorded(plan, events.MonthRecorded) for amount in month.billed.values())
    moved = _recorded(plan, events.Cancelled) or any(amount.startswith("-") for amount in amounts)
    return charge.startswith((*_FROM_MINIMUM, "minimum-period")) and in_dollars and bool(moved)


def _may_rest_on_a_ratchet(plan: Plan, charge: str) -> bool:
    stated = any(notice.ds0s is not None for notice in _recorded(plan, events.NoticeGiven))
    overridden = stated or bool(_recorded(plan, events.TermsChanged))
    return charge.startswith(_FROM_MINIMUM) and overridden and any(terms.ratchet for terms in _all_terms(plan))


def _may_span_two_late_factors(plan: Plan, charge: str) -> bool:
    return charge.startswith("late-payment") and len({terms.daily_factor(None) for terms in _all_terms(plan)}) > 1


CORRECTIONS = [
    Corrected(
        2,
        "a dispute's outcome starts from the carrier's figure, a settlement covers its whole true-up or cancellation, "
        "and a raise leaves earlier days alone",
        _was_disputed,
    ),
    Corrected(3, "one day's rate changes are measured together for a free exit", _may_rest_on_one_days_changes),
    Corrected(
        4, "an extension keeps an upgrade's credit, and commits no service that has left", _may_rest_on_an_extension
    ),
    Corrected(4, "a rise is measured on the first bill, and on an item's first rate of its own", _may_follow_a_rise),
    Corrected(
        4,
        "a service that leaves a pool of dollars takes its share of the commitment once, and spend is never below 0",
        _may_rest_on_leaving_dollars,
    ),
    Corrected(4, "a ratchet gives way to a renewal's stated amount and to revised terms", _may_rest_on_a_ratchet),
    Corrected(4, "each late day draws the factor in force on that day", _may_span_two_late_factors),
]


def corrected_since(rules: int, plan: Plan, charge: str) -> str:
    """Describe the corrections after a rules version that can account for a difference in a charge, if any."""
    later = (correction for correction in CORRECTIONS if correction.version > rules)
    return "; ".join(correction.what for correction in later if correction.reaches(plan, charge))


def figures_may_have_moved(rules: int, plan: Plan) -> bool:
    """Return whether a request stored under a rules version was judged on figures that may have been corrected since.

    Versions 2 and 3 came with the conditions that their corrections bear on, so only later ones count.
    """
    # Every such correction can reach a late charge.
    return bool(corrected_since(max(rules, 3), plan, "late-payment"))
