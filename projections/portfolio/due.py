"""Which of a plan's true-ups can be run, and the day that the pages give them."""

from datetime import date

from ledger.core.errors import Refusal
from ledger.plan import simulation
from ledger.plan.aggregate import Plan
from ledger.rules.service import NEVER
from ledger.rules.state import State
from ledger.rules.true_up import perform

# Bills this many months behind have stopped, and are not merely late.
_STOPPED = 12


def first_unbilled(plan: Plan, state: State) -> int | None:
    month = simulation.first_unbilled(plan, state)
    return month if month < NEVER else None


def stopped_at(plan: Plan, now: State) -> int | None:
    """Return the first month without a bill, if the plan's bills have stopped."""
    month = first_unbilled(plan, now)
    return month if month is not None and now.calendar.month_of(now.today) - month > _STOPPED else None


def runnable(state: State, done: set[range]) -> list[range]:
    ready = []
    for period in perform.due_periods(state):
        try:
            perform.review(state, period)
        except Refusal:
            break
        ready.append(period)
    return [period for period in ready if period not in done]


def day_for_old_bills(plan: Plan, today: date) -> date | None:
    """Return the day on which the last runnable true-up fell due, if the bills stopped long ago.

    Such a plan is a past one that is being entered, so today's date would start its deadlines years late.
    """
    now = plan.as_of(today)
    if not perform.due_periods(now) or (month := stopped_at(plan, now)) is None:
        return None
    then = plan.replay(now.calendar.closes(month))
    ready = runnable(then, set(now.performed))
    return perform.due_on(then, ready[-1]) if ready else None
