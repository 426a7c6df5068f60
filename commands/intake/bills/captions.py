"""What a report says once, above the rows it is about, in place of a column: "BAN: 201 555-0100"."""

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from commands.intake.bills.roles import Roles, plain_header, rank
from commands.intake.reading.runs import Run
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import unwrapped
from commands.intake.values.vocabulary import speed_named

_MOST_CELLS = 6
# A label is parted from its value by a colon, or the value starts with a digit.
_LABELLED = re.compile(r"([^\d:]+?)(?:: ?| (?=[0-9]))(.+)")


def fits(role: str, text: str) -> bool:
    if role == "account":
        return bool(re.fullmatch(r"[^,;]*[0-9][^,;]*", text))
    return bool(speed_named(text) if role == "service" else read_date(text))


@dataclass
class Captions:
    roles: Roles
    # By role, what holds for the first rows.
    first: dict[str, str] = field(default_factory=dict)

    def read(self, row: Sequence[str]) -> dict[str, str]:
        if len(row) - row.count("") > _MOST_CELLS:
            return {}
        cells = list(filter(None, map(unwrapped, row)))
        pairs = [(match[1], match[2]) for cell in cells if (match := _LABELLED.fullmatch(cell))]
        return {
            role: value
            for label, value in [*pairwise(cells), *pairs]
            for role in self.roles
            # A bare "Date" in a title is as likely the day that the report was run.
            if fits(role, value) and rank(self.roles, role, label) is not None and plain_header(label) != "date"
        }

    def added_to(self, runs: Iterable[Run]) -> Iterator[Run]:
        """Each row gains a cell for each role."""
        held = dict(self.first)
        for run in runs:
            rows = list(run.rows)
            for row in rows:
                if said := self.read(row):
                    held |= said
                    row[:] = [" ".join(row), *[""] * (len(row) - 1)]
                is_data = len(row) - row.count("") > 1
                row += [value * is_data for value in held.values()]
            yield Run(run.lines, rows)
