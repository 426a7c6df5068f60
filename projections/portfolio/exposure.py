"""A plan at a glance: its standing against its commitment, what has accrued, and its next deadline."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import Literal, NamedTuple

from ledger.answers.history import effective_date
from ledger.core.errors import Refusal
from ledger.core.money import ZERO, rounded
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_number
from ledger.rules.state import State
from ledger.rules.true_up.measure import true_up
from projections.figures.accrual import accrued
from projections.figures.usage import Usage, usage
from projections.portfolio.deadlines import Deadline, deadlines_of

Verdict = Literal["below minimum", "within", "over maximum", "no bills", "ended"]


class PoolGlance(NamedTuple):
    pool: str
    verdict: Verdict
    latest: Usage | None


class Glance(NamedTuple):
    """`accrued` is what the billed months not yet trued up would owe. It is None if that needs a missing fact."""

    plan: Plan
    pools: list[PoolGlance]
    accrued: Fraction | None
    deadline: Deadline | None


def billed_usage(state: State) -> list[Usage]:
    months = range(state.calendar.first_month, state.calendar.month_of(state.today) + 1)
    return [one for one in usage(state, months) if one["ds0s"] is not None]


def _verdict(state: State, pool: str, billed: Sequence[Usage]) -> Verdict:
    """A count is judged by its latest month, and spend by its period so far."""
    own = [one for one in billed if one["pool"] == pool]
    if not state.live_services(pool) or not own:
        return "no bills" if state.live_services(pool) else "ended"
    months = (
        [one for one in own if one["period"] == own[-1]["period"]] if state.tariff.pools[pool].in_dollars else own[-1:]
    )
    counted = max(sum(Fraction(one["counted"] or 0) for one in months), ZERO)
    needed = sum((Fraction(one["needed"]) for one in months), ZERO)
    limits = [Fraction(one["allowed"]) for one in months if one["allowed"] is not None]
    allowed = sum(limits, ZERO) if limits else None
    last = month_number(own[-1]["month"])
    period = state.calendar.period_of(last)
    if (pool, period) in state.departures:
        # A service that left took part of the period's commitment, which no month's own minimum shows.
        with suppress(Refusal):
            if (figures := true_up(state, pool, range(period.start, last + 1))) and figures.bills:
                needed, allowed = figures.minimum, figures.maximum
    if rounded(counted) < rounded(needed):
        return "below minimum"
    return "over maximum" if allowed is not None and rounded(counted) > rounded(allowed) else "within"


def exposure(state: State) -> tuple[list[PoolGlance], Fraction | None]:
    billed = billed_usage(state)
    latest = {one["pool"]: one for one in billed}
    return [PoolGlance(pool, _verdict(state, pool, billed), latest.get(pool)) for pool in state.pools], accrued(state)


def glance(plan: Plan, as_of: date) -> Glance:
    state = plan.replay(as_of)
    pools, built_up = exposure(state)
    coming = deadlines_of(
        plan, state, state.calendar.due(state.calendar.period_of(state.calendar.month_of(as_of) + 12))
    )
    return Glance(plan, pools, built_up, next(iter(coming), None))


def as_it_stood(plan: Plan, day: date) -> Plan:
    """Without what took effect later, but for rate changes already filed: the ground for a forecast from that day."""
    kept = (events.RateChanged, events.TermsChanged, events.Subscribed, events.Voided)
    return Plan(
        plan.name, (one for one in plan.records if isinstance(one.event, kept) or effective_date(plan, one) <= day)
    )
