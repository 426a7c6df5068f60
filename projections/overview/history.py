"""A plan's events and billed months, in people's words."""

import re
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
from projections.naming import name_of
from projections.words import event_name, period_words


class Happening(NamedTuple):
    """Knowledge moves a whole request at a time, so `known_at` is the last position of this event's request."""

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


def in_words(plan: Plan, text: str) -> str:
    """With charges and periods named as people name them."""
    named = re.sub(
        r"[\w.-]+-[0-9]+\b",
        lambda found: f"“{name_of(plan, found[0])}”" if found[0] in plan.book.entries else found[0],
        text,
    )
    return re.sub("[0-9]{4}-(0[1-9]|1[0-2])/[0-9]{4}-(0[1-9]|1[0-2])", lambda found: period_words(found[0]), named)


def _summary(plan: Plan, event: Recorded) -> str:
    """What a person typed is left as they typed it."""
    typed = next(filter(None, map(event["data"].get, ("reason", "note", "customer", "circuit"))), None)
    before, own, after = event["summary"].rpartition(typed) if typed else (event["summary"], "", "")
    return in_words(plan, before) + own + in_words(plan, after)


def happenings(ledger: Ledger, name: str, as_of: DayLike | None, known_at: KnownAt | None) -> list[Happening]:
    """The latest recorded first."""
    plan = load(ledger, name, known_at)
    ends = {record.request: record.position for record in plan.records}
    end_of = {record.position: ends[record.request] for record in plan.records}
    return [
        Happening(one, event_name(one["type"]), _summary(plan, one), end_of[one["position"]])
        for one in reversed(history(plan, day_or_none(as_of))["events"])
    ]


def happening(ledger: Ledger, name: str, position: int, known_at: KnownAt | None) -> Happening:
    """A plan whose subscription was withdrawn still has its events."""
    try:
        found = happenings(ledger, name, None, known_at)
    except NotFound:
        listed = ledger.history(name, known_at=known_at)["events"]
        found = [Happening(one, event_name(one["type"]), one["summary"], one["position"]) for one in listed]
    for one in found:
        if one.event["position"] == position:
            return one
    raise NotFound(f"entry {position} is not in this plan's history; its page lists them")


def billed_months(plan: Plan, through: int) -> list[BilledMonth]:
    """Each account's bill as it now stands, the latest month first."""
    tariff = plan.subscribed.tariff
    return [
        BilledMonth(
            month_name(month),
            service,
            one.account,
            "" if tariff.in_dollars(service) else tariff.size(service, one.ds0s),
            cents(total([Decimal(amount) for amount in one.billed.values()])),
            position,
            one.replaces is not None,
        )
        for service, month in sorted(plan.months, key=lambda key: (-key[1], key[0]))
        if month <= through
        for position, one in plan.accounts(service, month).values()
    ]
