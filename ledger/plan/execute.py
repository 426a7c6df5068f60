"""Carrying a request out on a plan in memory: its facts, then the charge entries that follow from them."""

from collections.abc import Callable, Collection, Sequence
from typing import NamedTuple

from ledger.account import validation
from ledger.account import warnings as account_warnings
from ledger.account.events import AccountFact, DisputeClosed, LateChargesBilled, PaymentReturned
from ledger.account.restatement import Difference
from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import ZERO
from ledger.plan import events, locks
from ledger.plan.aggregate import Plan
from ledger.plan.fold import invalidating
from ledger.plan.record import Record
from ledger.plan.requests import AnyRequest, Context, Decision, Subscribe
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


def decide(plan: Plan, request: AnyRequest, context: Context) -> Decision:
    """Refuse any request but a subscription on a plan that has none, then let the request decide its events."""
    context.customer = request.customer if isinstance(request, Subscribe) else plan.subscribed.customer
    return request.decide(plan, context)


def execute(plan: Plan, facts: Sequence[events.Event], stamp: Stamp, context: Context) -> None:
    """Add a request's facts to the plan, then their entries. After a refusal it may hold some, so drop it."""
    if not facts:
        return
    breaches = prepare(plan, facts[0])
    if locked := context.locked_through() if locks.can_post(plan, facts[0]) else None:
        locks.watch(plan)
    start, uncovered = plan.version, plan.account().refund_excess() if plan.book.refund_days else ZERO
    for fact in facts:
        validate(plan, fact, RULES_VERSION)
        context.warnings += [text for text in warnings_for(plan, fact, context.today) if text not in context.warnings]
        if isinstance(fact, AccountFact):
            context.warnings += account_warnings.warnings_before(plan.account(), fact)
        plan.add(stamp(plan, fact))
    written = plan.records[start:]
    differences, warnings = settle(plan, written, breaches)
    context.warnings += [*warnings, *warnings_after(plan, written[-1].event)]
    for difference in differences:
        plan.add(stamp(plan, difference.entry(cause(written, difference.assessment.period))))

    if locked:
        context.warnings += locks.posts_late(plan, start, locked)
    if plan.book.refund_days:
        context.warnings += account_warnings.uncovered_refund(plan.account(), uncovered)
    last = written[-1].event
    if isinstance(last, PaymentReturned) and plan.book.refund_days:
        context.warnings += account_warnings.refunded_then_returned(plan.account(), last.on)
    elif isinstance(last, DisputeClosed):
        charge = plan.book.disputes[last.dispute].opening.charge
        context.warnings += account_warnings.closing_warning(charge, plan.book.closings[written[-1].position])
    elif isinstance(last, LateChargesBilled) and not differences:
        text = "no late charges have accrued by {on} beyond any billed, so none is issued"
        context.warn("no-late-charges", text, on=last.on)


def awaits_restating(plan: Plan) -> bool:
    """Whether a charge stands as an earlier rules version issued it, and today's differ."""
    return bool(plan.subscription and plan.records[-1].rules < RULES_VERSION and plan.account().differences())


def prepare(plan: Plan, first: events.Event) -> Collection[tuple[int, str]]:
    """Bring the plan up to date before a request, and return the conditions already in breach."""
    if plan.subscription is None:
        return ()
    # The commonest request by far.
    if isinstance(first, events.MonthRecorded) and not plan.may_rest_on(month_number(first.month)):
        return set(plan.current().breaches) if plan.is_folded else ()
    if plan.book.disputes or plan.book.invoices:
        plan.account().recomputed = {}
    return set(plan.current().breaches)


def settle(
    plan: Plan, facts: Sequence[Record], breaches: Collection[tuple[int, str]], *, on_figures: bool = True
) -> Consequences:
    """Work out what follows from one request's facts, under their rules version. `validate` explains `on_figures`."""
    if not plan.unsettled:
        return Consequences([], [])
    first = facts[0]
    account, plan.unsettled, warnings = plan.account(new_from=first.position), False, list[str]()
    if first.rules >= 2 and on_figures:
        validation.check_recomputed(account)
    if first.rules >= 3 and on_figures:
        new = {key: breach for key, breach in account.state.breaches.items() if key not in breaches}
        warnings += (_judge(plan, source, breach, first) for (source, _), breach in new.items())
    if plan.subscription:
        warnings += plan.fold.warnings(first.position)
    warnings += account_warnings.warnings_after(account)
    pending, account.pending, account.recomputed = account.pending, {}, {}
    return Consequences(account.differences(pending), warnings)


def _judge(plan: Plan, source: int, breach: Breach, first: Record) -> str:
    """Warn of a new breach, or refuse the later of two requests that cannot both stand. A bill is never refused."""
    record = plan.record_at(source)
    fact = record.event if record else None
    assert isinstance(fact, events.Fact)
    if not breach.refuses or isinstance(first.event, events.MonthRecorded):
        text = "the {request} of {on} (position {position}) stands, although {why} ({section})"
        values = {"request": fact.request, "on": fact.on, "position": source}
        return Message("breach-stands", text, "", **values, why=breach.why, section=breach.section)
    if source >= first.position:
        raise Refusal(breach.why, breach.section)
    raise invalidating(fact, source, breach.why, breach.section)


def cause(facts: Sequence[Record], period: str | None) -> int:
    """Return the position of an entry's cause: the request's true-up of that period, else its last fact."""
    own = (fact for fact in facts if isinstance(fact.event, events.TrueUpPerformed) and fact.event.period == period)
    return next(own, facts[-1]).position
