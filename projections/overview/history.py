"""A plan's events and billed months, in people's words."""

from decimal import Decimal
from typing import NamedTuple

from ledger.answers.history import Recorded, history
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core.arguments import DayLike, KnownAt, day_or_none
from ledger.core.errors import NotFound
from ledger.core.money import cents, total
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name
from ledger.rules.commitment import commitment_for
from projections.respelling import summary_words
from projections.words import event_name


class HistoryRow(NamedTuple):
    """An event for people. Knowledge moves a request at a time, so `known_at` is the last position of its request."""

    event: Recorded
    name: str
    summary: str
    known_at: int


class BilledMonth(NamedTuple):
    month: str
    service: str
    account: str | None
    size: str
    billed: str
    position: int
    corrected: bool


def history_rows(ledger: Ledger, name: str, as_of: DayLike | None, known_at: KnownAt | None) -> list[HistoryRow]:
    """List a plan's events, the latest recorded first."""
    plan = load(ledger, name, known_at)
    ends = {record.request: record.position for record in plan.records}
    end_of = {record.position: ends[record.request] for record in plan.records}
    return [
        HistoryRow(event, event_name(event["type"]), summary_words(plan, event), end_of[event["position"]])
        for event in reversed(history(plan, day_or_none(as_of))["events"])
    ]


def history_row(ledger: Ledger, name: str, position: int, known_at: KnownAt | None) -> HistoryRow:
    """Return the event at a position. A plan whose subscription was withdrawn still has its events."""
    try:
        rows = history_rows(ledger, name, None, known_at)
    except NotFound:
        events = ledger.history(name, known_at=known_at)["events"]
        rows = [HistoryRow(event, event_name(event["type"]), event["summary"], event["position"]) for event in events]
    for row in rows:
        if row.event["position"] == position:
            return row
    text = "entry {position} is not in this plan's history"
    raise NotFound.of("not-in-history", text, remedy="; its page lists them", position=position)


def billed_months(plan: Plan, through: int) -> list[BilledMonth]:
    """List each account's bill as it now stands, the latest month first."""
    tariff = plan.subscribed.tariff
    return [
        BilledMonth(
            month_name(month),
            service,
            bill.account,
            commitment_for(tariff, service).format_size(bill.ds0s),
            cents(total([Decimal(amount) for amount in bill.billed.values()])),
            position,
            bill.replaces is not None,
        )
        for service, month in sorted(plan.months, key=lambda key: (-key[1], key[0]))
        if month <= through
        for position, bill in plan.accounts(service, month).values()
    ]
