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


def encode_record(record: Record) -> EncodedRecord:
    return EncodedRecord(record.plan, record.version, record.event.topic, _serialise(record, exclude_none=True))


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
        template, remedy = "a stored event is not readable", "; run {command}, and restore a backup"
        raise Unreadable.of("event-unreadable", template, remedy=remedy, command=_VERIFY) from None
    if topic in UPCASTERS:
        return decode(json.dumps(stored | {"event": UPCASTERS[topic](stored["event"])}).encode())
    event, position = "the event at position {position:shown}", stored.get("position")
    if topic not in TOPICS:
        template = event + " has the topic {topic:shown}, from a newer version of cdp-ledger"
        raise Unreadable.of("newer-event", template, remedy="; upgrade it", position=position, topic=topic)
    template = event + " is damaged, or from a newer version ({problems})"
    values = {"position": position, "problems": problems_of(error), "command": _VERIFY}
    raise Unreadable.of("event-damaged", template, remedy="; run {command}", **values)


class RecordMapper(Mapper[str]):
    def __init__(self) -> None:
        super().__init__(JSONTranscoder())

    def to_stored_event(self, domain_event: DomainEventProtocol[str]) -> StoredEvent:
        assert isinstance(domain_event, EncodedRecord)
        return StoredEvent(*domain_event)

    def to_domain_event(self, stored_event: StoredEvent) -> Record:
        return decode(stored_event.state)
