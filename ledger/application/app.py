"""The eventsourcing Application, and the one way to write."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from sys import maxsize

from eventsourcing.application import Application
from eventsourcing.utils import Environment, EnvType

from ledger.application.batch import Batch
from ledger.application.quick_plan import load_quickly
from ledger.application.staging import Staging
from ledger.core import clock
from ledger.core.errors import NotFound, Refusal, Unavailable
from ledger.core.messages import Command, Flag
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record
from ledger.plan.requests import RecordMonth, read_request
from ledger.rules import RULES_VERSION
from ledger.rules.calendar import month_number
from ledger.store import key_value, schema
from ledger.store.database import LOCK_SECONDS, Database
from ledger.store.mapper import RecordMapper, decode
from ledger.store.recorder import Recorder

PAGE = 1000
# Restores are noted beside the log, so a backup carries them and no hash changes.
RESTORES = "restores"
BatchAction = Callable[[Batch], None]


class LedgerApplication(Application[str]):
    recorder: Recorder
    mapper: RecordMapper
    log_section_size = PAGE

    def __init__(self, target: str | Path, lock_seconds: float = LOCK_SECONDS) -> None:
        self.database = Database(target, lock_seconds)
        self._ready = False
        super().__init__()

    def construct_env(self, name: str, env: EnvType | None = None) -> Environment:
        # The library would take ciphers, caches and snapshots from the process's environment.
        return Environment(name, {})

    def construct_mapper(self) -> RecordMapper:
        return RecordMapper()

    def construct_recorder(self) -> Recorder:
        return Recorder(self.database)

    def close(self) -> None:
        super().close()
        self.database.close()

    def exists(self) -> bool:
        if not self._ready and (version := schema.stored_format(self.database)):
            if not schema.is_usable(version):
                self.create()
            self._ready = True
        return self._ready

    def create(self) -> None:
        """Create the tables, or bring an older format up to date."""
        schema.migrate(self.database)
        self._ready = True

    def head(self) -> int:
        """Return the log's last position."""
        if not self.exists():
            template = "there is no ledger at {ledger}"
            remedy = "; check {flag}, or start one with {command} or {spend}"
            starts = {"command": Command("subscribe"), "spend": Command("contract")}
            raise NotFound.of("no-ledger", template, None, remedy, ledger=self.database.name, flag=Flag("db"), **starts)
        return self.recorder.max_notification_id() or 0

    def streams(self) -> list[str]:
        return self.recorder.streams()

    def plan(self, name: str, position: int) -> Plan:
        """Load a plan as known at a position, for the caller alone."""

        def project(_: Plan | None, records: Iterable[Record]) -> Plan:
            return Plan(name, (record for record in records if record.position <= position))

        return self.repository.get(name, projector_func=project)

    def quick_plan(self, name: str, position: int) -> Plan:
        """Load a `QuickPlan` where that gives the same answers, and otherwise the whole plan."""
        return load_quickly(name, self.recorder.topics_and_states(name), position) or self.plan(name, position)

    def first_record(self, name: str) -> Record:
        return self.mapper.to_domain_event(self.recorder.select_events(name, lte=1)[0])

    def records(self, after: int, through: int) -> Iterator[Record]:
        """Yield the log in order, reading a page at a time."""
        for first in range(after + 1, through + 1, PAGE):
            yield from map(decode, self.recorder.states(first, min(first + PAGE - 1, through)))

    def position_at(self, stamp: str) -> int:
        """Return the last position recorded by a moment. Recorded times never decrease, so bisection finds it."""

        def recorded_at(position: int) -> str:
            (notification,) = self.notification_log.select(position, 1)
            return self.mapper.to_domain_event(notification).recorded_at

        return bisect_right(range(1, self.head() + 1), stamp, key=recorded_at)

    def restores(self) -> dict[int, str]:
        """Return the positions at which the ledger was restored, each with the moment that this was noted."""
        return {int(position): moment for position, moment in key_value.read(self.database, RESTORES).items()}

    def write(
        self,
        work: BatchAction,
        by: str,
        *,
        dry_run: bool = False,
        filings: bool = False,
        only: object = None,
        check: BatchAction | None = None,
    ) -> Batch:
        """Save all that `work` stages, or none of it. Writers take turns, and each decides on what the last wrote.

        Work that is only `filings` reads every plan, so it is prepared before the lock is taken. Work that is `only`
        one request has its plan loaded by then.
        """
        first_write = None
        if not self.exists():
            # A refused first write must not leave an empty ledger behind.
            first_write = Batch(None, 0, clock.stamp(clock.now()), by)
            work(first_write)
            if dry_run or not (first_write.stored or first_write.ids):
                if check:
                    check(first_write)
                return first_write
            self.create()
        hand_over = None
        if not (dry_run or first_write):
            hand_over = self._prepare_filings(work, by) if filings else self._load_ahead(only)
        with self.database.reading() if dry_run else self.database.writing():
            batch = self._new_batch(by)
            if first_write and not batch.head:
                batch = first_write
            else:
                if hand_over:
                    hand_over(batch)
                work(batch)
            if not dry_run:
                self.save(*batch.stored, head=batch.head, requests=batch.ids.values())
            if check:
                check(batch)
        return batch

    def _load_ahead(self, given: object) -> BatchAction | None:
        """Load a request's plan without the lock, and fold it if the request will. Return what hands it to the batch.

        Anything wrong with the request or the plan is left for the write to report.
        """
        with suppress(Refusal):
            request, staging = read_request(given), Staging(self.recorder, maxsize)
            if request.plan and (plan := staging.plan(request.plan)).subscription:
                if not isinstance(request, RecordMonth) or plan.may_rest_on(month_number(request.month)):
                    plan.current()
                return lambda batch: batch.staging.take_plans(staging)
        return None

    def _prepare_filings(self, work: BatchAction, by: str) -> BatchAction:
        """Do the work without the lock, and return a function that hands its results to the batch that holds it."""
        with self.database.reading():
            prepared = self._new_batch(by)
            last = self.recorder.states(prepared.head, prepared.head)
            work(prepared)

        def reuse(batch: Batch) -> None:
            # The log may have been replaced by a backup meanwhile.
            if self.recorder.states(prepared.head, prepared.head) == last:
                batch.reuse(prepared, self.recorder.streams_between(prepared.head + 1, batch.head))

        return reuse

    def _new_batch(self, by: str) -> Batch:
        now, last = clock.stamp(clock.now()), self.recorder.last_state()
        if last is None:
            return Batch(self.recorder, 0, now, by)
        record = decode(last)
        if record.rules > RULES_VERSION:
            template = "{ledger} was last written by a newer version of cdp-ledger"
            raise Unavailable.of("newer-rules", template, remedy="; upgrade to write", ledger=self.database.name)
        # If the clock has stepped back, recorded time stands still until it catches up.
        return Batch(self.recorder, record.position, max(now, record.recorded_at), by)
