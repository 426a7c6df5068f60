"""A summary of bills: a row for each month, and a column for each rate element."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from commands.intake import vocabulary as words
from commands.intake.dates import read_date
from commands.intake.headers import Layout, plain_header
from commands.intake.mapping import LEAVE_OUT
from commands.intake.numbers import UNIT, Numbers, spelled
from commands.intake.placing import Aside, Misplaced, Placer, Where
from commands.intake.tally import Sum, Tally
from ledger.exact import dollars
from ledger.values import shown

_COUNT = re.compile(r".*(count|qty|quantity|inservice)|(numberof|noof).*|circuits|ds[13]s")
_DESCRIBING = ("account", "date", "service", "ds0s", "quantity", "description", "circuit")


@dataclass
class _Columns:
    elements: dict[int, str] = field(default_factory=dict)
    aside: dict[int, str] = field(default_factory=dict)
    unknown: list[int] = field(default_factory=list)
    terminations: int | None = None
    total: int | None = None


def _columns(layout: Layout, placer: Placer) -> _Columns:
    found = _Columns(terminations=layout.columns.get("quantity"))
    taken = {layout.columns.get(role) for role in _DESCRIBING}
    for index, header in enumerate(layout.headers):
        told = placer.mapping.get("elements", header)
        if index in taken or not header:
            continue
        if group := words.LEFT_OUT if told == LEAVE_OUT else not told and words.set_aside_as(header):
            found.aside[index] = group
        elif (
            not told and _COUNT.fullmatch(plain_header(header)) and words.element_named(header) in (None, "termination")
        ):
            found.terminations = index
        elif element := told or words.element_named(header):
            found.elements[index] = element
        elif words.is_total(header) or index == layout.columns.get("amount"):
            found.total = index
        else:
            found.unknown.append(index)
    # Beside another column for terminations, a plural with no sign of money counts them.
    both = [index for index, element in found.elements.items() if element == "termination"]
    plural = [index for index in both if re.fullmatch("[a-z ]*(terminations|terms)", layout.headers[index].lower())]
    if found.terminations is None and len(plural) == 1 and (len(both) > 1 or "ief" in found.elements.values()):
        found.terminations = plural[0]
        del found.elements[plural[0]]
    return found


def is_summary(layout: Layout, placer: Placer) -> bool:
    return not layout.columns.keys() & {"element", "usoc"} and bool(_columns(layout, placer).elements)


class Summary:
    def __init__(self, layout: Layout, placer: Placer, numbers: Numbers) -> None:
        self.layout, self.placer, self.numbers = layout, placer, numbers
        self.columns, self.tally = _columns(layout, placer), Tally()
        self._blank: list[tuple[int, Where, int]] = []
        self._filled: set[tuple[str, int]] = set()

    def read(self) -> Tally:
        layout, tally = self.layout, self.tally
        dated = self.placer.options.month or layout.require(tally.problems, ["date"])
        counted = self.columns.terminations is not None or layout.require(tally.problems, ["ds0s", "quantity"])
        for lines, rows in layout.body(tally.problems) if dated and counted else ():
            tally.rows += len(rows)
            for line, row in zip(lines, rows, strict=True):
                try:
                    self._row(line, row)
                except Misplaced as bad:
                    tally.problems.add(layout.sheet.at(line), bad.what, bad.unplaced)
        # A column that a service never uses is not a missing value.
        for line, where, index in self._blank:
            terms = self.placer.plan(where.plan).subscribed.tariff.services[where.service]
            if (where.service, index) in self._filled or self.columns.elements[index] == terms.termination_element:
                tally.problems.add(
                    layout.sheet.at(line), f"{shown(layout.headers[index])} is blank; write 0 if it is so"
                )
        return tally

    def _number(self, row: Sequence[str], index: int | None) -> int | None:
        try:
            return None if index is None else self.numbers[row[index]]
        except ValueError as error:
            raise Misplaced(f"under {shown(self.layout.headers[index or 0])}, {error}") from None

    def _row(self, line: int, row: Sequence[str]) -> None:
        layout, tally, columns = self.layout, self.tally, self.columns
        day, account, service = (layout.cell(row, role) for role in ("date", "account", "service"))
        if layout.is_header(row) or (sum(map(bool, row)) == 1 and not read_date(day)):
            tally.set_aside(words.HEADERS if layout.is_header(row) else words.TITLES, None)
            return
        amounts = {index: self._number(row, index) for index in columns.elements}
        billed = sum(filter(None, amounts.values()))
        label = next(filter(words.is_total, (day, account, service, row[0])), None)
        if label is not None or not (day or account or service or self.placer.options.month):
            tally.saw_total(line, label or "", billed if any(amounts.values()) else None)
            return
        own = list(self.placer.plan(self.placer.options.plan).current().services) if self.placer.options.plan else []
        if "service" not in layout.columns and len(own) == 1:
            service = self.placer.options.service or own[0]
        try:
            where = self.placer.where(account, day, service, has_accounts="account" in layout.columns)
        except Aside as aside:
            tally.set_aside(aside.group, billed)
            return
        self._count(row, where)
        if self._confirmed(line, row, billed):
            amounts = {index: amount or 0 for index, amount in amounts.items()}
        if all(amount is None for amount in amounts.values()):
            raise Misplaced("every amount is blank; fill them in, or remove the row")
        for number, (index, amount) in enumerate(one for one in amounts.items() if one[1] is not None):
            key = self.placer.line_key(where, columns.elements[index])
            one = Sum(rows=int(number == 0), amount=amount or 0, uncounted=True)
            tally.lines.setdefault((where, key), Sum(line)).take(one)
            self._filled.add((where.service, index))
        self._blank += [(line, where, index) for index, amount in amounts.items() if amount is None]

    def _count(self, row: Sequence[str], where: Where) -> None:
        each = self.placer.plan(where.plan).subscribed.tariff.services[where.service].ds0s.value
        ds0s, terminations = (
            self._number(row, self.layout.columns.get("ds0s")),
            self._number(row, self.columns.terminations),
        )
        count = ds0s if ds0s is not None or terminations is None else terminations * each
        if count is None or count < 0 or count % UNIT:
            raise Misplaced("the count in service must be a whole number, 0 or more")
        if where in self.tally.ds0s:
            raise Misplaced(f"{where.service} has a row for this month already; keep one, or add a column for accounts")
        self.tally.ds0s[where] = count // UNIT

    def _confirmed(self, line: int, row: Sequence[str], billed: int) -> bool:
        """Accounts for the row's other columns, and says whether its own total shows that a blank is nothing."""
        aside = {index: self._number(row, index) or 0 for index in self.columns.aside}
        for index, amount in aside.items():
            self.tally.set_aside(self.columns.aside[index], amount, rows=0)
            self.tally.beside += amount
        for index in self.columns.unknown:
            header = self.layout.headers[index]
            if re.fullmatch(r"[^a-zA-Z]*[0-9][^a-zA-Z]*", row[index]):
                raise Misplaced(f"column {shown(header)} is not a known rate element", ("elements", header))
        total = self._number(row, self.columns.total)
        if total not in (None, billed, billed + sum(aside.values())):
            said = f"its total is {dollars(spelled(total or 0))}, and its elements sum to {dollars(spelled(billed))}"
            self.tally.notes[f"{self.layout.sheet.at(line)}: {said}"] = None
            return False
        return total is not None
