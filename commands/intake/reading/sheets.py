"""A text file or a workbook as sheets of text cells, read a run of rows at a time."""

import codecs
import csv
import hashlib
import io
import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from commands.intake.reading import workbooks
from commands.intake.reading.runs import RUN_ROWS, Run, text_runs
from commands.intake.reading.text import known_encoding, marked_encoding, too_large
from commands.intake.reading.xlsx_marks import Marks
from ledger.core.errors import Invalid
from ledger.core.messages import Give, Message

MOST_BYTES = 2 * 2**30
MOST_LINE_BYTES = 2**20
HEADER_WITHIN = 100
_SEPARATORS, _RARE_SEPARATORS = ",\t;|", "^~: "
_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
    b"PAR1\x15": "a Parquet file",
    b"SQLite format": "a database",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}
# Billing portals save these under the name .xls, and a spreadsheet opens them.
_MARKUP = {
    r"<\?xml.*<(\w+:)?Workbook\b": "an XML Spreadsheet 2003 file",
    r"(?=<|MIME-Version:).*<(!doctype html|html|head|body|table|div|meta|style)\b": "a web page (HTML)",
    r"<\?xml": "XML",
}
_UNSEEN = (
    "is not an xlsx workbook, so error cells read as blank, 30% reads as 0.3, a format's currency is lost, and "
    "struck-through or hidden rows "
    "cannot be told from others; if it has any, save it as xlsx"
)

Progress = Callable[[int, int], None]


class Upload(NamedTuple):
    """Where a file's bytes are, and what its user calls it."""

    path: Path
    name: str


@dataclass(frozen=True, eq=False)
class Sheet:
    """A text file, or one sheet of a workbook, which has a `name` and no `separator`.

    `place` names it in a message, and `runs` reads it from the top.
    """

    file: str
    place: str
    sha256: str
    separator: str
    runs: Callable[[], Iterator[Run]]
    note: str = ""
    name: str = ""
    hidden: bool = False
    hidden_rows: frozenset[int] = frozenset()
    struck_rows: frozenset[int] = frozenset()

    def at(self, line: int) -> str:
        return f"{self.place}, {'line' if self.separator else 'row'} {line}"


def _scan(upload: Upload) -> tuple[str, bool]:
    """Return a file's hash and whether it is UTF-8, refusing a line that is too long."""
    digest, decoder, is_utf8 = hashlib.sha256(), codecs.getincrementaldecoder("utf-8")(), True
    with upload.path.open("rb") as file:
        while block := file.read(MOST_LINE_BYTES):
            if len(block) == MOST_LINE_BYTES and b"\n" not in block and b"\r" not in block:
                raise Invalid(f"{upload.name} has a line over the limit of {MOST_LINE_BYTES:,} bytes; give a table")
            digest.update(block)
            try:
                decoder.decode(block)
            except UnicodeDecodeError:
                is_utf8 = False
    return digest.hexdigest(), is_utf8 and not decoder.getstate()[0]


def _separator(start: str, header_score: Callable[[Sequence[str]], int]) -> str:
    """Return the separator that the file states, or else the one under which a header reads best."""
    if stated := re.match(r'"?sep=(.)"?[\r\n]', start):
        return stated[1]

    def score(separator: str) -> tuple[int, int]:
        lines = islice(io.StringIO(start, newline=None), HEADER_WITHIN)
        rows = [next(csv.reader([line], delimiter=separator, skipinitialspace=True), []) for line in lines]
        widths = Counter(len(row) for row in rows if len(row) > 1)
        return max(map(header_score, rows), default=0), max((n * width for width, n in widths.items()), default=0)

    usual = max(_SEPARATORS, key=score)
    # Ordinary text is full of the rare ones, so they must earn their place with a header.
    return usual if score(usual)[0] > 2 else next((rare for rare in _RARE_SEPARATORS if score(rare)[0] > 3), usual)


