"""Each figure of a rate table, as the one rate or discount that its row, column and headings agree it is."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from commands.intake.doubts import Unclear
from commands.intake.options import Options
from commands.intake.placing import BadRow
from commands.intake.profile import COUNT, LEAVE_OUT
from commands.intake.rates import cells as read
from commands.intake.rates.columns import FIGURE, IGNORED, UNKNOWN, Column
from commands.intake.rates.labels import CURRENT, MONTHLY, NEW, OLD, Facts, only, unmarked
from commands.intake.rates.tables import LEFT_OUT, Outline, Row, Table
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import Written
from commands.intake.values.numbers import UNIT, Numbers
from ledger.core.messages import Give, Message, one_of, shown
from ledger.tariff.model import Tariff

_BLANK = re.compile(r"(?i)[-–—]*|n[./]?a\.?|null|none")
_NO_FIGURE = ("nochange", "unchanged")


class Figure(NamedTuple):
    """One rate, or a discount if it has no `element`. `term` is monthly, base or a number of years."""

    place: str
    line: int
    on: Written | None
    service: str
    term: str | int
    units: int
    element: str = ""
    fixed: bool = False
    usoc: str = ""
    state: str = ""
    zone: str = ""


def _set_aside_as(facts: Facts) -> str | None:
    """Return the group in which such a rate is set aside, or None if it counts."""
    kind = facts.get("kind", words.RECURRING)
    if kind != words.RECURRING:
        return str(kind)
    if facts.get("jurisdiction") == words.INTRASTATE:
        return words.INTRASTATE
    return OLD if facts.get("age") == OLD else None


@dataclass
class FigureReader:
    """Reads one sheet's tables into `figures`, and reports what it cannot read to the outline's doubts."""

    outline: Outline
    tariff: Tariff
    plan_services: Collection[str]
    options: Options
    numbers: Numbers
    figures: list[Figure] = field(default_factory=list)
    # By group, the lines with a figure that was set aside.
    aside: dict[str, dict[int, None]] = field(default_factory=lambda: defaultdict(dict))

    def read(self, table: Table) -> None:
        sheet, doubts = self.outline.sheet, self.outline.doubts
        ignored = [shown(column.header) for column in table.columns if column.role == IGNORED]
        if ignored:
            self.outline.notes.append(f"these columns of {sheet.place} were not read: {', '.join(ignored)}")
        for row in table.rows:
            try:
                self.figures += self._row(table, row)
            except BadRow as fault:
                doubts.fault(sheet.at(row.line), fault.args[0])
            except Unclear as unclear:
                doubts.ask(unclear, sheet.at(row.line), example=", ".join(filter(None, row.cells)))

    def _row(self, table: Table, row: Row) -> list[Figure]:
        """Return the figures of a row, or none if it is set aside."""
        if any(row.cells[len(table.columns) :]):
            said = f"it has {len(row.cells)} cells under {len(table.columns)} headers"
            raise BadRow(f"{said}; quote any cell that holds the separator")
        cells = list(zip(table.columns, row.cells + [""] * len(table.columns), strict=False))
        named, unclear = self._row_facts(table, row, cells)
        # A column may overrule a heading, as "Interstate" does on a sheet of intrastate rates.
        overruled = any(
            not _set_aside_as(row.scope | column.facts | named) for column in table.columns if column.role == FIGURE
        )
        if (group := _set_aside_as(row.scope | named)) and not overruled:
            self.aside[group][row.line] = None
            return []
        if unclear:
            raise unclear
        given = [(column, cell) for column, cell in cells if column.role == FIGURE and not _BLANK.fullmatch(cell)]
        if not given:
            raise BadRow("it gives no rate; fill one in, or remove the row")
        found = list(self._figures(table, row, named, given))
        _check_scale(found)
        return found

    def _row_facts(self, table: Table, row: Row, cells: list[tuple[Column, str]]) -> tuple[Facts, Exception | None]:
        """Return what a row's own cells say, and their first problem, which matters only if the row counts."""
        sheet, profile = self.outline.sheet, self.options.mapping
        if any(words.squash(cell) in profile.left_out for _, cell in cells):
            return LEFT_OUT, None
        if any(words.squash(cell) in ("total", "subtotal", "grandtotal") for _, cell in cells):
            return {"kind": words.TOTALS}, None
        facts: Facts = {}
        problems: list[Exception] = []
        is_hidden = sheet.hidden or row.line in sheet.hidden_rows
        if is_hidden or row.line in sheet.struck_rows:
            mark = "hidden" if is_hidden else "struck through"
            name = f"{mark} rows of {sheet.place} ({sheet.sha256[:8]})"
            if (answer := profile.get("files", name)) == LEAVE_OUT:
                return LEFT_OUT, None
            if not answer:
                problems.append(Unclear(f"a row is {mark}; does it count?", "files", name, (COUNT, LEAVE_OUT)))
        mapped = read.mapped_element(cells, profile)
        for index, (column, cell) in enumerate(cells):
            try:
                if column.role == "state" and not cell and any(other.cells[index:][:1] > [""] for other in table.rows):
                    raise BadRow("the state is blank; fill it in, or write All")
                said = read.facts_of(column, cell, self.outline, row.line, self.tariff, mapped)
                if _set_aside_as(said):
                    return said, None
                facts = read.merged(facts, said)
            except (BadRow, Unclear) as error:
                problems.append(error)
        for column, cell in cells:
            if column.role not in (FIGURE, IGNORED, UNKNOWN) and not _set_aside_as(row.scope | facts):
                facts |= self.outline.footnote_facts(f"{column.header} {cell}", row.line)
        return facts, next(iter(problems), None)

    def _figures(self, table: Table, row: Row, named: Facts, given: list[tuple[Column, str]]) -> Iterator[Figure]:
        """Yield a row's figures, each with the facts of its headings, row, column and footnotes."""
        ages = {other.facts.get("age") for other in table.columns}
        for column, cell in given:
            said = column.facts
            if said.get("age") == CURRENT and NEW in ages and "on" not in said:
                said = said | {"age": OLD}
            # A row's date and term are those of its main rate; a column beside it may have its own.
            own = only(said, "on", "age") | ({} if isinstance(said.get("term"), int) else only(said, "term"))
            facts = row.scope | (said if _set_aside_as(said) else read.merged(named | own, said))
            if not _set_aside_as(facts):
                facts |= self.outline.footnote_facts(f"{column.header} {cell}", row.line)
            if group := _set_aside_as(facts):
                self.aside[group][row.line] = None
            elif words.squash(unmarked(cell)) not in _NO_FIGURE:
                # "Monthly" is the rate for the row's term, unless that term has its own figure beside it.
                beside = (other.facts for other, _ in given if other is not column and not _set_aside_as(other.facts))
                if _is_bare_monthly(said) and any(
                    not _is_bare_monthly(other) and other.keys() & {"rate", "discount", "term"} and "age" not in other
                    for other in beside
                ):
                    facts["term"] = MONTHLY
                yield from self._figure(row.line, facts, unmarked(cell))

    def _figure(self, line: int, facts: Facts, text: str) -> Iterator[Figure]:
        """Yield the rate or discount in one cell. A zero that only fills a space yields nothing."""
        is_percent = "%" in text
        units = self._units(text.replace("%", ""))
        service, term = self._service(facts), facts.get("term", MONTHLY)
        terms = self.tariff.services[service]
        figure = Figure(self.outline.sheet.at(line), line, facts.get("on"), service, term, units)
        if is_percent or "discount" in facts:
            if not units and not isinstance(term, int):
                return
            if not isinstance(term, int) or "$" in text or (0 < units < UNIT and not is_percent):
                raise BadRow("a discount needs its term in years, and its percentage written as 30, not 0.3")
            if terms.by_tpp:
                raise BadRow(f"{shown(text)} is a discount, but {service} is priced by TPP rate; give that in dollars")
            yield figure
            return
        element, part = facts.get("element", "mileage" if facts.get("part") == "per mile" else None), facts.get("part")
        if element is None:
            if usoc := facts.get("usoc"):
                raise read.unknown_element(usoc, self.tariff)
            raise BadRow("the rate element is blank; fill it in")
        if element != "mileage" and part == "per mile":
            if not units:
                return
            raise BadRow(f"it prices {element} by the mile; correct the element or the column")
        if facts.get("circuit") and element != "mileage":
            raise BadRow("it is priced by the circuit, and a bill counts each unit; give the rate for one")
        element = terms.termination_element if element == "termination" else element
        if element not in (known := self.tariff.rate_elements):
            raise BadRow(f"tariff {self.tariff.name} has no rate element {shown(element)}; use one of {one_of(known)}")
        yield figure._replace(
            element=element,
            fixed=element == "mileage" and (part == "fixed" or (not part and "circuit" in facts)),
            **only(facts, "usoc", "state", "zone"),
        )

    def _units(self, text: str) -> int:
        """Read a rate or a percentage, in units of 10^-10."""
        if text.startswith("#"):
            raise BadRow(f"{shown(text)} is a spreadsheet's error, not a rate; mend the cell")
        try:
            units = self.numbers[re.sub(r"(?i)(/ ?|per )(month|mo)\.?$|(?<=[0-9] )[IR]$", "", text)]
        except ValueError as error:
            raise BadRow(str(error)) from None
        if units is None:
            raise BadRow("a cell has a mark and no figure; fill it in, or clear it")
        if units < 0:
            raise BadRow(f"{shown(text)} is negative; a rate is 0 or more")
        if self.numbers.foreign:
            raise BadRow(f"{shown(text)} is not in dollars; give the rates in dollars")
        return units

    def _service(self, facts: Facts) -> str:
        """Return the tariff's service for a rate. A bare "DS1" means the one kind of DS1 that the plan has."""
        if "service" in facts:
            return str(facts["service"])
        offered, option = self.tariff.services, self.options.service
        chosen = words.services_named(self.options.mapping.get("services", option) or option, offered) if option else []
        name = " ".join(facts[key] for key in ("access", "speed") if key in facts)
        if "speed" in facts:
            fits = words.services_named(name, offered)
        elif option:
            fits = [
                service for service in chosen if words.access_named(service) in (None, facts.get("access")) or not name
            ]
            name = option
        elif len(offered) == 1:
            fits = list(offered)
        else:
            remedy = "; fill it in, or {give}"
            raise BadRow(Message("blank-rate-service", "the service is blank", remedy, give=Give("service")))
        for usual in (chosen, self.plan_services):
            fits = [service for service in fits if service in usual] or fits
        if len(fits) == 1:
            return fits[0]
        answer = self.options.mapping.get("services", name)
        if answer in offered:
            return str(answer)
        question = f"service {shown(name)} is not clearly one of {one_of(fits or offered)}"
        raise Unclear(question, "services", name, fits or list(offered))


def _is_bare_monthly(facts: Facts) -> bool:
    return "month" in facts and not facts.keys() & {"term", "discount"}


def _check_scale(figures: list[Figure]) -> None:
    """Refuse a term's rate such as 0.3 beside $100, which is a percentage that lost its format."""
    full = max((figure.units for figure in figures if figure.element and not isinstance(figure.term, int)), default=0)
    if any(
        figure.element and isinstance(figure.term, int) and 0 < figure.units < min(UNIT, full // 10)
        for figure in figures
    ):
        raise BadRow("a term's rate is under $1 and looks like a discount; write it in dollars, or as a percent with %")
