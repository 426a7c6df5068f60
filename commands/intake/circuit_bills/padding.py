"""Amounts padded with zeros and without a decimal mark. A mainframe writes $140.00 as 0000014000."""

import re
from collections.abc import Collection

from commands.intake.circuit_bills.tables import Table
from commands.intake.doubts import Unclear
from commands.intake.profile import AS_WRITTEN
from ledger.core.messages import shown

_PADDED = re.compile(r"(?<![0-9])0+[1-9][0-9]*")


def _padded_cell(table: Table, index: int) -> str | None:
    """Return a padded cell of a column that has no decimal mark anywhere."""
    found = None
    for text in map("\0".join, table.stretches(index)):
        if "." in text or "," in text:
            return None
        found = found or _PADDED.search(text)
    return found[0] if found else None


def _with_point(cell: str) -> str:
    return re.sub("[0-9]+", lambda digits: f"{digits[0][:-2] or 0}.{digits[0][-2:]:0>2}", cell)


def settle_padding(table: Table, amounts: Collection[int], other_money: Collection[int]) -> list[Unclear]:
    """Ask whether padded amounts are cents. If the profile says so, give every padded column its decimal point."""
    padded = {index: cell for index in amounts if (cell := _padded_cell(table, index))}
    if not padded:
        return []
    index, cell = next(iter(padded.items()))
    name = "amounts padded with zeros"
    told = table.answers.told("figures", name)
    if told == "cents":
        for column in {*padded, *(other for other in other_money if _padded_cell(table, other))}:
            table.rewrite(column, _with_point)
    question = f"{shown(cell)} under {shown(table.headers[index])} has no decimal mark, and may be cents or dollars"
    return [] if told in (AS_WRITTEN, "cents") else [Unclear(question, "figures", name, ["cents", AS_WRITTEN])]
