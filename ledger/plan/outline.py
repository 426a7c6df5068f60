"""A fold that works out levels, terms and rates and no charges, for callers that need many folds or only those."""

from collections.abc import Callable, Iterable

from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import evolve, initial, leavers
from ledger.plan.fold import DatedFact
from ledger.rules import review
from ledger.rules.bills import Bill
from ledger.rules.calendar import month_number
from ledger.rules.expiry import advance
from ledger.rules.leaving import leave
from ledger.rules.state import State

ONLY_CHARGES = (events.TrueUpPerformed, events.CircuitInstalled, events.CircuitDisconnected)


def outline(plan: Plan, facts: Iterable[DatedFact], find_bill: Callable[[str, int], Bill | None]) -> State:
    state = initial(plan.subscribed, find_bill, {})
    for on, _, position, fact in facts:
        if isinstance(fact, ONLY_CHARGES):
            continue
        advance(state, on)
        if isinstance(fact, events.Cancelled):
            leave(state, leavers(state, fact.services), "cancelled", position)
            continue
        if isinstance(fact, events.CommitmentRaised):
            # A raise is measured on its true-up.
            review.perform(state, state.calendar.period_of(month_number(fact.period[:7])))
        evolve(state, fact, position)
    return state
