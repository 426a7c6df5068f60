"""The portfolio's forecast. Each plan stands alone, so several processes can share the work."""

from collections.abc import Callable, Sequence
from datetime import date
from functools import cache, partial
from pathlib import Path

from ledger import clock
from ledger.answers.spans import Span
from ledger.api import Ledger
from ledger.loading import load_all, summaries
from ledger.opened import database_of, plan_names
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import calendar_of
from ledger.processes import shared_out
from ledger.questions import DayLike, KnownAt, day_or_none
from ledger.summaries import Question
from projections.forecasting.outlook import Forecast, Outcome, added_up, outcome
from projections.forecasting.scenario import Scenario
from projections.portfolio.code import CODE

PLANS_A_PART = 25
USUAL_MONTHS = 12
# For fewer, starting the processes would cost more than they save.
LEAST_SHARED = 200
_opened = cache(Ledger)


def _usual(plan: Plan, today: date) -> tuple[Outcome, Span]:
    """A forecast takes only the billing month from today's date."""
    calendar = calendar_of(plan.subscribed)
    month = calendar.month_of(today)
    found = outcome(Scenario(plan), None, USUAL_MONTHS, alone=False, today=today)
    return found, Span(calendar.opens(month), calendar.closes(month))


def _part(
    source: Ledger | str | Path, position: int, trend: bool, as_of: date | None, months: int, names: Sequence[str]
) -> list[Outcome]:
    ledger = source if isinstance(source, Ledger) else _opened(source)
    # Keeping every variant would let any reader fill the database.
    if (trend, as_of, months) == (False, None, USUAL_MONTHS):
        return summaries(ledger, Question("forecast", _usual, CODE), clock.today(), position, names)
    plans = load_all(ledger, position, names)
    return [outcome(Scenario(plan, trend), as_of, months, alone=False) for plan in plans]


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
    """Every plan is read at one position of the log, whatever is written meanwhile."""
    position, day = ledger.position(known_at), day_or_none(as_of)
    names = plan_names(ledger) if plans is None else plans
    groups = [names[start : start + PLANS_A_PART] for start in range(0, len(names), PLANS_A_PART)]
    shared = jobs > 1 and len(names) >= LEAST_SHARED
    work = partial(_part, database_of(ledger).database.target if shared else ledger, position, trend, day, months)
    outcomes: list[Outcome] = []
    for done, part in enumerate(shared_out(work, groups, jobs) if shared else map(work, groups), 1):
        outcomes += part
        if progress:
            progress(done, len(groups))
    return added_up(outcomes)
