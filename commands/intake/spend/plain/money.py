"""Which columns of a table hold what was billed. Only headers, and arithmetic that holds on every row, settle it."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from commands.intake.doubts import Unclear
from commands.intake.headers import plain_header
from commands.intake.spend.plain.columns import FIGURES, NOT_BILLED, Columns, Measure, has_cents
from commands.intake.spend.plain.names import is_quantity, set_aside_as
from commands.intake.spend.plain.tables import Column
from commands.intake.table_doubts import names_a_party
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import UNIT
from ledger.core.messages import shown

_CODE_OR_RATE = re.compile(r".*(date|rate|price|(?<!pa)id|code|percent|pct|number|nbr|num|no|cent(er|re)|year|period)")
_MONEY = re.compile(r".*(amount|amt|charge|mrc|cost|total|dollars|net|gross|billed|spend|fee|credit|debit).*")
_DISCOUNT = re.compile(r".*(discount|rebate|saving)s?(amount)?")
_UNITS = re.compile(r"(usage|pricing)?unit(ofmeasure)?|uom")
_BESIDE_A_MONTH = re.compile(r"(?i)\b(mrc|amount|amt|charges?|billed|spend|cost|actuals?|usd)\b|[$()]")


def _is_round_share(part: int, whole: int) -> bool:
    """Return whether a figure is, to the cent, a whole number of fortieths of a percent of another, as 8.875% is."""
    step = Fraction(whole, 4000)
    return abs(round(part / step) * step - part) <= UNIT // 100


@dataclass
class _Money:
    """A table's columns of money, by what their headers say. `parts` name an element or a service."""

    amounts: list[Column] = field(default_factory=list)
    parts: list[Column] = field(default_factory=list)
    unknown: list[Column] = field(default_factory=list)
    asides: list[Column] = field(default_factory=list)
    discounts: list[Column] = field(default_factory=list)


