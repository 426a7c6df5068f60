"""A summary of bills: a row for each month, or each circuit and month, and a column for each rate element."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from commands.intake.bills.fill_down import filled_body
from commands.intake.bills.layouts import Layout
from commands.intake.bills.mapping import LEAVE_OUT
from commands.intake.bills.placing import Aside, Misplaced, Placer, Where
from commands.intake.bills.roles import plain_header
from commands.intake.bills.tally import Sum, Tally
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import UNIT, Numbers, is_number, spelled
from ledger.exact import dollars
from ledger.values import shown

_COUNT = re.compile(r".*(count|qty|quantity|inservice|units)|(numberof|noof|num|qty|quantity|countof).*|.*miles")
_DS0S = re.compile(r".*ds0s?(equivalents?|count)?(inservice)?")
_DESCRIBING = ("account", "date", "year", "service", "description", "circuit", "remark")


@dataclass
class _Service:
    """The columns of one service."""

    elements: dict[int, str] = field(default_factory=dict)
    terminations: int | None = None
    ds0s: int | None = None

    def find_count(self, headers: Sequence[str]) -> None:
        """Beside another column for terminations, a plural with no sign of money counts them."""
        both = [index for index, element in self.elements.items() if element == "termination"]
        plural = [index for index in both if re.fullmatch(r"[\w -]*(terminations|terms|cts)", headers[index].lower())]
        if self.terminations is None and len(plural) == 1 and (len(both) > 1 or "ief" in self.elements.values()):
            self.terminations = plural[0]
            del self.elements[plural[0]]


class _Columns:
    def __init__(self, layout: Layout, placer: Placer) -> None:
        # By the service that the headers name, as in "DS1 Mileage"; "" where they name none.
        self.services: dict[str, _Service] = defaultdict(_Service)
        self.aside: dict[int, str] = {}
        self.unknown: list[int] = []
        self.total: int | None = None
        describing = {index for role in _DESCRIBING for index in layout.indexes(role)}
        for index in range(len(layout.headers)):
            if index not in describing:
                self._sort(layout, index, placer.mapping.get("elements", layout.headers[index]))
        if "service" in layout.columns or len(self.services) == 1 or "" in self.services:
            self._as_one("service" in layout.columns)
        for one in self.services.values():
            one.find_count(layout.headers)

    def _sort(self, layout: Layout, index: int, told: str | None) -> None:
        header = layout.headers[index]
        plain, element, speed = plain_header(header), words.element_named(header), words.speed_named(header)
        service = f"{words.access_named(header) or ''} {speed}".strip() if speed else ""
        if index == layout.columns.get("quantity"):
            self.services[service].terminations = index
        elif group := words.LEFT_OUT if told == LEAVE_OUT else not told and words.set_aside_as(header):
            self.aside[index] = group
        elif told:
            self.services[service].elements[index] = told
        elif index == layout.columns.get("ds0s") or _DS0S.fullmatch(plain):
            self.services[service].ds0s = index
        elif (_COUNT.fullmatch(plain) or "#" in header) and "$" not in header:
            # Miles are not dollars, and a circuit may have two terminations.
            if element == "termination" or not (element or re.search("circuit|ckt", plain)):
                self.services[service].terminations = index
        elif element:
            self.services[service].elements[index] = element
        elif not words.is_total(header) and index != layout.columns.get("amount"):
            self.unknown.append(index)
        elif not speed:
            self.total = index

    def _as_one(self, has_column: bool) -> None:
        """Where rows name the service, or only some headers do, a speed in a header is part of the element's name."""
        named = [name for name in self.services if name]
        if has_column or len(named) < 2:
            parts = self.services.values()
            whole = _Service(
                {index: element for one in parts for index, element in one.elements.items()},
                next((one.terminations for one in parts if one.terminations is not None), None),
                next((one.ds0s for one in parts if one.ds0s is not None), None),
            )
            self.services = {named[0] if named and "" not in self.services and not has_column else "": whole}

    @property
    def elements(self) -> list[int]:
        return [index for one in self.services.values() for index in one.elements]


def is_summary(layout: Layout, placer: Placer) -> bool:
    named = (layout.cell(row, "description") for row in layout.sample)
    is_detail = layout.columns.keys() & {"element", "usoc"} or any(map(words.element_named, named))
    return not is_detail and bool(_Columns(layout, placer).elements)


