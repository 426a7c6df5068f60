"""What each column of a table of dollars is for, and above all which of them hold what was billed."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field

from commands.intake.doubts import Unclear
from commands.intake.headers import column_headed, plain_header, rank
from commands.intake.placing import Placer
from commands.intake.spend.plain.names import element_named, is_quantity, set_aside_as
from commands.intake.spend.plain.tables import ROLES, Column, Table, is_date
from commands.intake.table_doubts import names_a_party
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import UNIT, Numbers
from ledger.core.messages import one_of, shown

# The roles of the columns that say what a row is for, the surest first.
NAMING = ("element", "type", "service", "description", "usoc")
_FIGURES = ("amount", "credit", "quantity", "price")
_CODE_OR_RATE = re.compile(r".*(date|rate|price|(?<!pa)id|code|percent|pct|number|nbr|num|no|cent(er|re)|year|period)")
_MONEY = re.compile(r".*(amount|amt|charge|mrc|cost|total|dollars|net|gross|billed|spend|fee|credit|debit).*")
_NOT_BILLED = re.compile(r".*(balance|paid|payment|due|open|remaining|outstanding|budget|forecast|variance|commit).*")
_DISCOUNT = re.compile(r".*(discount|rebate|saving)s?(amount)?")
_UNITS = re.compile(r"(usage|pricing)?unit(ofmeasure)?|uom")
_BESIDE_A_MONTH = re.compile(r"(?i)\b(mrc|amount|amt|charges?|billed|spend|cost|actuals?|usd)\b|[$()]")


@dataclass(eq=False)
class Measure:
    """A column of money that is read, with the month or the category that its header gives."""

    column: Column
    date: str = ""
    category: str = ""
    is_aside: bool = False
    is_unknown: bool = False


@dataclass
class _Money:
    """A table's columns of money, by what their headers say. `parts` name an element or a service."""

    amounts: list[Column] = field(default_factory=list)
    parts: list[Column] = field(default_factory=list)
    unknown: list[Column] = field(default_factory=list)
    asides: list[Column] = field(default_factory=list)
    discounts: list[Column] = field(default_factory=list)


