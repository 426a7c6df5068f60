"""Opening folders, zips and gzipped files into the files that they hold."""

import gzip
import io
import re
import shutil
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from commands.intake.reading.sheets import MOST_BYTES, Upload
from commands.intake.reading.workbooks import ZIP_FAULTS, parts_of
from ledger.core.errors import Invalid

MOST_FILES, MOST_NESTING = 5_000, 10
PARQUET, _GZIP = b"PAR1", b"\x1f\x8b"
_START_BYTES = 2**17
# What operating systems and open spreadsheets leave beside a user's files.
_LITTER = re.compile(
    r"(^|/)(__MACOSX(/|$)|(\.DS_Store|Thumbs\.db|desktop\.ini|\.directory|Icon\r|(\._|~\$|\.~lock\.)[^/]*)$)", re.I
)


def is_gzip(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(2) == _GZIP


@contextmanager
def unpacked(upload: Upload) -> Iterator[gzip.GzipFile | io.BufferedReader]:
    """Open a file's bytes, through gzip if it is compressed."""
    try:
        with gzip.open(upload.path) if is_gzip(upload.path) else upload.path.open("rb") as file:
            yield file
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise Invalid(f"{upload.name} is compressed, and damaged or cut short ({error}); fetch it again") from None


def start_of(upload: Upload) -> bytes:
    """Return enough of a file's first bytes to hold its header."""
    with unpacked(upload) as file:
        return file.read(_START_BYTES)


def _is_archive(path: Path) -> bool:
    """Return whether a file is a zip of files. Workbooks and other office documents are zips too."""
    with path.open("rb") as file:
        if file.read(4) not in (b"PK\3\4", b"PK\5\6"):
            return False
    with zipfile.ZipFile(path) as archive:
        return not parts_of(archive).keys() & {"[content_types].xml", "xl/workbook.xml", "mimetype"}


class _Opener:
    """Opens all the files of one import, and holds them together to the limits."""

    def __init__(self, scratch: Path, is_streamed: Callable[[bytes], bool]) -> None:
        self.scratch, self.is_streamed, self.files, self.size = scratch, is_streamed, 0, 0

    def _count(self, within: Upload, size: int = 0, files: int = 1) -> None:
        self.files, self.size = self.files + files, self.size + size
        if self.files > MOST_FILES or self.size > MOST_BYTES:
            limit = f"{MOST_FILES:,} files" if self.files > MOST_FILES else f"{MOST_BYTES:,} bytes unzipped"
            raise Invalid(f"{within.name} takes the import over the limit of {limit}; give fewer months at a time")

    def _in_folder(self, folder: Upload) -> Iterator[Upload]:
        for path in sorted(folder.path.iterdir()):
            if not _LITTER.search(path.name):
                self._count(folder)
                name = f"{folder.name.rstrip('/')}/{path.name}"
                if not (path.is_file() or path.is_dir()):
                    raise Invalid(f"{name} is a broken link or not an ordinary file; move it out of the folder")
                yield Upload(path, name)

    def _has_no_limit(self, start: bytes) -> bool:
        with suppress(zlib.error):
            start = zlib.decompressobj(31).decompress(start, _START_BYTES) if start.startswith(_GZIP) else start
        return self.is_streamed(start)

    def _in_zip(self, upload: Upload) -> Iterator[Upload]:
        with zipfile.ZipFile(upload.path) as archive:
            for member in sorted(archive.infolist(), key=lambda member: member.filename):
                name = member.filename.replace("\\", "/")
                if name.endswith("/") or _LITTER.search(name):
                    continue
                if member.flag_bits & 1:
                    raise Invalid(f"{upload.name} is password-protected; unzip it, and give the folder")
                with archive.open(member) as source:
                    start = source.read(_START_BYTES)
                    self._count(upload, 0 if self._has_no_limit(start) else member.file_size)
                    if member.file_size > shutil.disk_usage(self.scratch).free // 2:
                        raise Invalid(
                            f"{upload.name}/{name} would take over half the free space for temporary files; "
                            "unzip it and give the folder, or set TMPDIR to a larger disk"
                        )
                    # Numbered, so that a member's name never decides where it is written.
                    path = self.scratch / str(self.files)
                    with path.open("wb") as target:
                        target.write(start)
                        shutil.copyfileobj(source, target)
                yield Upload(path, f"{upload.name}/{name}")

    def _gunzipped(self, upload: Upload) -> Upload:
        if upload.path.is_dir() or not is_gzip(upload.path):
            return upload
        start = start_of(upload)
        if self.is_streamed(start) and not start.startswith(PARQUET):
            return upload
        self._count(upload)
        path = self.scratch / str(self.files)
        with unpacked(upload) as source, path.open("wb") as target:
            while block := source.read(2**20):
                self._count(upload, target.write(block), files=0)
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
        files = [file for member in held for file in self.opened(member, depth + 1)]
        if not files and not depth:
            raise Invalid(f"{upload.name} holds no files; give CSV files or workbooks")
        return files


@contextmanager
def expanded(
    uploads: Iterable[Upload], is_streamed: Callable[[bytes], bool] = lambda start: False
) -> Iterator[list[Upload]]:
    """Yield the files, with each folder and zip replaced by those in it. Only an operating system's litter is left out.

    A file whose first bytes `is_streamed` accepts may be of any size, and stays gzipped if it is.
    """
    with TemporaryDirectory(prefix="cdp-") as scratch:
        opener = _Opener(Path(scratch), is_streamed)
        yield [file for upload in uploads for file in opener.opened(upload)]
