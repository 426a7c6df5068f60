"""One plan as its page leads with it: what is owed, what is next, and how its commitment stands."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import NamedTuple

from ledger.answers.history import describe
from ledger.answers.standing import standing
from ledger.answers.status import pool_status
from ledger.answers.status_words import advice
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import arguments as ask
from ledger.core.errors import Refusal
from ledger.core.money import cents
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.commitment.base import Labels
from ledger.rules.state import State
from ledger.rules.true_up import perform
from projections.circuits import reminders
from projections.figures.gauges import gauges
from projections.figures.usage import Usage
from projections.forecasting.outlook import PlanForecast, plan_forecast
from projections.forecasting.scenario import Scenario
from projections.overview.history import billed_months
from projections.overview.owed import owed
from projections.portfolio.deadlines import WARNINGS, Deadline, deadlines_of
from projections.portfolio.due import day_for_old_bills, first_unbilled, runnable, stopped_at
from projections.portfolio.exposure import as_it_stood, billed_usage, glance
from projections.respelling import in_words, respell, summary_words
from projections.words import charge_name, day_words, event_name, period_words


class Mark(NamedTuple):
    month: str
    position: int
    text: str


class Series(NamedTuple):
    pool: str
    labels: Labels
    is_cumulative: bool
    billed: list[Usage]
    supposed: list[Usage]


class Overview:
    """A plan's page. If bills have stopped, `stopped` is the first month without one, and all but money is as of then.

    `runnable` lists the due true-ups that have their bills, and `run_on` is the day to give them, if not today.
    """

    def __init__(self, ledger: Ledger, name: str, as_of: ask.DayLike | None, known_at: ask.KnownAt | None) -> None:
        plan, today = load(ledger, name, known_at), ask.day(as_of)
        now = state = plan.replay(today)
        self.stopped = None
        if as_of is None and (unbilled := stopped_at(plan, now)) is not None:
            state, self.stopped = plan.replay(now.calendar.closes(unbilled)), month_name(unbilled)
        day, done, forecast = state.today, set(now.performed), _forecast(plan, today)
        self.coming = list(_coming(plan, state, done, stopped=bool(self.stopped)))
        ready, exposure, billed = runnable(state, done), glance(plan, day), billed_usage(state)
        self.runnable = [period_words(period_name(period)) for period in ready]
        self.run_on = day_for_old_bills(plan, today) if self.stopped else as_of
        statuses = {pool: pool_status(state, pool, []) for pool in state.pools}
        self.gauges = [gauge for pool, status in statuses.items() for gauge in gauges(state, pool, status)]
        self.advice = {
            pool: list(map(respell, advice(commitment_of(state.tariff, pool), status)))
            for pool, status in statuses.items()
        }
        self.periods = {pool: list(reversed(status["periods"].items())) for pool, status in statuses.items()}
        self.not_run = {period_name(period) for period in perform.due_periods(state)} - set(map(period_name, done))
        self.next_month = None if (month := first_unbilled(plan, now)) is None else month_name(month)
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


def _marks(plan: Plan, state: State) -> Iterator[Mark]:
    for dated in plan.facts:
        is_marked = isinstance(dated.fact, events.TrueUpPerformed) or not isinstance(dated.fact, events.ChargeFact)
        if is_marked and dated.on <= state.today and (record := plan.record_at(dated.position)):
            text = f"{day_words(dated.on)}, {event_name(record.type)}: {summary_words(plan, describe(record, plan))}"
            yield Mark(month_name(state.calendar.month_of(dated.on)), dated.position, text)


def _expected(forecast: PlanForecast) -> dict[str, str]:
    periods = {pool["period"][:7]: pool["period"] for month in forecast["months"] for pool in month["pools"]}
    supposed = forecast["supposed_charges"]
    return {charge_name(charge, periods.get(charge[-7:])): amount for charge, amount in supposed.items()}


def _series(state: State, pool: str, *usages: list[Usage]) -> Series:
    complete = ([row for row in rows if row["pool"] == pool and row["counted"] is not None] for rows in usages)
    commitment = commitment_of(state.tariff, pool)
    return Series(pool, commitment.labels, commitment.by_period, *complete)


def _coming(plan: Plan, state: State, done: set[range], *, stopped: bool) -> Iterator[Deadline]:
    done_names = {period_name(period) for period in done}
    for deadline in deadlines_of(plan, state, state.today + timedelta(days=366)):
        # Money is shown as of today, so what was once to be done about it would mislead.
        is_money = deadline["kind"] in ("payment", "dispute", "raise", "upgrade-notice")
        if deadline["kind"] in WARNINGS:
            # The gauge beside it says what the pace would cost, so one short line is enough.
            if not deadline["values"]["days"]:
                yield Deadline(**{**deadline, "what": f"Last day to spend {deadline['values']['left']}"})
        elif not (stopped and (is_money or deadline["about"] in done_names)):
            yield Deadline(**{**deadline, "what": in_words(plan, deadline["what"])})
