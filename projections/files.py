"""Writing a file whole or not at all."""

import errno
import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


@contextmanager
def whole_file(path: Path) -> Iterator[IO[bytes]]:
    """The file takes its name only once all of it is written. A ledger or a key is never the one replaced."""
    if not path.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "No such folder", str(path.parent))
    if path.exists():
        if not path.is_file():
            raise FileExistsError(errno.EEXIST, "Not an ordinary file, so it is not replaced", str(path))
        if path.with_name(f"{path.name}-wal").exists() or _is_precious(path):
            raise FileExistsError(errno.EEXIST, "A ledger or a private key, so it is not replaced", str(path))
    with tempfile.TemporaryDirectory(dir=path.parent, prefix=".cdp-") as folder:
        draft = Path(folder, "draft")
        with draft.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)


def _is_precious(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(16).startswith((b"SQLite format 3", b"PRIVATE+KEY+"))