class Summary:
    def __init__(self, layout: Layout, placer: Placer, numbers: Numbers) -> None:
        self.layout, self.placer, self.numbers = layout, placer, numbers
        self.columns, self.tally = _Columns(layout, placer), Tally()
        self._blank: list[tuple[int, str, int, bool]] = []
        self._filled: set[tuple[str, int]] = set()

    def read(self) -> Tally:
        layout, tally = self.layout, self.tally
        for lines, rows in filled_body(layout, tally.problems) if self._has_columns() else ():
            tally.rows += len(rows)
            for line, row in zip(lines, rows, strict=True):
                try:
                    self._row(line, row)
                except Misplaced as bad:
                    tally.problems.add(layout.sheet.at(line), bad.what, bad.unplaced)
        # A column that a service never uses is not a missing value.
        for line, service, index, is_needed in self._blank:
            if is_needed or (service, index) in self._filled:
                said = f"{shown(layout.headers[index])} is blank; write 0 if it is so"
                tally.problems.add(layout.sheet.at(line), said)
        return tally

    def _has_columns(self) -> bool:
        layout, problems = self.layout, self.tally.problems
        for name, one in self.columns.services.items():
            if one.terminations is None and one.ds0s is None:
                headers = ", ".join(shown(layout.headers[index]) for index in one.elements)
                wanted = shown(f"{name} Quantity".strip())
                said = f"no column counts the terminations or DS0s billed under {headers}; add one headed {wanted}"
                problems.add(layout.sheet.at(layout.line), said, None if name else ("columns", "quantity"))
        if not self.placer.options.month:
            layout.require(problems, ["date"], "; or give --month")
        if "" in self.columns.services and not self._only_service:
            layout.require(problems, ["service"], "; or give --service")
        return not problems.count

    @cached_property
    def _only_service(self) -> str:
        """What a summary that names none is about."""
        options = self.placer.options
        own = list(self.placer.plan(options.plan).current().services) if options.plan else []
        return options.service or (own[0] if len(own) == 1 and "service" not in self.layout.columns else "")

    def _number(self, row: Sequence[str], index: int | None) -> int | None:
        try:
            return None if index is None or words.says_nothing(row[index]) else self.numbers[row[index]]
        except ValueError as error:
            raise Misplaced(f"under {shown(self.layout.headers[index or 0])}, {error}") from None

    def _row(self, line: int, row: Sequence[str]) -> None:
        layout, tally = self.layout, self.tally
        day, account, service, circuit = (layout.cell(row, role) for role in ("date", "account", "service", "circuit"))
        if layout.is_header(row) or (sum(bool(words.squash(one)) for one in row) < 2 and not read_date(day)):
            tally.set_aside(words.HEADERS if layout.is_header(row) else words.TITLES, None)
            return
        amounts = {index: self._number(row, index) for index in self.columns.elements}
        billed = sum(filter(None, amounts.values()))
        label = next(filter(words.is_total, (day, account, service, circuit, row[0])), None)
        if label is not None or not (day or account or service or self.placer.options.month):
            tally.saw_total(line, label or "", billed if any(amounts.values()) else None)
            return
        try:
            if any(words.squash(one) in self.placer.mapping.left_out for one in (account, service, circuit)):
                raise Aside(words.LEFT_OUT)
            names = [service or name or self._only_service for name in self.columns.services]
            places = [self.placer.where(account, day, name, has_accounts="account" in layout.columns) for name in names]
        except Aside as aside:
            tally.set_aside(aside.group, billed)
            return
        if self._confirmed(line, row, billed):
            amounts = {index: amount or 0 for index, amount in amounts.items()}
        for where, columns in zip(places, self.columns.services.values(), strict=True):
            self._count(row, where, columns)
            self._add(
                line,
                where,
                {index: (name, amounts[index]) for index, name in columns.elements.items()},
                where is places[0],
            )

    def _add(self, line: int, where: Where, amounts: dict[int, tuple[str, int | None]], is_new_row: bool) -> None:
        if all(amount is None for _, amount in amounts.values()):
            raise Misplaced("every amount is blank; fill them in, or remove the row")
        for index, (element, amount) in amounts.items():
            if amount is not None:
                one = Sum(rows=int(is_new_row), amount=amount, uncounted=True)
                self.tally.lines.setdefault((where, self.placer.line_key(where, element)), Sum(line)).take(one)
                self._filled.add((where.service, index))
                is_new_row = False
                continue
            terms = self.placer.plan(where.plan).subscribed.tariff.services[where.service]
            is_needed = element == terms.termination_element
            # One circuit has no multiplexer where the next has, so its blank is no gap.
            if is_needed or "circuit" not in self.layout.columns:
                self._blank.append((line, where.service, index, is_needed))

    def _count(self, row: Sequence[str], where: Where, columns: _Service) -> None:
        each = self.placer.plan(where.plan).subscribed.tariff.services[where.service].ds0s.value
        ds0s, terminations = self._number(row, columns.ds0s), self._number(row, columns.terminations)
        count = ds0s if ds0s is not None or terminations is None else terminations * each
        if count is None or count < 0 or count % UNIT:
            raise Misplaced("the count in service must be a whole number, 0 or more")
        if terminations is not None and terminations * each != count:
            raise Misplaced(f"{spelled(terminations)} terminations are not {spelled(count)} DS0s; correct one")
        if where in self.tally.ds0s and "circuit" not in self.layout.columns:
            raise Misplaced(f"{where.service} has a row for this month already; keep one, or add a column for accounts")
        self.tally.ds0s[where] = self.tally.ds0s.get(where, 0) + count // UNIT

    def _confirmed(self, line: int, row: Sequence[str], billed: int) -> bool:
        """Accounts for the row's other columns, and says whether its own total shows that a blank is nothing."""
        aside = {index: self.numbers.or_none(row[index]) or 0 for index in self.columns.aside}
        for index, amount in aside.items():
            self.tally.set_beside(self.columns.aside[index], amount)
        for index in self.columns.unknown:
            header = self.layout.headers[index]
            if header and is_number(row[index]) and not re.search("circuit|ckt", plain_header(header)):
                raise Misplaced(f"column {shown(header)} is not a known rate element", ("elements", header))
        total = self._number(row, self.columns.total)
        if total not in (None, billed, billed + sum(aside.values())):
            said = f"its total is {dollars(spelled(total or 0))}, and its elements sum to {dollars(spelled(billed))}"
            self.tally.notes.setdefault(said, line)
            return False
        return total is not None
