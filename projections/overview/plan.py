"""One plan as its page leads with it: what is owed, what is next, and how its commitment stands."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from ledger.answers.history import summarise
from ledger.answers.standing import Standing, standing
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import arguments as ask
from ledger.core.errors import Refusal
from ledger.core.money import cents
from ledger.plan import events, simulation
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.commitment.base import Labels
from ledger.rules.service import NEVER
from ledger.rules.state import State
from ledger.rules.true_up import perform
from projections.figures.usage import Usage
from projections.forecasting.outlook import PlanForecast, plan_forecast
from projections.forecasting.scenario import Scenario
from projections.overview.history import BilledMonth, billed_months, in_words
from projections.overview.owed import Owed, owed
from projections.portfolio.deadlines import Deadline, deadlines_of
from projections.portfolio.exposure import PoolGlance, as_it_stood, billed_usage, glance
from projections.words import charge_name, event_name, period_words

# Bills this many months behind have stopped, and are not merely late.
_STOPPED = 12


class Mark(NamedTuple):
    month: str
    position: int
    text: str


class Series(NamedTuple):
    pool: str
    labels: Labels
    billed: list[Usage]
    supposed: list[Usage]


class Overview(NamedTuple):
    """A plan's page. If bills have stopped, `stopped` is the first month without one, and all but money is as of then.

    `runnable` lists the due true-ups that have their bills, and `last_due` is the day the last of them fell due.
    """

    standing: Standing
    tariff_title: str
    owed: Owed
    stopped: str | None
    coming: list[Deadline]
    runnable: list[str]
    last_due: date | None
    pools: list[PoolGlance]
    accrued: str | None
    series: list[Series]
    marks: list[Mark]
    expected: dict[str, str] | None
    months: list[BilledMonth]
    live: bool


def first_unbilled(plan: Plan, state: State) -> int | None:
    month = simulation.first_unbilled(plan, state)
    return month if month < NEVER else None


def _forecast(plan: Plan, day: date) -> PlanForecast | None:
    try:
        then = as_it_stood(plan, day)
        state = then.replay(day)
        unbilled = first_unbilled(then, state)
        if unbilled is None or not state.live_services():
            return None
        return plan_forecast(Scenario(then), state.calendar.opens(unbilled), 12)
    except Refusal:
        return None


def _runnable(state: State, done: set[range]) -> list[range]:
    ready = []
    for period in perform.due_periods(state):
        try:
            perform.review(state, period)
        except Refusal:
            break
        ready.append(period)
    return [period for period in ready if period not in done]


def _marks(plan: Plan, state: State) -> Iterator[Mark]:
    for dated in plan.facts:
        is_marked = isinstance(dated.fact, events.TrueUpPerformed) or not isinstance(dated.fact, events.ChargeFact)
        if is_marked and dated.on <= state.today and (record := plan.record_at(dated.position)):
            text = f"{dated.on}, {event_name(record.type)}: {summarise(record.event, state.tariff)}"
            yield Mark(month_name(state.calendar.month_of(dated.on)), dated.position, text)


def _expected(forecast: PlanForecast) -> dict[str, str]:
    periods = {pool["period"][:7]: pool["period"] for month in forecast["months"] for pool in month["pools"]}
    supposed = forecast["supposed_charges"]
    return {charge_name(charge, periods.get(charge[-7:])): amount for charge, amount in supposed.items()}


def _series(state: State, pool: str, *usages: list[Usage]) -> Series:
    complete = ([row for row in rows if row["pool"] == pool and row["counted"] is not None] for rows in usages)
    return Series(pool, commitment_of(state.tariff, pool).labels, *complete)


def overview(ledger: Ledger, name: str, as_of: ask.DayLike | None, known_at: ask.KnownAt | None) -> Overview:
    plan, today = load(ledger, name, known_at), ask.day(as_of)
    now = state = plan.replay(today)
    unbilled, stopped = first_unbilled(plan, now), None
    if as_of is None and unbilled is not None and now.calendar.month_of(today) - unbilled > _STOPPED:
        state, stopped = plan.replay(now.calendar.closes(unbilled)), month_name(unbilled)
    day, done, forecast = state.today, set(now.performed), _forecast(plan, today)
    done_names = {period_name(period) for period in done}
    coming = [
        Deadline(**{**deadline, "what": in_words(plan, deadline["what"])})
        for deadline in deadlines_of(plan, state, day + timedelta(days=366))
        # Money is shown as of today, so what was once to be done about it would mislead.
        if not stopped
        or (
            deadline["kind"] not in ("payment", "dispute", "raise", "upgrade-notice")
            and deadline["about"] not in done_names
        )
    ]
    ready, exposure, billed = _runnable(state, done), glance(plan, day), billed_usage(state)
    supposed = [usage for month in (forecast["months"] if forecast else ()) for usage in month["pools"]]
    all_series = (_series(state, pool, billed, supposed) for pool in state.pools)
    return Overview(
        standing=standing(plan, day),
        tariff_title=plan.terms_on(day).title,
        owed=owed(plan, today),
        stopped=stopped,
        coming=coming,
        runnable=[period_words(period_name(period)) for period in ready],
        last_due=perform.due_on(state, ready[-1]) if ready else None,
        pools=exposure.pools,
        accrued=None if exposure.accrued is None or done - set(state.performed) else cents(exposure.accrued),
        series=[series for series in all_series if series.billed or series.supposed],
        marks=list(_marks(plan, state)),
        expected=_expected(forecast) if forecast else None,
        months=billed_months(plan, now.calendar.month_of(today)),
        live=bool(state.live_services()),
    )
