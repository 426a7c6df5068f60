"""The eventsourcing recorder, on SQLAlchemy Core: one gapless, hashed log."""

import json
from collections.abc import Iterable, Mapping, Sequence
from hashlib import sha256
from operator import itemgetter
from typing import Any, NamedTuple
from uuid import UUID

import sqlalchemy.exc
from eventsourcing.persistence import ApplicationRecorder, IntegrityError, Notification, StoredEvent, Subscription
from sqlalchemy import Connection, Executable, LargeBinary, bindparam, cast, func, select, text

from ledger.core.messages import MessageJson
from ledger.store.database import Database
from ledger.store.schema import events_table, requests_table

POLL_SECONDS = 0.2
# Up to this many are named in a query; for more, reading all is as quick.
FEW_PLANS = 250
_EVENTS = events_table.c
_NO_LIMIT = 2**62
# SQLite lets an editor put text in a blob column. It is still bytes to hash.
_STATE, _HASH = cast(_EVENTS.state, LargeBinary), cast(_EVENTS.hash, LargeBinary)
_WHOLE = select(_EVENTS.position, _EVENTS.plan, _EVENTS.version, _EVENTS.topic, _STATE, _HASH)

# Built once: composing a statement costs more than running it.
_HEAD = select(func.max(_EVENTS.position))
_LAST = select(_STATE).order_by(_EVENTS.position.desc()).limit(1)
_STREAM = select(_EVENTS.version, _EVENTS.topic, _STATE).where(
    _EVENTS.plan == bindparam("plan"), _EVENTS.version > bindparam("gt"), _EVENTS.version <= bindparam("lte")
)
_OLDEST_FIRST, _NEWEST_FIRST = _STREAM.order_by(_EVENTS.version), _STREAM.order_by(_EVENTS.version.desc())
_NEWEST = select(_STATE).where(_EVENTS.plan == bindparam("plan")).order_by(_EVENTS.version.desc()).limit(1)
_IN_RANGE = _EVENTS.position.between(bindparam("first"), bindparam("last"))
_STATES = select(_STATE).where(_IN_RANGE).order_by(_EVENTS.position)
_ROWS = _WHOLE.where(_IN_RANGE).order_by(_EVENTS.position)
# Adding 0 hides the position's index: on a table that is not yet analysed, PostgreSQL would scan it for each plan.
_TOPICS_AND_STATES = (
    select(_EVENTS.topic, _STATE)
    .where(_EVENTS.plan == bindparam("plan"), _EVENTS.position + 0 <= bindparam("last"))
    .order_by(_EVENTS.version)
)
_STREAM_ROWS = _WHOLE.where(_EVENTS.plan == bindparam("plan")).order_by(_EVENTS.version)
# A literal, so that the partial index is used.
_IS_FIRST = text("version = 1")
_REQUEST = select(requests_table).where(requests_table.c.id == bindparam("id"))


def leaf_hash(state: bytes) -> bytes:
    """RFC 9162's leaf hash of the stored bytes."""
    return sha256(b"\0" + state).digest()


# Position, plan, version, topic, state and hash.
Row = tuple[int, str, int, str, bytes, bytes]


class Remembered(NamedTuple):
    """A request with an id. It wrote the events from `first` to `last`: none, if `last` is the lower."""

    id: str
    fingerprint: str
    first: int
    last: int
    warnings: Sequence[MessageJson | str]


