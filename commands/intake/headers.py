"""Finding a sheet's header row, and which column holds what."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass
from typing import TypeVar

from commands.intake.mapping import Mapping
from commands.intake.numbers import MARKS, Numbers, unwrapped
from commands.intake.problems import Problems
from commands.intake.sheets import HEADER_WITHIN, Run, Sheet
from commands.intake.vocabulary import squash
from ledger.errors import Invalid, one_of
from ledger.values import shown

T = TypeVar("T")
# By role: its headers as patterns over their squashed text, the surest first.
Roles = dict[str, tuple[str, ...]]

_NUMBER, _CHARGE = "(number|num|nbr|no|id|code)?", "(charges?|chgs?|amount|amt|cost|fees?)"
SHARED: Roles = {
    "service": ("(service|svc)(type|name|class|category)?|typeofservice", "product(type|name)?|(circuit|ckt)type"),
    "element": ("(rate|charge)?element(name|type)?",),
    "description": ("(usoc|charge|item|element|line|rate|rateelement)?(description|desc|descr)", "servicedescription"),
    "usoc": ("usoc(code|id)?", "item(code)?|(charge|billing|rate)code"),
    "zone": ("(rate|price|pricing|density)?(zone|band)",),
}
BILLS: Roles = SHARED | {
    "account": (f"ban{_NUMBER}|bill(ing)?(account|acct){_NUMBER}(ban)?", f"(account|acct){_NUMBER}"),
    "date": (
        "(bill|billing|billed|invoice|inv|statement)(date|dt)|dateofbill|datebilled",
        "(bill|billing|invoice)?(month|period)|yearmonth",
        "date",
    ),
    "circuit": (f"ecckt{_NUMBER}|(ec)?(circuit|ckt)({_NUMBER}|identifier)(ecckt)?", "serviceid"),
    "quantity": ("(billed|usoc)?(quantity|qty|quan|qnty)(billed)?", "units|count"),
    "amount": (
        f"(total|billed|net)?(mrcs?|(monthly)?recurring|monthly(?={_CHARGE})){_CHARGE}?(mrc)?",
        f"(billed|bill|line|net|extended|ext)?{_CHARGE}+(billed)?|billed",
        f"(line)?total{_CHARGE}?|monthly",
    ),
    "type": ("(charge|chg|line|record|row|transaction|billing)(type|category|class|kind)", "type|category|frequency"),
    "hub": (
        "hub(bing)?(facility|circuit|service)?(type|id|ordered)?|facility(ordered)?to(the)?hub",
        "facility(type|ordered)?",
    ),
    "from": ("(service|charge|bill|billed|period)?(from(date)?)|(charge|period)start(date)?",),
    "through": ("(service|charge|bill|billed|period)?((to|thru|through)(date)?)|(charge|period)end(date)?",),
    "one_time": (f"(nrcs?|nonrecurring|onetime|occ){_CHARGE}?",),
    "taxes": (f"tax(es)?((and)?(surcharges|fees))?{_CHARGE}?",),
    "surcharges": (f"surcharges?{_CHARGE}?",),
    "ds0s": ("(total)?ds0s?(equivalents?|count)?(inservice)?",),
}


def plain_header(cell: str) -> str:
    return re.sub("(in)?(usd|dollars)$", "", squash(cell))


def _rank(roles: Roles, role: str, header: str) -> int | None:
    return next((rank for rank, pattern in enumerate(roles[role]) if re.fullmatch(pattern, header)), None)


def scorer(roles: Roles, mapping: Mapping) -> Callable[[Sequence[str]], int]:
    """How many of a row's cells read as headers."""
    named = set(map(plain_header, mapping.columns.values())) - {""}
    known = re.compile("|".join(f"(?:{pattern})" for patterns in roles.values() for pattern in patterns))
    return lambda row: sum(one in named or bool(known.fullmatch(one)) for one in set(map(plain_header, row[:200])))


