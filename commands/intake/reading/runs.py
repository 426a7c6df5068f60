"""Separated text as runs of rows. Regular stretches are split in bulk, and the rest go to the csv module."""

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate, chain, islice
from operator import itemgetter
from typing import NamedTuple, TextIO

from ledger.errors import Invalid

# Few enough to stay in the processor's cache between passes, and not to wake the garbage collector.
RUN_ROWS, _RUN_CHARACTERS = 300, 2**15


@dataclass(frozen=True)
class Grid:
    """Rows of one width as one list of cells, a line end after each row: a column is then a slice."""

    cells: list[str]
    width: int

    def __len__(self) -> int:
        return len(self.cells) // (self.width + 1)

    def __getitem__(self, at: int) -> list[str]:
        first = at * (self.width + 1)
        return self.cells[first : first + self.width]

    def __iter__(self) -> Iterator[list[str]]:
        return map(self.__getitem__, range(len(self)))


class Run(NamedTuple):
    lines: Sequence[int]
    rows: list[list[str]] | Grid

    def numbered(self) -> Iterator[tuple[int, list[str]]]:
        return zip(self.lines, self.rows, strict=True)

    def column(self, index: int) -> list[str]:
        if isinstance(self.rows, Grid):
            return self.rows.cells[index :: self.rows.width + 1]
        return list(map(itemgetter(index), self.rows))

    def is_full(self, width: int) -> bool:
        """Whether every row has this many cells, and none is blank."""
        if isinstance(self.rows, Grid):
            return self.rows.width == width and (all(self.column(0)) or all(map(any, self.rows)))
        return set(map(len, self.rows)) == {width} and all(map(any, self.rows))


def _unquoted(text: str, separator: str) -> str | None:
    """With a NUL between cells, and no quotation marks. None unless each pair of marks just wraps a cell."""
    marks = text.count('"')
    if text.startswith('"') and text.endswith('"\n'):
        bare = text[1:-2].replace(f'"{separator}"', "\0").replace('"\n"', "\n") + "\n"
        if '"' not in bare:
            return bare if marks == 2 * (bare.count("\0") + bare.count("\n")) else None
    parts = text.split('"')
    outside = '"'.join(parts[::2]).replace(separator, "\0")
    edges = "\0" + outside.replace("\n", "\0")
    if not marks == 2 * edges.count('\0"') == 2 * edges.count('"\0') or "\n" in "".join(parts[1::2]):
        return None
    parts[::2] = outside.split('"')
    return "".join(parts)


def _grid(text: str, separator: str) -> Grid | None:
    """None unless splitting gives whole rows of one width, just as the csv module would read them."""
    if "\r" in text:
        text = text.replace("\r\n", "\n")
    if "\r" in text or "\0" in text or not text.endswith("\n") or separator == " ":
        return None
    if '"' in text:
        text, separator = _unquoted(text, separator) or "", "\0"
        if not text:
            return None
    spaced = text.replace("\n", f"{separator}\n{separator}")
    cells, height = spaced.split(separator), (len(spaced) - len(text)) // 2
    cells.pop()
    width = cells.index("\n")
    is_even = len(cells) == height * (width + 1) and cells[width :: width + 1].count("\n") == height
    return Grid(cells, width) if is_even else None


def _lines_of(rows: list[list[str]], first: int, separator: str, name: str) -> list[int]:
    """Where cells hold line breaks. An unclosed quote would swallow the rows after it without a word."""
    breaks = [len(re.findall(r"\r\n|\r|\n", " ".join(row))) for row in rows]
    lines = list(accumulate((count + 1 for count in breaks), initial=first))[:-1]
    width = max(map(len, rows))
    for line, count, row in zip(lines, breaks, rows, strict=True):
        later = (part for cell in row for part in cell.splitlines()[1:]) if count else ()
        if any(part.count(separator) >= max(width - 1, 2) for part in later):
            raise Invalid(f"{name}, line {line}: a quotation mark is never closed; close it or remove it")
    return lines


def text_runs(file: TextIO, separator: str, name: str) -> Iterator[Run]:
    """The file is open with newline="". The first run is long enough to hold a header and rows below it."""
    first = 1
    while text := file.read(_RUN_CHARACTERS) + file.readline():
        if first > 1 and (grid := _grid(text, separator)):
            yield Run(range(first, first + len(grid)), grid)
            first += len(grid)
            continue
        held = io.StringIO(text, newline="").readlines()
        # A quoted cell may run on past this stretch, and a row takes at least a line, so none is left over.
        reader = csv.reader(chain(held, file), delimiter=separator, skipinitialspace=True)
        try:
            rows = list(islice(reader, max(len(held), RUN_ROWS)))
        except csv.Error as error:
            line = first + reader.line_num - 1
            raise Invalid(f"{name}, line {line}: {error}; look for an unclosed quotation mark above it") from None
        is_plain = reader.line_num == len(rows)
        yield Run(range(first, first + len(rows)) if is_plain else _lines_of(rows, first, separator, name), rows)
        first += reader.line_num
