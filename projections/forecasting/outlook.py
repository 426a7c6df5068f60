"""The forecast of a plan or the portfolio, month by month."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import Final

from typing_extensions import TypedDict

from ledger.core import clock
from ledger.core.errors import Invalid, Refusal
from ledger.core.money import ZERO, cents, dollars, rounded
from ledger.core.values import LAST_YEAR
from ledger.plan.simulation import first_unbilled
from ledger.rules.calendar import month_name, month_number, period_name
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
_FIGURES: Final = ("recurring", "accrued", "expected", "leaving", "true_ups")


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


# A plan's name, with its forecast or the reason that it has none.
Outcome = tuple[str, PlanForecast | str]


def _sum(amounts: Sequence[Fraction | str | None]) -> str | None:
    return None if None in amounts else cents(sum((Fraction(one or 0) for one in amounts), ZERO))


def _month(run: ForecastRun, month: int, pools: list[Usage], first_period: range, unbilled: int) -> ForecastMonth:
    period, real = run.state.calendar.period_of(month), run.supposed.real
    found = run.state.billed(run.state.enrollments, range(month, month + 1))
    names = list(run.state.pools) if period.start >= first_period.start else []
    return {
        "month": month_name(month),
        "supposed": any(bill and not real.bill(service.name, month) for service, _, bill in found),
        "pools": pools,
        "recurring": _sum([one["billed"] for one in pools]),
        "accrued": _sum(run.accrued(month, first_period, is_billed=month < unbilled)),
        "expected": _sum([run.true_up_over(pool, period) for pool in names]),
        "leaving": _sum([run.leaving.get(month)]),
        "true_ups": _sum([run.true_ups_on_leaving.get(month)]),
    }


def _paces(run: ForecastRun, trend: bool) -> Iterator[ServicePace]:
    for service, pace in run.supposed.paces.items():
        description = pace.describe(service)
        if trend:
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
    for name in sorted(run.supposed.never_billed):
        yield f"{name} has no bill, so only its terminations are priced"
    yield from run.notes
    for name, month in run.supposed.exhausted.items():
        yield f"the spend of {name} would fall below zero in {month_name(month)}, so it is held at $0.00"
    if unbilled < shown.start:
        yield f"its bills stop before {month_name(unbilled)}, so the months from then on are supposed"
    for period in perform.due_periods(as_asked):
        if period.stop <= unbilled and period not in run.supposed.real.current().performed:
            yield f"the true-up of {period_name(period)} is due and not performed; any charge is among those supposed"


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
        "notes": [f"it begins in {month_name(first_month)}, after the months shown"],
    }


def plan_forecast(
    scenario: Scenario,
    as_of: date | None,
    count: int,
    *,
    compare: bool = False,
    today: date | None = None,
    from_month: int | None = None,
) -> PlanForecast:
    """From `as_of`. With none, from today or, if the bills stop sooner, from where they stop.

    A portfolio gives `from_month` instead, so that all its plans show the same months.
    """
    if not 1 <= count <= MOST_MONTHS:
        raise Invalid(f"months: give from 1 to {MOST_MONTHS}")
    plan = scenario.plan
    state = plan.on_morning(plan.facts[-1].on).copy()
    advance(state, max(state.today, as_of or date.min))
    first_month, unbilled = state.calendar.first_month, first_unbilled(plan, state)
    day = as_of or today or clock.today()
    if from_month is None:
        asked = max(state.calendar.month_of(day), first_month)
        from_month = asked if as_of else min(asked, unbilled)
    shown = range(max(from_month, first_month), from_month + count)
    if not shown:
        return _not_begun(plan.name, from_month, first_month)
    start = min(shown.start, unbilled)
    if shown.start - start > MOST_CATCHING_UP or shown.stop // 12 >= LAST_YEAR - 1:
        raise Invalid(f"{month_name(shown.start)} is too far past the last bill; give an earlier as-of")
    run = ForecastRun(scenario, range(start, shown.stop), priced_exits=shown)
    pools = list(usage(run.state, shown))
    by_month = {month: [one for one in pools if one["month"] == month_name(month)] for month in shown}
    first_period = run.plan.replay(date.min).next_period
    months = [_month(run, month, own, first_period, unbilled) for month, own in by_month.items() if own]
    first = max(unbilled, shown.start) if unbilled < NEVER else NEVER
    as_asked = state if state.today <= day else plan.replay(day)
    advance(as_asked, day)
    return {
        "plan": plan.name,
        "counts": "scenario" if scenario.changes or scenario.requests else "trend" if scenario.trend else "flat",
        "from_month": month_name(from_month),
        "accrued": _sum([accrued(as_asked)]),
        "pace": list(_paces(run, scenario.trend)),
        "months": months,
        "supposed_charges": {charge: cents(amount) for charge, amount in run.new_charges().items()},
        "headroom": list(headroom(run, first)),
        "to_spend": list(to_spend(run)),
        "choices": list(choices(scenario, run, first)) if compare and months and first < shown.stop else [],
        "notes": list(_notes(run, as_asked, shown, unbilled))[:10],
    }


def outcome(
    scenario: Scenario,
    as_of: date | None,
    count: int,
    *,
    alone: bool,
    today: date | None = None,
    from_month: int | None = None,
) -> Outcome:
    """A plan `alone` has its choices compared. In a portfolio, one that cannot be forecast is listed with the cause."""
    try:
        return scenario.plan.name, plan_forecast(
            scenario, as_of, count, compare=alone, today=today, from_month=from_month
        )
    except Refusal as refusal:
        if alone or refusal.message.startswith("months"):
            raise refusal.prefixed(f"plan {scenario.plan.name}") from None
        return scenario.plan.name, str(refusal)


def common_start(outcomes: Iterable[Outcome], this_month: int) -> int | None:
    """Return the month from which to total plans: the latest first month of those that have begun."""
    starts = [
        month_number(found["from_month"]) for _, found in outcomes if not isinstance(found, str) and found["months"]
    ]
    return max((start for start in starts if start <= this_month), default=min(starts, default=None))


def added_up(outcomes: Iterable[Outcome]) -> Forecast:
    result = Forecast(supposed=True, months=[], plans=[], not_forecast={})
    for name, found in outcomes:
        if isinstance(found, str):
            result["not_forecast"][name] = found
        else:
            result["plans"].append(found)
    by_month: dict[str, list[ForecastMonth]] = defaultdict(list)
    for plan in result["plans"]:
        for month in plan["months"]:
            by_month[month["month"]].append(month)
    for name, months in sorted(by_month.items()):
        recurring, built_up, expected, leaving, true_ups = (_sum([one[key] for one in months]) for key in _FIGURES)
        result["months"].append(
            Figures(
                month=name, recurring=recurring, accrued=built_up, expected=expected, leaving=leaving, true_ups=true_ups
            )
        )
    return result
