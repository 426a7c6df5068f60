"""One stream's bytes: each event readable, in its place, and naming the hash of the one before."""

from ledger.audit.findings import Fault
from ledger.plan.record import Record
from ledger.store.mapper import Unreadable, decode


def read_link(state: bytes, place: int | None, before: Record | None, hash_before: bytes | None) -> Record:
    """`place` is the position to blame if the bytes cannot say their own."""
    try:
        record = decode(state)
    except Unreadable as refusal:
        raise Fault(place, refusal.message.partition("; run")[0]) from None
    expected = before.version + 1 if before else 1
    if record.version != expected:
        how = (
            "is repeated or out of order" if record.version < expected else "comes early: an event was dropped or moved"
        )
        raise Fault(
            record.position, f"event {record.version} of plan {record.plan} {how}; event {expected} belongs here"
        )
    if record.previous != (hash_before.hex() if hash_before else None):
        blamed = before or record
        raise Fault(
            blamed.position, f"this event was edited: its hash is not the one that position {record.position} names"
        )
    if before and (record.plan != before.plan or record.position <= before.position):
        raise Fault(record.position, f"this event cannot follow position {before.position} of plan {before.plan}")
    if before and record.recorded_at < before.recorded_at:
        raise Fault(record.position, f"it was recorded at {record.recorded_at}, earlier than the event before it")
    return record
