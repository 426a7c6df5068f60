"""A SQLite file or PostgreSQL URL: connections, the writers' lock, and its failures in plain words."""

import sqlite3
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any

from sqlalchemy import Connection, Engine, event
from sqlalchemy.exc import DBAPIError, IntegrityError
from sqlalchemy.exc import TimeoutError as PoolTimeout

from ledger.core.errors import Invalid, Unavailable
from ledger.core.messages import Command, Flag
from ledger.store import postgres, sqlite

LOCK_SECONDS = 30
# Both databases count the wait in milliseconds, as a 32-bit integer. This is nearly 25 days.
_MOST_LOCK_SECONDS = 2_147_483
# PostgreSQL advisory locks. SQLite has the one write lock.
SCHEMA_LOCK, LOG_LOCK, VIEWS_LOCK, SUMMARIES_LOCK = 0xCD90, 0xCD91, 0xCD92, 0xCD93

# By code: what went wrong, and the remedy.
_FAILURES = {
    "ledger-replaced": (
        "{ledger} was replaced or removed while it was open. Nothing was written",
        "; stop every program that uses it, and start them again",
    ),
    "written-during-read": ("{ledger} is read-only here, and was written during the read", "; try again"),
    "commit-unknown": (
        "the connection to {ledger} was lost while committing, so the request may or may not be recorded",
        "; repeat it with the same id, or look in {command}",
    ),
    "connections-busy": ("every connection to {ledger} is busy", "; try again"),
    "ledger-locked": ("{ledger} is locked: another writer held it for {seconds} seconds", ". Try again when it ends"),
    "ledger-damaged": ("{ledger} is not a ledger, or is damaged ({cause})", "; check {flag}, or restore a backup"),
    "disk-full": (
        "the disk that holds {ledger} is full or failing ({cause}). Nothing was written",
        "; free space and retry",
    ),
    "not-utf-8": (
        "{ledger} is not a UTF-8 database, and cannot hold this text ({cause}). Nothing was written",
        "; make one with `createdb -E UTF8 -T template0`, and move there with {backup} and {restore}",
    ),
    "server-read-only": (
        "{ledger} is read-only ({cause}). Nothing was written",
        "; name the primary, or add target_session_attrs=read-write to a list of hosts",
    ),
    "file-read-only": (
        "{ledger} or its folder is read-only ({cause}). Nothing was written",
        "; copy the ledger, with its -wal file if it has one, to a folder where you can write, and make the copy "
        "writable",
    ),
    "file-unusable": (
        "cannot use {ledger}: {cause}",
        ". Check that it is a ledger, in a folder that exists and is writable",
    ),
    "server-unusable": (
        "cannot use {ledger}: {cause}. Nothing was written",
        "; check that the server is up and the URL is right",
    ),
}


