"""What has built up toward true-ups that are not yet performed. The portfolio and the forecast both show this."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.money import ZERO, rounded
from ledger.rules.service import NEVER
from ledger.rules.state import State
from ledger.rules.true_up.measure import true_up
from ledger.rules.true_up.perform import periods_ahead


def owed_over(state: State, pool: str, months: range) -> Fraction:
    """Return the shortfall or overage of a true-up of just these months."""
    figures = true_up(state, pool, months)
    return rounded(figures.amount) if figures else ZERO


def accruing_months(state: State, pool: str, open_periods: Iterable[range], through: int, day: date) -> list[range]:
    """Return the months to measure in each open period, as if it ended with the month `through`.

    A pool that has left by `day` has no more months to come, so its period is measured as its true-up will be.
    """
    enrollments, spans = state.enrollments_in(pool), []
    for period in open_periods:
        if period.start > through:
            break
        has_left = all(
            service.left_on and service.left_on <= day and service.gone < period.stop for service in enrollments
        )
        spans.append(period if has_left else range(period.start, min(period.stop, through + 1)))
    return spans


def accrued(state: State, last_bill_month: int = NEVER) -> Fraction | None:
    """Return what the months billed by the state's day, and not yet trued up, would owe. None if a fact is missing.

    `last_bill_month`, the latest month with any bill, only saves looking through the empty ones.
    """
    amount, through = ZERO, min(state.calendar.month_of(state.today), last_bill_month)
    for pool in state.pools:
        last_billed = state.last_billed_month(pool, through)
        if last_billed is None:
            if state.live_services(pool):
                return None
            continue
        try:
            for months in accruing_months(state, pool, periods_ahead(state), last_billed, state.today):
                amount += owed_over(state, pool, months)
        except Refusal:
            return None
    return amount
