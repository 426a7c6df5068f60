"""A surveyed table: its columns, and its rows sorted into kinds. The rows themselves wait in a scratch file."""

import re
from array import array
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import IO, Any

from commands.intake.answers import Answers
from commands.intake.circuit_bills.roles import roles_by_header
from commands.intake.headers import Header
from commands.intake.reading.sheets import Sheet
from commands.intake.values.numbers import unwrapped
from projections.circuits import spelling

# A row's line number follows its cells.
LINE = -1
# Past this many values, a column is free text or an identifier.
FEW = 60
# Marks a circuit that was blank, and is taken from the row above.
FROM_ABOVE = "\1"
# What people write where there is no circuit, as `plain_circuits` gives it.
UNNAMED = {"", "NA", "NONE", "NULL", "TBD", "VARIOUS", "MULTIPLE", "UNKNOWN", "ALL", "0"}


def plain_circuits(text: str) -> str:
    """Return circuit ids in capitals, with no punctuation, spacing or mark."""
    return spelling.plain(text.replace(FROM_ABOVE, ""))


@dataclass(slots=True)
class Chunk:
    """Some rows of one kind: for each column, where its cells are in the scratch file."""

    size: int
    spans: dict[int, tuple[int, int]]


@dataclass(eq=False, slots=True)
class Kind:
    """Rows that agree in every column that names or qualifies a charge, under the same headings.

    `above` has, for a blank cell, the last one written in its column.
    """

    cells: dict[int, str]
    above: dict[int, str]
    headings: dict[str, str]
    line: int
    chunks: list[Chunk] = field(default_factory=list)

    @property
    def rows(self) -> int:
        return sum(chunk.size for chunk in self.chunks)


