"""The eventsourcing Application, and the one way to write."""

from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any, cast

from eventsourcing.application import Application
from eventsourcing.utils import Environment, EnvType

from ledger.application.batch import Batch
from ledger.core import clock
from ledger.core.errors import NotFound, Unavailable
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record
from ledger.rules import RULES_VERSION
from ledger.store import schema
from ledger.store.cache import PlanCache
from ledger.store.database import LOCK_SECONDS, Database
from ledger.store.mapper import RecordMapper, decode
from ledger.store.recorder import Recorder

PAGE = 1000


class LedgerApplication(Application[str]):
    recorder: Recorder
    log_section_size = PAGE

    def __init__(self, target: str | Path, lock_seconds: float = LOCK_SECONDS) -> None:
        self.database = Database(target, lock_seconds)
        self._ready = False
        super().__init__()
        self.cache = PlanCache(self.recorder)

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
        """Also brings an older format up to date."""
        schema.migrate(self.database)
        self._ready = True

    def head(self) -> int:
        if not self.exists():
            raise NotFound(f"there is no ledger at {self.database.name}; check --db, or start one with `cdp subscribe`")
        return self.recorder.max_notification_id() or 0

    def streams(self) -> list[str]:
        return self.recorder.streams()

    def plan(self, name: str, position: int) -> Plan:
        """As known at a position."""

        def project(_: Plan | None, records: Iterable[Record]) -> Plan:
            return Plan(name, (record for record in records if record.position <= position))

        # The library types an aggregate as one of its own classes; replay needs none of their methods.
        projector: Any = project
        return cast(Plan, self.repository.get(name, projector_func=projector))

    def first_record(self, name: str) -> Record:
        return decode(self.recorder.select_events(name, lte=1)[0].state)

    def records(self, after: int, through: int) -> Iterator[Record]:
        """The log in order, a page at a time."""
        for first in range(after + 1, through + 1, PAGE):
            yield from map(decode, self.recorder.states(first, min(first + PAGE - 1, through)))

    def position_at(self, stamp: str) -> int:
        """The last position recorded by a moment. Recorded times never decrease, so halving finds it."""
        low, high = 0, self.head()
        while low < high:
            middle = (low + high + 1) // 2
            (notification,) = self.notification_log.select(middle, 1)
            low, high = (middle, high) if decode(notification.state).recorded_at <= stamp else (low, middle - 1)
        return low

    def write(
        self,
        work: Callable[[Batch], None],
        by: str,
        *,
        dry_run: bool = False,
        filings: bool = False,
        check: Callable[[Batch], None] | None = None,
    ) -> Batch:
        """All of the work or none of it. Writers take turns, and each decides on what the last one wrote.

        Work that is only `filings` reads every plan, so it is rehearsed before the lock is taken.
        """
        rehearsal = None
        if not self.exists():
            # A refused first write must not leave an empty ledger behind.
            rehearsal = Batch(None, 0, clock.stamp(clock.now()), by)
            work(rehearsal)
            if dry_run or not (rehearsal.stored or rehearsal.ids):
                if check:
                    check(rehearsal)
                return rehearsal
            self.create()
        prepare = self._rehearse(work, by) if filings and not (dry_run or rehearsal) else None
        with self.database.reading() if dry_run else self.database.writing():
            batch = self._batch(by)
            if rehearsal and not batch.head:
                batch = rehearsal
            else:
                if prepare:
                    prepare(batch)
                work(batch)
            if not dry_run:
                self.recorder.insert_events(batch.stored, head=batch.head)
                self.recorder.remember(batch.ids.values())
            if check:
                check(batch)
        return batch

    def _rehearse(self, work: Callable[[Batch], None], by: str) -> Callable[[Batch], None]:
        """Gives what passes the results on to the batch that holds the lock."""
        with self.database.reading():
            early = self._batch(by)
            last = self.recorder.states(early.head, early.head)
            work(early)

        def prepare(batch: Batch) -> None:
            # The log may have been replaced by a backup meanwhile.
            if self.recorder.states(early.head, early.head) == last:
                batch.follow(early, self.recorder.streams_between(early.head + 1, batch.head))

        return prepare

    def _batch(self, by: str) -> Batch:
        now, last = clock.stamp(clock.now()), self.recorder.last_state()
        if last is None:
            return Batch(self.recorder, 0, now, by, self.cache)
        record = decode(last[1])
        if record.rules > RULES_VERSION:
            raise Unavailable(
                f"{self.database.name} was last written by a newer version of cdp-ledger; upgrade to write"
            )
        # If the clock has stepped back, recorded time stands still until it catches up.
        return Batch(self.recorder, last[0], max(now, record.recorded_at), by, self.cache)