class Recorder(ApplicationRecorder):
    def __init__(self, database: Database) -> None:
        self.database = database

    def insert_events(self, stored_events: Sequence[StoredEvent], **kwargs: Any) -> Sequence[int]:
        """Append events, and remember any `requests`. `head` is the last position, if read under the lock already."""
        with self.database.writing() as connection:
            head: int = kwargs["head"] if "head" in kwargs else connection.scalar(_HEAD) or 0
            rows = [
                (position, str(new.originator_id), new.originator_version, new.topic, new.state, leaf_hash(new.state))
                for position, new in enumerate(stored_events, head + 1)
            ]
            try:
                self._insert(connection, rows)
            except sqlalchemy.exc.IntegrityError as error:
                raise IntegrityError(str(error.orig)) from error
            self.remember(kwargs.get("requests", ()))
        return list(range(head + 1, head + 1 + len(rows)))

    def _insert(self, connection: Connection, rows: Sequence[tuple[Any, ...]]) -> None:
        # Tuples straight to the driver: binding each row through Core would double the cost of an append.
        if not rows:
            return
        if self.database.path:
            connection.exec_driver_sql("INSERT INTO cdp_events VALUES (?, ?, ?, ?, ?, ?)", list(rows))
            return
        arrays = "%b::bigint[], %b::text[], %b::bigint[], %b::text[], %b::bytea[], %b::bytea[]"
        for start in range(0, len(rows), 5000):
            columns = tuple(map(list, zip(*rows[start : start + 5000], strict=True)))
            connection.exec_driver_sql(f"INSERT INTO cdp_events SELECT * FROM unnest({arrays})", columns)

    def _plain_rows(self, statement: Executable, values: Mapping[str, object]) -> Sequence[Any]:
        """Return the driver's own tuples. Both drivers give these columns as wanted, and wrapping a row is slow."""
        with (
            self.database.reading() as connection,
            connection.execute(statement, values, execution_options={"binary": True}) as result,
        ):
            return result.cursor.fetchall()

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> Sequence[StoredEvent]:
        statement = _NEWEST_FIRST if desc else _OLDEST_FIRST
        bounds = {"plan": str(originator_id), "gt": -1 if gt is None else gt, "lte": _NO_LIMIT if lte is None else lte}
        rows = self._plain_rows(statement if limit is None else statement.limit(limit), bounds)
        return [StoredEvent(originator_id, version, topic, state) for version, topic, state in rows]

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> Sequence[Notification]:
        first = 0 if start is None else start + (not inclusive_of_start)
        statement = _ROWS.where(_EVENTS.topic.in_(topics)) if topics else _ROWS
        rows = self._plain_rows(statement.limit(limit), {"first": first, "last": _NO_LIMIT if stop is None else stop})
        return [Notification(plan, version, topic, state, at) for at, plan, version, topic, state, _ in rows]

    def max_notification_id(self) -> int | None:
        with self.database.reading() as connection:
            head: int | None = connection.scalar(_HEAD)
        return head

    def subscribe(self, gt: int | None = None, topics: Sequence[str] = ()) -> Subscription[ApplicationRecorder]:
        raise NotImplementedError("followers poll the log from a position of their own")

    def last_state(self) -> bytes | None:
        return next((state for (state,) in self._plain_rows(_LAST, {})), None)

    def states(self, first: int, last: int) -> Sequence[bytes]:
        """Return the stored bytes alone, which is the fast way to read the log."""
        return list(map(itemgetter(0), self._plain_rows(_STATES, {"first": first, "last": last})))

    def rows(self, first: int, last: int) -> Sequence[Row]:
        return self._plain_rows(_ROWS, {"first": first, "last": last})

    def last_hash(self, plan: str) -> bytes | None:
        rows = self._plain_rows(_NEWEST, {"plan": plan})
        return leaf_hash(rows[0][0]) if rows else None

    def topics_and_states(self, plan: str, through: int = _NO_LIMIT) -> Sequence[tuple[str, bytes]]:
        """Return a stream undecoded, for a reader that skips some topics."""
        return self._plain_rows(_TOPICS_AND_STATES, {"plan": plan, "last": through})

    def stream_rows(self, plan: str) -> Sequence[Row]:
        return self._plain_rows(_STREAM_ROWS, {"plan": plan})

    def census(self, through: int) -> dict[str, int]:
        """Count each stream's rows, assuming nothing about their versions."""
        counts = select(_EVENTS.plan, func.count()).where(_EVENTS.position <= through).group_by(_EVENTS.plan)
        return dict(self._plain_rows(counts, {}))

    def streams_between(self, first: int, last: int) -> list[str]:
        names = select(_EVENTS.plan).where(_IN_RANGE).distinct()
        return sorted(name for (name,) in self._plain_rows(names, {"first": first, "last": last}))

    def first_states(self) -> dict[str, bytes]:
        return dict(self._plain_rows(select(_EVENTS.plan, _STATE).where(_IS_FIRST), {}))

    def last_hashes(self, through: int, plans: Sequence[str] | None = None) -> dict[str, bytes]:
        """Return each stream's last hash at a position, which covers its earlier events. May give more than asked."""
        first = events_table.alias("opening").c
        own = select(_HASH).where(_EVENTS.plan == first.plan, _EVENTS.position <= through)
        last = own.order_by(_EVENTS.version.desc()).limit(1).scalar_subquery()
        query = select(first.plan, last).where(text("opening.version = 1"))
        if plans is not None and len(plans) <= FEW_PLANS:
            query = query.where(first.plan.in_(plans))
        return {plan: digest for plan, digest in self._plain_rows(query, {}) if digest}

    def streams(self) -> list[str]:
        return sorted(name for (name,) in self._plain_rows(select(_EVENTS.plan).where(_IS_FIRST), {}))

    def remembered(self, request_id: str) -> Remembered | None:
        return next(map(_remembered, self._plain_rows(_REQUEST, {"id": request_id})), None)

    def all_remembered(self, through: int) -> list[Remembered]:
        rows = self._plain_rows(select(requests_table).where(requests_table.c.last <= through), {})
        return sorted(map(_remembered, rows), key=lambda request: (request.first, request.id))

    def remember(self, requests: Iterable[Remembered]) -> None:
        if rows := [request._asdict() | {"warnings": json.dumps(request.warnings)} for request in requests]:
            with self.database.writing() as connection:
                connection.execute(requests_table.insert(), rows)


def _remembered(row: Sequence[Any]) -> Remembered:
    return Remembered(row[0], row[1], row[2], row[3], json.loads(row[4]))
