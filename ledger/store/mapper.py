"""Between a record and its stored bytes: one line of JSON, hashed exactly as it stands."""

import json
from collections.abc import Callable
from typing import Any, NamedTuple

from eventsourcing.domain import DomainEventProtocol
from eventsourcing.persistence import JSONTranscoder, Mapper, StoredEvent
from pydantic import TypeAdapter, ValidationError

from ledger.core.errors import Unavailable
from ledger.core.messages import Command
from ledger.core.values import problems_of
from ledger.plan.events import TOPICS, Event
from ledger.plan.record import Record

# For a retired topic: a function from its stored fields to those of its successor. The bytes are never touched.
UPCASTERS: dict[str, Callable[[dict[str, Any]], dict[str, Any]]] = {}

_VERIFY = Command("verify")
_RECORD = TypeAdapter(Record)
_validate, _serialise = _RECORD.validator.validate_json, _RECORD.serializer.to_json


class Unreadable(Unavailable):
    """Stored bytes that are not an event this version knows."""


class EncodedRecord(NamedTuple):
    """A record with its bytes fixed, so that the next one can name their hash before either is saved."""

    originator_id: str
    originator_version: int
    topic: str
    state: bytes


def topic_of(kind: type[Event]) -> str:
    return str(kind.model_fields["topic"].default)


def encode(record: Record) -> bytes:
    return _serialise(record, exclude_none=True)


def encode_record(record: Record) -> EncodedRecord:
    return EncodedRecord(record.plan, record.version, record.event.topic, encode(record))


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
        remedy = "; run {command}, and restore a backup"
        raise Unreadable.of(
            "event-unreadable", "a stored event is not readable", None, remedy, command=_VERIFY
        ) from None
    if topic in UPCASTERS:
        return decode(json.dumps(stored | {"event": UPCASTERS[topic](stored["event"])}).encode())
    if topic not in TOPICS:
        template = (
            "the event at position {position:shown} has the topic {topic:shown}, from a newer version of cdp-ledger"
        )
        raise Unreadable.of(
            "newer-event", template, remedy="; upgrade it", position=stored.get("position"), topic=topic
        )
    raise Unreadable.of(
        "event-damaged",
        "the event at position {position:shown} is damaged, or from a newer version ({problems})",
        remedy="; run {command}",
        position=stored.get("position"),
        problems=problems_of(error),
        command=_VERIFY,
    )


class RecordMapper(Mapper[str]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: DomainEventProtocol[str]) -> StoredEvent:
        encoded = encode_record(domain_event) if isinstance(domain_event, Record) else domain_event
        assert isinstance(encoded, EncodedRecord)
        return StoredEvent(*encoded)

    def to_domain_event(self, stored_event: StoredEvent) -> Record:
        return decode(stored_event.state)
