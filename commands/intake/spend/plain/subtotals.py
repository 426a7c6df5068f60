"""Finding subtotals by arithmetic alone: rows that equal the run of rows just above or below them."""

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from math import gcd
from typing import NamedTuple


class Row(NamedTuple):
    """`number` is its invoice's or its account's, if it has one."""

    line: int
    units: int
    number: str


def subtotal_lines(rows: Sequence[Row]) -> set[int]:
    """Return the lines that may be subtotals, among consecutive rows of one date."""
    lines, covered = set[int](), set[Row]()
    # Each pass takes out one level of a pivot's groups.
    while runs := dict(_runs([row for row in rows if row.line not in lines])):
        covered.update(runs, *runs.values())
        if not lines and _may_be_chance(runs, len(covered), len(rows)):
            break
        lines.update(row.line for row in runs)
        # Beside other groups, two equal rows may be a group of one.
        lines.update(row.line for row, below in pairwise(rows) if row.units == below.units and row not in covered)
    return lines


def _runs(rows: Sequence[Row]) -> Iterator[tuple[Row, Sequence[Row]]]:
    """Yield each row that is the sum of two or more just above or below it, with those."""
    sums = [0, *accumulate(row.units for row in rows)]
    index_of = {units: index for index, units in enumerate(sums)}
    for index, row in enumerate(rows):
        above = rows[index_of.get(sums[index] - row.units, index) : index]
        below = rows[index + 1 : index_of.get(sums[index + 1] + row.units, index)]
        for run in (above, below):
            if len(run) > 1 and all(row.number in ("", part.number) for part in run):
                yield row, run


def _may_be_chance(runs: dict[Row, Sequence[Row]], covered: int, rows: int) -> bool:
    """Return whether the sums are such as round prices give (100, 200, 300), or any long bill does here and there."""
    if covered == rows and len(runs) > 1:
        return False
    steps = max(abs(row.units) // gcd(*(part.units for part in run)) for row, run in runs.items())
    # The more rows there are, and the fewer of them take part, the more exact a sum must be.
    return steps < rows * (4 if 2 * covered >= rows else 1000)