class MoneyFinder:
    """Fills in the measures of some `Columns` whose roles have been chosen."""

    def __init__(self, columns: Columns) -> None:
        self.columns, self.table, self.placer = columns, columns.table, columns.placer

    def figures(self) -> list[Column]:
        """List the columns that may hold money, whose cells show the decimal mark."""
        free = [column for column in self.columns.free() if column.holds_numbers]
        money = self._money_among(free) + self.columns.of("credit", "price")
        return self.columns.of("amount") or [measure.column for measure in self._months()] or money or free

    def choose_measures(self) -> None:
        """Find the money: in a column for each month, in the column that the profile names, or by the headers."""
        answers = self.table.answers
        free = [column for column in self.columns.free() if column.holds_numbers]
        self.columns.numeric = [*free, *self.columns.of(*FIGURES)]
        self.columns.money = self._money_among(free) + self.columns.of("credit")
        for column in self.table.columns:
            if (told := answers.told("other_columns", column.header)) in ("add", "subtract"):
                self.columns.added[column] = 1 if told == "add" else -1
        if named := self.columns.of("amount"):
            self.columns.measures = [Measure(named[0], category=named[0].header)]
            for credit in self.columns.of("credit"):
                if "credit" in answers.profile.columns or self._is_other_side(named[0], credit):
                    self.columns.added[credit] = -1
                elif self._size(credit):
                    self.columns.warnings.append(
                        f"{shown(credit.header)} is not taken off; if it should be, name it as columns.credit"
                    )
        elif months := self._months():
            self.columns.measures = months
        else:
            skipped = [*self.columns.of("credit"), *filter(self.columns.is_bill_total, self.columns.money)]
            self._by_headers([column for column in self.columns.money if column not in skipped], free)
        self.columns.take_out_parts()

    def _months(self) -> list[Measure]:
        named = ((column, _BESIDE_A_MONTH.sub("", column.header).strip(" -:")) for column in self.columns.free())
        months = [Measure(column, date=text) for column, text in named if read_date(text) or read_date(f"{text} 2000")]
        return [] if self.columns.of("date") else months

    def _is_category(self, header: str) -> bool:
        is_service = any(words.same_name(header, tariff.services) for tariff in self.placer.tariffs)
        return is_service or self.columns.is_element(header) or bool(self.table.answers.profile.get("elements", header))

    def _is_never_money(self, header: str) -> bool:
        plain = plain_header(header)
        has_units = any(_UNITS.fullmatch(plain_header(other)) for other in self.table.headers)
        if "%" in header or "#" in header or (has_units and re.fullmatch("usage(amount)?", plain)):
            return True
        is_figure = is_quantity(plain) or _CODE_OR_RATE.fullmatch(plain) or names_a_party(header)
        return bool(is_figure) and not self._is_category(header)

    def _money_among(self, numeric: Sequence[Column]) -> list[Column]:
        """List the columns that may be money. Bare whole numbers may be, only where all the money is written so."""
        possible = [column for column in numeric if not self._is_never_money(column.header)]
        amounts = [column for column in possible if _MONEY.fullmatch(plain_header(column.header))]
        is_bare = len(possible) > 1 and not any(map(has_cents, possible))
        if is_bare and all(self._is_category(column.header) for column in amounts):
            return possible
        return [
            column
            for column in possible
            if column in amounts
            or has_cents(column)
            or "$" in column.header
            or self._is_category(column.header)
            or set_aside_as(column.header)
            or _DISCOUNT.fullmatch(plain_header(column.header))
        ]

    def _by_headers(self, money: list[Column], numeric: list[Column]) -> None:
        found = _Money()
        amounts, parts, unknown, asides, discounts = vars(found).values()
        for column in money:
            plain = plain_header(column.header)
            if self._is_category(column.header):
                parts.append(column)
            elif _DISCOUNT.fullmatch(plain):
                discounts.append(column)
            elif set_aside_as(column.header) and not re.search("incl|excl|with|before|after|pretax|netof", plain):
                asides.append(column)
            elif not NOT_BILLED.fullmatch(plain) or (len(money) == 1 and re.fullmatch("(amount|total)due", plain)):
                (amounts if _MONEY.fullmatch(plain) else unknown).append(column)
        self._drop_worked_out(found, numeric)
        if len(parts) > 1 and amounts and not unknown and all(words.is_total(total.header) for total in amounts):
            self.columns.warnings.append(f"{shown(amounts[0].header)} is not the sum of the columns that were read")
            amounts = []
        billed = [*amounts, *parts, *unknown]
        if not billed and self.columns.of("price") and self.columns.of("quantity"):
            billed = self.columns.of("price")
        self.columns.measures = [
            Measure(column, category=column.header, is_unknown=column in unknown and len(billed) > 1)
            for column in billed
        ]
        if amounts and len(billed) > 1:
            self.columns.measures = self.columns.measures[:1]
            self.columns.ask_which("amount", billed)
        elif not billed and (candidates := [*money, *self.columns.of("credit")] or numeric):
            # Whole dollars under a vendor's name may be the amount, though only the credits look like money.
            candidates += [
                column for column in numeric if column not in candidates and not self._is_never_money(column.header)
            ]
            self.columns.measures = [Measure(candidates[0])]
            self.columns.ask_which("amount", candidates)
            return
        elif len(billed) == 1:
            self._check_beside(billed[0], asides, discounts)
        else:
            self.columns.measures += [Measure(column, category=column.header, is_unknown=True) for column in discounts]
            self.columns.measures += [
                Measure(column, category=column.header, is_unknown=True) for column in self.columns.of("credit")
            ]
        self.columns.measures += [Measure(column, category=column.header, is_aside=True) for column in asides]

    def _drop_worked_out(self, found: _Money, numeric: list[Column]) -> None:
        """Take out each amount that only repeats other columns. A total also vouches for the columns in it."""
        amounts, parts, unknown, asides, discounts = vars(found).values()
        for total in reversed(amounts.copy()):
            others = [column for column in amounts if column is not total]
            if any(self._totals_each_bill(total, other) for other in others):
                amounts.remove(total)
            elif any(self._is_sum(total, [other, *extra]) for other in others for extra in (asides[:0], asides)):
                amounts.remove(total)
                self.columns.has_total = True
            elif discounts and any(self._is_sum(total, [other], discounts) for other in others):
                amounts.remove(total)
                discounts.clear()
        bare = [
            column for column in numeric if column not in self.columns.money and not self._is_never_money(column.header)
        ]
        for total in amounts.copy():
            others = [*unknown, *(column for column in amounts if column is not total)]
            for inside in (others, [*others, *bare]):
                columns = [*parts, *inside]
                if (
                    total in amounts
                    and columns
                    and any(self._is_sum(total, columns + more) for more in (asides[:0], asides))
                ):
                    parts += inside
                    amounts.clear()
                    unknown.clear()
                    self.columns.has_total = True

    def _totals_each_bill(self, total: Column, amount: Column) -> bool:
        """Return whether a column such as "Invoice Total" only repeats the sum of its bill's amounts on each row."""
        if not re.match("(total)?(inv|bill|statement|account)", plain_header(total.header)):
            return False
        sums = Counter[tuple[int, tuple[str, ...]]]()
        for _, cells in self.table.rows():
            stated, units = (self.columns.numbers.or_none(cells[column.index]) or 0 for column in (total, amount))
            sums[stated, tuple(cells[column.index] for column in self.columns.of("account", "date", "invoice"))] += (
                units
            )
        return all(stated == units for (stated, _), units in sums.items())

    def _is_sum(self, total: Column, columns: Sequence[Column], unsigned: Sequence[Column] = ()) -> bool:
        """Return whether a column is the sum of others, to within a cent, on every row."""
        for _, cells in self.table.rows():
            whole, *figures = (self.columns.numbers.or_none(cells[column.index]) or 0 for column in (total, *columns))
            figures += [abs(self.columns.numbers.or_none(cells[column.index]) or 0) for column in unsigned]
            is_total_row = any(map(words.is_total, cells))
            if abs(whole - sum(figures)) > UNIT // 100 and not is_total_row:
                return False
        return True

    def _check_beside(self, amount: Column, asides: Sequence[Column], discounts: Sequence[Column]) -> None:
        """Ask about each column that the one amount may or may not take in."""
        may_hold = not self.columns.has_total and re.search("(?i)(?<!sub)(?<!sub.)total|gross|incl", amount.header)
        for column in [*discounts, *(asides if may_hold else ())]:
            if self._size(column):
                question = f"nothing shows whether {shown(column.header)} is to be taken off {shown(amount.header)}"
                self.columns.doubts.append(Unclear(question, "other_columns", column.header, ["ignore", "subtract"]))
        if re.fullmatch("(amount|total)due", plain_header(amount.header)):
            self.columns.warnings.append(
                f"{shown(amount.header)} was taken as what was billed; it is wrong if it allows for payments or arrears"
            )
        for tax in () if may_hold or self.columns.has_total else asides:
            if not self.table.answers.told("other_columns", tax.header) and self._seems_to_hold(amount, tax):
                self.columns.warnings.append(
                    f"by its rate, {shown(tax.header)} seems to be included in {shown(amount.header)}, which was "
                    'counted whole; if so, give that column as "subtract" under [other_columns]'
                )
        for credit in self.columns.of("credit"):
            self.columns.added[credit] = -1
            if self._is_ledger(amount, credit):
                self.columns.ask_which("amount", [amount, credit])

    def _seems_to_hold(self, amount: Column, tax: Column) -> bool:
        """Return whether a tax is a round share of the rest of each amount, and not of the whole."""
        read = self.columns.numbers.or_none
        rows = [(read(cells[amount.index]) or 0, read(cells[tax.index])) for _, cells in self.table.rows()]
        taxed = [(whole, part) for whole, part in rows if part and whole > part > 0]
        is_inside = all(_is_round_share(part, whole - part) for whole, part in taxed)
        return is_inside and not all(_is_round_share(part, whole) for whole, part in taxed)

    def _is_ledger(self, amount: Column, credit: Column) -> bool:
        """Return whether the credits are so large that one side must be payments, and the difference only a balance."""
        return 0 < self._size(amount) <= 2 * self._size(credit)

    def _is_other_side(self, amount: Column, credit: Column) -> bool:
        """Return whether a column only holds the amount's few credits, each on a row of its own."""
        rows = (cells for _, cells in self.table.rows() if not any(map(words.is_total, cells)))
        has_both = any(
            all(self.columns.numbers.or_none(cells[side.index]) for side in (amount, credit)) for cells in rows
        )
        return not (has_both or self._is_ledger(amount, credit))

    def _size(self, column: Column) -> int:
        return sum(abs(self.columns.numbers.or_none(cells[column.index]) or 0) for _, cells in self.table.rows())
