"""What each column of a table of dollars is for."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

from commands.intake.doubts import Unclear
from commands.intake.headers import column_headed, plain_header, rank
from commands.intake.placing import Placer
from commands.intake.spend.plain.names import element_named, set_aside_as
from commands.intake.spend.plain.tables import ROLES, Column, Table, is_date
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import Numbers
from commands.intake.values.vocabulary import TAXES, is_total
from ledger.core.messages import one_of, shown

# The roles of the columns that say what a row is for, the surest first.
NAMING = ("element", "type", "service", "description", "usoc")
_TIMES_COMMITTED = 25
FIGURES = ("amount", "credit", "quantity", "price")
NOT_BILLED = re.compile(r".*(balance|paid|payment|due|open|remaining|outstanding|budget|forecast|variance|commit).*")
_OF_A_BILL = re.compile("(total)?(inv|bill(?!ed)|statement|document).*")
_OF_A_WHOLE = re.compile(f"{_OF_A_BILL.pattern}|(?!line|item|ext).*(total|gross|due).*")


@dataclass(eq=False)
class Measure:
    """A column of money that is read, with the month or the category that its header gives."""

    column: Column
    date: str = ""
    category: str = ""
    is_aside: bool = False
    is_unknown: bool = False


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

    def bill_of(self, cells: Sequence[str]) -> tuple[str, ...]:
        """Identify a row's bill: by its invoice's number, or else by its account and date."""
        invoice = self.cell(cells, "invoice")
        return (invoice,) if invoice else tuple(cells[column.index] for column in self.of("account", "year", "date"))

    def _repeated_figures(self, column: Column) -> dict[tuple[str, ...], int]:
        """Return a column's figure for each bill of several lines, or nothing if it differs within any bill."""
        first, repeated = dict[tuple[str, ...], int](), dict[tuple[str, ...], int]()
        for _, cells in self.table.rows():
            if (units := self.numbers.or_none(cells[column.index])) and not any(map(is_total, cells)):
                if (bill := self.bill_of(cells)) in first:
                    repeated[bill] = units
                if first.setdefault(bill, units) != units:
                    return {}
        return repeated

    def is_bill_total(self, column: Column) -> bool:
        """Return whether a column repeats, on each line of a bill, the bill's sum of one or two other columns."""
        if not (_OF_A_WHOLE.fullmatch(plain_header(column.header)) and (stated := self._repeated_figures(column))):
            return False
        others = [other for other in self.money if other is not column]
        sums = defaultdict[tuple[str, ...], Counter[Column]](Counter)
        for _, cells in self.table.rows():
            figures = {other: self.numbers.or_none(cells[other.index]) or 0 for other in others}
            sums[self.bill_of(cells)].update(figures)
        return any(
            all(sum(sums[bill][part] for part in parts) == units for bill, units in stated.items())
            for parts in (*combinations(others, 1), *combinations(others, 2))
        )

    @cached_property
    def may_repeat_totals(self) -> bool:
        """Whether the amount may be a whole bill's, written on each of its lines."""
        if len(self.billed) != 1 or self.billed[0].date or (amount := self.billed[0].column) in self.of("price"):
            return False
        header, has_invoices = plain_header(amount.header), bool(self.of("invoice"))
        if _OF_A_BILL.fullmatch(header):
            return bool(self._repeated_figures(amount))
        if not has_invoices or (self.of("price") and not _OF_A_WHOLE.fullmatch(header)):
            return False
        # Lines of one price are ordinary. Under a plain "Amount", it takes bills that repeat different figures.
        figures = set(self._repeated_figures(amount).values())
        if len(figures) == 1 and not _OF_A_WHOLE.fullmatch(header):
            self.warnings.append(
                f"each line of an invoice has the same {shown(amount.header)}, and all were counted; "
                "if that is the invoice's total, keep only one line"
            )
            return False
        return bool(figures)

    def take_out_parts(self) -> None:
        """Move what the amount holds, by a header such as "Of which tax" or by an answer, to a measure of its own."""
        # What the user took off must not come back as an element of the tariff.
        may_count = TAXES in (set_aside_as(name) for tariff in self.placer.tariffs for name in tariff.rate_elements)
        for column, sign in self.added.items():
            if sign < 0 and set_aside_as(column.header) == TAXES and not may_count:
                self.measures.append(Measure(column, category=column.header, is_aside=True))
        for part in self.measures if len(self.billed) == 1 and not self.has_total else ():
            if part.is_aside and re.search("which|thereof|therein", plain_header(part.column.header)):
                self.added[part.column] = -1
                self.doubts = [doubt for doubt in self.doubts if doubt.name != part.column.header]

    def sign_of_cents(self) -> str:
        """Say what suggests that amounts in bare digits are cents, or return nothing."""
        cells = [cell for measure in self.billed for cell in measure.column.values]
        if not cells or not all(re.fullmatch("-?[0-9]+", cell) for cell in cells):
            return ""
        if any(list(column.values) == ["usd"] for column in self.ignored):
            return "their currency is written 'usd', as payment systems write it"
        monthly = [
            int(amount) // (plan.subscribed.tariff.true_up.months.value or 12)
            for plan in self.placer.plans
            for pool, amount in plan.subscribed.commitments.items()
            if plan.subscribed.tariff.pools[pool].unit == "dollars"
        ]
        is_huge = any(monthly) and 2 * sum(int(cell) > _TIMES_COMMITTED * max(monthly) for cell in cells) > len(cells)
        return f"most are over {_TIMES_COMMITTED} times a month's commitment" if is_huge else ""

    def choose_roles(self) -> None:
        """Give each column the role that the profile or its header names."""
        profile = self.table.answers.profile
        self.roles = {role: [found] for role, name in profile.columns.items() if name and (found := self.headed(name))}
        for role in [role for role in ROLES if role not in self.roles and role != "amount"]:
            fitting = [column for column in self.free() if self._fits(column, role)]
            ranks = {column: at for column in fitting if (at := rank(ROLES, role, column.header)) is not None}
            best = [column for column in ranks if role in NAMING or ranks[column] == min(ranks.values())]
            self.roles[role] = best if role in NAMING else best[:1]
            if len(best) > 1 and role in ("date", "account"):
                self.ask_which(role, best)
        for column in self.free():
            if not column.holds_numbers and not self.of(*NAMING) and any(map(self.is_element, column.values)):
                self.roles["type"] = [column]
        dated = [column for column in self.free() if column.values and all(map(is_date, column.values))]
        if not (self.of("date") or self.placer.options.month) and len(dated) == 1:
            self.roles["date"] = [column for column in dated if not NOT_BILLED.fullmatch(plain_header(column.header))]

    def free(self) -> list[Column]:
        """List the columns that have no role yet, and no answer under [other_columns]."""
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
        if role in FIGURES:
            return column.holds_numbers
        return bool(column.values) and not (role in (*NAMING, "invoice") and has_cents(column))

    def ask_which(self, role: str, columns: Sequence[Column]) -> None:
        headers = [column.name for column in columns]
        question = f"any of {one_of(map(shown, headers))} could be the {role}"
        self.doubts.append(Unclear(question, "columns", role, headers))

    def is_element(self, text: str) -> bool:
        return any(element_named(text, tariff.rate_elements) for tariff in self.placer.tariffs)


def has_cents(column: Column) -> bool:
    return column.holds_numbers and any(re.search(r"\$|[.,][0-9]{2}\W?$", value) for value in column.values)
