"""The last checkpoint signed under each key's name. It is kept outside the ledger, so that no restore takes it back."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from ledger import clock
from ledger.audit.notes import Checkpoint, Signer
from ledger.errors import Unavailable

_WAIT_SECONDS = 120
_TABLES = (
    "last_checkpoints (origin TEXT PRIMARY KEY, size INTEGER NOT NULL, root BLOB NOT NULL)",
    "made (origin TEXT PRIMARY KEY, moment TEXT NOT NULL)",
    "unchecked (origin TEXT PRIMARY KEY)",
)


class Signed:
    def __init__(self, path: Path, connection: sqlite3.Connection, origin: str) -> None:
        self.path, self._connection, self._origin = path, connection, origin
        row = self._row("SELECT size, root FROM last_checkpoints")
        self.last = Checkpoint(origin, *row) if row else None

    def _row(self, select: str) -> Any:
        return self._connection.execute(f"{select} WHERE origin = ?", [self._origin]).fetchone()

    def may_lack_checkpoints(self, restored: str | None) -> bool:
        """Of a ledger last restored at that moment. A record that began blind stays so until it is `checked`."""
        if self._row("SELECT 1 FROM unchecked"):
            return True
        made = self._row("SELECT moment FROM made")
        return self.last is None and restored is not None and not (made and made[0] > restored)

    def checked(self, passed: bool) -> None:
        change = "DELETE FROM unchecked WHERE origin = ?" if passed else "REPLACE INTO unchecked VALUES (?)"
        self._connection.execute(change, [self._origin])

    def note_made(self) -> None:
        """A key made since a restore cannot have signed what was lost."""
        self._connection.execute("INSERT OR IGNORE INTO made VALUES (?, ?)", [self._origin, clock.stamp(clock.now())])

    def keep(self, checkpoint: Checkpoint) -> None:
        if checkpoint != self.last:
            self._connection.execute("REPLACE INTO last_checkpoints VALUES (?, ?, ?)", checkpoint)


def _record_of(signer: Signer) -> Path:
    beside = signer.path.with_name("cdp-signed.db")
    if (named := os.environ.get("CDP_SIGNED")) or beside.exists() or os.access(beside.parent, os.W_OK):
        return Path(named or beside).absolute()
    # Keys are often mounted read-only, and must still sign.
    folder = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state", "cdp-ledger")
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder.absolute() / beside.name


@contextmanager
def turn_to_sign(signer: Signer) -> Iterator[Signed]:
    """One signer at a time. SQLite gives a lock and a whole write on every system."""
    path = _record_of(signer)
    try:
        with closing(sqlite3.connect(path, timeout=_WAIT_SECONDS, isolation_level=None)) as connection:
            connection.execute("BEGIN IMMEDIATE")
            for table in _TABLES:
                connection.execute(f"CREATE TABLE IF NOT EXISTS {table}")
            yield Signed(path, connection, signer.verifier.name)
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        raise Unavailable(
            f"nothing was signed: the key's last checkpoint cannot be kept in {path} ({error}); "
            "repair that file or its folder, or set CDP_SIGNED to a lasting file that can be written"
        ) from None
