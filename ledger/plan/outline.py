"""A fold that works out levels, terms and rates and no charges, for callers that need many folds or only those."""

from collections.abc import Sequence

from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import DatedFact, FindBill, evolve, initial
from ledger.rules.readings import Readings
from ledger.rules.state import State

_CIRCUITS = (events.CircuitInstalled, events.CircuitConverted, events.CircuitDisconnected)
ONLY_CHARGES = (events.TrueUpPerformed, events.ResultsProvided, *_CIRCUITS)


def outline(
    plan: Plan, facts: Sequence[DatedFact], find_bill: FindBill, readings: Readings, last: DatedFact | None = None
) -> State:
    """Of these facts, or of those through the `last` one."""
    state = initial(plan.subscribed, facts, find_bill, readings)
    state.assesses = False
    for one in facts:
        if last and one > last:
            break
        if not isinstance(one.fact, _CIRCUITS):
            evolve(state, one)
    return state