@dataclass
class Columns:
    """A table's columns by role. `added` are joined to the first measure, each with its sign."""

    table: Table
    placer: Placer
    numbers: Numbers
    roles: dict[str, list[Column]] = field(default_factory=dict)
    measures: list[Measure] = field(default_factory=list)
    added: dict[Column, int] = field(default_factory=dict)
    money: list[Column] = field(default_factory=list)
    numeric: list[Column] = field(default_factory=list)
    has_total: bool = False
    doubts: list[Unclear] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def of(self, *roles: str) -> list[Column]:
        return [column for role in roles for column in self.roles.get(role, ())]

    def cell(self, cells: Sequence[str], role: str) -> str:
        return next((cells[column.index] for column in self.of(role)), "")

    def headed(self, name: str) -> Column | None:
        index = column_headed(self.table.headers, name)
        return None if index is None else self.table.columns[index]

    @property
    def billed(self) -> list[Measure]:
        return [measure for measure in self.measures if not measure.is_aside]

    @property
    def ignored(self) -> list[Column]:
        used = [*self.of("date", "year", "account", "invoice", "sign", *NAMING), *self.added]
        used += [measure.column for measure in self.measures]
        return [column for column in self.table.columns if column not in used and column.values]

    def choose_roles(self) -> None:
        """Give each column the role that the profile or its header names."""
        profile = self.table.answers.profile
        self.roles = {role: [found] for role, name in profile.columns.items() if name and (found := self.headed(name))}
        for role in [role for role in ROLES if role not in self.roles and role != "amount"]:
            fitting = [column for column in self._free() if self._fits(column, role)]
            ranks = {column: at for column in fitting if (at := rank(ROLES, role, column.header)) is not None}
            best = [column for column in ranks if role in NAMING or ranks[column] == min(ranks.values())]
            self.roles[role] = best if role in NAMING else best[:1]
            if len(best) > 1 and role in ("date", "account"):
                self.ask_which(role, best)
        for column in self._free():
            if not column.holds_numbers and not self.of(*NAMING) and any(map(self._is_element, column.values)):
                self.roles["type"] = [column]
        dated = [column for column in self._free() if column.values and all(map(is_date, column.values))]
        if not (self.of("date") or self.placer.options.month) and len(dated) == 1:
            self.roles["date"] = [column for column in dated if not _NOT_BILLED.fullmatch(plain_header(column.header))]

    def _free(self) -> list[Column]:
        taken, profile = self.of(*self.roles), self.table.answers.profile
        return [
            column
            for column in self.table.columns
            if column not in taken and not profile.get("other_columns", column.header)
        ]

    def _fits(self, column: Column, role: str) -> bool:
        if role == "date":
            has_year = any(rank(ROLES, "year", header) is not None for header in self.table.headers)
            is_number = column.holds_numbers and not any(map(read_date, column.values))
            return bool(column.values) and (has_year or not is_number)
        if role in _FIGURES:
            return column.holds_numbers
        return bool(column.values) and not (role in (*NAMING, "invoice") and _has_cents(column))

    def ask_which(self, role: str, columns: Sequence[Column]) -> None:
        headers = [column.name for column in columns]
        question = f"any of {one_of(map(shown, headers))} could be the {role}"
        self.doubts.append(Unclear(question, "columns", role, headers))

    def figures(self) -> list[Column]:
        """List the columns that may hold money, whose cells show the decimal mark."""
        free = [column for column in self._free() if column.holds_numbers]
        money = self._money_among(free) + self.of("credit", "price")
        return self.of("amount") or [measure.column for measure in self._months()] or money or free

    def choose_measures(self) -> None:
        """Find the money: in a column for each month, in the column that the profile names, or by the headers."""
        answers = self.table.answers
        free = [column for column in self._free() if column.holds_numbers]
        self.numeric = [*free, *self.of(*_FIGURES)]
        self.money = self._money_among(free) + self.of("credit")
        for column in self.table.columns:
            if (told := answers.told("other_columns", column.header)) in ("add", "subtract"):
                self.added[column] = 1 if told == "add" else -1
        if named := self.of("amount"):
            self.measures = [Measure(named[0], category=named[0].header)]
            for credit in self.of("credit"):
                if "credit" in answers.profile.columns or self._is_other_side(named[0], credit):
                    self.added[credit] = -1
                elif self._size(credit):
                    self.warnings.append(f"{shown(credit.header)} is not taken off the amount; if it should be, name it as columns.credit")
        elif months := self._months():
            self.measures = months
        else:
            self._by_headers([column for column in self.money if column not in self.of("credit")], free)

    def _months(self) -> list[Measure]:
        named = ((column, _BESIDE_A_MONTH.sub("", column.header).strip(" -:")) for column in self._free())
        months = [Measure(column, date=text) for column, text in named if read_date(text) or read_date(f"{text} 2000")]
        return [] if self.of("date") else months

    def _is_element(self, text: str) -> bool:
        return any(element_named(text, tariff.rate_elements) for tariff in self.placer.tariffs)

    def _is_category(self, header: str) -> bool:
        is_service = any(words.same_name(header, tariff.services) for tariff in self.placer.tariffs)
        return is_service or self._is_element(header) or bool(self.table.answers.profile.get("elements", header))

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
        is_bare = len(possible) > 1 and not any(map(_has_cents, possible))
        if is_bare and all(self._is_category(column.header) for column in amounts):
            return possible
        return [
            column
            for column in possible
            if column in amounts
            or _has_cents(column)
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
            elif not _NOT_BILLED.fullmatch(plain) or (len(money) == 1 and re.fullmatch("(amount|total)due", plain)):
                (amounts if _MONEY.fullmatch(plain) else unknown).append(column)
        self._drop_worked_out(found, numeric)
        if len(parts) > 1 and amounts and not unknown and all(words.is_total(total.header) for total in amounts):
            self.warnings.append(f"{shown(amounts[0].header)} is not the sum of the columns that were read")
            amounts = []
        billed = [*amounts, *parts, *unknown]
        if not billed and self.of("price") and self.of("quantity"):
            billed = self.of("price")
        self.measures = [
            Measure(column, category=column.header, is_unknown=column in unknown and len(billed) > 1)
            for column in billed
        ]
        if amounts and len(billed) > 1:
            self.measures = self.measures[:1]
            self.ask_which("amount", billed)
        elif not billed and (candidates := [*money, *self.of("credit")] or numeric):
            self.measures = [Measure(candidates[0])]
            self.ask_which("amount", candidates)
            return
        elif len(billed) == 1:
            self._check_beside(billed[0], asides, discounts)
        else:
            self.measures += [Measure(column, category=column.header, is_unknown=True) for column in discounts]
            self.measures += [Measure(column, category=column.header, is_unknown=True) for column in self.of("credit")]
        self.measures += [Measure(column, category=column.header, is_aside=True) for column in asides]

    def _drop_worked_out(self, found: _Money, numeric: list[Column]) -> None:
        """Take out each amount that only repeats other columns. A total also vouches for the columns in it."""
        amounts, parts, unknown, asides, discounts = vars(found).values()
        for total in reversed(amounts.copy()):
            others = [column for column in amounts if column is not total]
            if any(self._totals_each_bill(total, other) for other in others):
                amounts.remove(total)
            elif any(self._is_sum(total, [other, *extra]) for other in others for extra in (asides[:0], asides)):
                amounts.remove(total)
                self.has_total = True
            elif discounts and any(self._is_sum(total, [other], discounts) for other in others):
                amounts.remove(total)
                discounts.clear()
        bare = [column for column in numeric if column not in self.money and not self._is_never_money(column.header)]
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
                    self.has_total = True

    def _totals_each_bill(self, total: Column, amount: Column) -> bool:
        """Return whether a column such as "Invoice Total" only repeats the sum of its bill's amounts on each row."""
        if not re.match("(total)?(inv|bill|statement|account)", plain_header(total.header)):
            return False
        sums = Counter[tuple[int, tuple[str, ...]]]()
        for _, cells in self.table.rows():
            stated, units = (self.numbers.or_none(cells[column.index]) or 0 for column in (total, amount))
            sums[stated, tuple(cells[column.index] for column in self.of("account", "date", "invoice"))] += units
        return all(stated == units for (stated, _), units in sums.items())

    def _is_sum(self, total: Column, columns: Sequence[Column], unsigned: Sequence[Column] = ()) -> bool:
        """Return whether a column is the sum of others, to within a cent, on every row."""
        for _, cells in self.table.rows():
            whole, *figures = (self.numbers.or_none(cells[column.index]) or 0 for column in (total, *columns))
            figures += [abs(self.numbers.or_none(cells[column.index]) or 0) for column in unsigned]
            is_total_row = any(map(words.is_total, cells))
            if abs(whole - sum(figures)) > UNIT // 100 and not is_total_row:
                return False
        return True

    def _check_beside(self, amount: Column, asides: Sequence[Column], discounts: Sequence[Column]) -> None:
        """Ask about each column that the one amount may or may not take in."""
        may_hold = not self.has_total and re.search("(?i)(?<!sub)(?<!sub.)total|gross|incl", amount.header)
        for column in [*discounts, *(asides if may_hold else ())]:
            if self._size(column):
                question = f"nothing shows whether {shown(column.header)} is to be taken off {shown(amount.header)}"
                self.doubts.append(Unclear(question, "other_columns", column.header, ["ignore", "subtract"]))
        for credit in self.of("credit"):
            self.added[credit] = -1
            if self._is_ledger(amount, credit):
                self.ask_which("amount", [amount, credit])

    def _is_ledger(self, amount: Column, credit: Column) -> bool:
        """Return whether the credits are so large that one side must be payments, and the difference only a balance."""
        return 0 < self._size(amount) <= 2 * self._size(credit)

    def _is_other_side(self, amount: Column, credit: Column) -> bool:
        """Return whether a column only holds the amount's few credits, each on a row of its own."""
        rows = (cells for _, cells in self.table.rows() if not any(map(words.is_total, cells)))
        has_both = any(all(self.numbers.or_none(cells[side.index]) for side in (amount, credit)) for cells in rows)
        return not (has_both or self._is_ledger(amount, credit))

    def _size(self, column: Column) -> int:
        return sum(abs(self.numbers.or_none(cells[column.index]) or 0) for _, cells in self.table.rows())


def _has_cents(column: Column) -> bool:
    return column.holds_numbers and any(re.search(r"\$|[.,][0-9]{2}\W?$", value) for value in column.values)
