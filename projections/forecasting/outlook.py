"""The forecast of a plan or the portfolio, month by month."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from fractions import Fraction
from typing import Final

from typing_extensions import TypedDict

from ledger import clock
from ledger.errors import Invalid, Refusal
from ledger.exact import ZERO, cents
from ledger.plan.supposition import first_unbilled
from ledger.rules.calendar import month_name
from ledger.rules.expiry import advance
from ledger.rules.service import NEVER
from ledger.values import LAST_YEAR
from projections.forecasting.choices import Choice, Headroom, ToSpend, choices, headroom, to_spend
from projections.forecasting.scenario import Scenario
from projections.forecasting.simulation import Simulation
from projections.usage import Usage, usage

MOST_MONTHS = 120
MOST_CATCHING_UP = 360
_FIGURES: Final = ("recurring", "accrued", "expected", "leaving")


class Figures(TypedDict):
    """`accrued` is the true-up if its period ended with this month, and `expected` that of the whole period.

    `leaving` is the cost of cancelling as the month opens. Null is what cannot be worked out; the notes say why.
    """

    month: str
    recurring: str | None
    accrued: str | None
    expected: str | None
    leaving: str | None


class ForecastMonth(Figures):
    supposed: bool
    pools: list[Usage]


class PlanForecast(TypedDict):
    plan: str
    counts: str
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


def _month(run: Simulation, month: int, pools: list[Usage], trued_up_from: int) -> ForecastMonth:
    period, real = run.state.calendar.period_of(month), run.supposed.real
    found = run.state.billed(run.state.stays, range(month, month + 1))
    names = [one["pool"] for one in pools] if period.start >= trued_up_from else []
    return {
        "month": month_name(month),
        "supposed": any(bill and not real.bill(service.name, month) for service, _, bill in found),
        "pools": pools,
        "recurring": _sum([one["billed"] for one in pools]),
        "accrued": _sum([run.true_up_over(pool, range(period.start, month + 1)) for pool in names]),
        "expected": _sum([run.true_up_over(pool, period) for pool in names]),
        "leaving": _sum([run.leaving.get(month)]),
    }


def plan_forecast(
    scenario: Scenario, as_of: date | None, count: int, *, compare: bool = False, today: date | None = None
) -> PlanForecast:
    """From `as_of`. With none, from today or, if the bills stop sooner, from where they stop."""
    if not 1 <= count <= MOST_MONTHS:
        raise Invalid(f"months: give from 1 to {MOST_MONTHS}")
    plan = scenario.plan
    state = plan.on_morning(plan.facts[-1].on).copy()
    advance(state, max(state.today, as_of or date.min))
    first_month, unbilled = state.calendar.first_month, first_unbilled(plan, state)
    asked = max(state.calendar.month_of(as_of or today or clock.today()), first_month)
    start = min(asked, unbilled)
    shown = range(asked if as_of else start, (asked if as_of else start) + count)
    if shown.start - start > MOST_CATCHING_UP or shown.stop // 12 >= LAST_YEAR - 1:
        raise Invalid(f"{month_name(shown.start)} is too far past the last bill; give an earlier as-of")
    run = Simulation(scenario, range(start, shown.stop), priced_exits=shown)
    pools = list(usage(run.state, shown))
    by_month = {month: [one for one in pools if one["month"] == month_name(month)] for month in shown}
    trued_up_from = run.plan.replay(date.min).next_period.start
    months = [_month(run, month, own, trued_up_from) for month, own in by_month.items() if own]
    first = max(unbilled, shown.start) if unbilled < NEVER else NEVER
    never = [f"{name} has no bill, so only its terminations are priced" for name in sorted(run.supposed.never_billed)]
    return {
        "plan": plan.name,
        "counts": "scenario" if scenario.changes or scenario.requests else "trend" if scenario.trend else "flat",
        "months": months,
        "supposed_charges": {charge: cents(amount) for charge, amount in run.new_charges().items()},
        "headroom": list(headroom(run, first)),
        "to_spend": list(to_spend(run)),
        "choices": list(choices(scenario, run, first)) if compare and months and first < shown.stop else [],
        "notes": [*never, *run.notes][:10],
    }


def outcome(scenario: Scenario, as_of: date | None, count: int, *, alone: bool, today: date | None = None) -> Outcome:
    """A plan `alone` has its choices compared. In a portfolio, one that cannot be forecast is listed with the cause."""
    try:
        return scenario.plan.name, plan_forecast(scenario, as_of, count, compare=alone, today=today)
    except Refusal as refusal:
        if alone or refusal.message.startswith("months"):
            raise refusal.prefixed(f"plan {scenario.plan.name}") from None
        return scenario.plan.name, str(refusal)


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
        recurring, accrued, expected, leaving = (_sum([one[key] for one in months]) for key in _FIGURES)
        result["months"].append(
            Figures(month=name, recurring=recurring, accrued=accrued, expected=expected, leaving=leaving)
        )
    return result
