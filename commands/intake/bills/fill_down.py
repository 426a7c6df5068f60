"""Values written only where they change, as in a pivot table or under merged cells."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

from commands.intake.bills.layouts import Layout
from commands.intake.bills.problems import Problems
from commands.intake.bills.roles import CHARGE_NAMES
from commands.intake.reading.runs import Run
from commands.intake.values import vocabulary as words
from ledger.values import shown

_REPEATING = ("account", "date", "circuit", "service", "on")


def _is_furniture(layout: Layout, row: Sequence[str]) -> bool:
    return layout.is_header(row) or any(map(words.is_total, row))


def _is_suppressed(layout: Layout, role: str) -> bool:
    """Many blanks, and hardly a value written twice running. A stray blank is a gap, and is not filled."""
    rows = [row for row in layout.sample if not _is_furniture(layout, row)]
    if layout.columns.keys() & CHARGE_NAMES:
        rows = [row for row in rows if any(words.element_named(layout.cell(row, one)) for one in CHARGE_NAMES)]
    cells = [layout.cell(row, role) for row in rows]
    blanks, repeats = cells.count(""), sum(bool(one) and one == other for one, other in pairwise(cells))
    return blanks > 1 and bool(cells[0]) and blanks * 4 >= len(cells) and repeats * 10 <= blanks


def find_repeating(layout: Layout, *, is_asked: bool) -> None:
    for role in _REPEATING:
        if role in layout.columns and (is_asked or _is_suppressed(layout, role)):
            layout.repeating += layout.indexes(role)
            if not is_asked:
                header = layout.headers[layout.columns[role]]
                layout.notes.append(
                    f"{layout.sheet.place}: a blank under {shown(header)} was read as the cell above it"
                )


def filled_body(layout: Layout, problems: Problems) -> Iterator[Run]:
    runs = layout.body(problems)
    return _filled(layout, runs) if layout.repeating else runs


def _filled(layout: Layout, runs: Iterator[Run]) -> Iterator[Run]:
    above, naming = dict.fromkeys(layout.repeating, ""), layout.columns.keys() & CHARGE_NAMES
    for run in runs:
        rows = list(run.rows)
        for row in rows:
            if not _is_furniture(layout, row):
                above = {index: row[index].strip() or cell for index, cell in above.items()}
                if any(layout.cell(row, role) for role in naming) if naming else sum(map(bool, row)) > 1:
                    row[:] = [above.get(index, cell) for index, cell in enumerate(row)]
        yield Run(run.lines, rows)
