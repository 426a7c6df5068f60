"""A plan's terms, effective rates and commitment levels as date intervals. It depends on the log, not the clock."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import groupby
from typing import TypeVar

from typing_extensions import TypedDict

from ledger.answers.standing import maximum_on
from ledger.core.money import cents, plain
from ledger.plan.aggregate import Plan
from ledger.plan.events import Renewed
from ledger.plan.evolve import outline
from ledger.rules.calendar import DAY
from ledger.rules.pricing.rates import effective_rates
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.term.expiry import advance

T = TypeVar("T")


class Interval(TypedDict):
    """Both days are included. With no `last_day`, it holds until some later fact changes it."""

    first_day: str
    last_day: str | None


class TermInterval(Interval):
    service: str
    pool: str
    years: int
    credit_months: int
    cause: str


class RateInterval(Interval):
    service: str
    element: str
    rate: str


class LevelInterval(Interval):
    pool: str
    minimum: str
    maximum: str | None
    provisional: bool


class TotalInterval(Interval):
    pool: str
    amount: str


class Timeline(TypedDict):
    terms: list[TermInterval]
    rates: list[RateInterval]
    levels: list[LevelInterval]
    totals: list[TotalInterval]


def final_state(plan: Plan) -> State:
    """Advance a plan until each service has left or renewed by silence, after which no rate or level moves again."""
    state = outline(plan.subscribed, plan.facts, plan.bill, {})
    # A ratchet goes on following the bills.
    billed = [state.calendar.opens(month + 1) for _, month in plan.months if state.tariff.ratchet]
    scheduled = [state.calendar.opens(month) for levels in state.pools.values() for month, _ in levels.now.scheduled]
    advance(state, max([state.today, *billed, *scheduled, *(renewed.on for renewed in plan.live(Renewed).values())]))
    earlier_turns, grace = len(state.turns), state.tariff.expiry.grace
    while True:
        silent = {turn.service for turn in state.turns[earlier_turns:] if turn.cause == "silence"}
        waiting = [service for service in state.live_services() if service.name not in silent]
        if not waiting:
            return state
        turns = (service.choice.starts if service.choice else service.period.last + 1 + grace for service in waiting)
        advance(state, max(state.today + DAY, state.calendar.opens(min(turns))))


def _intervals(values: Mapping[date, T], end: date | None = None) -> Iterator[tuple[Interval, T]]:
    """Yield each run of days before `end` over which the value stays the same."""
    days = sorted(day for day in values if end is None or day < end)
    starts = [next(run) for _, run in groupby(days, values.get)]
    for day, following in zip(starts, [*starts[1:], end], strict=False):
        yield {"first_day": str(day), "last_day": str(following - DAY) if following else None}, values[day]


def _terms(state: State, service: Service) -> Iterator[TermInterval]:
    periods, opens = [*service.earlier, service.period], state.calendar.opens
    causes = {id(turn.period): turn.cause for turn in state.turns}
    replaced_on = [*(opens(period.first) for period in periods[1:]), service.left_on]
    for period, following in zip(periods, replaced_on, strict=True):
        last_day = min(period.ends, following - DAY) if following else period.ends
        if last_day >= opens(period.first):
            yield {
                "first_day": str(opens(period.first)),
                "last_day": str(last_day),
                "service": service.name,
                "pool": service.terms.pool,
                "years": period.years,
                "credit_months": period.credit_months,
                "cause": causes.get(id(period), "first"),
            }


def _rates(state: State, service: Service) -> Iterator[RateInterval]:
    start = state.calendar.opens(service.first)
    days = {max(day, start) for day in (*state.rates.days, *service.pricing.days)}
    rates = {day: effective_rates(state, service, day) for day in days}
    for key in sorted({key for card in rates.values() for key in card}):
        for interval, rate in _intervals({day: card.get(key) for day, card in rates.items()}, service.left_on):
            if rate is not None:
                yield {**interval, "service": service.name, "element": key, "rate": plain(rate)}


def _levels(state: State, pool: str) -> Iterator[LevelInterval]:
    levels, calendar = state.pools[pool], state.calendar
    # Revised terms may move the maximum as the next period opens.
    revised_on = state.revisions.days[1:] if state.revisions else []
    revised = [calendar.period_of(calendar.month_of(day)) for day in revised_on]
    days = {*levels.days[1:], *(calendar.opens(month) for period in revised for month in (period.start, period.stop))}
    by_day = {day: levels.at(day) for day in days if day >= min(levels.days[1:], default=date.max)}
    values = {
        day: (level.amount, maximum_on(state, level.amount, day), bool(level.lacks)) for day, level in by_day.items()
    }
    for interval, (minimum, maximum, provisional) in _intervals(values):
        yield {**interval, "pool": pool, "minimum": plain(minimum), "maximum": maximum, "provisional": provisional}


def _totals(state: State) -> Iterator[TotalInterval]:
    for pool, total in state.totals.items():
        first_day = state.calendar.opens(state.enrollments_in(pool)[0].first)
        last_day = state.calendar.closes(total.last_month)
        yield {"first_day": str(first_day), "last_day": str(last_day), "pool": pool, "amount": cents(total.amount)}


def timeline(state: State | None) -> Timeline:
    """Return the intervals of a state from `final_state`. A plan whose subscription was voided has no state."""
    if state is None:
        return {"terms": [], "rates": [], "levels": [], "totals": []}
    return {
        "terms": [term for service in state.enrollments for term in _terms(state, service)],
        "rates": [rate for service in state.enrollments for rate in _rates(state, service)],
        "levels": [level for pool in state.pools for level in _levels(state, pool)],
        "totals": list(_totals(state)),
    }
