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
from commands.web.uploads import copy_uploads
from ledger.core.errors import NotFound, Unavailable

MOST_SECONDS = 3600
MOST_A_SESSION = 4
MOST_BYTES = 2**30
_NAMES = "names.json"


def _root() -> Path:
    """Return the uploads folder, checking that it is private: others can write to the temporary folder."""
    user = os.getuid() if hasattr(os, "getuid") else None
    root = Path(tempfile.gettempdir(), f"cdp-uploads-{user}")
    root.mkdir(mode=0o700, exist_ok=True)
    found = root.lstat()
    if not stat.S_ISDIR(found.st_mode) or (user is not None and (found.st_uid != user or found.st_mode & 0o077)):
        template, remedy = "{path} is not this service's private folder", "; have it removed, or TMPDIR set to another"
        raise Unavailable.of("upload-folder-not-private", template, remedy=remedy, path=root)
    return root


def _owner(session: str) -> str:
    return sha256(f"held {session}".encode()).hexdigest()[:32]


def _sweep() -> dict[Path, int]:
    """Remove expired uploads, and return the rest with their sizes, oldest first."""
    left = []
    for folder in _root().iterdir():
        # Another worker may be removing it.
        with suppress(FileNotFoundError):
            if time.time() - (made := folder.stat().st_mtime) >= MOST_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
            else:
                left.append((made, folder, sum(file.stat().st_size for file in folder.iterdir())))
    return {folder: size for _, folder, size in sorted(left)}


def save(session: str, files: Sequence[UploadFile]) -> str:
    """Save the files, and return the key that loads them in this session only. A session's oldest upload gives way."""
    sizes, owner, key = _sweep(), _owner(session), secrets.token_hex(16)
    for old in [folder for folder in sizes if folder.name.startswith(owner)][::-1][MOST_A_SESSION - 1 :]:
        shutil.rmtree(old, ignore_errors=True)
        del sizes[old]
    if sum(sizes.values()) + sum(file.size or 0 for file in files) > MOST_BYTES:
        remedy = "; try again within the hour"
        raise Unavailable.of("too-many-uploads", "too many uploads are waiting to be recorded", remedy=remedy)
    folder = _root() / f"{owner}-{key}"
    try:
        folder.mkdir(mode=0o700)
        copy_uploads(files, folder)
        (folder / _NAMES).write_text(json.dumps([file.filename for file in files]), "ascii")
    except OSError as error:
        shutil.rmtree(folder, ignore_errors=True)
        template, remedy = "the files could not be held ({cause})", "; try again later"
        raise Unavailable.of("upload-not-saved", template, remedy=remedy, cause=error.strerror) from None
    return key


def load(session: str, key: str) -> list[Upload]:
    _sweep()
    if re.fullmatch("[0-9a-f]{32}", key):
        folder = _root() / f"{_owner(session)}-{key}"
        with suppress(FileNotFoundError):
            names = json.loads((folder / _NAMES).read_text("ascii"))
            return [Upload(folder / str(number), name) for number, name in enumerate(names)]
    why = "they were recorded already, or have waited over an hour, or you have signed in again"
    remedy = ". Choose them again; a month or rate that is recorded already is not recorded twice"
    raise NotFound.of("upload-expired", "those files are no longer held: " + why, remedy=remedy)


def delete(uploads: Sequence[Upload]) -> None:
    shutil.rmtree(uploads[0].path.parent, ignore_errors=True)
