"""A rate sheet: a row for each service and rate element, with its terms across the columns or down the rows."""

import re
from collections.abc import Collection, Sequence
from datetime import date
from typing import Any

from commands.intake import vocabulary as words
from commands.intake.dates import Written, read_date, valid_orders
from commands.intake.headers import SHARED, Layout, Roles, find_layout, plain_header, scorer
from commands.intake.numbers import Numbers, spelled
from commands.intake.placing import Aside, Misplaced, Options, element_of, service_among
from commands.intake.problems import Problems
from commands.intake.sheets import Upload, open_sheets
from ledger.errors import Invalid, one_of
from ledger.tariff.model import Tariff
from ledger.values import shown

RATES: Roles = SHARED | {
    "on": ("effective(date|on|from)?|effdate", "on|date|from"),
    "monthly": ("(monthtomonth|mtm|m2m)(rate|price|mrc)?", "monthly(rate|price|charge)?|mrc"),
    "base": ("base(rate|price)?",),
    "term": ("(tpp|plan)?term(years|months|length)?|years",),
    "rate": ("(tpp|term|unit)?(rate|price)|tpp|amount",),
    "discount": ("discount(percent|pct)?|percent",),
}
_TERM = re.compile(r"(?:tpp|term|rate)*([0-9]{1,3})(y|yrs?|years?|m|mos?|months?)?(?:tpp|term|rate|plan|price|mrc)*")


def _years(text: str) -> int | None:
    found = _TERM.fullmatch(plain_header(text))
    if not found:
        return None
    count, unit = int(found[1]), found[2] or ""
    in_months = unit.startswith("m") or (not unit and count >= 12 and count % 12 == 0)
    return count if not in_months else None if count % 12 else count // 12


class _Reader:
    def __init__(
        self, layout: Layout, tariff: Tariff, own: Collection[str], options: Options, numbers: Numbers
    ) -> None:
        self.layout, self.tariff, self.own, self.options, self.numbers = layout, tariff, own, options, numbers
        self.problems = Problems()
        # By date, service, element, item and which figure it is: the figure and its line.
        self.figures: dict[tuple[Written | None, str, str, str, str | int], tuple[str, int]] = {}
        self.terms = {index: years for index, header in enumerate(layout.headers) if (years := _years(header))}

    def read(self) -> "_Reader":
        for lines, rows in self.layout.body(self.problems):
            for line, row in zip(lines, rows, strict=True):
                try:
                    if not self.layout.is_header(row) and sum(map(bool, row)) > 1:
                        self._row(line, row)
                except Aside:
                    continue
                except Misplaced as bad:
                    self.problems.add(self.layout.sheet.at(line), bad.what, bad.unplaced)
        return self

    def _figure(self, cell: str) -> str | None:
        if words.squash(cell) in ("", "na") and "$" not in cell:
            return None
        try:
            units = self.numbers[cell] or 0
        except ValueError as error:
            raise Misplaced(str(error)) from None
        if units < 0:
            raise Misplaced(f"{shown(cell)} is negative; a rate is 0 or more")
        return spelled(units)

    def _cells(self, row: Sequence[str]) -> dict[str | int, str]:
        cells: dict[str | int, str] = {role: self.layout.cell(row, role) for role in ("monthly", "base")}
        term, rate = self.layout.cell(row, "term"), self.layout.cell(row, "rate")
        if term and not rate and "rate" not in self.layout.columns and not self.layout.cell(row, "discount"):
            rate, cells["monthly"] = cells["monthly"], ""
        if rate:
            monthly = re.fullmatch("|monthtomonth|mtm|m2m|monthly|0", words.squash(term))
            which = "monthly" if monthly else "base" if words.squash(term).startswith("base") else _years(term)
            if which is None or cells.get(which):
                raise Misplaced(f"term {shown(term)} is not clear; write month-to-month, base, or years such as 5")
            cells[which] = rate
        return cells | {years: row[index] for index, years in self.terms.items()}

    def _row(self, line: int, row: Sequence[str]) -> None:
        cell, mapping = self.layout.cell, self.options.mapping
        if any(words.squash(one) in mapping.left_out for one in row):
            return
        names, written = (cell(row, "element"), cell(row, "description")), read_date(cell(row, "on"))
        if "on" in self.layout.columns and not written:
            raise Misplaced(f"the effective date, {shown(cell(row, 'on'))}, is not a date; write it as YYYY-MM-DD")
        service = service_among(
            self.tariff.services, self.own, mapping, cell(row, "service") or self.options.service or ""
        )
        found = {("", "", which): figure for which, one in self._cells(row).items() if (figure := self._figure(one))}
        if found:
            if group := not mapping.get("elements", names[0] or names[1]) and words.set_aside_as(" ".join(names)):
                raise Aside(group)
            element = element_of(mapping, cell(row, "usoc"), *names)
            element = self.tariff.services[service].termination_element if element == "termination" else element
            item = cell(row, "zone") or cell(row, "usoc")
            found = {(element, item, which): figure for (_, _, which), figure in found.items()}
        if percent := self._figure(cell(row, "discount").removesuffix("%")):
            years = _years(cell(row, "term"))
            if years is None or (percent.startswith("0.") and "%" not in cell(row, "discount")):
                raise Misplaced("a discount needs its term in years, and its percentage written as 30, not 0.3")
            found["", "", years] = percent
        if not found:
            raise Misplaced("it gives no rate; fill one in, or remove the row")
        for key, figure in found.items():
            known, where = self.figures.setdefault((written, service, *key), (figure, line))
            if known != figure:
                raise Misplaced(f"it gives {figure} where line {where} gives {known}; keep one")

    def order(self) -> str:
        dates = {key[0]: line for key, (_, line) in self.figures.items() if key[0]}
        orders = [one for one in valid_orders(dates) if self.options.date_order in (None, one)]
        for written, line in dates.items():
            if len(days := {str(written.under(order)) for order in orders}) != 1:
                said = f"could be {' or '.join(sorted(days))}" if days else "does not fit the order of the others"
                self.problems.add(
                    self.layout.sheet.at(line), f"its date {said}; give --date-order, or write YYYY-MM-DD"
                )
                break
        return orders[0] if orders else "mdy"


