"""The log as a batch sees it: what is stored, then what is staged. Only a few plans are in memory at a time."""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Collection, Iterable, Sequence
from hashlib import sha256
from typing import NamedTuple, Protocol

from eventsourcing.persistence import StoredEvent

from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record
from ledger.store.cache import PlanCache
from ledger.store.mapper import RecordMapper, decode
from ledger.store.recorder import Remembered, leaf_hash
from ledger.tariff.model import Tariff

MOST_IDLE = 32
_MAPPER = RecordMapper()
_BESIDE_TERMS = {*events.TOPICS} - {one.model_fields["topic"].default for one in (events.Subscribed, events.Voided)}


class Log(Protocol):
    """What a batch reads of the ledger."""

    def select_events(self, originator_id: str) -> Sequence[StoredEvent]: ...
    def states(self, first: int, last: int) -> Sequence[bytes]: ...
    def streams(self) -> list[str]: ...
    def remembered(self, request_id: str) -> Remembered | None: ...


class Terms(NamedTuple):
    """The tariff file of a plan's last subscription, and whether that stands."""

    tariff: Tariff | None
    stands: bool


class Staging:
    def __init__(self, log: Log | None, head: int, cache: PlanCache | None) -> None:
        self.log, self.head, self._cache = log, head, cache
        self.records: list[Record] = []
        self.stored: list[StoredEvent] = []
        self._staged = defaultdict[str, list[int]](list)
        self._plans: dict[str, Plan] = {}
        # A plan is held while requests for it are still to come: loading it for each would take quadratic time.
        self._awaited = Counter[str]()
        self._idle = OrderedDict[str, None]()
        # Each stream's stored version and last hash.
        self._tips: dict[str, tuple[int, str | None]] = {}
        self._terms: dict[str, Terms] = {}
        self._tariffs: dict[bytes, Tariff] = {}

    def names(self) -> list[str]:
        return sorted({*(self.log.streams() if self.log else ()), *self._staged})

    def plan(self, name: str) -> Plan:
        """Good until more than `MOST_IDLE` others have been asked for."""
        if name not in self._plans:
            self._plans[name] = self._load(name)
        self._used(name)
        return self._plans[name]

    def _load(self, name: str) -> Plan:
        records, last_hash = self._cache.until(name, self.head) if self._cache else ((), "")
        self._tips[name] = len(records), last_hash or None
        return Plan(name, (*records, *self._staged_in(name)))

    def _skim(self, name: str) -> Plan:
        """Only the events that say which subscription stands, which are a small part of the decoding."""
        stored = list(self.log.select_events(name)) if self.log else []
        while stored and decode(stored[-1].state).position > self.head:
            stored.pop()
        self._tips[name] = len(stored), leaf_hash(stored[-1].state).hex() if stored else None
        records = [*(decode(one.state) for one in stored if one.topic not in _BESIDE_TERMS), *self._staged_in(name)]
        return Plan(name, (one for one in records if one.event.topic not in _BESIDE_TERMS))

    def _staged_in(self, name: str) -> list[Record]:
        return [self.records[at] for at in self._staged.get(name, ())]

    def expect(self, names: Iterable[str]) -> None:
        self._awaited = Counter(names)

    def served(self, name: str) -> None:
        self._awaited[name] -= 1
        if name in self._plans:
            self._used(name)

    def _used(self, name: str) -> None:
        self._idle.pop(name, None)
        if self._awaited[name] <= 0:
            self._idle[name] = None
            if len(self._idle) > MOST_IDLE:
                self.release(next(iter(self._idle)))

    def release(self, name: str) -> None:
        self._idle.pop(name, None)
        if plan := self._plans.pop(name, None):
            self._note_terms(plan)
            plan.unfold()

    def _note_terms(self, plan: Plan) -> None:
        # Thousands of plans share a few tariff files, each far larger than an event.
        if tariff := plan.named_in:
            tariff = self._tariffs.setdefault(sha256(tariff.model_dump_json().encode()).digest(), tariff)
        self._terms[plan.name] = Terms(tariff, plan.subscription is not None)

    def terms(self, name: str) -> Terms:
        if plan := self._plans.get(name):
            return Terms(plan.named_in, plan.subscription is not None)
        if name not in self._terms:
            self._note_terms(self._skim(name))
        return self._terms[name]

    def tip(self, name: str) -> tuple[int, str | None]:
        """The version and last hash of a stream whose plan or terms have been asked for."""
        if staged := self._staged.get(name):
            return self.records[staged[-1]].version, leaf_hash(self.stored[staged[-1]].state).hex()
        return self._tips[name]

    def append(self, record: Record) -> None:
        """The caller adds it to the plan, or releases that."""
        stored = _MAPPER.to_stored_event(record)
        self._staged[record.plan].append(len(self.records))
        self.records.append(record)
        self.stored.append(stored)

    def take_back(self, start: int) -> None:
        for record in self.records[start:]:
            self._staged[record.plan].pop()
            for kept in (self._plans, self._idle, self._terms):
                kept.pop(record.plan, None)
        del self.records[start:], self.stored[start:]

    def learn_from(self, earlier: "Staging", changed: Collection[str]) -> None:
        """Saves reading the streams that have not changed since. `earlier` must have staged no subscription."""
        for name in earlier._tips.keys() - changed:
            self._tips[name], self._terms[name] = earlier._tips[name], earlier.terms(name)
