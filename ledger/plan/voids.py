"""Withdrawing a fact entered in error: what goes with it, and what must go first."""

from collections.abc import Iterator
from itertools import takewhile

from ledger.account.book import payment_id
from ledger.account.events import DisputeClosed, DisputeOpened, Entry
from ledger.core.errors import Conflict, NotFound, Refusal
from ledger.core.messages import Command
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record


def withdrawn_with(plan: Plan, position: int) -> list[Record]:
    """Return what a void withdraws: the whole request, such as a cancellation with the true-ups it performed."""
    record = plan.record_at(position)
    if record is None:
        text, remedy = "position {position} is not an event of this plan", "; {command} lists them"
        raise NotFound.of("no-such-event", text, remedy=remedy, position=position, command=Command("history"))
    if isinstance(record.event, Entry):
        text = "position {position} is a charge, which follows from the facts"
        remedy = "; void or correct a fact, such as its cause at position {cause}"
        raise Refusal.of("void-of-charge", text, remedy=remedy, position=position, cause=record.event.cause)
    if isinstance(record.event, events.Voided):
        text, remedy = "position {position} is itself a void", "; record the fact again instead"
        raise Refusal.of("void-of-void", text, remedy=remedy, position=position)
    if position in plan.voided:
        text = "position {position} was voided already, at position {void}"
        raise Conflict.of("voided-already", text, position=position, void=plan.voided[position])
    if isinstance(record.event, events.Subscribed):
        return [other for other in plan.records if other is record or (_is_filed(other) and _stands(plan, other))]
    if _is_filed(record):
        return [record]
    onward = map(plan.records.__getitem__, range(plan.index_of(record.request), plan.version))
    same_request = takewhile(lambda other: other.request == record.request, onward)
    together = [other for other in same_request if _stands(plan, other)]
    cancel = next((other for other in together if isinstance(other.event, events.Cancelled)), record)
    if cancel is not record:
        text = "this true-up was performed by the cancel at position {position}"
        raise Refusal.of("true-up-of-cancel", text, remedy="; void that instead", position=cancel.position)
    return together


def _is_filed(record: Record) -> bool:
    return isinstance(record.event, events.Change) and record.event.filing is not None


def _stands(plan: Plan, record: Record) -> bool:
    return not isinstance(record.event, Entry | events.Voided) and record.position not in plan.voided


def check_void(plan: Plan, event: events.Voided) -> None:
    """Refuse a void that later requests rest on, where those are outside the fold and it cannot see them."""
    records = [plan.record_at(position) for position in event.positions]
    if not records or any(record is None or isinstance(record.event, Entry | events.Voided) for record in records):
        raise Refusal.of("void-of-no-fact", "a void names facts of its own plan")
    resting = {position for record in records if record for position in _resting_on(plan, record)}
    if other := plan.record_at(max(resting - set(event.positions), default=0)):
        text, remedy = "this would invalidate {event} at position {position}", "; void that first"
        raise Conflict.of("void-invalidates", text, remedy=remedy, event=other.type, position=other.position)


def _resting_on(plan: Plan, record: Record) -> Iterator[int]:
    event, book = record.event, plan.book
    if isinstance(event, events.Subscribed):
        yield from (other.position for other in plan.records if _stands(plan, other))
    elif returned := book.returns.get(payment_id(record.position)):
        yield returned[0]
    elif isinstance(event, DisputeOpened) and (dispute := book.disputes.get(record.position)):
        yield from [*dispute.notes, *([dispute.closing.position] if dispute.closing else [])]
    elif isinstance(event, DisputeClosed) and (dispute := book.disputes.get(event.dispute)):
        # Rules version 1 let a true-up's two charges be disputed apart, and looked no further than the one.
        for other in reversed(book.disputes_of(charge := dispute.opening.charge)):
            if other.position > record.position and (record.rules >= 2 or other.opening.charge == charge):
                yield other.position
