"""The plans last asked about, kept in memory. Every use checks them against the log, and reads only what is new."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

from eventsourcing.application import LRUCache

from ledger.plan.aggregate import Plan
from ledger.plan.record import Record
from ledger.store.mapper import decode
from ledger.store.recorder import Recorder, leaf_hash

MOST_PLANS = 256
# A longer plan is read afresh each time, so that the number of plans bounds the memory.
MOST_EVENTS = 2000


class Stream(NamedTuple):
    """A plan's records, which never change and so are shared, and the stored bytes of the last."""

    records: Sequence[Record]
    last: bytes
    # The plan folded from just these records, while no one is using it.
    idle: list[Plan]


class PlanCache:
    def __init__(self, recorder: Recorder) -> None:
        self._recorder = recorder
        self._streams = LRUCache[str, Stream](MOST_PLANS)

    def stream(self, name: str, *, keep: bool = True) -> Stream:
        """As the log has it now. Without `keep`, a plan that is not here yet takes no other's place."""
        try:
            known = self._streams.get(name)
        except KeyError:
            return self._read(name, keep=keep)
        stored = self._recorder.select_events(name, gt=known.records[-1].version - 1)
        # Each event holds the hash of the one before, so the last stands for all. A restore may have replaced it.
        if not stored or stored[0].state != known.last:
            return self._read(name, keep=True)
        if len(stored) == 1:
            return known
        records = (*known.records, *(decode(one.state) for one in stored[1:]))
        return self._keep(name, Stream(records, stored[-1].state, []))

    def until(self, name: str, position: int) -> tuple[Sequence[Record], str]:
        """For a writer, which folds a plan of its own: the records up to a position, and the last one's hash."""
        records, last, _ = self.stream(name, keep=False)
        count = bisect_right(records, position, key=lambda record: record.position)
        if count < len(records):
            return records[:count], records[count].previous or ""
        return records, leaf_hash(last).hex() if records else ""

    @contextmanager
    def cached_plan(self, name: str) -> Iterator[Plan]:
        """For one question. A plan folds as it is asked, so it has one user at a time, and an error drops it."""
        stream = self.stream(name)
        try:
            plan = stream.idle.pop()
        except IndexError:
            plan = Plan(name, stream.records)
        yield plan
        stream.idle[:] = [plan]

    def _read(self, name: str, *, keep: bool) -> Stream:
        stored = self._recorder.select_events(name)
        stream = Stream(tuple(decode(one.state) for one in stored), stored[-1].state if stored else b"", [])
        return self._keep(name, stream) if keep else stream

    def _keep(self, name: str, stream: Stream) -> Stream:
        if 0 < len(stream.records) <= MOST_EVENTS:
            self._streams.put(name, stream)
        return stream
