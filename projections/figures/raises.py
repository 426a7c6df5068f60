"""Whether a customer can still raise a commitment in place of an overage, for every page and paper that offers it."""

from datetime import date

from ledger.plan.aggregate import Plan
from ledger.rules.calendar import DAY, period_name
from ledger.rules.state import State


def last_day_to_raise(plan: Plan, state: State, charge: str) -> date | None:
    """Return the last day for a raise to clear this charge, or None if there is no such offer on `state`'s day.

    The charge must be an overage of the latest true-up, which no raise, settlement or other outcome has taken away.
    """
    overage = state.charges.get(charge)
    if not (overage and overage.kind == "overage" and overage.amount and state.tariff.true_up.raise_percent):
        return None
    if overage.period != period_name(next(reversed(state.performed))) or not state.live_services(overage.pool):
        return None
    settled = (plan.book.settled_on(charge) or date.max) <= state.today
    if settled or charge in state.raises or plan.account().matter_net(charge, state.today) <= 0:
        return None
    return state.calendar.due(state.next_period) - DAY
