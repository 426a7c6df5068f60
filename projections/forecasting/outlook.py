"""The forecast of a plan or the portfolio, month by month."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

from typing_extensions import TypedDict

from ledger.core import clock
from ledger.core.errors import Invalid
from ledger.core.messages import Command, Message
from ledger.core.money import ZERO, cents, dollars, rounded, total
from ledger.core.values import LAST_YEAR
from ledger.plan.simulation import first_unbilled
from ledger.plan.warnings import accounts_behind
from ledger.rules.calendar import month_name, month_number, period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.commitment.pace import PACE_BILLS
from ledger.rules.service import NEVER
from ledger.rules.state import State
from ledger.rules.term.expiry import advance
from ledger.rules.true_up import perform
from projections.figures.accrual import accrued
from projections.figures.usage import Usage, usage
from projections.forecasting.choices import Choice, Headroom, ToSpend, choices, headroom, to_spend
from projections.forecasting.run import ForecastRun
from projections.forecasting.scenario import Scenario

MOST_MONTHS = 120
MOST_CATCHING_UP = 360
MOST_NOTES = 10


class Figures(TypedDict):
    """`accrued` is what the periods not trued up would owe if they ended with this month.

    `expected` is the true-up of this month's whole period. `leaving` and `true_ups` are a quote's `total` and
    `true_ups` for cancelling as the month opens. Null is what cannot be worked out; the notes say why.
    """

    month: str
    recurring: str | None
    accrued: str | None
    expected: str | None
    leaving: str | None
    true_ups: str | None


class ForecastMonth(Figures):
    supposed: bool
    pools: list[Usage]


class ServicePace(TypedDict):
    """What a service in dollars is supposed to be billed each month, before any scenario or later change of rates.

    `counted` goes toward the commitment and `other` does not. `trend` is dollars a month, if the trend is followed.
    """

    service: str
    counted: str
    other: str
    trend: str | None
    from_months: list[str]
    description: str


class PlanForecast(TypedDict):
    """`accrued` is the portfolio's figure for the day asked about: it rests on real bills alone."""

    plan: str
    counts: str
    from_month: str
    accrued: str | None
    pace: list[ServicePace]
    months: list[ForecastMonth]
    supposed_charges: dict[str, str]
    headroom: list[Headroom]
    to_spend: list[ToSpend]
    choices: list[Choice]
    notes: list[str]


class Forecast(TypedDict):
    supposed: bool
    months: list[Figures]
    plans: list[PlanForecast]
    not_forecast: dict[str, str]


# A plan's forecast, or the reason that it has none.
Outcome = PlanForecast | str


def _cents(amount: Fraction | None) -> str | None:
    return None if amount is None else cents(amount)


def _sum(amounts: Sequence[Fraction | None]) -> str | None:
    """Add amounts up, unless one is not known."""
    return None if any(amount is None for amount in amounts) else cents(sum(filter(None, amounts), ZERO))


def _sum_written(amounts: Sequence[str | None]) -> str | None:
    """Add decimal strings up, unless one is not known."""
    return None if None in amounts else cents(total(map(Decimal, filter(None, amounts))))


def _months(run: ForecastRun, shown: range, unbilled: int) -> Iterator[ForecastMonth]:
    """Yield each month in which some pool is committed."""
    state, real, first_period = run.state, run.simulation.real, run.plan.replay(date.min).next_period
    pools_by_month: dict[int, list[Usage]] = defaultdict(list)
    for pool_usage in usage(state, shown):
        pools_by_month[month_number(pool_usage["month"])].append(pool_usage)
    for month, pools in sorted(pools_by_month.items()):
        period, billed = state.calendar.period_of(month), state.billed(state.enrollments, range(month, month + 1))
        yield {
            "month": month_name(month),
            "supposed": any(bill and not real.bill(service.name, month) for service, _, bill in billed),
            "pools": pools,
            "recurring": _sum_written([pool["billed"] for pool in pools]),
            "accrued": _sum(run.accrued(month, first_period, is_billed=month < unbilled)),
            "expected": _sum([run.true_up_over(pool, period) for pool in state.pools if month >= first_period.start]),
            "leaving": _cents(run.leaving[month]),
            "true_ups": _cents(run.true_ups_on_leaving[month]),
        }


def _paces(run: ForecastRun, trend: bool) -> Iterator[ServicePace]:
    for service, pace in run.simulation.paces.items():
        description = pace.describe(service)
        if trend and len(pace.months) < PACE_BILLS:
            description += f"; a trend needs {PACE_BILLS} bills, so there is none"
        elif trend:
            description += f"; the trend moves what counts by {dollars(rounded(pace.slope))} each month"
        yield {
            "service": service,
            "counted": cents(pace.spend),
            "other": cents(pace.other_spend),
            "trend": cents(pace.slope) if trend else None,
            "from_months": [month_name(month) for month in pace.months],
            "description": description,
        }


