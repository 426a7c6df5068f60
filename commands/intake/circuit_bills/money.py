"""Deciding which column of money was billed. Only arithmetic that holds on every row that counts settles it."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain

from commands.intake.circuit_bills.tables import Kind, Table
from commands.intake.doubts import Unclear
from commands.intake.headers import BILLS, no_column, plain_header, rank
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import UNIT, Numbers, is_number
from ledger.core.messages import one_of, shown

CENT = UNIT // 100
_NOT_MONEY = re.compile(
    r".*(date|dt|rate|price|(?<!pa)id|code|percent|pct|days|factor|fraction|exempt|type|status|number|nbr|num"
    r"|itude|speed|version|qty|quantity|count|circuits|zip|miles?|mileage|distance|cent(er|re)|ctr)"
    r"|piu.*|lat|long?|miles(billed|total)"
)
_MONEY = re.compile(
    r".*(amount|amt|charge|mrc|cost|total|dollars|net|gross|paid|due|payable|billed|credit|disc|saving|rebate).*"
    r"|(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(uary|ruary|ch|il|e|y|ust|t|tember|ober|ember)?"
)
_DISCOUNT = re.compile(r".*(disc|saving|rebate).*|(cdp|tpp|plan|term)credits?")


@dataclass
class Money:
    """A table's other columns of figures. `beside` has the group of each that is set aside, such as taxes."""

    beside: dict[int, str] = field(default_factory=dict)
    # The sign with which the profile adds each to the amount.
    added: dict[int, int] = field(default_factory=dict)
    discounts: list[int] = field(default_factory=list)
    percents: list[int] = field(default_factory=list)
    # Those that look like dollars, and those that are only numbers.
    rivals: list[int] = field(default_factory=list)
    numbers: list[int] = field(default_factory=list)


def _shapes(table: Table, index: int) -> set[str]:
    """Return a column's distinct cells with every digit as 9, which leaves few."""
    nines = str.maketrans("012345678", "9" * 9)
    found = (shape for cells in table.stretches(index) for shape in set("\0".join(cells).translate(nines).split("\0")))
    return {shape for shape in found if not words.says_nothing(shape)}


def holds_words(table: Table, index: int) -> bool:
    """Return whether a column is all words, as one headed "Charge" or "Recurring" may be."""
    values = table.values(index)
    return bool(values) and all(value[:1].isalpha() and not is_number(value) for value in values or ())


def _is_mileage_money(header: str, shapes: Sequence[str]) -> bool:
    """Return whether a column headed Mileage shows dollars and cents, and not miles."""
    return header.endswith("mileage") and any(re.search(r"[$]|[.,]99\b", shape) for shape in shapes)


def money_columns(table: Table, indexes: Sequence[int]) -> Money:
    """Sort some columns by the kind of figures that they hold."""
    money = Money()
    for index in indexes:
        header, told = table.headers[index], table.answers.told("other_columns", table.headers[index])
        plain, shapes, group = plain_header(header), _shapes(table, index), words.set_aside_as(header)
        figures = [shape for shape in shapes if is_number(shape.removesuffix("%"))]
        is_percent = (
            "%" in header or any(shape.endswith("%") for shape in figures) or re.search("(percent|pct)$", plain)
        )
        if told in ("add", "subtract"):
            money.added[index] = 1 if told == "add" else -1
        elif told or not figures or (2 * len(figures) < len(shapes) and not _MONEY.fullmatch(plain)):
            continue
        elif _DISCOUNT.fullmatch(plain) and not re.search(
            "date|term$|plan$|code|rate$|before|after|net|pre|ed", plain.replace("credit", "")
        ):
            (money.percents if is_percent else money.discounts).append(index)
        elif is_percent or (_NOT_MONEY.fullmatch(plain) and not _is_mileage_money(plain, figures)):
            money.numbers += [index] * bool(re.search("rate$|price$", plain))
        elif group and not re.search("total|incl|with", plain.removeprefix("total") if "incl" not in plain else plain):
            money.beside[index] = group
        elif _MONEY.fullmatch(plain) or any(re.search(r"[$(]|^-|[.,]99?\b", shape) for shape in figures):
            money.rivals.append(index)
        else:
            money.numbers.append(index)
    return money


