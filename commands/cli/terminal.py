"""Tables and worksheets, drawn for a terminal."""

import shutil
import sys
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as Grid
from rich.text import Text

from commands.cli import printable
from ledger.core.money import dollars
from ledger.rules.worksheet import Table, Worksheet, for_people
from projections.documents import tables

# Output that goes to a file or a pipe is not squeezed.
_UNLIMITED_WIDTH = 240
_SHORT_CELL = 32


def _console() -> Console:
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else _UNLIMITED_WIDTH
    return Console(width=width, highlight=False)


def print_tables(listed: Sequence[Table]) -> bool:
    """Print the tables and columns that are not empty, and return whether there were any. No figure is cut short."""
    console, filled = _console(), [table for table in listed if table.rows]
    for table in filled:
        grid = Grid(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
        columns, needed = [], 0
        for index, (name, unit) in enumerate(zip(table.columns, table.units, strict=True)):
            cells = [printable(for_people(row.cells[index], unit)) for row in table.rows]
            if any(cells):
                widest = max(len(line) for cell in cells for line in cell.split("\n"))
                whole = unit != "text" or (widest <= _SHORT_CELL and not any(" " in cell for cell in cells))
                least = max(widest if whole else min(widest, 18), *map(len, name.split()))
                justify: Any = "left" if unit == "text" else "right"
                grid.add_column(Text(printable(name)), justify=justify, overflow="fold", min_width=least)
                columns.append(cells)
                needed += least + 2
        for cells_across in zip(*columns, strict=True):
            grid.add_row(*map(Text, cells_across))
        console.print(Text(f"\n{printable(table.title)}", style="bold"))
        console.print(grid, crop=False, width=max(console.width, needed))
    return bool(filled)


def print_worksheet(stored: Mapping[str, Any], origin: str = "") -> None:
    sheet, console = Worksheet.model_validate(stored), _console()
    console.print(Text(printable(f"\n{sheet.title} ({sheet.section}){origin}"), style="bold underline"))
    print_tables(tables.worksheet(sheet))
    for note in sheet.notes:
        console.print(Text(f"\n{printable(note)}"))
    console.print(Text(f"\nAmount: {dollars(sheet.amount)}", style="bold"))
