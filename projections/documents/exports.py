"""Tables as CSV or xlsx, and long lists as JSON. Users' text never becomes a formula."""

import codecs
import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from pathlib import Path
from typing import IO, Any, TypeVar

from ledger.core.errors import Invalid
from ledger.rules.worksheet import Table
from projections.documents.files import atomic_write

W = TypeVar("W")
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
# A spreadsheet's numbers hold this many digits. Longer figures go in as text, so that none is lost.
_SPREADSHEET_DIGITS = 15
_SPREADSHEET_ROWS = 1_048_575
DOLLARS_FORMAT = "$#,##0.00########;-$#,##0.00########"


def is_figure(cell: str, unit: str) -> bool:
    return unit != "text" and bool(_NUMBER.fullmatch(cell))


def _escaped(cell: str, unit: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) and not is_figure(cell, unit) else cell


def as_csv(tables: Sequence[Table]) -> bytes:
    """Write tables one after another, each under its title if there are several. The byte-order mark is for Excel."""
    text = io.StringIO()
    writer = csv.writer(text)
    for number, table in enumerate(tables):
        if len(tables) > 1:
            writer.writerows([[]] * bool(number) + [[_escaped(table.title, "text")]])
        writer.writerow(table.columns)
        writer.writerows(map(_escaped, row.cells, table.units) for row in table.rows)
    return text.getvalue().encode("utf-8-sig")


def new_workbook(file: IO[bytes], mode: str = "in_memory") -> Any:
    import xlsxwriter

    return xlsxwriter.Workbook(file, {mode: True, "strings_to_formulas": False, "strings_to_urls": False})


def _add_sheet(book: Any, name: str, table: Table, rows: Iterable[Sequence[str]]) -> Any:
    sheet, dollars = book.add_worksheet(name[:31].strip()), book.add_format({"num_format": DOLLARS_FORMAT})
    sheet.write_row(0, 0, table.columns, book.add_format({"bold": True}))
    sheet.freeze_panes(1, 0)
    for down, cells in enumerate(rows, 1):
        if down > _SPREADSHEET_ROWS:
            text = "there are more rows than the {rows:,} that a worksheet holds"
            raise Invalid.of("too-many-rows", text, remedy="; export to .csv", rows=_SPREADSHEET_ROWS)
        for across, (cell, unit) in enumerate(zip(cells, table.units, strict=True)):
            if is_figure(cell, unit) and sum(map(str.isdigit, cell)) <= _SPREADSHEET_DIGITS:
                sheet.write_number(down, across, Decimal(cell), dollars if unit == "dollars" else None)
            elif cell:
                sheet.write_string(down, across, cell)
    return sheet


def as_xlsx(tables: Sequence[Table]) -> bytes:
    file = io.BytesIO()
    with new_workbook(file) as book:
        for number, table in enumerate(tables, 1):
            title = " ".join(re.sub(r"[^\w ,.-]", " ", table.title).split())
            name = f"{number} {title}" if len(tables) > 1 else title
            _add_sheet(book, name, table, (row.cells for row in table.rows)).autofit()
    return file.getvalue()


def stream_csv(heading: Table, rows: Iterable[Sequence[str]], file: IO[bytes]) -> None:
    """Write any number of rows under an empty table's columns, without holding them."""
    writer = csv.writer(codecs.getwriter("utf-8-sig")(file))
    writer.writerow(heading.columns)
    writer.writerows(map(_escaped, cells, heading.units) for cells in rows)


def stream_xlsx(heading: Table, rows: Iterable[Sequence[str]], file: IO[bytes]) -> None:
    with new_workbook(file, "constant_memory") as book:
        _add_sheet(book, heading.title, heading, rows).set_column(0, len(heading.columns) - 1, 18)


def stream_json(head: Mapping[str, object], key: str, items: Iterable[object], file: IO[bytes]) -> None:
    """Write an object whose last field is a long list, with one of its items to a line."""
    file.write(f'{json.dumps(head, indent=2).removesuffix("}").rstrip()},\n  "{key}": ['.encode())
    for number, item in enumerate(items):
        file.write(f"{',' * bool(number)}\n    {json.dumps(item)}".encode())
    file.write(b"\n  ]\n}\n")


def by_suffix(writers: Mapping[str, W], name: str) -> W:
    """Choose a writer by the end of a file's name, or refuse."""
    if (suffix := Path(name).suffix.lower()) not in writers:
        text, remedy = "cannot tell what to write from the name {name}", "; end it with {suffixes}"
        raise Invalid.of("unknown-export-format", text, remedy=remedy, name=name, suffixes=" or ".join(writers))
    return writers[suffix]


def export(tables: Sequence[Table], path: Path) -> None:
    write = by_suffix({".csv": as_csv, ".xlsx": as_xlsx}, path.name)
    content = write([table for table in tables if table.rows] or tables[:1])
    with atomic_write(path) as file:
        file.write(content)
