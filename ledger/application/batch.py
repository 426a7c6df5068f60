"""Requests staged in memory, to be written all together or not at all."""

import json
from collections.abc import Callable, Collection, Mapping, Sequence
from datetime import date, datetime
from functools import partial
from hashlib import sha256

from ledger.answers.write_check import PlanBeforeWrite, WriteCheck
from ledger.application.prepared_filing import Effect, Effects, PreparedFiling
from ledger.application.staging import Staging
from ledger.core import clock
from ledger.core.errors import Conflict, Invalid, MissingBills, NotFound, Refusal, listed
from ledger.core.messages import Command, Message, as_message, details, read_message
from ledger.plan import events, requests
from ledger.plan.aggregate import Plan
from ledger.plan.execute import awaits_restating, decide, execute
from ledger.plan.filings import Filed, copy_filing, filings_of, reaches, void_copies
from ledger.plan.locks import locked_through
from ledger.plan.record import BOOKS, FILINGS, Record
from ledger.plan.requests import Context
from ledger.rules import RULES_VERSION
from ledger.store.mapper import decode
from ledger.store.recorder import Recorder, Remembered
from ledger.tariff.files import read_tariff

# Rebuilding a plan after each refusal is not free, and no one reads more than this.
_MOST_REFUSALS = 200
# These refusals begin with a plan's name, so they need no prefix.
_NAME_THEIR_PLAN = ("no-such-plan", "subscription-voided", "plan-exists", "coterminous-tariff")


