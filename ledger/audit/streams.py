"""Checking a ledger's streams. Each stands alone, so several processes can share the work."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path

from ledger.application.app import LedgerApplication
from ledger.audit.chain import read_link
from ledger.audit.findings import Fault, Verdict, new_verdict
from ledger.audit.recompute import recompute
from ledger.core.processes import parallel_map
from ledger.plan.record import Record
from ledger.store.recorder import leaf_hash

EVENTS_A_PART = 10_000
_cached_application = cache(LedgerApplication)


@dataclass
class CheckedStreams:
    """The verdict on some streams, with each row's position, hash and recorded time (empty past a fault)."""

    verdict: Verdict = field(default_factory=new_verdict)
    positions: list[int] = field(default_factory=list)
    leaves: list[bytes] = field(default_factory=list)
    times: list[str] = field(default_factory=list)


def _read_stream(application: LedgerApplication, name: str, head: int, checked: CheckedStreams) -> list[Record]:
    rows = [row for row in application.recorder.stream_rows(name) if row[0] <= head]
    leaves, start = [leaf_hash(row[4]) for row in rows], len(checked.times)
    checked.positions += [row[0] for row in rows]
    checked.leaves += leaves
    checked.times += [""] * len(rows)

    records: list[Record] = []
    record, before, moment = None, None, ""
    for (position, plan, version, topic, state, stored_hash), leaf in zip(rows, leaves, strict=True):
        if leaf != stored_hash:
            raise Fault(position, "this event was edited: its bytes do not match its hash")
        record, before = read_link(state, position, record, before), leaf
        if (record.position, record.plan, record.version, record.event.topic) != (position, plan, version, topic):
            cause = f"this row was moved or relabelled: it holds position {record.position} of {record.plan}"
            raise Fault(position, cause)
        # Events written together then share one string.
        if record.recorded_at != moment:
            moment = record.recorded_at
        checked.times[start + len(records)] = moment
        records.append(record)
    if not records:
        raise Fault(None, f"the rows of stream {name!r} cannot be read")
    return records


def _check(source: LedgerApplication | str | Path, head: int, names: Sequence[str]) -> CheckedStreams:
    application = source if isinstance(source, LedgerApplication) else _cached_application(source)
    checked = CheckedStreams()
    for name in names:
        try:
            recompute(_read_stream(application, name, head, checked), checked.verdict)
        except Fault as fault:
            checked.verdict["faults"].append({"position": fault.position, "cause": fault.cause})
    return checked


def check_streams(
    application: LedgerApplication, census: Mapping[str, int], head: int, jobs: int
) -> Iterator[CheckedStreams]:
    groups: list[list[str]] = []
    events = EVENTS_A_PART
    for name, count in sorted(census.items()):
        if events >= EVENTS_A_PART:
            groups.append([])
            events = 0
        groups[-1].append(name)
        events += count
    # For a small ledger, starting the processes would cost more than they save.
    if jobs == 1 or sum(census.values()) < 5 * EVENTS_A_PART:
        return map(partial(_check, application, head), groups)
    return parallel_map(partial(_check, application.database.target, head), groups, jobs)
