"""xlsx workbooks. The reader holds a whole sheet as a grid, so its size is checked before it is opened."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from ledger.errors import Invalid

MOST_EXPANDED_BYTES = 512 * 2**20
MOST_CELLS = 16_000_000
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s(?:[^<>]*?\s)?r=[\"']([A-Za-z]{1,7})([0-9]{1,12})[^<>]*+(?<!/)>")


def _grid_size(member: IO[bytes]) -> int:
    columns, height, rest = {b"A"}, 0, b""
    while block := member.read(2**22):
        if cells := _FILLED_CELL.findall(rest + block):
            letters, rows = zip(*cells, strict=True)
            columns.update(letters)
            height = max(height, *map(int, set(rows)))
        rest = block[-1000:]
    widths = (sum((letter & 31) * 26**place for place, letter in enumerate(reversed(name))) for name in columns)
    return height * max(widths)


def _check_size(path: Path, name: str) -> None:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MOST_EXPANDED_BYTES:
            raise Invalid(f"{name} expands past the limit of {MOST_EXPANDED_BYTES:,} bytes; save it as CSV")
        if "xl/workbook.xml" not in archive.namelist():
            raise Invalid(f"{name} is a zip file, but not an xlsx workbook; save it as xlsx or CSV")
        for member in archive.infolist():
            with archive.open(member) as file:
                if _grid_size(file) > MOST_CELLS:
                    raise Invalid(
                        f"a sheet of {name} spans over the limit of {MOST_CELLS:,} cells; delete stray cells, or "
                        "save it as CSV"
                    )


@contextmanager
def _opened(path: Path, name: str, *, check: bool = False) -> Iterator[Any]:
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        if check:
            _check_size(path, name)
        with path.open("rb") as file:
            yield CalamineWorkbook.from_filelike(file)
    except (CalamineError, zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError) as error:
        raise Invalid(f"{name} is damaged or cut short ({error}); save it again") from None


def sheet_names(path: Path, name: str) -> list[str]:
    """Of the visible worksheets."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    with _opened(path, name, check=True) as book:
        wanted = (SheetTypeEnum.WorkSheet, SheetVisibleEnum.Visible)
        return [sheet.name for sheet in book.sheets_metadata if (sheet.typ, sheet.visible) == wanted]


def _text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    # A spreadsheet keeps 15 digits. The extra zero tells 1.234 from a thousand and more.
    text = f"{value:.15g}"
    return text + "0" * (text[-4:-3] == "." and "e" not in text)


def rows_of(path: Path, sheet_name: str, place: str) -> tuple[Iterator[list[str]], int]:
    """The rows from the first, and how many there are."""
    with _opened(path, place) as book:
        sheet = book.get_sheet_by_name(sheet_name)
    rows = sheet.iter_rows() if sheet.height else ()
    return ([cell if type(cell) is str else _text(cell) for cell in row] for row in rows), sheet.total_height + 1