@dataclass(frozen=True)
class Layout:
    sheet: Sheet
    line: int
    headers: list[str]
    columns: dict[str, int]
    # Roles that several columns fit equally well.
    tied: dict[str, list[str]]

    def cell(self, row: Sequence[str], role: str) -> str:
        return unwrapped(row[self.columns[role]]) if role in self.columns else ""

    def is_header(self, row: Sequence[str]) -> bool:
        return list(map(squash, row)) == list(map(squash, self.headers))

    def require(self, problems: Problems, roles: Collection[str], otherwise: str = "") -> bool:
        """Whether any of these has a column. If none has, the first goes to the mapping file."""
        if not self.columns.keys() & roles:
            role, found = next(iter(roles)), shown(one_of(filter(None, self.headers)))
            said = f"no column is known to hold the {role} (the headers are {found}){otherwise}"
            problems.add(self.sheet.at(self.line), said, ("columns", role))
        return bool(self.columns.keys() & roles)

    def check_ties(self, problems: Problems) -> bool:
        for role, headers in self.tied.items():
            problems.add(self.sheet.at(self.line), f"any of {one_of(headers)} could be the {role}", ("columns", role))
        return not self.tied

    def body(self, problems: Problems) -> Iterator[Run]:
        """The rows below the header, each as wide as it is."""
        width = len(self.headers)
        for lines, rows in self.sheet.runs():
            if lines[0] > self.line and set(map(len, rows)) == {width}:
                yield Run(lines, rows)
                continue
            usual = Counter(map(len, rows)).most_common(1)[0][0]
            kept = []
            for line, row in zip(lines, rows, strict=True):
                if line <= self.line or not any(map(str.strip, row)):
                    continue
                if len(row) > width and (any(map(str.strip, row[width:])) or (row[width - 1] and len(row) > usual)):
                    said = f"it has {len(row)} cells under {width} headers; quote any cell that holds the separator"
                    problems.add(self.sheet.at(line), said)
                else:
                    kept.append((line, row[:width] + [""] * (width - len(row))))
            if kept:
                yield Run([line for line, _ in kept], [row for _, row in kept])

    def with_numbers(self, decimal: str | None, read: Callable[[Numbers], T]) -> tuple[T, Numbers]:
        """Reads the sheet, and again if what it found shows that the decimal mark is the comma."""
        numbers = Numbers(MARKS[decimal or "point"], stated=decimal is not None)
        result = read(numbers)
        mark = numbers.settled(self.sheet.separator in (",", ""))
        if mark is None:
            cell = next(iter(numbers.doubtful.values()))
            runs = self.sheet.runs()
            line = next(
                line
                for lines, rows in runs
                for line, row in zip(lines, rows, strict=True)
                if cell in row or cell in map(unwrapped, row)
            )
            raise Invalid(
                f"{self.sheet.at(line)}: {shown(cell)} could have a decimal mark or a thousands separator, and the "
                "other numbers do not settle it; give --decimal point or --decimal comma"
            )
        if mark != numbers.mark:
            numbers = Numbers(mark)
            result = read(numbers)
        return result, numbers


def find_layout(sheet: Sheet, roles: Roles, mapping: Mapping) -> Layout | None:
    """The header is the first row near the top with the most known names; with none known, the first widest."""
    lines, rows = next(sheet.runs(), Run((), []))
    score = scorer(roles, mapping)
    top = list(zip(lines, rows[:HEADER_WITHIN], strict=False))
    line, row = max(top, key=lambda one: (max(score(one[1]), 1), sum(map(bool, one[1]))), default=(0, []))
    if sum(map(bool, row)) < 2:
        return None
    headers, plain = list(map(unwrapped, row)), list(map(plain_header, row))
    named = {role: plain_header(header) for role, header in mapping.columns.items() if header and role in roles}
    columns = {role: plain.index(header) for role, header in named.items() if header in plain}
    tied = {}
    for role in roles:
        free = [index for index in range(len(plain)) if index not in columns.values() and role not in columns]
        ranks = {index: rank for index in free if (rank := _rank(roles, role, plain[index])) is not None}
        if best := [index for index, rank in ranks.items() if rank == min(ranks.values())]:
            columns[role] = best[0]
            if len(best) > 1 and role != "circuit":
                tied[role] = [shown(headers[index]) for index in best]
    return Layout(sheet, line, headers, columns, tied)
