"""A rate sheet: a row for each service and rate element, with its terms across the columns or down the rows."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import date
from functools import partial
from typing import Any

from commands.intake.bills.fill_down import filled_body
from commands.intake.bills.headers import find_layout
from commands.intake.bills.layouts import Layout
from commands.intake.bills.placing import Aside, Misplaced, Options, element_of, mapped, service_among, usoc_of
from commands.intake.bills.problems import Problems
from commands.intake.bills.roles import RATES, plain_header, rank, scorer
from commands.intake.reading.sheets import Upload, open_sheets
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import Written, read_date, valid_orders
from commands.intake.values.numbers import Numbers, spelled
from ledger.errors import Invalid
from ledger.tariff.model import Tariff
from ledger.values import shown

_FIGURES = ("monthly", "base", "rate", "discount")
_AROUND = "(?:tpp|term|rate|plan|price|pricing|payment|mrc|monthly|cdp|commitment|charge)*"
_TERM = re.compile(f"{_AROUND}([0-9]{{1,3}})(y|yrs?|years?|m|mos?|mths?|months?)?{_AROUND}")
_IN_WORDS = {"one": "1", "two": "2", "three": "3", "four": "4", "five": "5", "six": "6", "seven": "7", "ten": "10"}


def _years(text: str) -> int | None:
    found = _TERM.fullmatch(re.sub("|".join(_IN_WORDS), lambda word: _IN_WORDS[word[0]], plain_header(text)))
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
        self.discounts = {
            index: years
            for index, header in enumerate(layout.headers)
            if "discount" in header.lower() and (years := _years(header.lower().replace("discount", "")))
        }
        # Beside a column of terms, "Monthly" is that term's rate, where "Month-to-month" never is.
        monthly = layout.headers[layout.columns["monthly"]] if "monthly" in layout.columns else ""
        self._monthly_is_the_rate = "rate" not in layout.columns and rank(RATES, "monthly", monthly) != 0
        self.aside: dict[str, list[int]] = {}
        self._read()

    def _read(self) -> None:
        for lines, rows in filled_body(self.layout, self.problems):
            for line, row in zip(lines, rows, strict=True):
                try:
                    if not self.layout.is_header(row) and sum(bool(words.squash(one)) for one in row) > 1:
                        self._row(line, row)
                except Aside as aside:
                    self.aside.setdefault(aside.group, []).append(line)
                except Misplaced as bad:
                    self.problems.add(self.layout.sheet.at(line), bad.what, bad.unplaced)

    def _figure(self, cell: str) -> str | None:
        if words.says_nothing(cell):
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
        if term and self._monthly_is_the_rate and not self.layout.cell(row, "discount"):
            rate, cells["monthly"] = cells["monthly"], ""
        if rate:
            monthly = re.fullmatch("|monthtomonth|mtm|m2m|monthly|0|none|noterm", words.squash(term))
            which = "monthly" if monthly else "base" if words.squash(term).startswith("base") else _years(term)
            if which is None or cells.get(which):
                raise Misplaced(f"term {shown(term)} is not clear; write month-to-month, base, or years such as 5")
            cells[which] = rate
        return cells | {years: row[index] for index, years in self.terms.items()}

    def _group(self, row: Sequence[str], names: Sequence[str]) -> str | None:
        """Where the row is not a monthly recurring rate."""
        mapping, kind = self.options.mapping, self.layout.cell(row, "type")
        if any(words.squash(one) in mapping.left_out for one in row):
            return words.LEFT_OUT
        if any(words.squash(one) in ("total", "subtotal", "grandtotal") for one in row):
            return words.TOTALS
        if not mapped(mapping, "charge_types", kind) and (group := words.set_aside_as(kind)):
            return group
        return None if mapped(mapping, "elements", *names) else words.set_aside_as(" ".join(names))

    def _row(self, line: int, row: Sequence[str]) -> None:
        cell, mapping = self.layout.cell, self.options.mapping
        names, written = (cell(row, "element"), cell(row, "description")), read_date(cell(row, "on"))
        if group := self._group(row, names):
            raise Aside(group)
        if "on" in self.layout.columns and not written:
            raise Misplaced(f"the effective date, {shown(cell(row, 'on'))}, is not a date; write it as YYYY-MM-DD")
        named = cell(row, "service") or self.options.service
        if not named:
            raise Misplaced("the service is blank; fill it in, or give --service")
        service = service_among(self.tariff.services, self.own, mapping, named)
        found = {("", "", which): figure for which, one in self._cells(row).items() if (figure := self._figure(one))}
        if found:
            element = element_of(mapping, cell(row, "usoc"), *names)
            element = self.tariff.services[service].termination_element if element == "termination" else element
            item = cell(row, "zone") or usoc_of(cell(row, "usoc"))
            found = {(element, item, which): figure for (_, _, which), figure in found.items()}
        discounts = [(years, row[index]) for index, years in self.discounts.items()]
        for years, text in [*discounts, (_years(cell(row, "term")), cell(row, "discount"))]:
            if percent := self._figure(text.strip().removesuffix("%")):
                if years is None and percent == "0":
                    continue
                if years is None or (percent.startswith("0.") and "%" not in text):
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


def _add_changes(reader: _Reader, on: date | None, changes: dict[date, dict[str, Any]]) -> None:
    order = reader.order()
    for (written, service, element, item, which), (figure, line) in reader.figures.items():
        if day := (written.under(order) if written else on):
            change = changes.setdefault(day, {"rates": {}, "discounts": {}})
            if element:
                fields = {"service": service, "element": element} | ({"item": item} if item else {})
                rate = change["rates"].setdefault((service, element, item), fields)
                known = (rate.setdefault("tpp", {}) if isinstance(which, int) else rate).setdefault(which, figure)
            else:
                fields = {"service": service, "years": str(which), "percent": figure}
                known = change["discounts"].setdefault((service, which), fields)["percent"]
            if known != figure:
                reader.problems.add(
                    reader.layout.sheet.at(line), f"it gives {figure} and another row {known}; keep one"
                )


def _notes(reader: _Reader, on: date | None) -> Iterator[str]:
    layout = reader.layout
    unread = (layout.headers[index] for index in layout.unused if index not in reader.terms | reader.discounts)
    if headers := list(map(shown, filter(None, unread))):
        yield f"these columns of {layout.sheet.place} were not read: {', '.join(headers)}"
    if on and "on" in layout.columns:
        yield f"{layout.sheet.place} gives its own effective dates, which are used in place of --on"
    for group, lines in reader.aside.items():
        yield f"{layout.sheet.at(lines[0])}{f' and {len(lines) - 1:,} more' * (len(lines) > 1)}: set aside ({group})"
    yield from filter(None, [layout.sheet.note, *layout.notes])


def read_rates(
    upload: Upload, tariff: Tariff, own: Collection[str], options: Options, on: date | None
) -> tuple[list[dict[str, Any]], list[str]]:
    """The fields of a change-rates request for each effective date, and notes on what was not read."""
    sheets = open_sheets(upload, scorer(RATES, options.mapping), options.encoding)
    found = [layout for sheet in sheets if (layout := find_layout(sheet, RATES, options, on))]
    if not found:
        raise Invalid(f"{upload.name} has no header row; start it with one such as Service,Element,Monthly,5 Year")
    priced = [one for one in found if one.columns.keys() & _FIGURES or any(map(_years, one.headers))]
    chosen = priced or [max(found, key=lambda one: len(one.columns))]
    notes = [f"{one.sheet.place} holds no rates, and was not read" for one in found if one not in chosen]
    problems, changes = Problems(), dict[date, dict[str, Any]]()
    for layout in chosen:
        needs: list[object] = [options.service or layout.require(problems, ["service"], "; or give --service")]
        needs += [on or layout.require(problems, ["on"], "; give --on, the day the rates take effect")]
        if layout.check_ties(problems) and all(needs):
            reader, _ = layout.with_numbers(options.decimal, partial(_Reader, layout, tariff, own, options))
            _add_changes(reader, on, changes)
            problems.take(reader.problems)
            notes += _notes(reader, on)
    problems.refuse(options.mapping)
    if not changes:
        raise Invalid(f"{upload.name} holds no rates; give a row for each service and rate element")
    requests = [
        {"do": "change-rates", "on": day, **{field: list(lines.values()) for field, lines in change.items()}}
        for day, change in sorted(changes.items())
    ]
    return requests, notes
