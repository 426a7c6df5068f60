"""The portfolio's forecast. Each plan stands alone, so several processes can share the work."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import cache, partial
from pathlib import Path
from typing import NamedTuple

from ledger.answers.spans import Span, quiet_span
from ledger.api import Ledger
from ledger.application.connection import application_of, plan_names
from ledger.application.quick_plan import QuickPlan
from ledger.application.repository import load_all
from ledger.application.summaries import Question, summaries
from ledger.core import clock
from ledger.core.arguments import DayLike, KnownAt, day_or_none
from ledger.core.errors import Refusal
from ledger.core.processes import parallel_map
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import calendar_month, month_name, month_number
from projections.code import CODE
from projections.forecasting.outlook import Forecast, Outcome, added_up, plan_forecast
from projections.forecasting.quick import forecastable
from projections.forecasting.scenario import Scenario

PLANS_A_PART = 25
# These are forecast first, to guess the month that all will start from.
SAMPLE_PLANS = 8
USUAL_MONTHS = 12
# For fewer, starting the processes would cost more than they save.
LEAST_SHARED = 200
_cached_ledger = cache(Ledger)


class _Options(NamedTuple):
    """What is asked of every plan. The last two are as in `plan_forecast`."""

    months: int
    trend: bool
    as_of: date | None
    from_month: int | None = None
    not_before: int = 0


def _forecast(options: _Options, plan: Plan, today: date) -> Outcome:
    months, trend, as_of, from_month, not_before = options
    scenario = Scenario(plan, trend)
    try:
        return plan_forecast(scenario, as_of, months, today=today, from_month=from_month, not_before=not_before)
    except Refusal as refusal:
        if refusal.code == "months-out-of-range":
            raise refusal.prefixed(f"plan {plan.name}") from None
        return refusal.cited


def _forecast_part(
    source: Ledger | str | Path, position: int, options: _Options, names: Sequence[str]
) -> dict[str, Outcome]:
    ledger, today = source if isinstance(source, Ledger) else _cached_ledger(source), clock.today()
    # Storing every variant would let any reader fill the database.
    if (options.months, options.trend, options.as_of) != (USUAL_MONTHS, False, None):
        return {plan.name: _forecast(options, plan, today) for plan in load_all(ledger, position, names)}

    def ask(plan: Plan, day: date) -> tuple[tuple[str, Outcome], Span]:
        if isinstance(plan, QuickPlan):
            plan = forecastable(plan) or next(load_all(ledger, position, [plan.name]))
        with plan:
            return (plan.name, _forecast(options, plan, day)), quiet_span(plan, day)

    kind = "forecast" if options.from_month is None else "forecast-from"
    question = Question(kind, ask, CODE + repr(options).encode(), quick=True)
    return dict(summaries(ledger, question, today, position, names))


def _common_start(outcomes: Iterable[Outcome], this_month: int) -> int | None:
    """Return the month from which to total plans: the latest first month of those that have begun."""
    forecasts = (outcome for outcome in outcomes if not isinstance(outcome, str))
    starts = [month_number(forecast["from_month"]) for forecast in forecasts if forecast["months"]]
    return max((start for start in starts if start <= this_month), default=min(starts, default=None))


def forecast_all(
    ledger: Ledger,
    plans: Sequence[str] | None = None,
    *,
    months: int,
    trend: bool,
    as_of: DayLike | None,
    known_at: KnownAt | None,
    progress: Callable[[int, int], None] | None = None,
    jobs: int = 1,
) -> Forecast:
    """Forecast many plans over the same months, so that each month's total holds them all.

    Every plan is read at one position of the log, whatever is written meanwhile.
    """
    position, options = ledger.position(known_at), _Options(months, trend, day_or_none(as_of))
    this_month = calendar_month(options.as_of or clock.today())
    outcomes: dict[str, Outcome] = {}

    def forecast_in_parts(names: Sequence[str], asked: _Options) -> None:
        parts = [names[start : start + PLANS_A_PART] for start in range(0, len(names), PLANS_A_PART)]
        if jobs > 1 and len(names) >= LEAST_SHARED:
            # It connects again when next used.
            ledger.close()
            work = partial(_forecast_part, application_of(ledger).database.target, position, asked)
            answers = parallel_map(work, parts, jobs, may_fork=True)
        else:
            answers = (_forecast_part(ledger, position, asked, part) for part in parts)
        for done, part in enumerate(answers, 1):
            outcomes.update(part)
            if progress:
                progress(done, len(parts))

    names = plan_names(ledger) if plans is None else plans
    outcomes.update(_forecast_part(ledger, position, options, names[:SAMPLE_PLANS]))
    # Once a plan has begun, others can only put the common start later. So no plan need start before this.
    guess = _common_start(outcomes.values(), this_month) or 0
    forecast_in_parts(names[SAMPLE_PLANS:], options._replace(not_before=guess if guess <= this_month else 0))
    if start := _common_start(outcomes.values(), this_month):
        starts = {name: outcome["from_month"] for name, outcome in outcomes.items() if not isinstance(outcome, str)}
        out_of_step = [name for name in starts if starts[name] != month_name(start)]
        forecast_in_parts(out_of_step, options._replace(from_month=start))
    return added_up(outcomes)
