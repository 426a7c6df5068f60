"""The last checkpoint signed under each key's name. It is kept outside the ledger, so that no restore takes it back."""

import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from ledger.audit.notes import Checkpoint, Signer
from ledger.errors import Unavailable

_WAIT_SECONDS = 120


class Signed:
    def __init__(self, path: Path, connection: sqlite3.Connection, origin: str) -> None:
        self.path, self._connection = path, connection
        row = connection.execute("SELECT size, root FROM last_checkpoints WHERE origin = ?", [origin]).fetchone()
        self.last = Checkpoint(origin, *row) if row else None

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
            connection.execute(
                "CREATE TABLE IF NOT EXISTS last_checkpoints "
                "(origin TEXT PRIMARY KEY, size INTEGER NOT NULL, root BLOB NOT NULL)"
            )
            yield Signed(path, connection, signer.verifier.name)
            connection.execute("COMMIT")
    except sqlite3.Error as error:
        raise Unavailable(
            f"nothing was signed: the key's last checkpoint cannot be kept in {path} ({error}); "
            "repair that file or its folder, or set CDP_SIGNED to a lasting file that can be written"
        ) from None
