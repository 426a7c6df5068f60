"""The columns of a sheet of line items that only their cells can explain."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from commands.intake.bills.headers import mostly
from commands.intake.bills.layouts import Layout
from commands.intake.bills.periods import Periods
from commands.intake.bills.placing import Options
from commands.intake.bills.roles import plain_header
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import UNIT, Numbers, is_number
from ledger.values import shown

_NOT_MONEY = re.compile(r".*(date|dt|rate|id|code|percent|pct|days|factor|exempt|type|status)")


@dataclass
class ItemColumns:
    periods: Periods
    # Other money than the recurring amount, such as a column of taxes: the group of each.
    beside: dict[int, str] = field(default_factory=dict)
    # Columns of yes and no: the answer that sets a row aside, and its group.
    flags: dict[int, tuple[bool, str]] = field(default_factory=dict)


def _is_money(cell: str) -> bool:
    return words.says_nothing(cell) or is_number(cell)


def _figures(layout: Layout, *indexes: int) -> list[list[int]]:
    """From the first rows that have a figure other than zero in each of these columns."""
    numbers = Numbers()
    rows = (list(filter(None, (numbers.or_none(row[index]) for index in indexes))) for row in layout.sample)
    return [row for row in rows if len(row) == len(indexes)]


def _is_extended(layout: Layout, whole: int, each: int) -> bool:
    rows = _figures(layout, whole, each, layout.columns["quantity"]) if "quantity" in layout.columns else []
    return {abs(one * count // UNIT - total) <= count // 100 for total, one, count in rows if count > UNIT} == {True}


def _is_net(layout: Layout, net: int, gross: int, discount: int) -> bool:
    return {after == before - abs(off) for after, before, off in _figures(layout, net, gross, discount)} == {True}


def _settle_amount(layout: Layout, beside: Sequence[int]) -> None:
    """What was billed may stand beside the price of one, or beside the price before its discount."""
    amount, others = layout.columns["amount"], layout.unused
    discounts = [at for at in others if re.fullmatch("disc(ounts?)?(amount|amt)?", plain_header(layout.headers[at]))]
    billed = [at for at in others if _is_extended(layout, at, amount)]
    billed += [at for at in others for off in discounts if _is_net(layout, at, amount, off)]
    if billed:
        layout.columns["amount"] = billed[0]
        said = f"the amounts are those under {shown(layout.headers[billed[0]])}, not {shown(layout.headers[amount])}"
        layout.notes.append(f"{layout.sheet.place}: {said}, from which they are worked out")
    elif any(_figures(layout, at) for at in discounts):
        said = f"{shown(layout.headers[amount])} was read as what was billed, with any discount already taken off"
        layout.notes.append(f"{layout.sheet.place}: {said}")
    elif beside and re.fullmatch("(line)?total(charges?|amount)?", plain_header(layout.headers[amount])):
        # Such a total may hold the taxes beside it.
        layout.tied["amount"] = [layout.headers[index] for index in (amount, *beside)]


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
    return found
