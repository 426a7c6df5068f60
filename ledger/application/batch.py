"""Requests staged in memory, to be written all together or not at all."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import datetime
from functools import partial
from hashlib import sha256

from ledger.answers.write_check import PlanBeforeWrite, WriteCheck
from ledger.application.prepared_filing import PreparedFiling, Step, Steps
from ledger.application.staging import Log, Staging
from ledger.core import clock
from ledger.core.errors import Conflict, Invalid, MissingBills, NotFound, Refusal, listed
from ledger.core.values import shown
from ledger.plan import events, requests
from ledger.plan.aggregate import Plan
from ledger.plan.decide import Context, decide
from ledger.plan.execute import awaits_restating, execute
from ledger.plan.filings import Filed, copy_filing, filings_of, reaches, void_copies
from ledger.plan.record import FILINGS, Record
from ledger.rules import RULES_VERSION
from ledger.store.cache import PlanCache
from ledger.store.mapper import decode
from ledger.store.recorder import Remembered
from ledger.tariff.files import read_tariff
from ledger.tariff.model import Tariff

# Rebuilding a plan after each refusal is not free, and no one reads more than this.
_MOST_REFUSALS = 200


class Batch:
    def __init__(
        self, log: Log | None, head: int, recorded_at: str, recorded_by: str, cache: PlanCache | None = None
    ) -> None:
        self.log, self.head = log, head
        self.recorded_at, self.recorded_by = recorded_at, recorded_by
        self.today = clock.local_day(datetime.fromisoformat(recorded_at))
        self.staging = Staging(log, head, cache)
        self.records, self.stored = self.staging.records, self.staging.stored
        self.ids: dict[str, Remembered] = {}
        # The events to report: the new ones, and those that a repeated request wrote the first time.
        self.results: list[Record] = []
        self.warnings: list[str] = []
        self.lacking: list[Refusal] = []
        self.repeated: list[str] = []
        # Called with each request that is not a repeat, to refuse what its sender may not ask.
        self.write_check: WriteCheck | None = None
        self._steps: Steps = {}
        self._filings_digest = b""
        self._rehearsal: PreparedFiling | None = None
        self._filed: dict[str, Filed] = {}
        self._request: tuple[int, str | None] = (0, None)

    @property
    def position(self) -> int:
        return self.head + len(self.records)

    def plan(self, name: str) -> Plan:
        return self.staging.plan(name)

    def follow(self, earlier: "Batch", changed: Collection[str]) -> None:
        """`earlier` staged the same tariff-wide requests, and no others, before the streams `changed` did."""
        if earlier.today == self.today:
            self.staging.learn_from(earlier.staging, changed)
            self._rehearsal = PreparedFiling(earlier._steps, range(earlier.head + 1, earlier.position + 1), changed)

    def apply_all(self, given: Sequence[tuple[str, object]]) -> None:
        """Each request comes with the place to name if it is refused. One refusal lists every bad one."""
        refusals: list[Refusal] = []
        spoiled: set[str] = set()
        self.staging.expect(str(plan_of(one)) for _, one in given)
        for place, one in given:
            name = str(plan_of(one))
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
            self.staging.served(name)
        if len(refusals) == 1:
            raise refusals[0]
        if refusals:
            kinds = {type(refusal) for refusal in refusals}
            kind = kinds.pop() if len(kinds) == 1 and not kinds & {Invalid, NotFound, MissingBills} else Refusal
            raise kind(listed([str(refusal) for refusal in refusals]))

    def apply_once(self, key: str, given: Sequence[tuple[str, object]], aliases: Sequence[str] = ()) -> None:
        """A key does for several requests together what an id does for one. It may be stored under an alias."""
        try:
            prints = [f"{one.id} {one.fingerprint()}" for one in (requests.read_request(one) for _, one in given)]
        except Refusal:
            prints = []
        fingerprint, name = sha256(json.dumps(prints).encode()).hexdigest(), f"key:{key}"
        if not prints or not any(self._repeat(f"key:{one}", fingerprint) for one in (key, *aliases)):
            self.apply_all(given)
            self.ids[name] = Remembered(name, fingerprint, self.head + 1, self.position, list(self.warnings))

    def apply(self, request: requests.AnyRequest) -> None:
        """A refusal leaves the batch as it was."""
        if request.id is not None and self._repeat(request.id, request.fingerprint()):
            return
        start = len(self.records)
        self._request = (self.position + 1, request.id)
        context = Context(self.position + 1, self.plan, self._filings, self.today)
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
        self.staging.take_back(start)
        self._filed = {}

    def stamp(self, plan: Plan, event: events.Event) -> Record:
        return self._stamp(plan.name, event)

    def _stamp(self, name: str, event: events.Event) -> Record:
        version, previous = self.staging.tip(name)
        record = Record(
            position=self.head + len(self.records) + 1,
            plan=name,
            version=version + 1,
            recorded_at=self.recorded_at,
            recorded_by=self.recorded_by,
            rules=RULES_VERSION,
            request=self._request[0],
            request_id=self._request[1],
            previous=previous,
            event=event,
        )
        self.staging.append(record)
        return record

    def _for_plan(self, plan: Plan, request: requests.AnyRequest, context: Context) -> None:
        if self.write_check:
            self.write_check(PlanBeforeWrite(plan), request)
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
            plan = self.plan(plan.name)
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

    def _plans_under(self, name: str) -> dict[str, Tariff]:
        terms = ((plan, *self.staging.terms(plan)) for plan in self.staging.names())
        return {plan: tariff for plan, tariff, stands in terms if tariff and stands and tariff.name == name}

    def _for_tariff(self, request: requests.AnyRequest, context: Context) -> None:
        assert isinstance(request, requests.ChangeRates | requests.ChangeTerms | requests.Void) and request.tariff
        stream, plans = self.plan(FILINGS + request.tariff), self._plans_under(request.tariff)
        _check_version(stream, request)
        self._filings_digest = sha256(self._filings_digest + request.fingerprint().encode()).digest()
        if isinstance(request, requests.Void):
            self._void_filing(stream, plans, request, context)
            return
        filing: events.Filing
        if isinstance(request, requests.ChangeTerms):
            filing = events.TermsFiled(on=request.on, tariff=read_tariff(request.terms))
        else:
            filing = events.RatesFiled(on=request.on, rates=request.rates, discounts=request.discounts)
        self._filed.setdefault(request.tariff, Filed()).check(stream, list(plans.values()), filing)
        stream.add(self.stamp(stream, filing))

        def copy_into(plan: Plan) -> None:
            if reaches(plan, filing):
                self._correct(plan, context)
                self._execute(plan, partial(copy_filing, plan.subscribed.tariff, self._request[0], filing), context)

        self._for_each(plans, copy_into, context)

    def _void_filing(self, stream: Plan, plans: Collection[str], request: requests.Void, context: Context) -> None:
        if request.position not in dict(filings_of(stream)):
            raise NotFound(f"position {request.position} is not a filing in force for tariff {request.tariff}")
        void = events.Voided(on=request.on, positions=(request.position,), reason=request.reason)
        stream.add(self.stamp(stream, void))

        def void_in(plan: Plan) -> None:
            self._correct(plan, context)
            self._execute(plan, partial(void_copies, plan, void), context)

        if self._rehearsal and request.position >= self._rehearsal.staged.start:
            # Its position may have been another filing's in the rehearsal.
            self._rehearsal = None
        self._for_each(plans, void_in, context)

    def _for_each(self, plans: Collection[str], work: Callable[[Plan], None], context: Context) -> None:
        for name in plans:
            if self._rehearsal and (step := self._rehearsal.step(name, self._filings_digest, self._request[0])):
                self.staging.release(name)
                for event in step.written:
                    self._stamp(name, event)
                context.warnings += step.warnings
                continue
            start, said = len(self.records), len(context.warnings)
            work(self.plan(name))
            written = [record.event for record in self.records[start:]]
            # A correction is a request of its own, which a step cannot stand for.
            if not any(isinstance(event, events.Recomputed) for event in written):
                self._steps[name, self._filings_digest] = Step(written, context.warnings[said:])


def plan_of(request: object) -> object:
    """Of a request that may not have been read yet."""
    return request.get("plan") if isinstance(request, Mapping) else getattr(request, "plan", None)


def _check_version(plan: Plan, request: requests.AnyRequest) -> None:
    if request.expected_version not in (None, plan.version):
        raise Conflict(
            f"plan {plan.name} is at version {plan.version}, not {request.expected_version}: it changed since you "
            "read it. Look at it again, and repeat the request"
        )
