"""Folders, zips and gzipped files, opened out."""

import gzip
import re
import shutil
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from commands.intake.reading.sheets import MOST_BYTES, Upload
from commands.intake.reading.workbooks import ZIP_FAULTS, parts_of
from ledger.core.errors import Invalid

MOST_FILES, MOST_NESTING = 5_000, 6
# What operating systems and open spreadsheets leave beside a user's files.
_LITTER = re.compile(
    r"(^|/)(__MACOSX(/|$)|(\.DS_Store|Thumbs\.db|desktop\.ini|\.directory|Icon\r|(\._|~\$|\.~lock\.)[^/]*)$)", re.I
)


def _is_archive(path: Path) -> bool:
    """Workbooks and other office documents are zips too."""
    with path.open("rb") as file:
        if file.read(4) not in (b"PK\3\4", b"PK\5\6"):
            return False
    with zipfile.ZipFile(path) as archive:
        return not parts_of(archive).keys() & {"[content_types].xml", "xl/workbook.xml", "mimetype"}


class _Opener:
    """The limits hold for all that one import opens out."""

    def __init__(self, scratch: Path) -> None:
        self.scratch, self.files, self.size = scratch, 0, 0

    def _count(self, within: Upload, size: int = 0, files: int = 1) -> None:
        self.files, self.size = self.files + files, self.size + size
        if self.files > MOST_FILES or self.size > MOST_BYTES:
            limit = f"{MOST_FILES:,} files" if self.files > MOST_FILES else f"{MOST_BYTES:,} bytes unzipped"
            raise Invalid(f"{within.name} takes the import over the limit of {limit}; import it in parts")

    def _in_folder(self, folder: Upload) -> Iterator[Upload]:
        for path in sorted(folder.path.iterdir()):
            if not _LITTER.search(path.name):
                self._count(folder)
                name = f"{folder.name.rstrip('/')}/{path.name}"
                if not (path.is_file() or path.is_dir()):
                    raise Invalid(f"{name} is a broken link or not an ordinary file; move it out of the folder")
                yield Upload(path, name)

    def _in_zip(self, upload: Upload) -> Iterator[Upload]:
        with zipfile.ZipFile(upload.path) as archive:
            for member in sorted(archive.infolist(), key=lambda one: one.filename):
                name = member.filename.replace("\\", "/")
                if name.endswith("/") or _LITTER.search(name):
                    continue
                if member.flag_bits & 1:
                    raise Invalid(f"{upload.name} is password-protected; unzip it, and give the folder")
                self._count(upload, member.file_size)
                # Numbered, so that a member's name never decides where it is written.
                path = self.scratch / str(self.files)
                with archive.open(member) as source, path.open("wb") as target:
                    shutil.copyfileobj(source, target)
                yield Upload(path, f"{upload.name}/{name}")

    def _gunzipped(self, upload: Upload) -> Upload:
        if upload.path.is_dir():
            return upload
        with upload.path.open("rb") as file:
            if file.read(2) != b"\x1f\x8b":
                return upload
        self._count(upload)
        path = self.scratch / str(self.files)
        try:
            with gzip.open(upload.path) as source, path.open("wb") as target:
                while block := source.read(2**20):
                    self._count(upload, target.write(block), files=0)
        except (gzip.BadGzipFile, EOFError, zlib.error) as error:
            raise Invalid(f"{upload.name} is compressed, and damaged or cut short ({error}); fetch it again") from None
        return Upload(path, upload.name)

    def opened(self, upload: Upload, depth: int = 0) -> list[Upload]:
        upload = self._gunzipped(upload)
        try:
            if not (upload.path.is_dir() or _is_archive(upload.path)):
                return [upload]
            if depth == MOST_NESTING:
                raise Invalid(f"{upload.name} is nested over the limit of {MOST_NESTING} folders and zips; move it up")
            held = list(self._in_folder(upload) if upload.path.is_dir() else self._in_zip(upload))
        except ZIP_FAULTS as error:
            raise Invalid(f"{upload.name} is damaged or cut short ({error}); save or unzip it again") from None
        files = [file for one in held for file in self.opened(one, depth + 1)]
        if not files and not depth:
            raise Invalid(f"{upload.name} holds no files; give CSV files or workbooks")
        return files


@contextmanager
def expanded(uploads: Iterable[Upload]) -> Iterator[list[Upload]]:
    """Each folder and zip gives way to its files, by name. Only litter is left out: the reader refuses the rest."""
    with TemporaryDirectory(prefix="cdp-") as scratch:
        opener = _Opener(Path(scratch))
        yield [file for upload in uploads for file in opener.opened(upload)]
