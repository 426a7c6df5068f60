"""A sheet whose columns are known, and the rows below its header."""

from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TypeVar

from commands.intake.bills.captions import Captions
from commands.intake.bills.problems import Problems
from commands.intake.reading.runs import Run
from commands.intake.reading.sheets import Sheet
from commands.intake.values.numbers import MARKS, Numbers, unwrapped
from commands.intake.values.vocabulary import squash
from ledger.errors import Invalid, one_of
from ledger.values import shown

T = TypeVar("T")


@dataclass(eq=False)
class Layout:
    sheet: Sheet
    # The header's last line, and each of its rows: a report writer may stack a header on two.
    line: int
    header_rows: list[list[str]]
    headers: list[str]
    columns: dict[str, int] = field(default_factory=dict)
    # Further columns that are read with a role's own, as "DS1" is with "Special Access".
    joined: dict[str, list[int]] = field(default_factory=dict)
    # Roles that several columns fit equally well.
    tied: dict[str, list[str]] = field(default_factory=dict)
    # Columns in which a blank repeats the cell above.
    repeating: list[int] = field(default_factory=list)
    captions: Captions | None = None
    notes: list[str] = field(default_factory=list)

    def indexes(self, role: str) -> list[int]:
        return [self.columns[role], *self.joined.get(role, ())] if role in self.columns else []

    def cell(self, row: Sequence[str], role: str) -> str:
        if role in self.joined:
            return " ".join(filter(None, (unwrapped(row[index]) for index in self.indexes(role))))
        return unwrapped(row[self.columns[role]]) if role in self.columns else ""

    def join(self, role: str, index: int) -> None:
        if role not in self.columns:
            self.columns[role] = index
        elif index not in self.indexes(role):
            self.joined.setdefault(role, []).append(index)

    @property
    def unused(self) -> list[int]:
        used = {index for role in self.columns for index in self.indexes(role)}
        return [index for index in range(len(self.headers)) if index not in used]

    @cached_property
    def top(self) -> Run:
        return next(self.sheet.runs())

    @cached_property
    def sample(self) -> list[list[str]]:
        """The first full rows, for what the headers leave in doubt."""
        width = len(self.headers)
        below = [row for line, row in self.top.numbered() if line > self.line]
        rows = (list(map(unwrapped, row[:width])) + [""] * (width - len(row)) for row in below)
        return [row for row in rows if sum(map(bool, row)) >= min(3, width) and not self.is_header(row)]

    def values(self, index: int) -> list[str]:
        return [row[index] for row in self.sample if row[index]]

    def is_header(self, row: Sequence[str]) -> bool:
        return any(
            all(squash(cell) == squash(header) for cell, header in zip(row, headers, strict=False))
            for headers in self.header_rows
        )

    def require(self, problems: Problems, roles: Collection[str], otherwise: str = "") -> bool:
        """Whether any of these has a column. If none has, the first goes to the mapping file."""
        if not self.columns.keys() & roles:
            role, found = next(iter(roles)), one_of(map(shown, filter(None, self.headers[:40])))
            said = f"no column is known to hold the {role} (the headers are {found}){otherwise}"
            problems.add(self.sheet.at(self.line), said, ("columns", role))
        return bool(self.columns.keys() & roles)

    def check_ties(self, problems: Problems) -> bool:
        for role, headers in self.tied.items():
            said = f"any of {one_of(map(shown, headers))} could be the {role}"
            problems.add(self.sheet.at(self.line), said, ("columns", role))
        return not self.tied

    def body(self, problems: Problems) -> Iterator[Run]:
        """The rows below the header, each as wide as it is, and then the captions' columns."""
        runs = filter(lambda run: run.rows, (self._evened(run, problems) for run in self.sheet.runs()))
        return self.captions.added_to(runs) if self.captions else runs

    def _evened(self, run: Run, problems: Problems) -> Run:
        width = len(self.headers)
        if run.lines[0] > self.line and run.is_full(width):
            return run
        usual = Counter(map(len, run.rows)).most_common(1)[0][0]
        lines, rows = [], []
        for line, row in run.numbered():
            if line <= self.line or not any(map(str.strip, row)):
                continue
            if len(row) > width and (any(map(str.strip, row[width:])) or (row[width - 1] and len(row) > usual)):
                said = f"it has {len(row)} cells under {width} headers; quote any cell that holds the separator"
                problems.add(self.sheet.at(line), said)
            else:
                lines.append(line)
                rows.append(row if len(row) == width else row[:width] + [""] * (width - len(row)))
        return Run(lines, rows)

    def with_numbers(self, decimal: str | None, read: Callable[[Numbers], T]) -> tuple[T, Numbers]:
        """Reads the sheet, and again if what it found shows that the decimal mark is the comma."""
        numbers = Numbers(MARKS[decimal or "point"], stated=decimal is not None)
        result = read(numbers)
        mark = numbers.settled(self.sheet.separator in (",", ""))
        if mark is None:
            cell = next(iter(numbers.doubtful.values()))
            rows = (pair for run in self.sheet.runs() for pair in run.numbered())
            line = next((line for line, row in rows if unwrapped(cell) in map(unwrapped, row)), self.line)
            raise Invalid(
                f"{self.sheet.at(line)}: {shown(cell)} could have a decimal mark or a thousands separator, and the "
                "other numbers do not settle it; give --decimal point or --decimal comma"
            )
        if mark != numbers.mark:
            numbers = Numbers(mark)
            result = read(numbers)
        return result, numbers
