"""Carrying a request out on a plan in memory: its facts, then the charge entries that follow from them."""

from collections.abc import Callable, Sequence

from ledger.account.disputes import disputes_of
from ledger.account.restatement import differences, moved_under_settlement, settlement_warning
from ledger.plan import events
from ledger.plan.admission import admit
from ledger.plan.aggregate import Plan
from ledger.plan.decide import Context
from ledger.plan.record import Record

# Gives an event its place in the log.
Stamp = Callable[[Plan, events.Event], Record]


def execute(plan: Plan, facts: Sequence[events.Event], stamp: Stamp, context: Context) -> None:
    """On a refusal the plan may hold part of the request, and must be dropped."""
    if not facts:
        return
    settled = [one.opened.charge for one in disputes_of(plan) if one.status == "settled"] if plan.others else []
    moved = {charge: moved_under_settlement(plan, plan.current(), charge) for charge in settled}
    start = plan.version
    for fact in facts:
        admit(plan, fact)
        plan.add(stamp(plan, fact))
    if not plan.unsettled:
        return

    written = plan.records[start:]
    for difference in differences(plan, written[0].position):
        plan.add(stamp(plan, difference.entry(cause(written, difference.assessment.period))))
    if plan.subscription:
        state = plan.current()
        context.warnings += [text for position, text in state.warnings if position >= written[0].position]
        for charge, before in moved.items():
            after = moved_under_settlement(plan, state, charge)
            if after and after != before:
                context.warnings.append(settlement_warning(charge, after))


def cause(facts: Sequence[Record], period: str | None) -> int:
    """Among one request's facts: the true-up of that period if there is one, else the last."""
    own = (one for one in facts if isinstance(one.event, events.TrueUpPerformed) and one.event.period == period)
    return next(own, facts[-1]).position
