"""The portfolio's forecast. Each plan stands alone, so several processes can share the work."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, partial
from pathlib import Path

from ledger.answers.spans import Span, quiet_span
from ledger.api import Ledger
from ledger.application.connection import database_of, plan_names
from ledger.application.repository import load_all, summaries
from ledger.application.summaries import Question
from ledger.core import clock
from ledger.core.arguments import DayLike, KnownAt, day_or_none
from ledger.core.processes import shared_out
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import calendar_month, month_name
from projections.forecasting.outlook import Forecast, Outcome, PlanForecast, added_up, common_start, outcome
from projections.forecasting.scenario import Scenario
from projections.portfolio.code import CODE

PLANS_A_PART = 25
USUAL_MONTHS = 12
# For fewer, starting the processes would cost more than they save.
LEAST_SHARED = 200
_opened = cache(Ledger)


def _usual(from_month: int | None, plan: Plan, today: date) -> tuple[Outcome, Span]:
    found = outcome(Scenario(plan), None, USUAL_MONTHS, alone=False, today=today, from_month=from_month)
    return found, quiet_span(plan, today)


def _part(
    source: Ledger | str | Path,
    position: int,
    trend: bool,
    as_of: date | None,
    months: int,
    from_month: int | None,
    names: Sequence[str],
) -> list[Outcome]:
    ledger = source if isinstance(source, Ledger) else _opened(source)
    # Keeping every variant would let any reader fill the database.
    if (trend, as_of, months) == (False, None, USUAL_MONTHS):
        kind, made_from = ("forecast", CODE) if from_month is None else ("forecast-from", b"%b%d" % (CODE, from_month))
        return summaries(ledger, Question(kind, partial(_usual, from_month), made_from), clock.today(), position, names)
    plans = load_all(ledger, position, names)
    return [outcome(Scenario(plan, trend), as_of, months, alone=False, from_month=from_month) for plan in plans]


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
    position, day = ledger.position(known_at), day_or_none(as_of)

    def work_out(names: Sequence[str], from_month: int | None) -> dict[str, PlanForecast | str]:
        groups = [names[start : start + PLANS_A_PART] for start in range(0, len(names), PLANS_A_PART)]
        shared = jobs > 1 and len(names) >= LEAST_SHARED
        source = database_of(ledger).database.target if shared else ledger
        work = partial(_part, source, position, trend, day, months, from_month)
        found: dict[str, PlanForecast | str] = {}
        for done, part in enumerate(shared_out(work, groups, jobs) if shared else map(work, groups), 1):
            found.update(part)
            if progress:
                progress(done, len(groups))
        return found

    outcomes = work_out(plan_names(ledger) if plans is None else plans, None)
    start = common_start(outcomes.items(), calendar_month(day or clock.today()))
    if start is not None:
        out_of_step = [
            name
            for name, found in outcomes.items()
            if not isinstance(found, str) and found["from_month"] != month_name(start)
        ]
        outcomes |= work_out(out_of_step, start)
    return added_up(outcomes.items())
