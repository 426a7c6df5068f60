"""Projections poll the log, and move their position by compare-and-set in the same transaction as their rows."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager
from pathlib import Path
from typing import Protocol

from sqlalchemy import BigInteger, Column, Connection, MetaData, Table, Text, inspect, select, text
from sqlalchemy.schema import CreateColumn
from typing_extensions import TypedDict

from ledger.api import Ledger
from ledger.application.connection import database_of
from ledger.audit.restores import restored_at
from ledger.core.errors import Conflict, Refusal
from ledger.store.database import VIEWS_LOCK, Database
from projections.feeds.cloud_events import CloudEvent, Feed, source_of_feed
from projections.feeds.forks import forked, hash_at

positions_table = Table(
    "cdp_positions",
    MetaData(),
    Column("name", Text, primary_key=True),
    Column("source", Text, nullable=False),
    Column("position", BigInteger, nullable=False),
    # Of the event at that position. Null in a row that an earlier version wrote.
    Column("hash", Text),
)
_WAY_OUT = "give --rebuild, and each of your own projections' files as --with"
Write = Callable[[Connection], None]


class Follower(Protocol):
    """`prepare` does its reading before the lock is taken, and gives what to write for the events after `after`."""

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
                    raise stopped(self.name, f"position {event['id']} ({event['type']})", error) from error

        yield write


def stopped(name: str, where: str, error: Exception) -> Refusal:
    cause = f"{type(error).__name__}: {str(error).partition(chr(10))[0]}"
    return Refusal(f"projection {name} stopped at {where}: {cause}. Nothing was skipped; mend it, and run this again")


def _make(connection: Connection, table: Table, *, alter: bool) -> bool:
    """Creates it or, with `alter`, adds the columns that it lacks. Says whether it did either."""
    if not connection.dialect.has_table(connection, table.name, table.schema):
        table.create(connection)
        return True
    there = {one["name"] for one in inspect(connection).get_columns(table.name)} if alter else table.columns.keys()
    lacking = [column for column in table.columns if column.name not in there]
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
        self.database = Database(database_of(ledger).database.target if into is None else into)
        if len({one.name for one in followers}) < len(followers):
            raise Conflict("two projections have one name; rename one")

    def _stored(self, connection: Connection, name: str) -> tuple[int, str | None]:
        """Its position and hash, if it is still on this ledger's history."""
        # Every column there is: a status must read a table that has no hash yet.
        query = select(text("*")).select_from(positions_table).where(positions_table.c.name == name)
        row = connection.execute(query).mappings().first()
        if not row or not row["position"]:
            return 0, None
        if row["source"] != source_of_feed(self.ledger):
            raise Conflict(f"projection {name} was built from another ledger; {_WAY_OUT}")
        position, held = row["position"], row.get("hash")
        here = hash_at(self.ledger, position)
        # A version that kept no hash cannot open a restored ledger, so what it read past a restore was lost.
        lost = held != here if held else any(at < position for at in restored_at(database_of(self.ledger)))
        if not here or lost:
            raise forked(f"projection {name}", position, _WAY_OUT)
        return position, held

    def _names(self) -> set[str]:
        """Of every projection that has run here."""
        if self.database.absent:
            return set()
        with self.database.reading() as connection:
            there = connection.dialect.has_table(connection, positions_table.name)
            return set(connection.scalars(select(positions_table.c.name))) if there else set()

    def _place(self, name: str) -> tuple[int, str | None]:
        with self.database.reading() as connection:
            return self._stored(connection, name)

    def lags(self) -> list[Lag]:
        known, done = self._names(), {}
        for one in self.followers:
            position, held = self._place(one.name) if one.name in known else (0, None)
            # With no hash, rows that can be replaced will be made again from nothing.
            done[one.name] = position if held or not one.replaces_rows else 0
        head = self.ledger.position()
        return [Lag(name=name, position=at, lag=head - at) for name, at in done.items()]

    def left_behind(self) -> list[str]:
        """Projections that were not given this time, and whose tables hold what the ledger does not."""
        found = []
        for name in sorted(self._names() - {one.name for one in self.followers}):
            try:
                self._place(name)
            except Conflict as fork:
                found.append(f"another projection here has wrong rows: {fork}")
        return found

    def create(self) -> None:
        self.database.use_write_ahead_log()
        with self.database.writing(VIEWS_LOCK) as connection:
            _make(connection, positions_table, alter=True)
            for follower in self.followers:
                new = [table for table in follower.tables if _make(connection, table, alter=follower.replaces_rows)]
                # A table or a column that this version adds must be filled for the plans already projected.
                if new and follower.replaces_rows:
                    connection.execute(
                        positions_table.update().where(positions_table.c.name == follower.name).values(position=0)
                    )
            for name in {one.name for one in self.followers} - self._names():
                connection.execute(positions_table.insert().values(name=name, source="", position=0))

    def _advance(self, follower: Follower, expected: int | None, through: int, held: str | None = None) -> None:
        """With no expected position, from nothing: readers see the old rows until the new are whole."""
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
                if expected and held not in (None, hash_at(self.ledger, expected)):
                    raise forked(f"projection {follower.name}", expected, _WAY_OUT)

    def rebuild(self) -> None:
        for follower in self.followers:
            self._advance(follower, None, self.ledger.position())

    def catch_up(self, progress: Callable[[int, int], None] | None = None) -> None:
        for follower in self.followers:
            while True:
                position, known_hash = self._place(follower.name)
                head = self.ledger.position()
                if position and not known_hash and follower.replaces_rows:
                    # Nothing says which history these rows came from.
                    self._advance(follower, None, head)
                    continue
                if progress:
                    progress(position, head)
                if position == head and (known_hash or not position):
                    break
                self._advance(follower, position, min(position + follower.step, head), known_hash)
