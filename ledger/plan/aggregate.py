"""A plan: its records in the order written, and their replay in the order they take effect."""

from bisect import bisect_left, insort
from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from typing import NamedTuple, TypeVar

from ledger.errors import Conflict, NotFound, Refusal
from ledger.exact import EXACT
from ledger.plan import events
from ledger.plan.evolve import calendar_of, evolve, initial
from ledger.plan.record import Record
from ledger.rules.bills import Bill
from ledger.rules.calendar import month_number
from ledger.rules.expiry import advance
from ledger.rules.readings import Readings
from ledger.rules.state import State
from ledger.values import shown

E = TypeVar("E")


class DatedFact(NamedTuple):
    """Sorts by effective date, then as recorded."""

    on: date
    rank: int
    position: int
    fact: events.Fact


class Invalidates(Conflict):
    """A late fact or a void under which an earlier-recorded request could not have been accepted."""


class Plan:
    def __init__(self, name: str, records: Iterable[Record] = ()) -> None:
        self.name = name
        self.records: list[Record] = []
        self.voided: dict[int, int] = {}
        self.entries: dict[str, list[tuple[int, events.Entry]]] = {}
        self.facts: list[DatedFact] = []
        self.months: dict[tuple[str, int], list[tuple[int, events.MonthRecorded]]] = {}
        self.others: list[Record] = []
        self.subscription: events.Subscribed | None = None
        # Whether a record since the last `settle` could have changed a charge.
        self.unsettled = False
        self._bills: dict[tuple[str, int], Bill | None] = {}
        self._state: State | None = None
        self._folded = 0
        self._refolded = False
        for record in records:
            self.add(record)
        self.unsettled = False

    @property
    def version(self) -> int:
        return len(self.records)

    @property
    def subscribed(self) -> events.Subscribed:
        if self.subscription is None:
            gone = "had its subscription voided" if self.records else "is not in the ledger"
            raise NotFound(
                f"plan {shown(self.name)} {gone}; `cdp plans` lists the plans, and `cdp subscribe` opens one"
            )
        return self.subscription

    def add(self, record: Record) -> None:
        self.records.append(record)
        event = record.event
        if type(event) is events.MonthRecorded:
            key = (event.service, month_number(event.month))
            self.months.setdefault(key, []).append((record.position, event))
            self._month_changed(key)
        elif isinstance(event, events.Entry):
            self.entries.setdefault(event.charge, []).append((record.position, event))
        elif isinstance(event, events.Fact):
            self._add_fact(event, record.position)
        elif isinstance(event, events.Voided):
            self._void(event.positions, record.position)
        else:
            self.others.append(record)
            if isinstance(event, events.DisputeClosed | events.Recomputed):
                self._invalidate()

    def _add_fact(self, fact: events.Fact, position: int) -> None:
        filing = fact.filing if isinstance(fact, events.RateChanged) else None
        dated = DatedFact(fact.on, filing or position, position, fact)
        if isinstance(fact, events.Subscribed):
            self.subscription = fact
        if self._state and (fact.on < self._state.today or dated < self.facts[-1]):
            self._state = None
        insort(self.facts, dated)
        self.unsettled = True

    def _month_changed(self, key: tuple[str, int]) -> None:
        self._bills.pop(key, None)
        if self._state:
            if key[1] <= self._state.bills_read_through:
                self._invalidate()
        elif not self.unsettled and self.subscription:
            self.unsettled = calendar_of(self.subscription).opens(key[1]) <= self.facts[-1].on

    def _void(self, positions: Iterable[int], by: int) -> None:
        self.voided |= dict.fromkeys(positions, by)
        self.facts = [one for one in self.facts if one.position not in self.voided]
        self.subscription = next((one.fact for one in self.facts if isinstance(one.fact, events.Subscribed)), None)
        self.others = [record for record in self.others if record.position not in self.voided]
        self._bills.clear()
        self._invalidate()

    def _invalidate(self) -> None:
        self._state, self.unsettled = None, True

    def record_at(self, position: int) -> Record | None:
        index = bisect_left(self.records, position, key=lambda record: record.position)
        found = index < len(self.records) and self.records[index].position == position
        return self.records[index] if found else None

    def live(self, kind: type[E]) -> list[tuple[int, E]]:
        """The events of one kind, outside the fold, that no void has withdrawn."""
        return [(record.position, record.event) for record in self.others if isinstance(record.event, kind)]

    def accounts(
        self, service: str, month: int, ignored: Collection[int] = ()
    ) -> dict[str | None, tuple[int, events.MonthRecorded]]:
        recorded = self.months.get((service, month), ())
        return {one[1].account: one for one in recorded if one[0] not in self.voided and one[0] not in ignored}

    def bill_without(self, service: str, month: int, ignored: Collection[int]) -> Bill | None:
        amounts: dict[str, Decimal] = {}
        ds0s, sources = 0, []
        for position, one in self.accounts(service, month, ignored).values():
            ds0s += one.ds0s
            sources.append(position)
            for line, amount in one.billed.items():
                amounts[line] = EXACT.add(amounts[line], Decimal(amount)) if line in amounts else Decimal(amount)
        return Bill(ds0s, amounts, tuple(sources)) if sources else None

    def bill(self, service: str, month: int) -> Bill | None:
        key = (service, month)
        if key not in self._bills:
            self._bills[key] = self.bill_without(service, month, ())
        return self._bills[key]

    def replay(self, day: date | None = None, readings: Readings | None = None, *, before: int | None = None) -> State:
        """A fresh fold: of every fact, or up to the end of `day`, or that far but stopping `before` a position."""
        state = initial(self.subscribed, self.bill, readings or {})
        for one in self.facts:
            if (day and one.on > day) or one.position == before:
                break
            evolve(state, one.fact, one.position)
        if day:
            advance(state, day)
        return state

    def current(self, new_from: int | None = None) -> State:
        """The fold of every fact, kept between requests. It equals `replay()`; callers must not change it.

        A refusal by a fact recorded before position `new_from` is blamed on what was recorded since.
        """
        state, self._state = self._state, None
        if state is None:
            state, self._folded, self._refolded = initial(self.subscribed, self.bill, {}), 0, True
        for one in self.facts[self._folded :]:
            try:
                evolve(state, one.fact, one.position)
            except Refusal as refusal:
                if new_from is None or one.position >= new_from:
                    raise
                raise Invalidates(
                    f"this would invalidate the {one.fact.request} of {one.on} ({type(one.fact).__name__}, position "
                    f"{one.position}); void that first if it is wrong. It would then be refused because "
                    f"{refusal.message}",
                    refusal.section,
                ) from None
        self._state, self._folded = state, len(self.facts)
        return state

    def on_morning(self, day: date) -> State:
        """The state that a new fact dated `day` would meet. Callers must not change it."""
        if day < self.facts[-1].on or (self._state and day < self._state.today):
            return self.replay(day)
        state = self.current()
        advance(state, day)
        return state

    def settle(self, new_from: int) -> tuple[State | None, list[str]]:
        """The fold, and the charges that may have changed since the last call."""
        self.unsettled = False
        if self.subscription is None:
            return None, list(self.entries)
        state = self.current(new_from)
        changed = [*self.entries, *state.charges] if self._refolded else state.newly_assessed
        if self._refolded:
            changed += [opened.charge for _, opened in self.live(events.DisputeOpened)]
        self._refolded, state.newly_assessed = False, []
        return state, list(dict.fromkeys(changed))
