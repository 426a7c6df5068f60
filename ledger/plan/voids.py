"""Withdrawing a fact entered in error: what goes with it, and what must go first."""

from collections.abc import Iterator
from itertools import takewhile

from ledger.account.events import DisputeClosed, DisputeOpened, Entry
from ledger.core.errors import Conflict, NotFound, Refusal
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record


def withdrawn_with(plan: Plan, position: int) -> list[Record]:
    """A void takes back a whole request: a cancellation with the true-ups it performed, say."""
    record = plan.record_at(position)
    if record is None:
        raise NotFound(f"position {position} is not an event of this plan; `cdp history` lists them")
    if isinstance(record.event, Entry):
        raise Refusal(
            f"position {position} is a charge, which follows from the facts; "
            f"void or correct a fact, such as its cause at position {record.event.cause}"
        )
    if isinstance(record.event, events.Voided):
        raise Refusal(f"position {position} is itself a void; record the fact again instead")
    if position in plan.voided:
        raise Conflict(f"position {position} was voided already, at position {plan.voided[position]}")
    if isinstance(record.event, events.Subscribed):
        return [one for one in plan.records if one is record or (_is_filed(one) and one.position not in plan.voided)]
    if _is_filed(record):
        return [record]
    onward = map(plan.records.__getitem__, range(plan.index_of(record.request), plan.version))
    together = [one for one in takewhile(lambda one: one.request == record.request, onward) if _stands(plan, one)]
    cancelled = next((one for one in together if isinstance(one.event, events.Cancelled)), record)
    if cancelled is not record:
        raise Refusal(f"this true-up was performed by the cancel at position {cancelled.position}; void that instead")
    return together


def _is_filed(record: Record) -> bool:
    return isinstance(record.event, events.Change) and record.event.filing is not None


def _stands(plan: Plan, record: Record) -> bool:
    return not isinstance(record.event, Entry | events.Voided) and record.position not in plan.voided


def check_void(plan: Plan, event: events.Voided) -> None:
    """What the fold cannot see for itself: requests outside it that rest on the facts withdrawn."""
    gone = [plan.record_at(position) for position in event.positions]
    if not gone or any(one is None or isinstance(one.event, Entry | events.Voided) for one in gone):
        raise Refusal("a void names facts of its own plan")
    resting = {position for one in gone if one for position in _resting_on(plan, one)} - set(event.positions)
    if other := plan.record_at(max(resting, default=0)):
        raise Conflict(f"this would invalidate {other.type} at position {other.position}; void that first")


def _resting_on(plan: Plan, record: Record) -> Iterator[int]:
    event, book = record.event, plan.book
    if isinstance(event, events.Subscribed):
        yield from (one.position for one in plan.records if _stands(plan, one))
    elif isinstance(event, DisputeOpened) and (dispute := book.disputes.get(record.position)):
        yield from [*dispute.notes, *([dispute.closing.position] if dispute.closing else [])]
    elif isinstance(event, DisputeClosed) and (dispute := book.disputes.get(event.dispute)):
        # Rules version 1 let a true-up's two charges be disputed apart, and looked no further than the one.
        later = (one for one in reversed(book.disputes_of(dispute.opened.charge)) if one.position > record.position)
        yield from (one.position for one in later if record.rules >= 2 or one.opened.charge == dispute.opened.charge)
