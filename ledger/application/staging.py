"""The log as a batch sees it: what is stored, then what is staged. Only a few plans are in memory at a time."""

from collections import Counter, OrderedDict, defaultdict
from collections.abc import Collection, Iterable
from hashlib import sha256
from typing import NamedTuple

from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record
from ledger.store.mapper import EncodedRecord, decode, encode_record, topic_of
from ledger.store.recorder import Recorder, leaf_hash
from ledger.tariff.model import Tariff

MOST_IDLE = 32
_NOT_SUBSCRIPTIONS = {*events.TOPICS} - {topic_of(events.Subscribed), topic_of(events.Voided)}


class Terms(NamedTuple):
    """The tariff file of a plan's last subscription, and whether no void has withdrawn that."""

    tariff: Tariff | None
    is_subscribed: bool


class Staging:
    """`log` is None where there is no ledger yet."""

    def __init__(self, log: Recorder | None, head: int) -> None:
        self.log, self.head = log, head
        self.records: list[Record] = []
        self.stored: list[EncodedRecord] = []
        # By stream, indexes into those two.
        self._staged = defaultdict[str, list[int]](list)
        self._plans: dict[str, Plan] = {}
        # A plan stays in memory while requests for it remain: loading it for each would take quadratic time.
        self._requests_left = Counter[str]()
        self._idle = OrderedDict[str, None]()
        # Each stream's stored version and last hash.
        self._tips: dict[str, tuple[int, str | None]] = {}
        self._terms: dict[str, Terms] = {}
        self._tariffs: dict[bytes, Tariff] = {}

    def __del__(self) -> None:
        for plan in self._plans.values():
            plan.unfold()

    def plans_under(self, name: str) -> dict[str, Tariff]:
        """Return the plans subscribed under a tariff, each with its own file of it."""
        streams = sorted({*(self.log.streams() if self.log else ()), *self._staged})
        terms = ((stream, *self.terms(stream)) for stream in streams)
        return {plan: tariff for plan, tariff, subscribed in terms if tariff and subscribed and tariff.name == name}

    def plan(self, name: str) -> Plan:
        """Return a plan with its staged records. It stays current until `MOST_IDLE` others have been asked for."""
        if name not in self._plans:
            self._plans[name] = self._load(name)
        self._mark_used(name)
        return self._plans[name]

    def _load(self, name: str, skipped_topics: Collection[str] = ()) -> Plan:
        stored = self.log.topics_and_states(name, self.head) if self.log else []
        self._tips[name] = len(stored), leaf_hash(stored[-1][1]).hex() if stored else None
        staged = (self.records[index] for index in self._staged.get(name, ()))
        records = [decode(state) for topic, state in stored if topic not in skipped_topics]
        return Plan(name, records + [record for record in staged if record.event.topic not in skipped_topics])

    def expect_requests(self, names: Iterable[str]) -> None:
        self._requests_left = Counter(names)

    def finish_request(self, name: str) -> None:
        self._requests_left[name] -= 1
        if name in self._plans:
            self._mark_used(name)

    def _mark_used(self, name: str) -> None:
        self._idle.pop(name, None)
        if self._requests_left[name] <= 0:
            self._idle[name] = None
            if len(self._idle) > MOST_IDLE:
                self.release(next(iter(self._idle)))

    def release(self, name: str) -> None:
        """Drop a plan from memory."""
        self._idle.pop(name, None)
        if plan := self._plans.pop(name, None):
            self._save_terms(plan)
            plan.unfold()

    def _save_terms(self, plan: Plan) -> None:
        # Thousands of plans share a few tariff files, each far larger than an event.
        if tariff := plan.last_tariff:
            tariff = self._tariffs.setdefault(sha256(tariff.model_dump_json().encode()).digest(), tariff)
        self._terms[plan.name] = Terms(tariff, plan.subscription is not None)

    def terms(self, name: str) -> Terms:
        """Return a plan's terms, decoding no more than its subscriptions and voids."""
        if plan := self._plans.get(name):
            return Terms(plan.last_tariff, plan.subscription is not None)
        if name not in self._terms:
            self._save_terms(self._load(name, _NOT_SUBSCRIPTIONS))
        return self._terms[name]

    def tip(self, name: str) -> tuple[int, str | None]:
        """Return the version and last hash of a stream whose plan or terms have been asked for."""
        if staged := self._staged.get(name):
            return self.records[staged[-1]].version, leaf_hash(self.stored[staged[-1]].state).hex()
        return self._tips[name]

    def append(self, record: Record) -> None:
        """Stage a record. The caller must add it to its plan, or release the plan."""
        stored = encode_record(record)
        self._staged[record.plan].append(len(self.records))
        self.records.append(record)
        self.stored.append(stored)

    def roll_back(self, start: int) -> None:
        """Unstage the records from an index on, and drop the plans that held them."""
        for record in self.records[start:]:
            self._staged[record.plan].pop()
            for by_plan in (self._plans, self._idle, self._terms):
                by_plan.pop(record.plan, None)
        del self.records[start:], self.stored[start:]

    def take_plans(self, earlier: "Staging") -> None:
        """Take over each plan that `earlier` loaded, if its stream still ends with the same event."""
        for name, (version, last) in earlier._tips.items():
            if self.log and (self.log.last_hash(name) or b"").hex() == last:
                self._plans[name], self._tips[name] = earlier._plans.pop(name), (version, last)

    def reuse(self, earlier: "Staging", changed: Collection[str]) -> None:
        """Take the tips and terms of unchanged streams from `earlier`, which must have staged no subscription."""
        for name in earlier._tips.keys() - changed:
            self._tips[name], self._terms[name] = earlier._tips[name], earlier.terms(name)
