"""One plan as its page leads with it: what is owed, what is next, and how its commitment stands."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from ledger.answers.history import summarise
from ledger.answers.standing import standing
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
from projections.circuits import reminders
from projections.figures.usage import Usage
from projections.forecasting.outlook import PlanForecast, plan_forecast
from projections.forecasting.scenario import Scenario
from projections.overview.history import billed_months, in_words
from projections.overview.owed import owed
from projections.portfolio.deadlines import Deadline, deadlines_of
from projections.portfolio.exposure import as_it_stood, billed_usage, glance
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


class Overview:
    """A plan's page. If bills have stopped, `stopped` is the first month without one, and all but money is as of then.

    `runnable` lists the due true-ups that have their bills, and `last_due` is the day the last of them fell due.
    """

    def __init__(self, ledger: Ledger, name: str, as_of: ask.DayLike | None, known_at: ask.KnownAt | None) -> None:
        plan, today = load(ledger, name, known_at), ask.day(as_of)
        now = state = plan.replay(today)
        unbilled, self.stopped = first_unbilled(plan, now), None
        if as_of is None and unbilled is not None and now.calendar.month_of(today) - unbilled > _STOPPED:
            state, self.stopped = plan.replay(now.calendar.closes(unbilled)), month_name(unbilled)
        day, done, forecast = state.today, set(now.performed), _forecast(plan, today)
        self.coming = list(_coming(plan, state, done, stopped=bool(self.stopped)))
        ready, exposure, billed = _runnable(state, done), glance(plan, day), billed_usage(state)
        self.runnable = [period_words(period_name(period)) for period in ready]
        self.last_due = perform.due_on(state, ready[-1]) if ready else None
        self.standing, self.tariff_title = standing(plan, day), plan.terms_on(day).title
        self.owed, self.pools, self.live = owed(plan, today), exposure.pools, bool(state.live_services())
        self.accrued = None if exposure.accrued is None or done - set(state.performed) else cents(exposure.accrued)
        supposed = [usage for month in (forecast["months"] if forecast else ()) for usage in month["pools"]]
        all_series = (_series(state, pool, billed, supposed) for pool in state.pools)
        self.series = [series for series in all_series if series.billed or series.supposed]
        self.marks = list(_marks(plan, state))
        self.expected = _expected(forecast) if forecast else None
        self.has_circuits = any(commitment_of(now.tariff, pool).has_size for pool in now.pools)
        self.findings = list(map(reminders.in_words, reminders.reminders(ledger, [plan.name], today, known_at)))
        self.months = billed_months(plan, now.calendar.month_of(today))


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


def _coming(plan: Plan, state: State, done: set[range], *, stopped: bool) -> Iterator[Deadline]:
    done_names = {period_name(period) for period in done}
    for deadline in deadlines_of(plan, state, state.today + timedelta(days=366)):
        # Money is shown as of today, so what was once to be done about it would mislead.
        is_money = deadline["kind"] in ("payment", "dispute", "raise", "upgrade-notice")
        if not (stopped and (is_money or deadline["about"] in done_names)):
            yield Deadline(**{**deadline, "what": in_words(plan, deadline["what"])})