class Batch:
    def __init__(self, log: Recorder | None, head: int, recorded_at: str, recorded_by: str) -> None:
        self.log, self.head = log, head
        self.recorded_at, self.recorded_by = recorded_at, recorded_by
        self.today = clock.local_day(datetime.fromisoformat(recorded_at))
        self.staging = Staging(log, head)
        self.records, self.stored = self.staging.records, self.staging.stored
        self.ids: dict[str, Remembered] = {}
        # The events to report: the new ones, and those that a repeated request wrote the first time.
        self.results: list[Record] = []
        self.warnings: list[str] = []
        self.lacking: list[Refusal] = []
        self.repeated: list[str] = []
        # Called with each request that is not a repeat, to refuse what its sender may not ask.
        self.write_check: WriteCheck | None = None
        self._effects: Effects = {}
        self._filings_digest = b""
        self._prepared: PreparedFiling | None = None
        self._filed: dict[str, Filed] = {}
        # The position and id of the request being staged.
        self._request: tuple[int, str | None] = (0, None)

    @property
    def position(self) -> int:
        return self.head + len(self.records)

    def plan(self, name: str) -> Plan:
        return self.staging.plan(name)

    def reuse(self, earlier: "Batch", changed: Collection[str]) -> None:
        """Reuse the work of `earlier`, which staged just these tariff-wide requests before some streams `changed`."""
        if earlier.today == self.today and BOOKS not in changed:
            self.staging.reuse(earlier.staging, changed)
            self._prepared = PreparedFiling(earlier._effects, range(earlier.head + 1, earlier.position + 1), changed)

    def apply_all(self, given: Sequence[tuple[str, object]]) -> None:
        """Stage requests, each with the place to name if it is refused. One refusal lists every bad one."""
        refusals: list[Refusal] = []
        refused_plans: set[str] = set()
        self.staging.expect_requests(str(plan_of(request)) for _, request in given)
        for place, request in given:
            name = str(plan_of(request))
            try:
                if isinstance(request, Refusal):
                    raise request
                self.apply(requests.read_request(request))
            except Refusal as refusal:
                # After a bad line, a tariff refusal or a missing plan is probably just its echo.
                echo = refusal.section is not None or isinstance(refusal, NotFound)
                if not (echo and refused_plans & {name, "None"}):
                    refusals.append(refusal.prefixed(place) if place else refusal)
                refused_plans.add(name)
                if len(refusals) == _MOST_REFUSALS:
                    break
            self.staging.finish_request(name)
        if len(refusals) == 1:
            raise refusals[0]
        if refusals:
            kinds = {type(refusal) for refusal in refusals}
            kind = kinds.pop() if len(kinds) == 1 and not kinds & {Invalid, NotFound, MissingBills} else Refusal
            raise kind(listed([refusal.cited for refusal in refusals]))

    def apply_once(self, key: str, given: Sequence[tuple[str, object]], aliases: Sequence[str] = ()) -> None:
        """Stage requests unless a batch with this idempotency key, or an alias of it, was recorded already."""
        try:
            parsed = [requests.read_request(request) for _, request in given]
        except Refusal:
            parsed = []
        prints = [f"{request.id} {request.fingerprint()}" for request in parsed]
        fingerprint, name = sha256(json.dumps(prints).encode()).hexdigest(), f"key:{key}"
        if not prints or not any(self._repeat(f"key:{alias}", fingerprint) for alias in (key, *aliases)):
            self.apply_all(given)
            self.ids[name] = Remembered(name, fingerprint, self.head + 1, self.position, details(self.warnings))

    def apply(self, request: requests.AnyRequest) -> None:
        """Stage one request. A refusal leaves the batch as it was."""
        if request.id is not None and self._repeat(request.id, request.fingerprint()):
            return
        start = len(self.records)
        self._request = (self.position + 1, request.id)
        context = Context(self.position + 1, self.plan, self._filings, self.today, self._locked_through)
        if isinstance(request, requests.Void) and self.plan(BOOKS).record_at(request.position):
            text, remedy = "position {position} is a lock, which cannot be voided", "; corrections are posted after it"
            raise Refusal.of("void-of-lock", text, remedy=remedy, position=request.position)
        try:
            if isinstance(request, requests.LockBooks):
                self._lock(request, context)
            elif request.plan is None:
                self._for_tariff(request, context)
            else:
                self._for_plan(self.plan(request.plan), request, context)
        except Refusal:
            self._roll_back(start)
            raise
        if request.id is not None:
            first = self.head + start + 1
            warnings = details(context.warnings)
            self.ids[request.id] = Remembered(request.id, request.fingerprint(), first, self.position, warnings)
        self.results += self.records[start:]
        self.warnings += context.warnings
        self.lacking += context.lacking

    def _repeat(self, request_id: str, fingerprint: str) -> bool:
        """Whether an id was used before. If so, report its first result again."""
        known = self.ids.get(request_id) or (self.log.remembered(request_id) if self.log else None)
        if known is None:
            return False
        if known.fingerprint != fingerprint:
            template = "id {id:shown} was used for a request with other content"
            raise Conflict.of("id-reused", template, remedy="; give this one a new id", id=request_id)
        if request_id not in self.ids and self.log:
            self.results += map(decode, self.log.states(known.first, known.last))
            self.warnings += map(read_message, known.warnings)
        self.repeated.append(request_id)
        return True

    def _roll_back(self, start: int) -> None:
        self.staging.roll_back(start)
        self._filed = {}

    def stamp(self, name: str, event: events.Event) -> Record:
        version, previous = self.staging.tip(name)
        record = Record(
            position=self.position + 1,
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
            self.write_check(PlanBeforeWrite(plan, self.head), request)
        _check_version(plan, request)
        start = len(self.records)
        if not isinstance(request, requests.Restate) and self._restate_first(plan, context):
            context.position = self.position + 1
            self._request = (context.position, request.id)
        corrected = len(self.records)
        self._execute(plan, lambda: decide(plan, request, context), context)
        if start < corrected == len(self.records):
            self._roll_back(start)
            del context.warnings[0]
            plan = self.plan(plan.name)
        if plan.subscription and not isinstance(request, requests.RecordMonth | requests.AccountRequest):
            self._copy_missed_filings(plan, context)

    def _copy_missed_filings(self, plan: Plan, context: Context) -> None:
        """Copy in the filings that passed over a plan, once it turns out not to have ended."""
        tariff = plan.subscribed.tariff
        for position, filing in self._filings(tariff.name):
            copies = [] if position in plan.filings else copy_filing(tariff, position, filing)
            if copies and reaches(plan, filing):
                self._request = (self.position + 1, self._request[1])
                self._execute(plan, copies.copy, context)

    def _restate_first(self, plan: Plan, context: Context) -> bool:
        """Correct an earlier version's charges first, so that no request rests on a wrong one or is blamed for it."""
        if not awaits_restating(plan):
            return False
        request, self._request = self._request, (self.position + 1, None)
        today = max(context.today, plan.subscribed.on)
        self._execute(plan, lambda: [events.Recomputed(on=today)], context)
        self._request = request
        template = "charges that an earlier version got wrong were restated first"
        warning = Message("restated-first", template, remedy="; see {command}", command=Command("verify"))
        context.warnings.insert(0, warning.prefixed(f"plan {plan.name}"))
        return True

    def _execute(self, plan: Plan, facts: Callable[[], Sequence[events.Event]], context: Context) -> None:
        """Stage a request's facts and their charges, naming the plan in each warning or refusal."""
        start, prefix = len(context.warnings), f"plan {plan.name}"
        try:
            execute(plan, facts(), lambda plan, event: self.stamp(plan.name, event), context)
        except Refusal as refusal:
            raise refusal if refusal.code in _NAME_THEIR_PLAN else refusal.prefixed(prefix) from None
        context.warnings[start:] = [as_message(warning).prefixed(prefix) for warning in context.warnings[start:]]

    def _locked_through(self) -> date | None:
        return locked_through(self.plan(BOOKS))

    def _lock(self, request: requests.LockBooks, context: Context) -> None:
        _check_version(books := self.plan(BOOKS), request)
        for event in request.decide(books, context):
            books.add(self.stamp(BOOKS, event))

    def _filings(self, tariff: str) -> list[tuple[int, events.Filing]]:
        return filings_of(self.plan(FILINGS + tariff))

    def _for_tariff(self, request: requests.AnyRequest, context: Context) -> None:
        assert isinstance(request, requests.ChangeRates | requests.ChangeTerms | requests.Void) and request.tariff
        stream, plans = self.plan(FILINGS + request.tariff), self.staging.plans_under(request.tariff)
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
        stream.add(self.stamp(stream.name, filing))

        def copy_into(plan: Plan) -> None:
            if reaches(plan, filing):
                self._restate_first(plan, context)
                self._execute(plan, partial(copy_filing, plan.subscribed.tariff, self._request[0], filing), context)

        self._for_each(plans, copy_into, context)

    def _void_filing(self, stream: Plan, plans: Collection[str], request: requests.Void, context: Context) -> None:
        if request.position not in dict(filings_of(stream)):
            template = "position {position} is not a filing in force for tariff {tariff}"
            raise NotFound.of("no-such-filing", template, position=request.position, tariff=request.tariff)
        void = events.Voided(on=request.on, positions=(request.position,), reason=request.reason)
        stream.add(self.stamp(stream.name, void))

        def void_in(plan: Plan) -> None:
            self._restate_first(plan, context)
            self._execute(plan, partial(void_copies, plan, void), context)

        if self._prepared and request.position >= self._prepared.positions.start:
            # Its position may have been another filing's when this was prepared.
            self._prepared = None
        self._for_each(plans, void_in, context)

    def _for_each(self, plans: Collection[str], work: Callable[[Plan], None], context: Context) -> None:
        for name in plans:
            if self._prepared and (effect := self._prepared.effect_on(name, self._filings_digest, self._request[0])):
                self.staging.release(name)
                for event in effect.written:
                    self.stamp(name, event)
                context.warnings += effect.warnings
                continue
            start, first_warning = len(self.records), len(context.warnings)
            work(self.plan(name))
            written = [record.event for record in self.records[start:]]
            # A correction is a request of its own, which an effect cannot stand for.
            if not any(isinstance(event, events.Recomputed) for event in written):
                self._effects[name, self._filings_digest] = Effect(written, context.warnings[first_warning:])


def plan_of(request: object) -> object:
    """Return the plan named by a request that may not have been read yet."""
    return request.get("plan") if isinstance(request, Mapping) else getattr(request, "plan", None)


def _check_version(plan: Plan, request: requests.AnyRequest) -> None:
    if request.expected_version not in (None, plan.version):
        template = "plan {plan} is at version {version}, not {expected}: it changed since you read it"
        values = {"plan": plan.name, "version": plan.version, "expected": request.expected_version}
        raise Conflict.of("version-conflict", template, None, ". Look at it again, and repeat the request", **values)
