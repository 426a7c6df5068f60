"""Requests staged in memory, to be written all together or not at all."""

import json
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from functools import partial
from hashlib import sha256
from typing import Protocol

from eventsourcing.persistence import StoredEvent

from ledger.errors import Conflict, Invalid, MissingBills, NotFound, Refusal, listed
from ledger.plan import events, requests
from ledger.plan.aggregate import Plan
from ledger.plan.decide import Context, decide
from ledger.plan.execute import awaits_restating, execute
from ledger.plan.filings import Filed, copy_filing, filings_of, reaches, void_copies
from ledger.plan.record import FILINGS, Record
from ledger.rules import RULES_VERSION
from ledger.store.cache import PlanCache
from ledger.store.mapper import RecordMapper, decode
from ledger.store.recorder import Remembered, leaf_hash
from ledger.tariff.files import read_tariff
from ledger.values import shown

_MAPPER = RecordMapper()
# Rebuilding a plan after each refusal is not free, and no one reads more than this.
_MOST_REFUSALS = 200

Vet = Callable[[Plan, requests.AnyRequest], None]


class Log(Protocol):
    """What a batch reads of the ledger."""

    def states(self, first: int, last: int) -> Sequence[bytes]: ...
    def streams(self) -> list[str]: ...
    def remembered(self, request_id: str) -> Remembered | None: ...