class _Arithmetic:
    def __init__(self, table: Table, kinds: Sequence[Kind], money: Money, numbers: Numbers) -> None:
        self.table, self.kinds, self.money, self.numbers = table, kinds, money, numbers

    def _column(self, index: int | None) -> Iterator[int | None]:
        if index is None:
            return (None for kind in self.kinds for _ in range(kind.rows))
        cells = self.table.stretches(index, self.kinds)
        if index in self.money.percents:
            cells = ([cell.removesuffix("%") for cell in stretch] for stretch in cells)
        return chain.from_iterable(map(self.numbers.column, cells))

    def is_empty(self, index: int) -> bool:
        return not any(self._column(index))

    def _holds(self, billed: int, other: int, off: int | None, worked: Callable[[int, int, int], int]) -> bool:
        columns = map(self._column, (billed, other, self.table.column("quantity"), off))
        for amount, figure, quantity, discount in zip(*columns, strict=True):
            count = UNIT if quantity is None else quantity
            # A credit has no price of its own.
            if figure is None or ((amount or 0) < 0 <= figure and count >= 0):
                continue
            slack = 0 if count == UNIT and off not in self.money.percents else CENT * max(abs(count), UNIT) // UNIT
            if abs(worked(figure, count, abs(discount or 0)) - (amount or 0)) > slack:
                return False
        return True

    def is_a_price(self, billed: int, price: int | None) -> bool:
        """Return whether `billed` only repeats the unit price, on rows of several units too."""
        if price is None or not self._holds(billed, price, None, lambda figure, *_: figure):
            return False
        return not self._holds(billed, price, None, lambda figure, count, _: figure * count // UNIT)

    def explains(self, billed: int, other: int) -> list[int] | None:
        """Return the columns that `billed` is worked out from, if `other` is one; or `other`, if it adds taxes."""
        scales: list[Callable[[int, int], int]] = [
            lambda figure, _: figure,
            lambda figure, count: figure * count // UNIT,
        ]
        offs = [None, *self.money.discounts, *self.money.percents]
        offs += [rival for rival in self.money.rivals if all((figure or 0) <= 0 for figure in self._column(rival))]
        for scale, off in ((scale, off) for off in offs for scale in scales if off not in (billed, other)):
            for whole in (100 * UNIT, UNIT) if off in self.money.percents else (0,):

                def worked(
                    figure: int, count: int, less: int, scale: Callable[[int, int], int] = scale, whole: int = whole
                ) -> int:
                    return scale(figure, count) - (scale(figure, count) * less // whole if whole else less)

                if self._holds(billed, other, off, worked):
                    return [other] if off is None else [other, off]
        rows = zip(*map(self._column, (other, billed, *self.money.beside)), strict=True)
        return (
            [other]
            if self.money.beside and all((total or 0) == sum(filter(None, rest)) for total, *rest in rows)
            else None
        )


def _totals_each_bill(table: Table, index: int, amount: int | None, numbers: Numbers) -> bool:
    """Return whether a column only repeats, on every row of a bill, the sum of that bill's amounts."""
    if amount is None or not re.match("(total)?(inv|bill|statement|account|ban)", plain_header(table.headers[index])):
        return False
    bills = defaultdict[tuple[str, str], list[Kind]](list)
    for kind in table.kinds:
        bills[table.text(kind, "account"), table.text(kind, "date")].append(kind)
    for kinds in bills.values():
        amounts, totals = (
            chain.from_iterable(map(numbers.column, table.stretches(index, kinds))) for index in (amount, index)
        )
        if set(totals) != {sum(filter(None, amounts))}:
            return False
    return True


def settle_amount(table: Table, kinds: Sequence[Kind], money: Money, numbers: Numbers) -> int | None:
    """Return the column that was billed, or raise Unclear."""
    headers, named = table.headers, table.column("amount")
    if table.answers.profile.columns.get("amount") or not kinds:
        return named
    sums, price = _Arithmetic(table, kinds, money, numbers), table.column("price")
    rivals = [*table.roles.get("amount", ()), *(index for index in money.rivals if not sums.is_empty(index))]
    rivals = [index for index in rivals if index == named or not _totals_each_bill(table, index, named, numbers)]
    discounts = [index for index in (*money.discounts, *money.percents) if not sums.is_empty(index)]
    prices = [index for index in (price, *money.numbers) if index is not None] if discounts else []
    if named is None and (price is None or not rivals):
        if rivals or discounts:
            said = no_column(headers, "amount")
            raise Unclear(said, "columns", "amount", [headers[index] for index in rivals])
        return None
    rivals += [price] if named is None and price is not None else []
    left: list[int] = []
    # A column of bare numbers is the amount only if it is worked out from all the others.
    for billed in [
        *(index for index in money.numbers if not _NOT_MONEY.fullmatch(plain_header(headers[index]))),
        *rivals,
    ]:
        others = [index for index in rivals if index != billed]
        if billed == price or (
            billed not in rivals and not all(sums.explains(index, billed) is None for index in others)
        ):
            continue
        explained = {
            index for other in (*others, *prices) if other != billed for index in sums.explains(billed, other) or ()
        }
        if explained >= set(others) and (explained or not _may_hold_taxes(table, billed, money)):
            left = [index for index in discounts if index not in explained]
            if not left and not sums.is_a_price(billed, price):
                return billed
    if left:
        said = f"nothing shows whether the amounts are before or after the discount under {shown(headers[left[0]])}"
        raise Unclear(said, "other_columns", headers[left[0]], ["ignore", *["subtract"] * (left[0] in money.discounts)])
    if len(rivals) == 1 and sums.is_a_price(rivals[0], price):
        said = f"{shown(headers[rivals[0]])} only repeats the unit price; ignore it, and quantity x price is the amount"
        raise Unclear(said, "other_columns", headers[rivals[0]], ["ignore"])
    choices = [headers[index] for index in (*rivals, *(money.beside if len(rivals) == 1 else ()))]
    raise Unclear(f"any of {one_of(map(shown, choices))} could be the amount", "columns", "amount", choices)


def _may_hold_taxes(table: Table, index: int, money: Money) -> bool:
    return bool(money.beside) and rank(BILLS, "amount", table.headers[index]) == len(BILLS["amount"]) - 1
