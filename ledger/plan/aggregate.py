"""A plan: its records in the order written, and their replay in the order they take effect."""

from bisect import bisect_left
from collections.abc import Iterable, Mapping
from datetime import date
from functools import partial
from typing import Any, TypeVar

from ledger.account.account import Account
from ledger.account.book import Book
from ledger.account.events import (
    AccountFact,
    CreditGranted,
    DisputeClosed,
    DisputeNoted,
    DueDateRecorded,
    Entry,
    LateChargesBilled,
)
from ledger.account.posted import Posted
from ledger.core.errors import NotFound
from ledger.core.messages import Command
from ledger.plan import events
from ledger.plan.bill_index import BillIndex
from ledger.plan.evolve import DatedFact, calendar_of, evolve, initial
from ledger.plan.fold import Fold
from ledger.plan.record import Record
from ledger.rules.calendar import month_number
from ledger.rules.readings import Readings
from ledger.rules.state import State
from ledger.rules.term.expiry import advance
from ledger.tariff.model import Tariff

E = TypeVar("E")
_AHEAD_OF_ALL = 10**15
_BEAR_ON_RAISES = (events.CommitmentRaised, events.TrueUpPerformed, events.Cancelled)


def _dated(fact: events.Fact, record: Record) -> DatedFact:
    filing = fact.filing if isinstance(fact, events.Change) else None
    # Revised terms govern all the requests of their day, whichever was entered first.
    first = _AHEAD_OF_ALL * isinstance(fact, events.TermsChanged)
    return DatedFact(fact.applies_from, (filing or record.position) - first, record.position, fact, record.rules)


