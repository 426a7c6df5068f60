"""Between a record and its stored bytes: one line of JSON, hashed exactly as it stands."""

import json
from collections.abc import Callable
from typing import Any

from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from pydantic import TypeAdapter, ValidationError

from ledger.core.errors import Unavailable
from ledger.core.values import problems_of, shown
from ledger.plan.events import TOPICS
from ledger.plan.record import Record

# For a retired topic: a function from its stored fields to those of its successor. The bytes are never touched.
UPCASTERS: dict[str, Callable[[dict[str, Any]], dict[str, Any]]] = {}

_RECORD = TypeAdapter(Record)
_validate, _serialise = _RECORD.validator.validate_json, _RECORD.serializer.to_json


class Unreadable(Unavailable):
    """Stored bytes that are not an event this version knows."""


def encode(record: Record) -> bytes:
    return _serialise(record, exclude_none=True)


def decode(state: bytes) -> Record:
    try:
        record: Record = _validate(state)
    except ValidationError as error:
        return _upcast(state, error)
    return record


def _upcast(state: bytes, error: ValidationError) -> Record:
    try:
        stored = json.loads(state)
        topic = str(stored["event"]["topic"])
    except (ValueError, LookupError, TypeError, RecursionError):
        raise Unreadable("a stored event is not readable; run `cdp verify`, and restore a backup") from None
    where = f"the event at position {shown(stored.get('position'))}"
    if topic in UPCASTERS:
        return decode(json.dumps(stored | {"event": UPCASTERS[topic](stored["event"])}).encode())
    if topic not in TOPICS:
        raise Unreadable(f"{where} has the topic {shown(topic)}, from a newer version of cdp-ledger; upgrade it")
    raise Unreadable(f"{where} is damaged, or from a newer version ({problems_of(error)}); run `cdp verify`")


class RecordMapper(Mapper[str]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: DomainEventProtocol[str]) -> StoredEvent:
        assert isinstance(domain_event, Record)
        return StoredEvent(domain_event.plan, domain_event.version, domain_event.event.topic, encode(domain_event))

    def to_domain_event(self, stored_event: StoredEvent) -> Record:
        return decode(stored_event.state)
