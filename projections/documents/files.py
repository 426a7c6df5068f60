"""Writing a file whole or not at all."""

import errno
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO


@contextmanager
def atomic_write(path: Path) -> Iterator[IO[bytes]]:
    """Open a file that takes its name only once all of it is written. It never replaces a ledger or a key."""
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(path.parent))
    if path.exists():
        if not path.is_file():
            raise FileExistsError(errno.EEXIST, "Not an ordinary file, so it is not replaced", str(path))
        if path.with_name(f"{path.name}-wal").exists() or _is_ledger_or_key(path):
            raise FileExistsError(errno.EEXIST, "A ledger or a private key, so it is not replaced", str(path))
    # Not in a temporary folder: on Windows the file would keep that folder's owner-only permissions.
    draft = path.with_name(f".cdp-{os.urandom(8).hex()}")
    try:
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    except OSError as error:
        if error.filename == str(draft):
            raise OSError(error.errno, error.strerror, str(path)) from None
        raise
    finally:
        with suppress(OSError):
            draft.unlink()


def _is_ledger_or_key(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(16).startswith((b"SQLite format 3", b"PRIVATE+KEY+"))