def _changes(reader: _Reader, on: date | None, changes: dict[date, dict[str, Any]]) -> None:
    order = reader.order()
    for (written, service, element, item, which), (figure, _) in reader.figures.items():
        if day := (written.under(order) if written else on):
            change = changes.setdefault(day, {"rates": {}, "discounts": []})
            if not element:
                change["discounts"].append({"service": service, "years": which, "percent": figure})
                continue
            line = change["rates"].setdefault((service, element, item), {"service": service, "element": element})
            line |= {"item": item} if item else {}
            (line.setdefault("tpp", {}) if isinstance(which, int) else line)[which] = figure


def read_rates(
    upload: Upload, tariff: Tariff, own: Collection[str], options: Options, on: date | None
) -> tuple[list[dict[str, Any]], list[str]]:
    """The fields of a change-rates request for each effective date, and notes on what was not read."""
    sheets = open_sheets(upload, scorer(RATES, options.mapping), options.encoding)
    found = [layout for sheet in sheets if (layout := find_layout(sheet, RATES, options.mapping))]
    if not found:
        raise Invalid(f"{upload.name} has no header row; start it with one such as Service,Element,Monthly,5 Year")
    layout, problems, changes = max(found, key=lambda one: len(one.columns)), Problems(), dict[date, dict[str, Any]]()
    notes = [f"{one.sheet.place} was not read; one sheet is" for one in found if one is not layout]
    needs: list[object] = [options.service or layout.require(problems, ["service"], "; or give --service")]
    needs += [on or layout.require(problems, ["on"], "; give --on, the day the rates take effect")]
    if layout.check_ties(problems) and all(needs):
        reader = layout.with_numbers(options.decimal, lambda one: _Reader(layout, tariff, own, options, one).read())[0]
        _changes(reader, on, changes)
        problems.take(reader.problems)
        used = {*layout.columns.values(), *reader.terms}
        if unread := [shown(header) for index, header in enumerate(layout.headers) if header and index not in used]:
            notes.append(f"these columns of {upload.name} were not read: {one_of(unread)}")
        if on and "on" in layout.columns:
            notes.append(f"{upload.name} gives its own effective dates, which are used in place of --on")
    problems.refuse(options.mapping)
    if not changes:
        raise Invalid(f"{upload.name} holds no rates; give a row for each service and rate element")
    requests = [
        {"do": "change-rates", "on": day, "rates": list(one["rates"].values()), "discounts": one["discounts"]}
        for day, one in sorted(changes.items())
    ]
    return requests, [*filter(None, [layout.sheet.note]), *notes]
