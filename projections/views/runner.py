"""Projections poll the log, and move their position by compare-and-set in the same transaction as their rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Any, Protocol

from sqlalchemy import BigInteger, Column, Connection, MetaData, Table, Text, inspect, select, text
from sqlalchemy.schema import CreateColumn
from typing_extensions import TypedDict

from ledger.api import Ledger
from ledger.application.connection import application_of
from ledger.audit.restores import restored_at
from ledger.core.errors import Conflict, Refusal
from ledger.core.messages import Flag
from ledger.store.database import VIEWS_LOCK, Database
from projections.feeds.cloud_events import CloudEvent, Feed, source_of_feed
from projections.feeds.forks import fork_conflict, hash_at

positions_table = Table(
    "cdp_positions",
    MetaData(),
    Column("name", Text, primary_key=True),
    Column("source", Text, nullable=False),
    Column("position", BigInteger, nullable=False),
    # Of the event at that position. Null in a row that an earlier version wrote.
    Column("hash", Text),
)
_REBUILD: dict[str, Any] = {
    "remedy": "; give {rebuild}, and each of your own projections' files as {include}",
    "rebuild": Flag("rebuild"),
    "include": Flag("with"),
}
Write = Callable[[Connection], None]


class Follower(Protocol):
    """What the runner needs of a projection. `prepare` reads before the lock is taken, and gives what to write."""

    name: str
    tables: Sequence[Table]
    step: int
    # Whether it can go over the log again without doubling a row.
    replaces_rows: bool

    def prepare(self, ledger: Ledger, after: int, through: int) -> AbstractContextManager[Write]: ...


class Projection:
    """Tables of your own. `apply` is called once for each event of the feed, in order, inside a transaction."""

    step = 1000
    replaces_rows = False

    def __init__(self, name: str, tables: Sequence[Table], apply: Callable[[Connection, CloudEvent], None]) -> None:
        self.name, self.tables, self._apply = name, tables, apply

    @contextmanager
    def prepare(self, ledger: Ledger, after: int, through: int) -> Iterator[Write]:
        """Internal: the runner calls it."""

        def write(connection: Connection) -> None:
            for event in Feed(ledger).between(after, through):
                try:
                    self._apply(connection, event)
                except Exception as error:
                    raise projection_stopped(self.name, f"position {event['id']} ({event['type']})", error) from error

        yield write


def projection_stopped(name: str, where: str, error: Exception) -> Refusal:
    text, remedy = "projection {name} stopped at {where}: {why}. Nothing was skipped", "; mend it, and run this again"
    why = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
    return Refusal.of("projection-stopped", text, remedy=remedy, name=name, where=where, why=why)


def _create_or_alter(connection: Connection, table: Table, *, alter: bool) -> bool:
    """Create a table or, with `alter`, add the columns that it lacks. Return whether either was done."""
    if not connection.dialect.has_table(connection, table.name, table.schema):
        table.create(connection)
        return True
    if not alter:
        return False
    existing = {column["name"] for column in inspect(connection).get_columns(table.name)}
    lacking = [column for column in table.columns if column.name not in existing]
    for column in lacking:
        connection.exec_driver_sql(f"ALTER TABLE {table.name} ADD COLUMN {CreateColumn(column).compile(connection)}")
    return bool(lacking)


class Lag(TypedDict):
    name: str
    position: int
    lag: int


class Runner:
    def __init__(self, ledger: Ledger, followers: Sequence[Follower], into: str | Path | None = None) -> None:
        self.ledger, self.followers = ledger, followers
        ledger.position()
        self.database = Database(application_of(ledger).database.target if into is None else into)
        self._names = {follower.name for follower in followers}
        if len(self._names) < len(followers):
            raise Conflict.of("projection-name-repeated", "two projections have one name", remedy="; rename one")

    def _stored_position(self, name: str) -> tuple[int, str | None]:
        """Return a projection's position and hash, or refuse if it is no longer on this ledger's history."""
        # Every column there is: a status must read a table that has no hash yet.
        query = select(text("*")).select_from(positions_table).where(positions_table.c.name == name)
        with self.database.reading() as connection:
            row = connection.execute(query).mappings().first()
        if not row or not row["position"]:
            return 0, None
        if row["source"] != source_of_feed(self.ledger):
            raise Conflict.of("other-ledger", "projection {name} was built from another ledger", name=name, **_REBUILD)
        position, stored_hash = row["position"], row.get("hash")
        log_hash, log = hash_at(self.ledger, position), application_of(self.ledger)
        # A version that kept no hash cannot open a restored ledger, so what it read past a restore was lost.
        lost = stored_hash != log_hash if stored_hash else any(restore < position for restore in restored_at(log))
        if not log_hash or lost:
            raise fork_conflict(f"projection {name}", position, **_REBUILD)
        return position, stored_hash

    def _stored_names(self) -> set[str]:
        """Return the name of every projection that has run here."""
        if self.database.absent:
            return set()
        with self.database.reading() as connection:
            exists = connection.dialect.has_table(connection, positions_table.name)
            return set(connection.scalars(select(positions_table.c.name))) if exists else set()

    def lags(self) -> list[Lag]:
        known, done = self._stored_names(), {}
        for follower in self.followers:
            position, stored_hash = self._stored_position(follower.name) if follower.name in known else (0, None)
            # With no hash, rows that can be replaced will be made again from nothing.
            done[follower.name] = position if stored_hash or not follower.replaces_rows else 0
        head = self.ledger.position()
        return [Lag(name=name, position=position, lag=head - position) for name, position in done.items()]

    def left_behind(self) -> list[str]:
        """Warn of projections that were not given this time, and whose tables hold what the ledger does not."""
        warnings: list[str] = []
        for name in sorted(self._stored_names() - self._names):
            try:
                self._stored_position(name)
            except Conflict as fork:
                warnings.append(fork.message.prefixed("another projection here has wrong rows"))
        return warnings

    def create(self) -> None:
        self.database.use_write_ahead_log()
        with self.database.writing(VIEWS_LOCK) as connection:
            _create_or_alter(connection, positions_table, alter=True)
            for follower in self.followers:
                added = [_create_or_alter(connection, table, alter=follower.replaces_rows) for table in follower.tables]
                # A table or a column that this version adds must be filled for the plans already projected.
                if any(added) and follower.replaces_rows:
                    connection.execute(
                        positions_table.update().where(positions_table.c.name == follower.name).values(position=0)
                    )
            for name in self._names - self._stored_names():
                connection.execute(positions_table.insert().values(name=name, source="", position=0))

    def _advance(self, follower: Follower, expected: int | None, through: int, old_hash: str | None = None) -> None:
        """Write a follower's rows through a position, unless another worker has moved it from `expected`.

        With no expected position it starts from nothing. Readers see the old rows until the new are whole.
        """
        own = positions_table.update().where(positions_table.c.name == follower.name)
        moved = own if expected is None else own.where(positions_table.c.position == expected)
        place = {"source": source_of_feed(self.ledger), "position": through, "hash": hash_at(self.ledger, through)}
        afresh = expected is None or (expected == 0 and follower.replaces_rows)
        with (
            follower.prepare(self.ledger, expected or 0, through) as write,
            self.database.writing(VIEWS_LOCK) as connection,
        ):
            if connection.execute(moved.values(place)).rowcount:
                for table in reversed(follower.tables) if afresh else ():
                    connection.execute(table.delete())
                write(connection)
                # The new hash was taken first and the old is checked last, so a fork meanwhile shows now or next time.
                if expected and old_hash not in (None, hash_at(self.ledger, expected)):
                    raise fork_conflict(f"projection {follower.name}", expected, **_REBUILD)

    def rebuild(self) -> None:
        for follower in self.followers:
            self._advance(follower, None, self.ledger.position())

    def catch_up(self, progress: Callable[[int, int], None] | None = None) -> None:
        for follower in self.followers:
            while True:
                position, stored_hash = self._stored_position(follower.name)
                head = self.ledger.position()
                if position and not stored_hash and follower.replaces_rows:
                    # Nothing says which history these rows came from.
                    self._advance(follower, None, head)
                    continue
                if progress:
                    progress(position, head)
                if position == head and (stored_hash or not position):
                    break
                self._advance(follower, position, min(position + follower.step, head), stored_hash)
