"""Tables as CSV or xlsx. Users' text never becomes a formula."""

import csv
import io
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path
from typing import Any

from ledger.core.errors import Invalid
from ledger.rules.worksheet import Table
from projections.documents.files import atomic_write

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


def new_workbook(file: io.BytesIO) -> Any:
    import xlsxwriter

    return xlsxwriter.Workbook(file, {"in_memory": True, "strings_to_formulas": False, "strings_to_urls": False})


def as_xlsx(tables: Sequence[Table]) -> bytes:
    file = io.BytesIO()
    with new_workbook(file) as book:
        bold, dollars = book.add_format({"bold": True}), book.add_format({"num_format": DOLLARS_FORMAT})
        for number, table in enumerate(tables, 1):
            if len(table.rows) > _SPREADSHEET_ROWS:
                text = "{rows:,} rows are more than a worksheet holds"
                raise Invalid.of("too-many-rows", text, remedy="; export to .csv", rows=len(table.rows))
            title = " ".join(re.sub(r"[^\w ,.-]", " ", table.title).split())
            sheet = book.add_worksheet(f"{number} {title}"[:31].strip() if len(tables) > 1 else title[:31].strip())
            sheet.write_row(0, 0, table.columns, bold)
            sheet.freeze_panes(1, 0)
            for down, row in enumerate(table.rows, 1):
                for across, (cell, unit) in enumerate(zip(row.cells, table.units, strict=True)):
                    if is_figure(cell, unit) and sum(map(str.isdigit, cell)) <= _SPREADSHEET_DIGITS:
                        sheet.write_number(down, across, Decimal(cell), dollars if unit == "dollars" else None)
                    elif cell:
                        sheet.write_string(down, across, cell)
            sheet.autofit()
    return file.getvalue()


def export(tables: Sequence[Table], path: Path) -> None:
    writers = {".csv": as_csv, ".xlsx": as_xlsx}
    if path.suffix.lower() not in writers:
        text = "cannot tell what to write from the name {name}"
        raise Invalid.of("unknown-export-format", text, remedy="; end it with .csv or .xlsx", name=path.name)
    content = writers[path.suffix.lower()]([table for table in tables if table.rows] or tables[:1])
    with atomic_write(path) as file:
        file.write(content)
