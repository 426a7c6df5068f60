"""A plan at a glance: its standing against its commitment, and what has accrued."""

from datetime import date
from fractions import Fraction
from typing import Literal, NamedTuple

from ledger.answers.history import effective_date
from ledger.core.errors import Refusal
from ledger.core.money import ZERO, rounded
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_number
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State
from ledger.rules.true_up.outlook import Outlook
from projections.figures.accrual import accrued
from projections.figures.usage import Usage, usage

Verdict = Literal["below minimum", "within", "over maximum", "no bills", "ended"]
OUTSIDE = ("below minimum", "over maximum")


class PoolGlance(NamedTuple):
    pool: str
    verdict: Verdict
    latest: Usage | None


class Glance(NamedTuple):
    """`accrued` is what the billed months not yet trued up would owe. It is None if that needs a missing fact."""

    pools: list[PoolGlance]
    accrued: Fraction | None


def billed_usage(state: State) -> list[Usage]:
    months = range(state.calendar.first_month, state.calendar.month_of(state.today) + 1)
    return [month for month in usage(state, months) if month["ds0s"] is not None]


def _misses_total(state: State, pool: str) -> bool:
    """Whether a pool's present pace leaves a gap in the period that judges its total."""
    if pool not in state.totals:
        return False
    outlook = Outlook(state, pool)
    try:
        at_pace = outlook.at_pace(outlook.total_period) if outlook.total_period else None
    except Refusal:
        return False
    return bool(at_pace and rounded(at_pace.figures.gap))


def _verdict(state: State, pool: str, latest: Usage | None) -> Verdict:
    if not state.live_services(pool) or not latest:
        return "no bills" if state.live_services(pool) else "ended"
    counted, needed, allowed = commitment_of(state.tariff, pool).standing(state, month_number(latest["month"]))
    if rounded(max(counted, ZERO)) < rounded(needed) or _misses_total(state, pool):
        return "below minimum"
    return "over maximum" if allowed is not None and rounded(counted) > rounded(allowed) else "within"


def exposure(state: State) -> Glance:
    """Return how each pool stands against its commitment, and what has accrued."""
    latest = {month["pool"]: month for month in billed_usage(state)}
    pools = [PoolGlance(pool, _verdict(state, pool, latest.get(pool)), latest.get(pool)) for pool in state.pools]
    return Glance(pools, accrued(state))


def glance(plan: Plan, as_of: date) -> Glance:
    return exposure(plan.as_of(as_of))


def as_it_stood(plan: Plan, day: date) -> Plan:
    """Return the plan for a forecast from `day`: without what took effect later, but for changes already filed."""
    always = (events.RateChanged, events.TermsChanged, events.Subscribed, events.Voided)
    known = (
        record for record in plan.records if isinstance(record.event, always) or effective_date(plan, record) <= day
    )
    return Plan(plan.name, known)
