"""The last checkpoint signed under each key's name. It is kept outside the ledger, so that no restore takes it back."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ledger.audit.signatures import Checkpoint, Signer
from ledger.core import clock
from ledger.core.errors import Unavailable

_WAIT_SECONDS = 120
_TABLES = (
    "last_checkpoints (origin TEXT PRIMARY KEY, size INTEGER NOT NULL, root BLOB NOT NULL)",
    "made (origin TEXT PRIMARY KEY, moment TEXT NOT NULL)",
    "unchecked (origin TEXT PRIMARY KEY)",
)


def _last(connection: sqlite3.Connection, origin: str) -> Checkpoint | None:
    row = connection.execute("SELECT size, root FROM last_checkpoints WHERE origin = ?", [origin]).fetchone()
    return Checkpoint(origin, *row) if row else None


class SigningRecord:
    def __init__(self, paths: list[Path], connection: sqlite3.Connection, origin: str) -> None:
        self._connection, self._origin = connection, origin
        found = {paths[0]: _last(connection, origin)} | {path: _last_in_file(path, origin) for path in paths[1:]}
        # The last checkpoint in each file, since the one to write changes with permissions and settings.
        self.last = {path: checkpoint for path, checkpoint in found.items() if checkpoint}

    def _row(self, select: str) -> Any:
        return self._connection.execute(f"{select} WHERE origin = ?", [self._origin]).fetchone()

    def may_lack_checkpoints(self, restored: str | None) -> bool:
        """Return whether the key may have signed more than is recorded. Once so, it stays so until `set_checked`."""
        if self._row("SELECT 1 FROM unchecked"):
            return True
        made = self._row("SELECT moment FROM made")
        return not self.last and restored is not None and not (made and made[0] > restored)

    def set_checked(self, passed: bool) -> None:
        change = "DELETE FROM unchecked WHERE origin = ?" if passed else "REPLACE INTO unchecked VALUES (?)"
        self._connection.execute(change, [self._origin])

    def note_key_created(self) -> None:
        """Record when the key was made, since one made after a restore cannot have signed what was lost."""
        self._connection.execute("INSERT OR IGNORE INTO made VALUES (?, ?)", [self._origin, clock.stamp(clock.now())])

    def save(self, checkpoint: Checkpoint) -> None:
        self._connection.execute("REPLACE INTO last_checkpoints VALUES (?, ?, ?)", checkpoint)


def _record_paths(signer: Signer) -> list[Path]:
    """List every file that may hold the key's record. The first is the one to write."""
    beside = signer.path.with_name("cdp-signed.db")
    own = Path(os.environ.get("XDG_STATE_HOME") or "~/.local/state", "cdp-ledger", beside.name)
    # A service's user may have no home.
    with suppress(RuntimeError):
        own = own.expanduser()
    if named := os.environ.get("CDP_SIGNED"):
        paths = [Path(named), beside, own]
    elif os.access(beside.parent, os.W_OK) and (os.access(beside, os.W_OK) or not beside.exists()):
        paths = [beside, own]
    else:
        # Keys are often mounted read-only, and must still sign.
        paths = [own, beside]
        with suppress(OSError):
            own.parent.mkdir(parents=True, exist_ok=True)
    return list(dict.fromkeys(path.absolute() for path in paths))


def _last_in_file(path: Path, origin: str) -> Checkpoint | None:
    """Read another file's last checkpoint. It may be unreadable, which is why a different file was named."""
    with suppress(sqlite3.Error), closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", uri=True)) as connection:
        return _last(connection, origin)
    return None


@contextmanager
def lock_signing_record(signer: Signer) -> Iterator[SigningRecord]:
    """Open a key's record, for one signer at a time. SQLite gives a lock and an atomic write on every system."""
    paths = _record_paths(signer)
    path = paths[0]
    try:
        with closing(sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)) as connection:
            # Ours has no write-ahead log, but a file that the user names may. See `store.sqlite.checkpoint`.
            connection.execute("PRAGMA wal_autocheckpoint = 0")
            connection.execute("BEGIN IMMEDIATE")
            for table in _TABLES:
                connection.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            yield SigningRecord(paths, connection, signer.verifier.name)
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        template = "nothing was signed: the key's last checkpoint cannot be kept in {path} ({error})"
        remedy = "; repair that file or its folder, or set CDP_SIGNED to a lasting file that can be written"
        raise Unavailable.of("signing-record-unwritable", template, remedy=remedy, path=path, error=error) from None
