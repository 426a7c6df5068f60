"""The columns of a sheet of line items that only their cells can explain."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from commands.intake import vocabulary as words
from commands.intake.headers import mostly
from commands.intake.layouts import Layout
from commands.intake.numbers import UNIT, Numbers, is_number
from commands.intake.periods import Periods
from commands.intake.placing import Options
from commands.intake.roles import BILLS, plain_header, rank
from ledger.values import shown

CHARGE_NAMES = ("element", "description", "usoc")
_REPEATING = ("account", "date", "circuit", "service")
_NOT_MONEY = re.compile(r".*(date|dt|rate|id|code|percent|pct|days|factor|exempt|type|status)")


@dataclass
class ItemColumns:
    periods: Periods
    # Other money than the recurring amount, such as a column of taxes: the group of each.
    beside: dict[int, str] = field(default_factory=dict)
    # Columns of yes and no: the answer that sets a row aside, and its group.
    flags: dict[int, tuple[bool, str]] = field(default_factory=dict)
    # Columns in which a blank repeats the cell above.
    repeating: list[int] = field(default_factory=list)


def _is_money(cell: str) -> bool:
    return words.says_nothing(cell) or is_number(cell)


def _extends(layout: Layout, index: int) -> bool:
    """Whether a column is the quantity times the amount's column, which then holds the price of one."""
    numbers, found = Numbers(), set[bool]()
    for row in layout.sample:
        each, quantity, whole = map(
            numbers.or_none, (layout.cell(row, "amount"), layout.cell(row, "quantity"), row[index])
        )
        if each and whole and quantity and quantity > UNIT:
            found.add(abs(each * quantity // UNIT - whole) <= quantity // 100)
    return found == {True}


def _settle_amount(layout: Layout, beside: Sequence[int]) -> None:
    amount = layout.columns["amount"]
    others = [index for index in layout.unused if rank(BILLS, "amount", layout.headers[index]) is not None]
    if whole := [index for index in others if _extends(layout, index)]:
        layout.columns["amount"] = whole[0]
        said = (
            f"{shown(layout.headers[amount])} is the price of one, so the amounts are {shown(layout.headers[whole[0]])}"
        )
        layout.notes.append(f"{layout.sheet.place}: {said}")
    elif beside and re.fullmatch("(line)?total(charges?|amount)?", plain_header(layout.headers[amount])):
        # Such a total may hold the taxes beside it.
        layout.tied["amount"] = [layout.headers[index] for index in (amount, *beside)]


def _is_suppressed(layout: Layout, role: str) -> bool:
    """Whether a value is written only where it changes, as in a pivot table or under merged cells."""
    charged = (row for row in layout.sample if any(words.element_named(layout.cell(row, one)) for one in CHARGE_NAMES))
    cells = [layout.cell(row, role) for row in charged]
    blanks, repeats = cells.count(""), sum(bool(one) and one == other for one, other in pairwise(cells))
    return blanks > 2 and bool(cells[0]) and blanks * 4 >= len(cells) and repeats * 10 <= blanks


def _sort_unused(layout: Layout, found: ItemColumns) -> None:
    for index in layout.unused:
        header, values = layout.headers[index], layout.values(index)
        group = words.set_aside_as(header)
        if (
            values
            and all(words.yes_or_no(one) is not None for one in values)
            and not re.search("(?i)am(oun)?t|[$]", header)
        ):
            if group in words.PART_OF_A_CHARGE:
                found.flags[index] = (True, group)
                continue
            if words.says_recurring(re.sub("(?i)^is|flag|ind(icator)?|y/n", "", header)):
                found.flags[index] = (False, words.ONE_TIME)
                continue
        if mostly(values, words.charge_type) and any(map(words.says_recurring, values)):
            layout.join("type", index)
        elif group and not _NOT_MONEY.fullmatch(plain_header(header)) and (not values or mostly(values, _is_money)):
            found.beside[index] = group


def item_columns(layout: Layout, options: Options) -> ItemColumns:
    found = ItemColumns(Periods(layout))
    _sort_unused(layout, found)
    if "amount" in layout.columns and not options.mapping.columns.get("amount"):
        _settle_amount(layout, list(found.beside))
    for role in _REPEATING:
        if role in layout.columns and (options.fill_down or _is_suppressed(layout, role)):
            found.repeating += layout.indexes(role)
            if not options.fill_down:
                layout.notes.append(f"{layout.sheet.place}: a blank {role} was read as the one above it")
    return found
