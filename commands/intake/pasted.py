"""Months of spend as they are pasted from a spreadsheet, made into a file for the importer."""

import re
from collections.abc import Callable

from ledger.core.arguments import argument
from ledger.core.errors import Invalid
from ledger.core.values import read_month
from ledger.rules.calendar import month_name, month_number

_SEPARATORS = "\t;,"


def as_sheet(text: str, first_month: str, read_figure: Callable[[str], str]) -> str:
    """Give pasted text the heading that it lacks and, if it is only amounts, a month for each from the first on.

    `read_figure` gives a typed amount as a plain number, or blank if it is none.
    """
    lines = text.strip("\r\n").rstrip().splitlines()
    cells = [cell.strip() for cell in (lines if lines[1:] else lines[0].split("\t"))]
    if any(cells) and all(read_figure(cell) for cell in cells if cell):
        if not all(cells):
            raise Invalid.of("pasted-blank", "one of the amounts is blank", remedy="; remove it, or write 0")
        if any(re.search(r"\.[0-9]{3}$", cell) for cell in cells):
            raise Invalid.of(
                "pasted-thousands",
                "a point before three digits could mark thousands",
                remedy="; write 9,500 or 9500.00",
            )
        if cells[1:] and re.fullmatch("(19|20)[0-9]{2}", cells[0]):
            text, remedy = (
                "the first amount, {first}, may be a year",
                "; remove it or, if it is dollars, write ${first}",
            )
            raise Invalid.of("pasted-year", text, remedy=remedy, first=cells[0])
        if not first_month:
            raise Invalid.of("pasted-no-months", "these amounts have no months", remedy="; give the first one's")
        start = month_number(argument("the first month", read_month, first_month))
        rows = (f"{month_name(start + at)}\t{read_figure(cell)}" for at, cell in enumerate(cells))
        return "\n".join(["Month\tAmount", *rows])
    if not any("\t" in line for line in lines):
        # Typed by hand, the columns are set apart by several spaces.
        lines = [re.sub(" {2,}", "\t", line.strip()) for line in lines]
    for separator in _SEPARATORS:
        month, found, amount = lines[0].partition(separator)
        if found and read_figure(amount.strip(' "')) and not read_figure(month):
            if separator == "," and not any('"' in line for line in lines):
                # An amount may have commas of its own.
                return "\n".join(["Month\tAmount", *(line.replace(",", "\t", 1) for line in lines)])
            return "\n".join([f"Month{separator}Amount", *lines])
    return "\n".join(lines)
