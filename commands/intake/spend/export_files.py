"""Opening a file in a known layout: finding its header and the roles of its columns, and reading its rows."""

import codecs
import csv
import gzip
import hashlib
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from functools import partial
from itertools import dropwhile, islice
from typing import Literal

from commands.intake.reading.folders import PARQUET, is_gzip, start_of, unpacked
from commands.intake.reading.runs import Run, text_runs
from commands.intake.reading.sheets import HEADER_WITHIN, Sheet, Upload
from commands.intake.reading.text import known_encoding, marked_encoding
from commands.intake.spend.layout import Layout, layout_of
from commands.intake.values.dates import read_date
from commands.intake.values.vocabulary import squash
from ledger.core.errors import Invalid
from ledger.core.messages import one_of

Rows = Iterator[tuple[int, list[str]]]
_WIDE_ROLES = ["cost", "period_start", "category", "currency", "grouped_by"]


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


@dataclass(eq=False)
class Export:
    """One table in a known layout. `rows` reads what is below its header, with line numbers.

    DuckDB reads a "csv" or "parquet" `form` as it stands, and a copy of any "other". `titles` has the roles that the
    lines above the header give, and `text` the rest of those lines, with their places.
    """

    upload: Upload
    place: str
    layout: Layout
    header: list[str]
    rows: Callable[[], Rows]
    form: Literal["csv", "parquet", "other"] = "other"
    row_noun: str = "line"
    titles: dict[str, str] = field(default_factory=dict)
    text: list[tuple[str, str]] = field(default_factory=list)

    def at(self, line: int) -> str:
        return f"{self.place}, {self.row_noun} {line}"

    def column_named(self, name: str) -> int | None:
        return next((index for index, header in enumerate(self.header) if squash(header) == squash(name)), None)

    def column(self, role: str) -> int | None:
        """Return the index of the column that has a role, if one has."""
        found = map(self.column_named, [role] if self.layout.wide else self.layout.columns.get(role, ()))
        return next((index for index in found if index is not None), None)

    def label(self, role: str) -> str:
        """Return what the file calls a role, or would call it."""
        index = self.column(role)
        names = self.layout.columns.get(role) or self.layout.titles.get(role) or [role]
        return names[0] if index is None else self.header[index]

    def roles(self) -> dict[str, int]:
        found = {role: self.column(role) for role in (_WIDE_ROLES if self.layout.wide else self.layout.columns)}
        return {role: index for role, index in found.items() if index is not None}

    def check_columns(self) -> None:
        names, roles = list(map(squash, self.header)), self.roles()
        missing = [role for role in self.layout.required if role not in roles and role not in self.titles]
        doubled = [
            role for role, index in roles.items() if role in self.layout.required and names.count(names[index]) > 1
        ]
        if missing or doubled:
            wrong = one_of(map(self.label, missing + doubled))
            raise Invalid(f"{self.place} is a {self.layout.name} cost export, and needs one column each for {wrong}")


def _numbered(runs: Iterable[Run]) -> Rows:
    return (pair for run in runs for pair in run.numbered())


def _text_rows(upload: Upload, encoding: str, separator: str) -> Rows:
    errors = "windows-1252" if encoding.startswith(("utf-8", "cp1252")) else "strict"
    with unpacked(upload) as raw, io.TextIOWrapper(raw, encoding, errors, newline="") as file:
        try:
            yield from _numbered(text_runs(file, separator, upload.name))
        except UnicodeError:
            raise Invalid(f"{upload.name} is not {encoding} text; save it as UTF-8") from None


def _separator(text: str) -> str | None:
    """Return the separator under which one of the first lines is a known layout's header."""
    lines = list(islice(io.StringIO(text.replace("\0", ""), newline=None), HEADER_WITHIN))
    for separator in ",\t;|^~":
        rows = (next(csv.reader([line[:100_000]], delimiter=separator)) for line in lines if separator in line)
        if any(map(layout_of, rows)):
            return separator
    return None


def is_streamed(start: bytes) -> bool:
    """Return whether a file that starts so is read as a stream, and so may be of any size."""
    return start.startswith(PARQUET) or bool(_separator(start.decode(marked_encoding(start) or "utf-8", "replace")))


def _name_and_currency(label: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*)\(([^()]*)\)", label.strip())
    return (found[1].strip(), found[2]) if found else (label.strip(), "")