def _notes(run: ForecastRun, as_asked: State, shown: range, unbilled: int) -> Iterator[str]:
    """Yield what was supposed that a reader would not expect, and what could not be worked out."""
    sources = run.simulation.extrapolations
    for service in sorted(service for service, source in sources.items() if source.never_billed):
        yield Message("never-billed", "{service} has no bill, so only its terminations are priced", service=service)
    yield from run.notes
    exhausted = {service: source.exhausted_in for service, source in sources.items() if source.exhausted_in}
    for service in sorted(exhausted, key=exhausted.__getitem__):
        text = "the spend of {service} would fall below zero in {month}, so it is held at $0.00"
        yield Message("spend-exhausted", text, service=service, month=month_name(exhausted[service]))
    real, asked = run.simulation.real, as_asked.calendar.month_of(as_asked.today)
    yield from accounts_behind(real, min(unbilled, shown.stop) - 1)
    last_billed = real.last_billed(NEVER) or asked
    live = (commitment_of(as_asked.tariff, service.terms.pool) for service in as_asked.live_services())
    if last_billed > asked and any(commitment.by_period for commitment in live):
        text = "it uses the bills recorded through {month}, which is after the day asked about"
        yield Message(
            "bills-ahead",
            text,
            "; {command} leaves those out",
            month=month_name(last_billed),
            command=Command("status"),
        )
    if unbilled < shown.start:
        text = "its bills stop before {month}, so the months from then on are supposed"
        yield Message("bills-behind", text, month=month_name(unbilled))
    for period in perform.due_periods(as_asked):
        if period.stop <= unbilled and period not in run.simulation.real.current().performed:
            text = "the true-up of {period} is due and not performed; any charge is among those expected"
            yield Message("true-up-supposed", text, period=period_name(period))
    for pool, period, amount in run.forfeits():
        text = "pool {pool} would forfeit {amount:$} that was prepaid for {period}"
        yield Message("forfeit-supposed", text, pool=pool, amount=amount, period=period_name(period))


def _not_begun(plan: str, from_month: int, first_month: int) -> PlanForecast:
    return {
        "plan": plan,
        "counts": "flat",
        "from_month": month_name(from_month),
        "accrued": None,
        "pace": [],
        "months": [],
        "supposed_charges": {},
        "headroom": [],
        "to_spend": [],
        "choices": [],
        "notes": [Message("not-begun", "it begins in {month}, after the months shown", month=month_name(first_month))],
    }


def plan_forecast(
    scenario: Scenario,
    as_of: date | None,
    count: int,
    *,
    compare: bool = False,
    today: date | None = None,
    from_month: int | None = None,
    not_before: int = 0,
) -> PlanForecast:
    """Forecast `count` months from `as_of`. With none, from today or, if the bills stop sooner, from where they stop.

    To show all its plans over the same months, a portfolio gives `from_month`, or a month to start `not_before`.
    """
    if not 1 <= count <= MOST_MONTHS:
        raise Invalid.of("months-out-of-range", "months: give from 1 to {most}", most=MOST_MONTHS)
    plan = scenario.plan
    state = plan.on_morning(plan.facts[-1].on).copy()
    advance(state, max(state.today, as_of or date.min))
    first_month, unbilled = state.calendar.first_month, first_unbilled(plan, state)
    day = as_of or today or clock.today()
    if from_month is None:
        asked = max(state.calendar.month_of(day), first_month)
        from_month = max(asked if as_of else min(asked, unbilled), not_before)
    shown = range(max(from_month, first_month), from_month + count)
    if not shown:
        return _not_begun(plan.name, from_month, first_month)
    start = min(shown.start, unbilled)
    if shown.start - start > MOST_CATCHING_UP or shown.stop // 12 >= LAST_YEAR - 1:
        text, remedy = "{month} is too far past the last bill", "; give an earlier as-of"
        raise Invalid.of("too-far-past-bills", text, remedy=remedy, month=month_name(shown.start))
    run = ForecastRun(scenario, range(start, shown.stop), shown)
    months = list(_months(run, shown, unbilled))
    first_supposed = max(unbilled, shown.start)
    as_asked = state if state.today <= day else plan.replay(day)
    advance(as_asked, day)
    has_choices = compare and months and first_supposed < shown.stop
    # Leaving the block frees its fold, which would otherwise wait for the garbage collector.
    with run.plan:
        return {
            "plan": plan.name,
            "counts": "scenario" if scenario.changes or scenario.requests else "trend" if scenario.trend else "flat",
            "from_month": month_name(from_month),
            "accrued": _cents(accrued(as_asked, max((month for _, month in plan.months), default=0))),
            "pace": list(_paces(run, scenario.trend)),
            "months": months,
            "supposed_charges": {charge: cents(amount) for charge, amount in run.new_charges().items()},
            "headroom": list(headroom(run, first_supposed)),
            "to_spend": list(to_spend(run)),
            "choices": list(choices(scenario, run, first_supposed)) if has_choices else [],
            "notes": list(_notes(run, as_asked, shown, unbilled))[:MOST_NOTES],
        }


def added_up(outcomes: Mapping[str, Outcome]) -> Forecast:
    """Total the plans' forecasts by month, and list the plans that have none."""
    plans = [outcome for outcome in outcomes.values() if not isinstance(outcome, str)]
    by_month: dict[str, list[ForecastMonth]] = defaultdict(list)
    for plan in plans:
        for month in plan["months"]:
            by_month[month["month"]].append(month)
    totals = [
        Figures(
            month=name,
            recurring=_sum_written([month["recurring"] for month in months]),
            accrued=_sum_written([month["accrued"] for month in months]),
            expected=_sum_written([month["expected"] for month in months]),
            leaving=_sum_written([month["leaving"] for month in months]),
            true_ups=_sum_written([month["true_ups"] for month in months]),
        )
        for name, months in sorted(by_month.items())
    ]
    not_forecast = {name: outcome for name, outcome in outcomes.items() if isinstance(outcome, str)}
    return Forecast(supposed=True, months=totals, plans=plans, not_forecast=not_forecast)
