"""The one request that is about the whole ledger."""

from typing import ClassVar, Literal

from ledger.core.errors import Conflict, Refusal
from ledger.core.values import Day
from ledger.plan import events, locks
from ledger.plan.aggregate import Plan
from ledger.plan.requests.base import Context, Decision, Request, Task, about


class LockBooks(Request):
    """Lock the journal of the whole ledger through a day. Later corrections are posted to the day after it.

    A lock only moves forward, and cannot be voided.
    """

    task = Task("The books", "Lock the books", "Later corrections are posted to the first open day.")
    example = "--through 2005-08-31"
    help_line = "Lock the journal through a day, for good."
    plan: ClassVar[None] = None
    do: Literal["lock-books"] = "lock-books"
    through: Day = about("The last day to lock.")

    def decide(self, plan: Plan, context: Context) -> Decision:
        if self.through > context.today:
            text, remedy = "{through} has not come yet", "; lock through today, {today}, at the latest"
            raise Refusal.of("lock-in-future", text, None, remedy, through=self.through, today=context.today)
        if (earlier := locks.locked_through(plan)) == self.through:
            context.warn("locked-already", "the books are locked through {through} already", through=self.through)
            return []
        if earlier and self.through < earlier:
            text = "the books are locked through {locked}, and a lock only moves forward"
            remedy = "; a correction is posted to the first open day"
            raise Conflict.of("lock-moves-back", text, remedy=remedy, locked=earlier)
        return [events.BooksLocked(on=self.through)]