def _cells_as_rows(header: list[str], rows: Callable[[], Rows], totals: Iterable[str], place: str) -> Rows:
    """Read a wide table as a row for each cell that is not blank."""
    for line, row in ((line, row) for line, row in rows() if any(row)):
        if any(row[len(header) :]) or len(row) < len(header):
            raise Invalid(f"{place}, line {line}: it has {len(row)} cells under {len(header)} headers; export again")
        for above, cell in zip(header[1:], row[1:], strict=False):
            edges = [_name_and_currency(row[0]), _name_and_currency(above)]
            labels = [label.lower() for label in (row[0], above, edges[0][0], edges[1][0])]
            if cell.strip() and not any(fnmatchcase(label, total.lower()) for label in labels for total in totals):
                # A name may look like a date, as an account's number can.
                (day, unit), (name, currency) = sorted(edges, key=lambda edge: (not read_date(edge[0]), bool(edge[1])))
                yield line, [cell, day, name, currency or unit, header[0]]


def _from_rows(upload: Upload, place: str, read: Callable[[], Rows], row_noun: str) -> Export | None:
    top = [(line, [cell.strip() for cell in row]) for line, row in islice(read(), HEADER_WITHIN)]
    found = next(((line, row, layout) for line, row in top if (layout := layout_of(row))), None)
    if not found:
        return None
    header_line, header, layout = found

    def below() -> Rows:
        return dropwhile(lambda pair: pair[0] <= header_line, read())

    export = Export(upload, place, layout, header, below, row_noun=row_noun)
    if layout.wide:
        export.header, export.rows = _WIDE_ROLES, partial(_cells_as_rows, header, below, layout.wide.totals, place)
    if currency := _name_and_currency(export.label("cost"))[1]:
        export.titles["currency"] = currency
    roles = {squash(label): role for role, labels in layout.titles.items() for label in labels}
    for line, cells in ((line, list(filter(None, row))) for line, row in top if line < header_line and any(row)):
        if len(cells) > 1 and squash(cells[0]) in roles:
            export.titles[roles[squash(cells[0])]] = cells[1]
        elif not cells[0].startswith("sep="):
            export.text.append((export.at(line), ", ".join(cells)))
    return export


def text_export(upload: Upload, encoding: str | None) -> Export | None:
    """Open separated text, gzipped or not, if it is in a known layout."""
    start = start_of(upload)
    encoding = marked_encoding(start) or known_encoding(encoding or "utf-8")
    text = start.decode(encoding, "replace")
    if not (separator := _separator(text)):
        return None
    export = _from_rows(upload, upload.name, partial(_text_rows, upload, encoding, separator), "line")
    is_plain = encoding.startswith("utf-8") and separator == "," and layout_of(text.partition("\n")[0].split(","))
    if export and is_plain and not export.layout.wide:
        export.form = "csv"
    return export


def sheet_export(upload: Upload, sheet: Sheet) -> Export | None:
    """Open a worksheet, if it is in a known layout."""
    export = _from_rows(upload, sheet.place, lambda: _numbered(sheet.runs()), "row")
    if export and (sheet.hidden or sheet.hidden_rows or sheet.struck_rows):
        raise Invalid(
            f"{sheet.place} is a {export.layout.name} cost export with hidden rows or struck-through ones; "
            "restore them, or delete them"
        )
    return export


def write_copy(export: Export, target: str, fault: Callable[[str, str], None]) -> None:
    """Write a table as gzipped, regular CSV, without its blank rows, repeated headers and thousands separators."""
    width, cost = len(export.header), export.roles()["cost"]
    with gzip.open(target, "wt", compresslevel=1, encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        writer.writerow(range(width))
        for line, row in export.rows():
            if not any(row) or row == export.header:
                continue
            if len(row) == width:
                writer.writerow([*row[:cost], without_commas(row[cost]), *row[cost + 1 :]])
            else:
                fault(export.at(line), f"it has {len(row)} cells under {width} headers; export again")


def without_commas(cost: str) -> str:
    """Drop thousands separators where a decimal point shows that they are such."""
    return cost.replace(",", "") if "," in cost and re.fullmatch(r"-?\d{1,3}(,\d{3})+\.\d+", cost) else cost


def digests(upload: Upload) -> tuple[str, str]:
    """Return the SHA-256 of a file, and of what it holds. Unpacking it checks gzip's checksum, as DuckDB does not."""
    with upload.path.open("rb") as file:
        delivered = hashlib.file_digest(file, "sha256").hexdigest()
    if not is_gzip(upload.path):
        return delivered, delivered
    with unpacked(upload) as content:
        return delivered, hashlib.file_digest(content, "sha256").hexdigest()