class Table:
    def __init__(self, sheet: Sheet, header: Header, answers: Answers, scratch: IO[bytes]) -> None:
        self.sheet, self.header, self.headers, self.answers = sheet, header, header.names, answers
        self.roles, self.tied = roles_by_header(self.headers, answers.profile)
        self.kinds: list[Kind] = []
        # Rows of totals, and for each that may be the grand total: its line, label and cells.
        self.totals = Kind({}, {}, {}, header.line)
        self.grand_totals: list[tuple[int, str, list[str]]] = []
        # By group, the rows that have no figures.
        self.furniture = Counter[str]()
        # By column, how often a cell is written again straight below itself.
        self.repeats = Counter[int]()
        # How often each heading that is not understood comes.
        self.strays = Counter[str]()
        # Each line of text that is no row of the table, and where it first stands.
        self.outside: dict[str, int] = {}
        # The columns in which a blank stands for the cell above.
        self.filled: set[int] = set()
        self.ignored: list[int] = []
        # The order of the parts of its dates.
        self.order = "mdy"
        # What the Days column says on the ordinary rows of each kind's bill.
        self.usual_days: dict[Kind, int] = {}
        self._scratch = scratch

    @property
    def rows(self) -> int:
        return sum(kind.rows for kind in (*self.kinds, self.totals)) + self.furniture.total()

    def column(self, role: str) -> int | None:
        return self.roles[role][0] if self.roles.get(role) else None

    def column_name(self, index: int) -> str:
        return self.headers[index] or f"column {index + 1}"

    def cell(self, kind: Kind, index: int) -> str:
        return kind.cells.get(index, "") or (kind.above.get(index, "") if index in self.filled else "")

    def cells(self, kind: Kind, *roles: str) -> list[str]:
        return [cell for role in roles for index in self.roles.get(role, ()) if (cell := self.cell(kind, index))]

    def text(self, kind: Kind, role: str) -> str:
        """Return what a kind's rows say in a role, or else what a heading above them does."""
        return " ".join(self.cells(kind, role)) or kind.headings.get(role, "")

    def store(self, kind: Kind, columns: dict[int, Sequence[Any]]) -> None:
        spans, offset, size = {}, self._scratch.seek(0, 2), len(columns[LINE])
        for index, cells in columns.items():
            data = array("I", cells).tobytes() if index == LINE else "\0".join(cells).encode(errors="replace")
            if index != LINE and data.count(0) >= size:
                data = "\0".join(cell.replace("\0", "") for cell in cells).encode(errors="replace")
            spans[index], offset = (offset, self._scratch.write(data)), offset + len(data)
        kind.chunks.append(Chunk(size, spans))

    def _bytes(self, chunk: Chunk, index: int) -> bytes:
        offset, size = chunk.spans[index]
        self._scratch.seek(offset)
        return self._scratch.read(size)

    def joined(self, chunk: Chunk, index: int) -> str:
        """Return a stored column's cells with a NUL between them, which is quick to search."""
        return self._bytes(chunk, index).decode()

    def load(self, kind: Kind, chunk: Chunk, index: int) -> Sequence[Any]:
        if index == LINE:
            return array("I", self._bytes(chunk, index))
        return self.joined(chunk, index).split("\0") if index in chunk.spans else [kind.cells[index]] * chunk.size

    def only_cell(self, kind: Kind, chunk: Chunk, index: int) -> str | None:
        """Return what every row of a chunk has in a column, as with a quantity of 1, or None if they differ."""
        if index not in chunk.spans:
            return kind.cells[index]
        text = self.joined(chunk, index) + "\0"
        first = text[: text.index("\0") + 1]
        return first[:-1] if len(text) == len(first) * chunk.size and text == first * chunk.size else None

    def circuits(self, chunk: Chunk) -> str:
        """Return each row's circuit as written, or as filled down, with a NUL between them."""
        index = self.column("circuit")
        if index is None:
            return "\0" * (chunk.size - 1)
        text = self.joined(chunk, index)
        return text if index in self.filled or FROM_ABOVE not in text else re.sub(f"{FROM_ABOVE}[^\0]*", "", text)

    def rewrite(self, index: int, change: Callable[[str], str]) -> None:
        """Change every cell of a stored column."""
        for kind in (*self.kinds, self.totals):
            for chunk in kind.chunks:
                data = "\0".join(map(change, self.load(kind, chunk, index))).encode()
                chunk.spans[index] = self._scratch.seek(0, 2), self._scratch.write(data)

    def file_entry(self, what: str) -> str:
        """Name some of this sheet's rows under [files], so that the answer applies to no other file."""
        return f"{what} of {self.sheet.sha256[:12]} {self.sheet.name}".strip()

    def stretches(self, index: int, kinds: Sequence[Kind] | None = None) -> Iterator[Sequence[str]]:
        """Yield a column's cells, a chunk at a time."""
        return (
            self.load(kind, chunk, index) for kind in (self.kinds if kinds is None else kinds) for chunk in kind.chunks
        )

    def values(self, index: int) -> set[str] | None:
        """Return all that a column holds, or None if that is more than a few values."""
        found: set[str] = set()
        for cells in self.stretches(index):
            found.update(cells)
            if len(found) > FEW:
                return None
        return set(map(unwrapped, found)) - {""}

    def example(self, kind: Kind, line: int | None = None) -> str:
        chunk = next(chunk for chunk in kind.chunks if (line or kind.line) in self.load(kind, chunk, LINE))
        position = self.load(kind, chunk, LINE).index(line or kind.line)
        return ", ".join(unwrapped(self.load(kind, chunk, index)[position]) for index in range(len(self.headers)))

    def split(
        self,
        index: int,
        label: Callable[[str], str] = unwrapped,
        may_differ: Callable[[Kind, str], object] | None = None,
    ) -> None:
        """Divide each kind by a further column. Rows that `may_differ` passes over get a blank label."""
        kinds: list[Kind] = []
        for kind in self.kinds:
            parts: dict[str, Kind] = {}
            for chunk in kind.chunks:
                lines, places = self.load(kind, chunk, LINE), defaultdict[str, list[int]](list)
                if may_differ is None or may_differ(kind, self.joined(chunk, index)):
                    cells = self.load(kind, chunk, index)
                    labels = {cell: label(cell) for cell in set(cells)}
                    for position, cell in enumerate(cells):
                        places[labels[cell]].append(position)
                for name, positions in (places or {"": [0]}).items():
                    if name not in parts:
                        parts[name] = replace(
                            kind, cells=kind.cells | {index: name}, line=lines[positions[0]], chunks=[]
                        )
                    if len(places) < 2:
                        parts[name].chunks.append(chunk)
                    else:
                        whole = {column: self.load(kind, chunk, column) for column in chunk.spans}
                        self.store(
                            parts[name],
                            {column: [values[position] for position in positions] for column, values in whole.items()},
                        )
            kinds += parts.values()
        self.kinds = sorted(kinds, key=lambda kind: kind.line)
