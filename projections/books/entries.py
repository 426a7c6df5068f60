"""One plan's journal entries. Each follows from the log up to its own position, so no later fact can alter it."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from itertools import groupby
from operator import attrgetter
from typing import NamedTuple

from ledger.account.events import ChargeRestated, Entry, PaymentRecorded, PaymentReturned, WrittenOff
from ledger.account.items import MONEY, RETURNED, WRITE_OFF
from ledger.account.posted import Place, Posted
from ledger.core.errors import Refusal
from ledger.core.money import ZERO, dollars
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record
from ledger.rules.calendar import DAY
from projections.words import charge_name

_PARTS = {"raise": "Cleared by a raise: ", "dispute": "Outcome of a dispute: ", "waived": "Already waived: "}


class Posting(NamedTuple):
    """An entry: the receivable is debited with `amount`, and `account` is credited with it."""

    on: date
    position: int
    number: int
    plan: str
    customer: str
    account: str
    amount: Fraction
    memo: str

    @property
    def id(self) -> str:
        return f"J{self.position}" + f"-{self.number}" * (self.number > 1)


class Locks:
    """The day that was locked at each position."""

    def __init__(self, books: Plan) -> None:
        locks = books.live(events.BooksLocked)
        self._positions, self._days = list(locks), [date.min, *(lock.on for lock in locks.values())]

    def before(self, position: int) -> date:
        return self._days[bisect_left(self._positions, position)]


class PlanJournal:
    """Replays a plan a request at a time. `plan` is whole once `postings` has run out."""

    def __init__(self, records: Sequence[Record], locks: Locks) -> None:
        self.plan, self._records, self._locks = Plan(records[0].plan), records, locks
        self._posted, self._numbers = Posted(), Counter[int]()
        self._customer = ""

    def postings(self) -> Iterator[Posting]:
        plan, waiting = self.plan, list[Record]()
        for _, request in groupby(self._records, attrgetter("request")):
            for record in request:
                plan.add(record)
                waiting.append(record)
            self._customer = plan.subscription.customer if plan.subscription else self._customer
            if self._can_post(waiting):
                try:
                    yield from self._post(waiting)
                except Refusal:
                    # Today's rules may not hold a history of an earlier version together until its next request.
                    if record is self._records[-1]:
                        raise
                    continue
            waiting, plan.unsettled = [], False

    def _can_post(self, records: list[Record]) -> bool:
        """Whether there may be anything to post or to move, which spares most requests a fold."""
        kinds, book = {type(record.event) for record in records}, self.plan.book
        if kinds == {events.MonthRecorded} and not self.plan.unsettled:
            return False
        return bool(book.entries or book.movements) or events.Voided in kinds

    def _post(self, records: list[Record]) -> list[Posting]:
        """Post each of a request's charge entries, and then whatever else it has changed."""
        account = self.plan.account()
        entries = [(record.position, record.event) for record in records if isinstance(record.event, Entry)]
        changes = self._posted.catch_up(account, [entry.charge for _, entry in entries])
        postings = []
        for position, entry in entries:
            issued = self.plan.book.issued[entry.charge][entry.part]
            place = Place(entry.charge, entry.part, account.date_of(entry), issued.first.kind)
            if not issued.amount:
                # What is withdrawn is taken off the day on which it stood.
                place = next((old for old in changes if old[:2] == place[:2]), place)
            changes[place] = changes.get(place, ZERO) - Fraction(entry.amount)
            memo = "Restated: " * isinstance(entry, ChargeRestated) + self._charge_words(place)
            postings.append(self._posting(position, place, Fraction(entry.amount), memo))
        positions = {record.position for record in records}
        for place, amount in changes.items():
            if amount:
                source = int(place.item.rpartition("-")[2]) if place.kind in MONEY else 0
                position = source if source in positions else records[0].position
                memo = self._money_words(place, source, position) if source else self._moved_words(place)
                postings.append(self._posting(position, place, amount, memo))
        return postings

    def _posting(self, position: int, place: Place, amount: Fraction, memo: str) -> Posting:
        self._numbers[position] += 1
        on = max(place.on, self._locks.before(position) + DAY)
        memo += f" (originally dated {place.on}, which is locked)" * (on != place.on)
        account = "bad-debt" if place.kind == WRITE_OFF else "cash" if place.kind in MONEY else place.kind
        return Posting(on, position, self._numbers[position], self.plan.name, self._customer, account, amount, memo)

    def _charge_words(self, place: Place) -> str:
        words = _PARTS.get(place.part.partition("-")[0], "") + self._name(place.item)
        _, credit = self.plan.book.movements.get(place.item, (0, None))
        return words + (f", credit note {credit.reference}" if credit and credit.reference else "")

    def _name(self, charge: str) -> str:
        entries = self.plan.book.entries.get(charge)
        return charge_name(charge, entries[0][1].period if entries else None)

    def _moved_words(self, place: Place) -> str:
        now = self.plan.account().date_of(self.plan.book.issued[place.item][place.part].first)
        what = "Entered again on its new date" if place.on == now else f"Reversed, as its date moved to {now}"
        return f"{what}: {self._charge_words(place)}"

    def _money_words(self, place: Place, source: int, position: int) -> str:
        record, cause = self.plan.record_at(source), self.plan.record_at(position)
        assert record and cause
        event = record.event
        if isinstance(event, WrittenOff):
            state = "Void: " if source in self.plan.voided else "Restated: " * (source != position)
            return f"{state}Write-off of {self._name(event.charge)}: {event.reason}"
        words = "Returned payment" if place.part == RETURNED else place.kind.capitalize()
        words += f", reference {reference}" if (reference := getattr(event, "reference", None)) else ""
        words += f", invoice {event.invoice}" if isinstance(event, PaymentRecorded) and event.invoice else ""
        words += f", part of {dollars(event.whole)}" if isinstance(event, PaymentRecorded) and event.whole else ""
        if isinstance(cause.event, PaymentReturned):
            return f"{words}: {cause.event.reason}"
        return f"Void: {words}" if isinstance(cause.event, events.Voided) else words
