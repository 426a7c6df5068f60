"""The days around a given one on which nothing happens to a plan, so that one answer serves them all."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import NamedTuple

from ledger.plan.aggregate import Plan
from ledger.plan.events import MonthRecorded
from ledger.plan.evolve import calendar_of
from ledger.rules.calendar import DAY


class Span(NamedTuple):
    first: date
    last: date

    def cut(self, turns: Iterable[date], day: date) -> "Span":
        """Return the part that holds `day`. A turn is the first day on which an answer may differ from before."""
        inside = [turn for turn in turns if self.first < turn <= self.last]
        return Span(
            max((turn for turn in inside if turn <= day), default=self.first),
            min((turn - DAY for turn in inside if turn > day), default=self.last),
        )


def _turns(plan: Plan) -> Iterator[date]:
    """Yield the days on which an answer may change. Too many cost only time, so every date in an event is one."""
    for record in plan.records:
        if not isinstance(record.event, MonthRecorded):
            yield from (value for value in vars(record.event).values() if isinstance(value, date))
    account = plan.account()
    # A late fact can move a charge from the date on its entry.
    yield from (account.date_of(entry) for entries in plan.book.entries.values() for _, entry in entries)
    for item in account.issued_items():
        yield item.on
        yield from (posting.on for posting in item.postings)
    yield from (bill.due + DAY for bills in plan.book.invoices.values() for bill in bills.values())


def quiet_span(plan: Plan, day: date) -> Span:
    """Return the days around `day` in which no month opens, fact takes effect, money moves or bill becomes late.

    Late charges do grow within it.
    """
    calendar = calendar_of(plan.subscribed)
    month = calendar.month_of(day)
    return Span(calendar.opens(month), calendar.closes(month)).cut(_turns(plan), day)
