"""Locking the books. The locks have a stream of their own, so a plan's history still stands alone."""

from collections.abc import Iterator
from datetime import date

from ledger.account.events import Entry
from ledger.account.posted import Posted
from ledger.core.messages import Message
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import DAY, month_number


def locked_through(books: Plan) -> date | None:
    """Return the day of the latest lock in the books' stream."""
    last = books.records[-1].event if books.records else None
    return last.on if isinstance(last, events.BooksLocked) else None


def can_post(plan: Plan, first: events.Event) -> bool:
    """Return whether a request that begins with this event could add to the journal. Most bills cannot."""
    if plan.subscription and isinstance(first, events.MonthRecorded):
        return plan.may_rest_on(month_number(first.month))
    return plan.subscription is not None


def watch(plan: Plan) -> None:
    """Note what the journal holds of a plan, before a request."""
    if plan.posted is None:
        plan.posted = Posted()
        plan.posted.catch_up(plan.account(), plan.book.entries)


def posts_late(plan: Plan, start: int, locked: date) -> Iterator[Message]:
    """Warn if a watched plan's records from an index on have changed anything on a locked day."""
    assert plan.posted
    issued_on = [record.event.charge for record in plan.records[start:] if isinstance(record.event, Entry)]
    if days := sorted(place.on for place in plan.posted.catch_up(plan.account(), issued_on) if place.on <= locked):
        text = "the books are locked through {locked}, so what this changes as of {on} is posted on {posted}"
        yield Message("posted-after-lock", text, locked=locked, on=days[0], posted=locked + DAY)