def _text_runs(upload: Upload, encoding: str, separator: str, progress: Progress | None) -> Iterator[Run]:
    size = upload.path.stat().st_size
    # Windows-1252 lacks five bytes that other code pages use, and a stray one in a note is no reason to refuse.
    errors = "replace" if encoding == "cp1252" else "strict"
    with upload.path.open("rb") as raw, io.TextIOWrapper(raw, encoding, errors, newline="") as file:
        try:
            for run in text_runs(file, separator, upload.name):
                yield run
                if progress:
                    progress(raw.tell(), size)
        except UnicodeError:
            template, remedy = "{file} is not {encoding} text", "; save it as UTF-8, or {give}"
            values = {"file": upload.name, "encoding": encoding, "give": Give("encoding")}
            raise Invalid.of("wrong-encoding", template, None, remedy, **values) from None


def _worksheet_runs(path: Path, sheet: workbooks.Worksheet, place: str, progress: Progress | None) -> Iterator[Run]:
    rows, height = workbooks.rows_of(path, sheet, place)
    first = 1
    while run := list(islice(rows, RUN_ROWS)):
        yield Run(range(first, first + len(run)), run)
        first += len(run)
        if progress:
            progress(first, height)


def _worksheets(upload: Upload, progress: Progress | None) -> Iterator[Sheet]:
    found = workbooks.worksheets(upload.path, upload.name)
    with upload.path.open("rb") as file:
        digest = hashlib.file_digest(file, "sha256").hexdigest()
    for sheet in found:
        is_alone = not sheet.hidden and sum(not other.hidden for other in found) == 1
        place = upload.name if is_alone else f"{upload.name}, sheet {sheet.name}"
        runs = partial(_worksheet_runs, upload.path, sheet, place, progress)
        note, marks = ("", sheet.marks) if sheet.marks else (f"{upload.name} {_UNSEEN}", Marks())
        hidden_rows, struck_rows = frozenset(marks.hidden_rows), frozenset(marks.struck_rows)
        yield Sheet(upload.name, place, digest, "", runs, note, sheet.name, sheet.hidden, hidden_rows, struck_rows)


def open_sheets(
    upload: Upload,
    header_score: Callable[[Sequence[str]], int],
    encoding: str | None = None,
    progress: Progress | None = None,
) -> list[Sheet]:
    """Open a file as sheets, telling its kind from its bytes and not from its name."""
    if upload.path.stat().st_size > MOST_BYTES:
        raise too_large(upload.name, MOST_BYTES)
    with upload.path.open("rb") as file:
        start = file.read(2**16)
    if start.startswith((workbooks.ZIP, workbooks.OLD_OFFICE)):
        return list(_worksheets(upload, progress))
    marked = marked_encoding(start)
    top = start.decode(marked or "utf-8", errors="replace").lstrip()
    if markup := next((kind for sign, kind in _MARKUP.items() if re.match(sign, top, re.I | re.S)), None):
        raise Invalid(f"{upload.name} is {markup}; open it in a spreadsheet, and save it as xlsx or CSV")
    kind = next((kind for magic, kind in _NOT_TABLES.items() if start.startswith(magic)), None)
    if kind or not start.strip() or (not marked and not encoding and b"\0" in start.rstrip(b"\0")):
        kind = kind or ("not text, for it holds NUL bytes" if start.strip() else "empty")
        raise Invalid(f"{upload.name} is {kind}; give a CSV or xlsx file")
    digest, is_utf8 = _scan(upload)
    used = marked or known_encoding(encoding or ("utf-8" if is_utf8 else "cp1252"))
    guessed = not (marked or encoding or is_utf8)
    template, remedy = "{file} is not UTF-8, and was read as Windows-1252", "; {give} for another"
    note = Message("encoding-guessed", template, remedy, file=upload.name, give=Give("encoding")) if guessed else ""
    separator = _separator(start.decode(used, errors="replace").replace("\0", ""), header_score)
    runs = partial(_text_runs, upload, used, separator, progress)
    return [Sheet(upload.name, upload.name, digest, separator, runs, note)]
