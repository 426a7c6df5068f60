"""Carrying a request out on a plan in memory: its facts, then the charge entries that follow from them."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ledger.account import validation
from ledger.account import warnings as cautions
from ledger.account.events import AccountFact, DisputeClosed, LateChargesBilled
from ledger.account.restatement import Difference
from ledger.core.errors import Refusal
from ledger.core.money import ZERO
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.decide import Context
from ledger.plan.fold import invalidating
from ledger.plan.record import Record
from ledger.plan.validation import validate
from ledger.plan.warnings import warnings_after, warnings_for
from ledger.rules import RULES_VERSION
from ledger.rules.calendar import month_number
from ledger.rules.state import Breach

# Gives an event its place in the log.
Stamp = Callable[[Plan, events.Event], Record]


class Consequences(NamedTuple):
    differences: list[Difference]
    warnings: list[str]


def execute(plan: Plan, facts: Sequence[events.Event], stamp: Stamp, context: Context) -> None:
    """On a refusal the plan may hold part of the request, and must be dropped."""
    if not facts:
        return
    breaches = prepare(plan, facts[0])
    start, uncovered = plan.version, plan.account().uncovered() if plan.book.refund_days else ZERO
    for fact in facts:
        validate(plan, fact, RULES_VERSION)
        context.warnings += [one for one in warnings_for(plan, fact, context.today) if one not in context.warnings]
        if isinstance(fact, AccountFact):
            context.warnings += cautions.warnings_before(plan.account(), fact)
        plan.add(stamp(plan, fact))
    written = plan.records[start:]
    differences, warnings = settle(plan, written, breaches)
    context.warnings += [*warnings, *warnings_after(plan, written[-1].event)]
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


def prepare(plan: Plan, first: events.Event) -> Collection[tuple[int, str]]:
    """A request is judged against how things stand before it. Gives the conditions already in breach."""
    if plan.subscription is None:
        return ()
    # The commonest request by far.
    if isinstance(first, events.MonthRecorded) and not plan.may_rest_on(month_number(first.month)):
        return set(plan.current().breaches) if plan.is_folded else ()
    if plan.book.disputes or plan.book.bills:
        plan.account().reworked = {}
    return set(plan.current().breaches)


def settle(
    plan: Plan, facts: Sequence[Record], breaches: Collection[tuple[int, str]], *, on_figures: bool = True
) -> Consequences:
    """What follows from one request's facts, under their own rules version. `on_figures` is as in `admit`."""
    if not plan.unsettled:
        return Consequences([], [])
    first = facts[0]
    account, plan.unsettled, warnings = plan.account(new_from=first.position), False, list[str]()
    if first.rules >= 2 and on_figures:
        validation.check_reworked(account)
    if first.rules >= 3 and on_figures:
        warnings += (
            _judge(plan, key[0], one, first) for key, one in account.state.breaches.items() if key not in breaches
        )
    warnings += [*(plan.fold.warnings(first.position) if plan.subscription else ()), *cautions.warnings_after(account)]
    pending, account.pending, account.reworked = account.pending, {}, {}
    return Consequences(account.differences(pending), warnings)


def _judge(plan: Plan, source: int, breach: Breach, first: Record) -> str:
    """Of two requests that cannot both stand, the second is refused. A month's bill is never refused."""
    record = plan.record_at(source)
    fact = record.event if record else None
    assert isinstance(fact, events.Fact)
    if not breach.refuses or isinstance(first.event, events.MonthRecorded):
        return f"the {fact.request} of {fact.on} (position {source}) stands, although {breach.why} ({breach.section})"
    if source >= first.position:
        raise Refusal(breach.why, breach.section)
    raise invalidating(fact, source, breach.why, breach.section)


def cause(facts: Sequence[Record], period: str | None) -> int:
    """Among one request's facts: the true-up of that period if there is one, else the last."""
    own = (one for one in facts if isinstance(one.event, events.TrueUpPerformed) and one.event.period == period)
    return next(own, facts[-1]).position