class Plan(BillIndex):
    """The only owner of folded state: `add` tells its fold and its account what each record has changed."""

    def __init__(self, name: str, records: Iterable[Record] = ()) -> None:
        super().__init__()
        self.name = name
        self.records: list[Record] = []
        self.facts: list[DatedFact] = []
        self.book = Book()
        # The positions of the filings that have been copied in, even if since voided.
        self.filings: set[int] = set()
        self.subscription: events.Subscribed | None = None
        # Whether a record since the last `settle` could have changed a charge.
        self.unsettled = False
        # Set while the books are locked, to tell which requests reach a locked day.
        self.posted: Posted | None = None
        self._live: dict[type, dict[int, Any]] = {}
        self._voided_cancellations: dict[int, events.Cancelled] = {}
        self._last_subscription: events.Subscribed | None = None
        self._has_had_ratchet = False
        self._fold: Fold | None = None
        self._account: Account | None = None
        for record in records:
            self.add(record)
        self.unsettled = False

    def copy(self) -> "Plan":
        """Return a plan that can take further records, and that resumes this one's fold."""
        other = Plan(self.name, self.records)
        other._bills = dict(self._bills)
        if self._fold and not other.is_folded:
            other.fold.resume(self._fold)
        return other

    @property
    def id(self) -> str:
        """Its name, as the eventsourcing repository knows it."""
        return self.name

    @property
    def version(self) -> int:
        return len(self.records)

    @property
    def position(self) -> int:
        """That of its last record."""
        return self.records[-1].position

    @property
    def subscribed(self) -> events.Subscribed:
        if self.subscription is None:
            code, template = "no-such-plan", "plan {plan:shown} is not in the ledger"
            if self.records:
                code, template = "subscription-voided", "plan {plan:shown} had its subscription voided"
            remedy = "; {listing} lists the plans, and {command} opens one"
            values = {"plan": self.name, "listing": Command("plans"), "command": Command("subscribe")}
            raise NotFound.of(code, template, None, remedy, **values)
        return self.subscription

    @property
    def last_tariff(self) -> Tariff | None:
        """The terms that give its events their units, even once its subscription is void."""
        return self._last_subscription.tariff if self._last_subscription else None

    def has_had(self, service: str) -> bool:
        """Whether a service was subscribed, added or upgraded to, on any day."""
        return (
            service in self.subscribed.services
            or any(added.service == service for added in self.live(events.ServiceAdded).values())
            or any(upgraded.new.service == service for upgraded in self.live(events.Upgraded).values())
        )

    def terms_on(self, day: date) -> Tariff:
        """Return the tariff file in force on a day, without a fold."""
        revisions = self.live(events.TermsChanged)
        in_force = [(new.on, new.filing or position, position) for position, new in revisions.items() if new.on <= day]
        return revisions[max(in_force)[2]].tariff if in_force else self.subscribed.tariff

    def add(self, record: Record) -> None:
        self.records.append(record)
        event, position = record.event, record.position
        if type(event) is events.MonthRecorded:
            self._add_bill(position, event)
            self._month_changed(event.month)
        elif isinstance(event, Entry):
            self.book.add_entry(position, event, by_true_up=event.cause in self.live(events.TrueUpPerformed))
        elif isinstance(event, events.Voided):
            for withdrawn in event.positions:
                self._void(withdrawn, position)
        else:
            self._live.setdefault(type(event), {})[position] = event
            if isinstance(event, events.Fact):
                self._add_fact(_dated(event, record))
            elif isinstance(event, AccountFact):
                self.book.add(position, self._with_factor_given(event))
                if isinstance(event, DueDateRecorded) and event.on < (self.book.settled_on(event.charge) or date.min):
                    self.account().note_suppressed(event.charge, position)
                moves_late_charges = bool(self.book.late_bills) and not isinstance(event, DisputeNoted)
                self.unsettled |= moves_late_charges or isinstance(event, DisputeClosed | CreditGranted)
            else:
                self.unsettled |= isinstance(event, events.Recomputed)

    def _with_factor_given(self, event: AccountFact) -> AccountFact:
        """Say whether an older late-charge bill gave its factor. One equal to the terms' as then known did not."""
        if isinstance(event, LateChargesBilled) and event.factor_given is None and self.subscription:
            given = event.daily_factor != self.terms_on(event.on).daily_factor(None)
            return event.model_copy(update={"factor_given": given})
        return event

    def _add_fact(self, dated: DatedFact) -> None:
        index, fact = bisect_left(self.facts, dated), dated.fact
        self.facts.insert(index, dated)
        if isinstance(fact, events.Subscribed | events.TermsChanged) and fact.tariff.ratchet:
            self._has_had_ratchet = True
        if isinstance(fact, events.Subscribed):
            self.subscription = self._last_subscription = fact
            self._fold = self._account = None
        else:
            self._fact_changed(index, fact)
        if isinstance(fact, events.Change) and fact.filing:
            self.filings.add(fact.filing)
        if isinstance(fact, events.Cancelled):
            self._carry_disputes_over(fact, dated.position)
        self.unsettled = True

    def _fact_changed(self, index: int, fact: events.Fact) -> None:
        if self._fold:
            # Under this reading a raise reaches back before its own day, and before the true-up that it depends on.
            backdated = self.subscribed.readings.get("raise-from") == "period" and isinstance(fact, _BEAR_ON_RAISES)
            # Every state knows the ratchets of revised terms ahead of their day.
            revised = self._has_had_ratchet and isinstance(fact, events.TermsChanged)
            self._fold.fact_changed(0 if backdated or revised else index, fact.on)

    def _carry_disputes_over(self, fact: events.Cancelled, position: int) -> None:
        """Make a cancellation's charges one matter with those of a disputed one that was voided."""
        every = {*self.subscribed.services, *(added.service for added in self.live(events.ServiceAdded).values())}
        for voided, before in self._voided_cancellations.items():
            if {*(fact.services or every)} <= {*(before.services or every)}:
                for kind in ("termination", "minimum-period"):
                    self.book.join(f"{kind}-{voided}", f"{kind}-{position}")

    def _month_changed(self, month: str) -> None:
        if self._fold:
            self.unsettled |= self._fold.month_changed(month_number(month))
        elif not self.unsettled and self.subscription:
            self.unsettled = self.may_rest_on(month_number(month))

    def may_rest_on(self, month: int) -> bool:
        """Whether a charge so far could depend on a month's bills. This needs no fold."""
        if calendar_of(self.subscribed).opens(month) <= self.facts[-1].on:
            return True
        # A free exit may be measured on a later bill, where there is no earlier one.
        return bool(self.live(events.Cancelled) and (self.live(events.RateChanged) or self.live(events.ServiceAdded)))

    def _void(self, position: int, by: int) -> None:
        record, was_void = self.record_at(position), position in self.voided
        self.voided[position], self.unsettled = by, True
        if record is None or was_void:
            return
        event = record.event
        self._live.get(type(event), {}).pop(position, None)
        if isinstance(event, events.MonthRecorded):
            self._void_bill(event)
            self._month_changed(event.month)
        elif isinstance(event, AccountFact):
            self.book.void(position, event)
        elif isinstance(event, events.Fact):
            del self.facts[index := bisect_left(self.facts, _dated(event, record))]
            if isinstance(event, events.Subscribed):
                self.subscription = self._fold = self._account = None
            else:
                self._fact_changed(index, event)
            if isinstance(event, events.Cancelled) and self.book.disputes:
                self._voided_cancellations[position] = event

    def record_at(self, position: int) -> Record | None:
        index = self.index_of(position)
        found = index < len(self.records) and self.records[index].position == position
        return self.records[index] if found else None

    def index_of(self, position: int) -> int:
        return bisect_left(self.records, position, key=lambda record: record.position)

    def live(self, kind: type[E]) -> Mapping[int, E]:
        """Return the unvoided events of one kind, by position. Not for bills, entries or voids."""
        return self._live.get(kind, {})

    def replay(self, day: date | None = None, readings: Readings | None = None, *, before: int | None = None) -> State:
        """Fold afresh: every fact, or up to the end of `day`, or that far but stopping `before` a position."""
        state = self._initial(readings or {})
        for dated in self.facts:
            if (day and dated.on > day) or dated.position == before:
                break
            self.apply_fact(state, dated)
        if day:
            advance(state, day)
        return state

    def _initial(self, readings: Readings) -> State:
        state = initial(self.subscribed, self.facts, self.bill, readings)
        state.find_part_month = self.part_month
        return state

    def apply_fact(self, state: State, dated: DatedFact) -> None:
        """Take one step of the fold. A subclass may do it with less work."""
        evolve(state, dated)

    @property
    def fold(self) -> Fold:
        if self._fold is None:
            self._fold = Fold(partial(self._initial, {}), self.apply_fact, self.facts)
        return self._fold

    @property
    def is_folded(self) -> bool:
        return self._fold is not None

    def unfold(self) -> None:
        """Drop the fold. It refers back to the plan, which would otherwise wait for the garbage collector."""
        self._fold = self._account = None

    def __enter__(self) -> "Plan":
        return self

    def __exit__(self, *_: object) -> None:
        self.unfold()

    def current(self) -> State:
        """Return the state after every fact. It equals `replay()`; callers must not change it."""
        return self.fold.current()

    def as_of(self, day: date) -> State:
        """Return the same as `replay(day)`, but share the work with a later `current` or `account`."""
        return self.fold.as_of(day)

    def on_morning(self, day: date) -> State:
        """Return the state that a new fact dated `day` would meet. Callers must not change it."""
        return self.fold.on_morning(day)

    def account(self, readings: Readings | None = None, new_from: int | None = None) -> Account:
        """Return the account, brought up to date. Under other readings it is worked out afresh."""
        if readings:
            return Account(self.book, self.replay(None, readings))
        if self.subscription is None and self._last_subscription:
            return Account(self.book, initial(self._last_subscription, (), self.bill, {}))
        state, account, self._account = self.fold.current(new_from), self._account, None
        reassessed = self.fold.reassessed()
        if account:
            account.update(state, reassessed)
        else:
            account, self.book.touched = Account(self.book, state), {}
        self._account = account
        return account

    def find_charge(self, named: str | int) -> str:
        """Return a charge's id, from that id or from the position of one of its entries."""
        text = str(named)
        if text in self.book.entries or self.account().assessed(text):
            return text
        record = self.record_at(int(text)) if text.isascii() and text.isdigit() and len(text) < 15 else None
        if record and isinstance(record.event, Entry):
            return record.event.charge
        template = "there is no charge {charge:shown}; the plan's charges are: {charges}"
        raise NotFound.of("no-such-charge", template, charge=named, charges=list(self.book.entries)[-20:])