class Database:
    def __init__(self, target: str | Path, lock_seconds: float = LOCK_SECONDS) -> None:
        self.target, self.lock_seconds = target, _checked_wait(lock_seconds)
        self.path: Path | None = None
        self._secrets: list[str] = []
        self._replaced = False
        self._writer = threading.Lock()
        self._open: ContextVar[Connection | None] = ContextVar("connection", default=None)
        text = str(target).removeprefix("sqlite:///")
        if not text.strip() or "\0" in text:
            remedy = "; give a file's path or a postgresql:// URL"
            raise Invalid.of("no-ledger-named", "no ledger is named", remedy=remedy)
        if postgres.is_address(text):
            settings = postgres.settings_of(text)
            self._secrets = [str(settings[key]) for key in ("password", "sslpassword") if settings.get(key)]
            self.name = postgres.name_of(settings)
            self.engine = postgres.engine_for(settings, self.lock_seconds)
        else:
            self.path, self.name = Path(text), text
            self.engine = self._sqlite(self.path)

    def _sqlite(self, path: Path) -> Engine:
        engine = sqlite.engine_for(file := path.absolute(), self.lock_seconds)
        log = sqlite.side_file(file, "wal")

        @event.listens_for(engine, "connect")
        def note_file(_: object, record: Any) -> None:
            record.info["files"] = {file: _identity(file)}

        @event.listens_for(engine, "checkin")
        def note_log(connection: Any, record: Any) -> None:
            # Copying over the file keeps its identity, but its log is then moved aside.
            if connection and not record.info["frozen"] and log not in record.info["files"] and log.exists():
                record.info["files"][log] = _identity(log)

        @event.listens_for(engine, "checkout")
        def same_file(_: object, record: Any, __: object) -> None:
            # A connection follows the file that it opened, so it would answer from, and write to, one that is gone.
            if any(_identity(path) != known for path, known in record.info["files"].items()):
                self._replaced = True
            if self._replaced:
                raise self._failure("ledger-replaced")

        return engine

    @property
    def absent(self) -> bool:
        """Whether a SQLite file does not exist. Connecting would create it, so ask this first."""
        return self.path is not None and not self.path.exists()

    @contextmanager
    def reading(self) -> Iterator[Connection]:
        """Yield this thread's open connection, or one of its own."""
        if connection := self._open.get():
            yield connection
            return
        with self._explained(), self.engine.connect() as connection:
            token, info = self._open.set(connection), connection.info
            try:
                yield connection
            finally:
                self._open.reset(token)
                if self.path and sqlite.was_written(self.path, info):
                    raise self._failure("written-during-read")

    @contextmanager
    def writing(self, lock: int = LOG_LOCK) -> Iterator[Connection]:
        """Open a transaction, alone among writers, so that positions are gapless and in commit order."""
        if (connection := self._open.get()) and connection.info.get("writing"):
            yield connection
            return
        with self._turn(), self.reading() as connection:
            info = connection.info
            if self.path:
                self._when_unlocked(connection, "BEGIN IMMEDIATE")
                if not connection.in_transaction():
                    connection.begin()
            else:
                connection.exec_driver_sql(f"SELECT pg_advisory_xact_lock({lock})")
            info["writing"] = True
            try:
                yield connection
            except BaseException:
                connection.rollback()
                raise
            else:
                self._commit(connection)
                if self.path:
                    self._checkpoint(connection)
            finally:
                info["writing"] = False

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Queue this process's writers. Otherwise they would poll for the lock, or each tie up a connection."""
        if not self._writer.acquire(timeout=self.lock_seconds):
            raise self._explain(TimeoutError("database is locked"))
        try:
            yield
        finally:
            self._writer.release()

    def _commit(self, connection: Connection) -> None:
        try:
            connection.commit()
        except DBAPIError as error:
            if not error.connection_invalidated:
                raise
            raise self._failure("commit-unknown", command=Command("history")) from None

    def _checkpoint(self, connection: Connection) -> None:
        """Bring a SQLite file up to date with its log. If another writer has the lock already, leave it to that one."""
        # A failure loses nothing, and must not make a committed write look failed.
        with suppress(sqlite3.Error, DBAPIError, Unavailable), self._without_waiting(connection) as driver:
            sqlite.checkpoint(self.engine, driver)

    @contextmanager
    def _without_waiting(self, connection: Connection) -> Iterator[sqlite3.Connection]:
        """Yield the SQLite driver's connection, set to fail at once on a lock."""
        driver: Any = connection.connection.driver_connection
        driver.execute("PRAGMA busy_timeout = 0")
        try:
            yield driver
        finally:
            driver.execute(f"PRAGMA busy_timeout = {int(self.lock_seconds * 1000)}")

    def _when_unlocked(self, connection: Connection, statement: str) -> None:
        """Retry a statement until the lock is free. SQLite's own wait backs off, so a busy writer starves the rest."""
        deadline = time.monotonic() + self.lock_seconds
        with self._without_waiting(connection) as driver:
            while True:
                try:
                    driver.execute(statement).fetchall()
                    return
                except sqlite3.OperationalError as error:
                    if not _is_locked(error) or time.monotonic() > deadline:
                        raise
                    time.sleep(0.001)

    def use_write_ahead_log(self) -> None:
        """Let readers go on beside a writer."""
        if self.path:
            with self.reading() as connection:
                self._when_unlocked(connection, "PRAGMA journal_mode = WAL")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except IntegrityError:
            raise
        except (DBAPIError, sqlite3.Error) as error:
            raise self._explain(error.orig if isinstance(error, DBAPIError) else error) from None
        except PoolTimeout:
            raise self._failure("connections-busy") from None

    def _explain(self, error: BaseException | None) -> Unavailable:
        cause, sqlstate = " ".join(str(error).split("\n")[0].split()), getattr(error, "sqlstate", None)
        for secret in self._secrets:
            cause = cause.replace(secret, "***")
        if _is_locked(error):
            return self._failure("ledger-locked", seconds=f"{self.lock_seconds:g}")
        if "not a database" in cause or "malformed" in cause:
            return self._failure("ledger-damaged", cause=cause, flag=Flag("db"))
        if "full" in cause or "No space" in cause or "disk I/O" in cause:
            return self._failure("disk-full", cause=cause)
        if sqlstate == "22P05":
            return self._failure("not-utf-8", cause=cause, backup=Command("backup"), restore=Command("restore"))
        if self.path:
            return self._failure("file-read-only" if sqlite.is_read_only(self.path) else "file-unusable", cause=cause)
        return self._failure("server-read-only" if sqlstate == "25006" else "server-unusable", cause=cause)

    def _failure(self, code: str, **values: object) -> Unavailable:
        template, remedy = _FAILURES[code]
        return Unavailable.of(code, template, None, remedy, ledger=self.name, **values)

    def close(self) -> None:
        self.engine.dispose()
        self._replaced = False


def _checked_wait(seconds: float) -> float:
    # NaN fails the comparison too.
    if not (isinstance(seconds, int | float) and seconds >= 0):
        remedy = "; give the seconds to wait for a lock, or 0 not to wait"
        raise Invalid.of("bad-lock-seconds", "lock_seconds is {seconds:shown}", None, remedy, seconds=seconds)
    return min(seconds, _MOST_LOCK_SECONDS)


def _identity(file: Path) -> int | None:
    try:
        return file.stat().st_ino
    except OSError:
        return None


def _is_locked(error: BaseException | None) -> bool:
    return "database is locked" in str(error) or getattr(error, "sqlstate", None) == "55P03"