class Batch:
    def __init__(
        self, log: Log | None, head: int, recorded_at: str, recorded_by: str, cache: PlanCache | None = None
    ) -> None:
        self.log, self.head, self._cache = log, head, cache
        self.recorded_at, self.recorded_by = recorded_at, recorded_by
        self.records: list[Record] = []
        self.stored: list[StoredEvent] = []
        self.ids: dict[str, Remembered] = {}
        # The events to report: the new ones, and those that a repeated request wrote the first time.
        self.results: list[Record] = []
        self.warnings: list[str] = []
        self.lacking: list[Refusal] = []
        self.repeated: list[str] = []
        # Called with each request that is not a repeat, to refuse what its sender may not ask.
        self.vet: Vet | None = None
        self._plans: dict[str, Plan] = {}
        self._hashes: dict[str, str] = {}
        self._filed: dict[str, Filed] = {}
        self._request: tuple[int, str | None] = (0, None)

    @property
    def position(self) -> int:
        return self.head + len(self.records)

    def plan(self, name: str) -> Plan:
        if name not in self._plans:
            records, last_hash = self._cache.until(name, self.head) if self._cache else ((), "")
            self._plans[name], self._hashes[name] = Plan(name, records), last_hash
        return self._plans[name]

    def apply_all(self, given: Iterable[tuple[str, object]]) -> None:
        """Each request comes with the place to name if it is refused. One refusal lists every bad one."""
        refusals: list[Refusal] = []
        spoiled: set[str] = set()
        for place, one in given:
            name = str(one.get("plan") if isinstance(one, dict) else getattr(one, "plan", None))
            try:
                if isinstance(one, Refusal):
                    raise one
                self.apply(requests.read_request(one))
            except Refusal as refusal:
                # After a bad line, a tariff refusal or a missing plan is probably just its echo.
                echo = refusal.section is not None or isinstance(refusal, NotFound)
                if not (echo and spoiled & {name, "None"}):
                    refusals.append(refusal.prefixed(place) if place else refusal)
                spoiled.add(name)
                if len(refusals) == _MOST_REFUSALS:
                    break
        if len(refusals) == 1:
            raise refusals[0]
        if refusals:
            kinds = {type(refusal) for refusal in refusals}
            kind = kinds.pop() if len(kinds) == 1 and not kinds & {Invalid, NotFound, MissingBills} else Refusal
            raise kind(listed([str(refusal) for refusal in refusals]))

    def apply_once(self, key: str, given: Sequence[tuple[str, object]]) -> None:
        """A key does for several requests together what an id does for one."""
        try:
            prints = [f"{one.id} {one.fingerprint()}" for one in (requests.read_request(one) for _, one in given)]
        except Refusal:
            prints = []
        fingerprint, name = sha256(json.dumps(prints).encode()).hexdigest(), f"key:{key}"
        if not prints or not self._repeat(name, fingerprint):
            self.apply_all(given)
            self.ids[name] = Remembered(name, fingerprint, self.head + 1, self.position, list(self.warnings))

    def apply(self, request: requests.AnyRequest) -> None:
        """A refusal leaves the batch as it was."""
        if request.id is not None and self._repeat(request.id, request.fingerprint()):
            return
        start = len(self.records)
        self._request = (self.position + 1, request.id)
        context = Context(self.position + 1, self.plan, self._filings, date.fromisoformat(self.recorded_at[:10]))
        try:
            if request.plan is None:
                self._for_tariff(request, context)
            else:
                self._for_plan(self.plan(request.plan), request, context)
        except Refusal:
            self._take_back(start)
            raise
        if request.id is not None:
            first = self.head + start + 1
            self.ids[request.id] = Remembered(request.id, request.fingerprint(), first, self.position, context.warnings)
        self.results += self.records[start:]
        self.warnings += context.warnings
        self.lacking += context.lacking

    def _repeat(self, request_id: str, fingerprint: str) -> bool:
        known = self.ids.get(request_id) or (self.log.remembered(request_id) if self.log else None)
        if known is None:
            return False
        if known.fingerprint != fingerprint:
            raise Conflict(f"id {shown(request_id)} was used for a request with other content; give this one a new id")
        if request_id not in self.ids and self.log:
            self.results += map(decode, self.log.states(known.first, known.last))
            self.warnings += known.warnings
        self.repeated.append(request_id)
        return True

    def _take_back(self, start: int) -> None:
        for record in reversed(self.records[start:]):
            self._hashes[record.plan] = record.previous or ""
        for name in {record.plan for record in self.records[start:]}:
            kept = [record for record in self._plans[name].records if record.position <= self.head + start]
            self._plans[name] = Plan(name, kept)
        del self.records[start:], self.stored[start:]
        self._filed = {}

    def stamp(self, plan: Plan, event: events.Event) -> Record:
        record = Record(
            position=self.head + len(self.records) + 1,
            plan=plan.name,
            version=plan.version + 1,
            recorded_at=self.recorded_at,
            recorded_by=self.recorded_by,
            rules=RULES_VERSION,
            request=self._request[0],
            request_id=self._request[1],
            previous=self._hashes.get(plan.name) or None,
            event=event,
        )
        stored = _MAPPER.to_stored_event(record)
        self._hashes[plan.name] = leaf_hash(stored.state).hex()
        self.records.append(record)
        self.stored.append(stored)
        return record

    def _for_plan(self, plan: Plan, request: requests.AnyRequest, context: Context) -> None:
        if self.vet:
            self.vet(plan, request)
        _check_version(plan, request)
        start = len(self.records)
        if not isinstance(request, requests.Restate) and self._correct(plan, context):
            context.position = self.position + 1
            self._request = (context.position, request.id)
        corrected = len(self.records)
        self._execute(plan, lambda: decide(plan, request, context), context)
        if start < corrected == len(self.records):
            self._take_back(start)
            del context.warnings[0]
        if plan.subscription and not isinstance(request, requests.RecordMonth | requests.AccountRequest):
            self._revive(plan, context)

    def _revive(self, plan: Plan, context: Context) -> None:
        """The filings that passed over a plan reach it once it turns out not to have ended."""
        tariff = plan.subscribed.tariff
        for position, filing in self._filings(tariff.name):
            if (
                position not in plan.filings
                and (copies := copy_filing(tariff, position, filing))
                and reaches(plan, filing)
            ):
                self._request = (self.position + 1, self._request[1])
                self._execute(plan, copies.copy, context)

    def _correct(self, plan: Plan, context: Context) -> bool:
        """Our own corrections come first and apart, so that no request rests on a wrong figure or is blamed for one."""
        if not awaits_restating(plan):
            return False
        request, self._request = self._request, (self.position + 1, None)
        today = max(context.today, plan.subscribed.on)
        self._execute(plan, lambda: [events.Recomputed(on=today)], context)
        self._request = request
        context.warnings.insert(
            0, f"plan {plan.name}: charges that an earlier version got wrong were restated first; see `cdp verify`"
        )
        return True

    def _execute(self, plan: Plan, facts: Callable[[], Sequence[events.Event]], context: Context) -> None:
        said = len(context.warnings)
        try:
            execute(plan, facts(), self.stamp, context)
        except Refusal as refusal:
            raise refusal if refusal.message.startswith("plan ") else refusal.prefixed(f"plan {plan.name}") from None
        context.warnings[said:] = [f"plan {plan.name}: {warning}" for warning in context.warnings[said:]]

    def _filings(self, tariff: str) -> list[tuple[int, events.Filing]]:
        return filings_of(self.plan(FILINGS + tariff))

    def _plans_under(self, tariff: str) -> list[Plan]:
        names = sorted({*(self.log.streams() if self.log else ()), *self._plans})
        plans = [self.plan(name) for name in names]
        return [plan for plan in plans if plan.subscription and plan.subscription.tariff.name == tariff]

    def _for_tariff(self, request: requests.AnyRequest, context: Context) -> None:
        assert isinstance(request, requests.ChangeRates | requests.ChangeTerms | requests.Void) and request.tariff
        stream, plans = self.plan(FILINGS + request.tariff), self._plans_under(request.tariff)
        _check_version(stream, request)
        if isinstance(request, requests.Void):
            self._void_filing(stream, plans, request, context)
            return
        filing: events.Filing
        if isinstance(request, requests.ChangeTerms):
            filing = events.TermsFiled(on=request.on, tariff=read_tariff(request.terms))
        else:
            filing = events.RatesFiled(on=request.on, rates=request.rates, discounts=request.discounts)
        self._filed.setdefault(request.tariff, Filed()).check(stream, plans, filing)
        stream.add(self.stamp(stream, filing))
        for plan in filter(lambda plan: reaches(plan, filing), plans):
            self._correct(plan, context)
            self._execute(plan, partial(copy_filing, plan.subscribed.tariff, self._request[0], filing), context)

    def _void_filing(self, stream: Plan, plans: Sequence[Plan], request: requests.Void, context: Context) -> None:
        if request.position not in dict(filings_of(stream)):
            raise NotFound(f"position {request.position} is not a filing in force for tariff {request.tariff}")
        void = events.Voided(on=request.on, positions=(request.position,), reason=request.reason)
        stream.add(self.stamp(stream, void))
        for plan in plans:
            self._correct(plan, context)
            self._execute(plan, partial(void_copies, plan, void), context)


def _check_version(plan: Plan, request: requests.AnyRequest) -> None:
    if request.expected_version not in (None, plan.version):
        raise Conflict(
            f"plan {plan.name} is at version {plan.version}, not {request.expected_version}: it changed since you "
            "read it. Look at it again, and repeat the request"
        )
