"""xlsx, xls, xlsb and ods workbooks. Calamine holds a whole sheet as a grid, so sizes are checked before it is."""

import json
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import chain, repeat
from pathlib import Path
from typing import IO, Any, NamedTuple
from xml.etree.ElementTree import ParseError

from commands.intake.reading.text import too_large
from commands.intake.reading.xlsx_marks import Marks, blocks, column_number, read_marks
from ledger.core.errors import Invalid

MOST_EXPANDED_BYTES = 512 * 2**20
MOST_CELLS = 16_000_000
_MOST_MEMORY = 2 * 2**30
ZIP, OLD_OFFICE = b"PK\3\4", b"\xd0\xcf\x11\xe0"
ZIP_FAULTS = (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, UnicodeError)
_FILLED_CELL = re.compile(rb"<(?:\w+:)?c\s(?:[^<>]*?\s)?r=[\"']([A-Za-z]{1,7})([0-9]{1,12})[^<>]*+(?<!/)>")
_HUGE_NEGATIVE = re.compile(rb"v>\s*-(?:[0-9]{12}|[0-9.]+[eE]\+?[0-9]|[iI][nN][fF])")
# Calamine ends the whole process when a grid does not fit, and prints a panic for a date far below zero. So a workbook
# that may hold either is tried in another. It prints the largest grid, and each sheet's first row that cannot be read.
_TRIAL = """
import json, sys
from python_calamine import CalamineWorkbook, SheetTypeEnum
if sys.platform == "linux":
    import resource
    for kind, most in (resource.RLIMIT_CORE, 0), (resource.RLIMIT_AS, int(sys.argv[1])):
        hard = resource.getrlimit(kind)[1]
        resource.setrlimit(kind, (most if hard < 0 else min(most, hard), hard))
cells, bad_rows = 0, {}
try:
    book = CalamineWorkbook.from_filelike(sys.stdin.buffer)
    for name in [about.name for about in book.sheets_metadata if about.typ == SheetTypeEnum.WorkSheet]:
        sheet, line = book.get_sheet_by_name(name), 0
        row, column = sheet.end or (0, 0)
        cells = max(cells, (row + 1) * (column + 1))
        try:
            for line, _ in enumerate(sheet.iter_rows() if sheet.height and cells <= int(sys.argv[2]) else (), 1):
                pass
        except BaseException:
            bad_rows[name] = line + 1
except Exception:
    pass  # The caller meets the same fault, and names it.
print(json.dumps([cells, bad_rows]))
"""


class Worksheet(NamedTuple):
    """A workbook's sheet. `marks` is None where its kind shows none. `bad_row` is known to be unreadable."""

    name: str
    hidden: bool
    marks: Marks | None
    bad_row: int | None


def parts_of(archive: zipfile.ZipFile) -> dict[str, zipfile.ZipInfo]:
    """Index a zip's members by a plain name. Some writers use backslashes, or another case."""
    return {member.filename.replace("\\", "/").lower(): member for member in archive.infolist()}


def _scan(member: IO[bytes]) -> tuple[int, bool]:
    """Return the size of an xlsx part's grid, and whether it holds a number far below zero."""
    columns, height, huge_negative = {b"A"}, 0, False
    for block in blocks(member):
        huge_negative = huge_negative or bool(_HUGE_NEGATIVE.search(block))
        if cells := _FILLED_CELL.findall(block):
            letters, rows = zip(*cells, strict=True)
            columns.update(letters)
            height = max(height, *map(int, set(rows)))
    return height * max(map(column_number, columns)), huge_negative


def _check_cells(cells: int, name: str) -> None:
    if cells > MOST_CELLS:
        raise Invalid(
            f"a sheet of {name} spans over the limit of {MOST_CELLS:,} cells; delete stray cells, or save it as CSV"
        )


def _try_apart(path: Path, name: str) -> dict[str, int]:
    """Read the workbook in another process. Return, by sheet, the first row that cannot be read."""
    command = [sys.executable, "-Pc", _TRIAL, str(_MOST_MEMORY), str(MOST_CELLS)]
    with path.open("rb") as file:
        trial = subprocess.run(command, stdin=file, capture_output=True)
    if trial.returncode:
        raise Invalid(f"{name} is damaged, or too large to open; delete stray cells, or save it as xlsx or CSV")
    cells, bad_rows = json.loads(trial.stdout)
    _check_cells(cells, name)
    return dict(bad_rows)


