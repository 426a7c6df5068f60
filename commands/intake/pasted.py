"""Months of spend as they are pasted from a spreadsheet, made into a file for the importer."""

import re
from collections.abc import Callable

from ledger.core.arguments import argument
from ledger.core.errors import Invalid
from ledger.core.values import read_month
from ledger.rules.calendar import month_name, month_number

_SEPARATORS = "\t;,"


def as_sheet(text: str, first_month: str, is_figure: Callable[[str], bool]) -> str:
    """Give pasted text the heading that it lacks and, if it is only amounts, a month for each from the first on."""
    lines = text.strip("\r\n").rstrip().splitlines()
    cells = [cell.strip() for cell in (lines if lines[1:] else lines[0].split("\t"))]
    if any(cells) and all(is_figure(cell) for cell in cells if cell):
        if not all(cells):
            raise Invalid.of("pasted-blank", "one of the amounts is blank", remedy="; remove it, or write 0")
        if not first_month:
            raise Invalid.of("pasted-no-months", "these amounts have no months", remedy="; give the first one's")
        start = month_number(argument("the first month", read_month, first_month))
        return "\n".join(["Month\tAmount", *(f"{month_name(start + at)}\t{cell}" for at, cell in enumerate(cells))])
    for separator in _SEPARATORS:
        month, found, amount = lines[0].partition(separator)
        if found and is_figure(amount.strip(' "')) and re.search("[0-9]", month) and not is_figure(month):
            if separator == "," and not any('"' in line for line in lines):
                # An amount may have commas of its own.
                return "\n".join(["Month\tAmount", *(line.replace(",", "\t", 1) for line in lines)])
            return "\n".join([f"Month{separator}Amount", *lines])
    return "\n".join(lines)
