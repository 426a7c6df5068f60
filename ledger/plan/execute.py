"""Carrying a request out on a plan in memory: its facts, then the charge entries that follow from them."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from ledger.account import cautions, conditions
from ledger.account.events import AccountFact, DisputeClosed, LateChargesBilled
from ledger.account.restatement import Difference
from ledger.exact import ZERO
from ledger.plan import events
from ledger.plan.admission import admit
from ledger.plan.aggregate import Plan
from ledger.plan.decide import Context
from ledger.plan.record import Record
from ledger.rules import RULES_VERSION

# Gives an event its place in the log.
Stamp = Callable[[Plan, events.Event], Record]


class Consequences(NamedTuple):
    differences: list[Difference]
    warnings: list[str]


def execute(plan: Plan, facts: Sequence[events.Event], stamp: Stamp, context: Context) -> None:
    """On a refusal the plan may hold part of the request, and must be dropped."""
    if not facts:
        return
    prepare(plan)
    start, uncovered = plan.version, plan.account().uncovered() if plan.book.refund_days else ZERO
    for fact in facts:
        admit(plan, fact, RULES_VERSION)
        if isinstance(fact, AccountFact):
            context.warnings += cautions.warnings_before(plan.account(), fact)
        plan.add(stamp(plan, fact))
    written = plan.records[start:]
    differences, warnings = settle(plan, written[0].position, RULES_VERSION)
    context.warnings += warnings
    for difference in differences:
        plan.add(stamp(plan, difference.entry(cause(written, difference.assessment.period))))

    if plan.book.refund_days:
        context.warnings += cautions.uncovered_refund(plan.account(), uncovered)
    last = written[-1].event
    if isinstance(last, DisputeClosed):
        dispute = plan.book.disputes[last.dispute]
        context.warnings += cautions.closing_warning(dispute.opened.charge, plan.book.closings[written[-1].position])
    elif isinstance(last, LateChargesBilled) and not differences:
        context.warnings.append(f"no late charges have accrued by {last.on} beyond any billed, so none is issued")


def awaits_restating(plan: Plan) -> bool:
    """Whether a charge stands as an earlier rules version issued it, and today's differ."""
    return bool(plan.subscription and plan.records[-1].rules < RULES_VERSION and plan.account().differences())


def prepare(plan: Plan) -> None:
    """Before a request's facts: what they do to a disputed or billed charge is judged against how it stands now."""
    if plan.subscription and (plan.book.disputes or plan.book.bills):
        plan.account().reworked = {}


def settle(plan: Plan, new_from: int, rules: int) -> Consequences:
    """What follows from the facts recorded from a position on, under the conditions of a rules version."""
    if not plan.unsettled:
        return Consequences([], [])
    account, plan.unsettled = plan.account(new_from=new_from), False
    if rules >= 2:
        conditions.check_reworked(account)
    warnings = [*(plan.fold.warnings(new_from) if plan.subscription else ()), *cautions.warnings_after(account)]
    pending, account.pending, account.reworked = account.pending, {}, {}
    return Consequences(account.differences(pending), warnings)


def cause(facts: Sequence[Record], period: str | None) -> int:
    """Among one request's facts: the true-up of that period if there is one, else the last."""
    own = (one for one in facts if isinstance(one.event, events.TrueUpPerformed) and one.event.period == period)
    return next(own, facts[-1]).position
