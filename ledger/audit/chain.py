"""One stream's bytes: each event readable, in its place, and naming the hash of the one before."""

from ledger.audit.findings import Fault
from ledger.core.messages import fill
from ledger.plan.record import Record
from ledger.store.mapper import Unreadable, decode


def read_link(state: bytes, position: int | None, before: Record | None, hash_before: bytes | None) -> Record:
    """Decode an event, and check that it follows `before`. `position` is blamed if the bytes cannot be read."""
    try:
        record = decode(state)
    except Unreadable as refusal:
        # Every other remedy says to verify, which is what is being done.
        message = refusal.message
        cause = message if message.code == "newer-event" else fill(message.template, message.arguments)
        raise Fault(position, cause) from None
    position, version, expected = record.position, record.version, before.version + 1 if before else 1
    if version != expected:
        how = "is repeated or out of order" if version < expected else "comes early: an event was dropped or moved"
        raise Fault(position, f"event {version} of plan {record.plan} {how}; event {expected} belongs here")
    if record.previous != (hash_before.hex() if hash_before else None):
        cause = f"this event was edited: its hash is not the one that position {position} names"
        raise Fault((before or record).position, cause)
    if before and (record.plan != before.plan or position <= before.position):
        raise Fault(position, f"this event cannot follow position {before.position} of plan {before.plan}")
    if before and record.recorded_at < before.recorded_at:
        raise Fault(position, f"it was recorded at {record.recorded_at}, earlier than the event before it")
    return record
