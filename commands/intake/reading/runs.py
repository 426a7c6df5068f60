"""Separated text as runs of rows."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice
from operator import itemgetter
from typing import NamedTuple, TextIO

from ledger.core.errors import Invalid

# Few enough to stay in the processor's cache between passes, and not to wake the garbage collector.
RUN_ROWS = 300


class Run(NamedTuple):
    """Some consecutive rows, and the line on which each starts."""

    lines: Sequence[int]
    rows: list[list[str]]

    def numbered(self) -> Iterator[tuple[int, list[str]]]:
        return zip(self.lines, self.rows, strict=True)

    def column(self, index: int) -> list[str]:
        return list(map(itemgetter(index), self.rows))

    def is_full(self, width: int) -> bool:
        """Return whether every row has this many cells, and no row is blank."""
        return set(map(len, self.rows)) == {width} and all(map(any, self.rows))


def _lines_of(rows: list[list[str]], first: int, separator: str, name: str) -> list[int]:
    """Return the first line of each row, where cells hold line breaks.

    It refuses a cell that holds whole rows, since an unclosed quote would swallow them without a word.
    """
    breaks = [len(re.findall(r"\r\n|\r|\n", " ".join(row))) for row in rows]
    lines = list(accumulate((count + 1 for count in breaks), initial=first))[:-1]
    width = max(map(len, rows))
    for line, count, row in zip(lines, breaks, rows, strict=True):
        later = (part for cell in row for part in cell.splitlines()[1:]) if count else ()
        if any(part.count(separator) >= max(width - 1, 2) for part in later):
            raise Invalid(f"{name}, line {line}: a quotation mark is never closed; close it or remove it")
    return lines


def text_runs(file: TextIO, separator: str, name: str) -> Iterator[Run]:
    """Read a file, opened with newline="". The first run is long enough to hold a header and rows below it."""
    reader = csv.reader(file, delimiter=separator, skipinitialspace=True)
    first = 1
    try:
        while rows := list(islice(reader, RUN_ROWS)):
            lines = range(first, reader.line_num + 1)
            yield Run(lines if len(lines) == len(rows) else _lines_of(rows, first, separator, name), rows)
            first = lines.stop
    except csv.Error as error:
        raise Invalid(
            f"{name}, line {reader.line_num}: {error}; look for an unclosed quotation mark above it"
        ) from None