def _inspect(path: Path, name: str) -> tuple[dict[str, Marks] | None, dict[str, int]]:
    """Check every size. Return the sheets' marks, which only an xlsx has, and the bad rows that a trial found."""
    if path.stat().st_size > MOST_EXPANDED_BYTES:
        raise too_large(name, MOST_EXPANDED_BYTES)
    with path.open("rb") as file:
        is_zip = file.read(4) == ZIP
    if is_zip:
        with zipfile.ZipFile(path) as archive:
            if sum(member.file_size for member in archive.infolist()) > MOST_EXPANDED_BYTES:
                raise Invalid(f"{name} expands past the limit of {MOST_EXPANDED_BYTES:,} bytes; save it as CSV")
            parts = parts_of(archive)
            if "xl/workbook.xml" in parts:
                sizes, negatives = zip(*(_scan(archive.open(member)) for member in archive.infolist()), strict=True)
                _check_cells(max(sizes), name)
                marks = read_marks(lambda part: archive.open(parts[part.lower()]) if part.lower() in parts else None)
                return marks, _try_apart(path, name) if any(negatives) else {}
            is_ods = "mimetype" in parts and b"spreadsheet" in archive.read(parts["mimetype"])
            if not is_ods and "xl/workbook.bin" not in parts:
                raise Invalid(f"{name} is a zip file or a document, but not a workbook; save it as xlsx or CSV")
    return None, _try_apart(path, name)


@contextmanager
def _faults_named(name: str) -> Iterator[None]:
    from python_calamine import CalamineError, PasswordError

    try:
        yield
    except PasswordError:
        raise Invalid(f"{name} is password-protected; save it without the password") from None
    except (CalamineError, *ZIP_FAULTS, ParseError, RuntimeError, LookupError, ValueError) as error:
        raise Invalid(
            f"{name} is damaged or cut short, too large, password-protected or not a workbook ({error}); "
            "save it again as xlsx or CSV"
        ) from None


def _book(path: Path) -> Any:
    from python_calamine import CalamineWorkbook

    with path.open("rb") as file:
        return CalamineWorkbook.from_filelike(file)


def worksheets(path: Path, name: str) -> list[Worksheet]:
    from python_calamine import SheetTypeEnum, SheetVisibleEnum

    with _faults_named(name):
        marks, bad_rows = _inspect(path, name)
        return [
            Worksheet(
                sheet.name,
                sheet.visible != SheetVisibleEnum.Visible,
                None if marks is None else marks.get(sheet.name, Marks()),
                bad_rows.get(sheet.name),
            )
            for sheet in _book(path).sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        ]


def _text(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    # A spreadsheet keeps 15 digits. The extra zero tells 1.234 from a thousand and more.
    text = f"{value:.15g}"
    return text + "0" * (text[-4:-3] == "." and "e" not in text)


def _out_of_range(place: str, line: int) -> Invalid:
    return Invalid(
        f"{place}, row {line}: a cell is formatted as a date, time or duration, but its number is out of range for "
        "one; format that column as a number or as text"
    )


def rows_of(path: Path, worksheet: Worksheet, place: str) -> tuple[Iterator[list[str]], int]:
    """Return the rows from cell A1, all of one width, and how many there are."""
    if worksheet.bad_row:
        raise _out_of_range(place, worksheet.bad_row)
    with _faults_named(place):
        sheet = _book(path).get_sheet_by_name(worksheet.name)
    marked = worksheet.marks.cells if worksheet.marks else {}
    last_row, last_column = sheet.end or (-1, -1)
    height, width = max([last_row + 1, *marked]), max([last_column, *map(max, marked.values())]) + 1
    _check_cells(height * width, place)

    def rows() -> Iterator[list[str]]:
        # Calamine leaves out the empty columns on the left, and formulas with no value on the right and below.
        held = chain(sheet.iter_rows() if sheet.height else (), repeat(()))
        for line in range(1, height + 1):
            try:
                cells = next(held)
            except (OverflowError, ValueError):
                raise _out_of_range(place, line) from None
            row = [cell if type(cell) is str else _text(cell) for cell in cells]
            if len(row) < width:
                row = [""] * (last_column + 1 - len(row)) + row + [""] * (width - last_column - 1)
            if line in marked:
                for column, text in marked[line].items():
                    row[column] = text
            yield row

    return rows(), height
