"""Uploaded files, held between the steps of a page. They are on disk, so that any worker process can go on."""

import json
import os
import re
import secrets
import shutil
import stat
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

from starlette.datastructures import UploadFile

from commands.intake.reading.sheets import Upload
from ledger.core.errors import NotFound, Unavailable

MOST_SECONDS = 3600
MOST_A_SESSION = 4
MOST_BYTES = 2**30
_NAMES = "names.json"


def _root() -> Path:
    """Others can write to the temporary folder, so ours is used only if it is ours alone."""
    user = os.getuid() if hasattr(os, "getuid") else None
    root = Path(tempfile.gettempdir(), f"cdp-uploads-{user}")
    root.mkdir(mode=0o700, exist_ok=True)
    found = root.lstat()
    if not stat.S_ISDIR(found.st_mode) or (user is not None and (found.st_uid != user or found.st_mode & 0o077)):
        raise Unavailable(f"{root} is not this service's private folder; have it removed, or TMPDIR set to another")
    return root


def _owner(session: str) -> str:
    return sha256(f"held {session}".encode()).hexdigest()[:32]


def _sweep() -> dict[Path, int]:
    """Removes what is too old, and gives the rest with their sizes, oldest first."""
    left = []
    for folder in _root().iterdir():
        # Another worker may be removing it.
        with suppress(FileNotFoundError):
            if time.time() - (made := folder.stat().st_mtime) >= MOST_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
            else:
                left.append((made, folder, sum(one.stat().st_size for one in folder.iterdir())))
    return {folder: size for _, folder, size in sorted(left)}


def hold(session: str, files: Sequence[UploadFile]) -> str:
    """Gives the key that finds them again, in this session only. A session's oldest upload gives way."""
    sizes, owner, key = _sweep(), _owner(session), secrets.token_hex(16)
    for old in [one for one in sizes if one.name.startswith(owner)][::-1][MOST_A_SESSION - 1 :]:
        shutil.rmtree(old, ignore_errors=True)
        del sizes[old]
    if sum(sizes.values()) + sum(one.size or 0 for one in files) > MOST_BYTES:
        raise Unavailable("too many uploads are waiting to be recorded; try again within the hour")
    folder = _root() / f"{owner}-{key}"
    try:
        folder.mkdir(mode=0o700)
        # Under names of our own: the sender's name for a file is only ever a label.
        for number, file in enumerate(files):
            with (folder / str(number)).open("wb") as copy:
                shutil.copyfileobj(file.file, copy)
        (folder / _NAMES).write_text(json.dumps([one.filename for one in files]), "ascii")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        raise Unavailable(f"the files could not be held ({error.strerror}); try again later") from None
    return key


def held(session: str, key: str) -> list[Upload]:
    _sweep()
    if re.fullmatch("[0-9a-f]{32}", key):
        folder = _root() / f"{_owner(session)}-{key}"
        with suppress(FileNotFoundError):
            names = json.loads((folder / _NAMES).read_text("ascii"))
            return [Upload(folder / str(number), name) for number, name in enumerate(names)]
    raise NotFound(
        "those files are no longer held: they were recorded already, or have waited over an hour, or you have signed "
        "in again. Choose them again; a month or rate that is recorded already is not recorded twice"
    )


def release(uploads: Sequence[Upload]) -> None:
    shutil.rmtree(uploads[0].path.parent, ignore_errors=True)
