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
from projections.documents.files import whole_file

_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?")
_FORMULA = re.compile(r"\s*[=+\-@\uff1d\uff0b\uff0d\uff20]|[\t\r\n]")
# A spreadsheet's numbers hold this many digits. Longer figures go in as text, so that none is lost.
_SPREADSHEET_DIGITS = 15
_SPREADSHEET_ROWS = 1_048_575
DOLLARS_FORMAT = "$#,##0.00########;-$#,##0.00########"


def is_figure(cell: str, unit: str) -> bool:
    return unit != "text" and bool(_NUMBER.fullmatch(cell))


def _inert(cell: str, unit: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) and not is_figure(cell, unit) else cell


def as_csv(tables: Sequence[Table]) -> bytes:
    """Several tables follow one another, each under its title. The byte-order mark is for Excel."""
    text = io.StringIO()
    writer = csv.writer(text)
    for number, table in enumerate(tables):
        if len(tables) > 1:
            writer.writerows([[]] * bool(number) + [[_inert(table.title, "text")]])
        writer.writerow(table.columns)
        writer.writerows(map(_inert, row.cells, table.units) for row in table.rows)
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
                raise Invalid(f"{len(table.rows):,} rows are more than a worksheet holds; export to .csv")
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
        raise Invalid(f"cannot tell what to write from the name {path.name}; end it with .csv or .xlsx")
    content = writers[path.suffix.lower()]([table for table in tables if table.rows] or tables[:1])
    with whole_file(path) as file:
        file.write(content)
