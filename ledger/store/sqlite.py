"""Connections to a SQLite file: durable, safely checkpointed, and able to read where they cannot write."""

import os
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Any

from sqlalchemy import URL, Engine, create_engine, event
from sqlalchemy.exc import DisconnectionError


def engine_for(file: Path, lock_seconds: float) -> Engine:
    # With the driver's own transaction handling off, BEGIN IMMEDIATE is ours to send.
    arguments = {"isolation_level": None, "timeout": lock_seconds, "check_same_thread": False}
    engine = create_engine(URL.create("sqlite", database=str(file)), connect_args=arguments, max_overflow=-1)

    @event.listens_for(engine, "do_connect")
    def without_side_files(_: object, record: Any, __: object, options: Any) -> Any:
        # Even a reader needs the -wal and -shm files, unless SQLite is told that the file will not change.
        state = _state(file) if is_read_only(file) else None
        record.info["frozen"] = state if state and not has_side_file(file) else None
        if record.info["frozen"]:
            return sqlite3.connect(f"{file.as_uri()}?immutable=1", uri=True, **options)
        return None

    @event.listens_for(engine, "connect")
    def durable(connection: Any, _: object) -> None:
        connection.execute("PRAGMA synchronous = FULL")
        # SQLite's own checkpoint runs after a commit has let go of the write lock. See `checkpoint`.
        connection.execute("PRAGMA wal_autocheckpoint = 0")

    @event.listens_for(engine, "checkout")
    def still_frozen(_: object, record: Any, __: object) -> None:
        # Another user may be able to write. The pool answers this by connecting afresh.
        if record.info["frozen"] and (was_written(file, record.info) or has_side_file(file)):
            raise DisconnectionError

    return engine


def checkpoint(engine: Engine, writer: sqlite3.Connection) -> None:
    """Copy the write-ahead log into the file, while `writer` holds the write lock and writes nothing.

    Up to SQLite 3.51.2, a checkpoint that starts while another connection resets the log corrupts the file
    (https://sqlite.org/wal.html#walresetbug). Only the holder of the write lock can reset it. A connection cannot
    checkpoint inside its own transaction, so a second one does. Mode FULL is no substitute: when it cannot get the
    lock, it goes on without it. The checkpoint at the last close is safe, for SQLite then locks the whole file.
    """
    writer.execute("BEGIN IMMEDIATE")
    try:
        with closing(engine.raw_connection()) as other, closing(other.cursor()) as cursor:
            cursor.execute("PRAGMA wal_checkpoint(PASSIVE)")
    finally:
        writer.rollback()


def is_read_only(file: Path) -> bool:
    return file.is_file() and not (os.access(file, os.W_OK) and os.access(file.resolve().parent, os.W_OK))


def side_file(file: Path, kind: str) -> Path:
    """Return a -wal or journal file's path, beside a link's target. Unlike `resolve`, `realpath` takes a loop."""
    return Path(f"{os.path.realpath(file)}-{kind}")


def has_side_file(file: Path) -> bool:
    """Whether a log beside the file may hold what the file lacks."""
    states = (_state(side_file(file, kind)) for kind in ("wal", "journal"))
    return any(state and state[0] for state in states)


def was_written(file: Path, info: dict[Any, Any]) -> bool:
    """Whether a connection that takes no locks has had its file changed under it."""
    return bool(info.get("frozen")) and info["frozen"] != _state(file)


def _state(file: Path) -> tuple[int, int] | None:
    try:
        found = file.stat()
    except OSError:
        return None
    return found.st_size, found.st_mtime_ns
