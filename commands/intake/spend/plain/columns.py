"""What each column of a table of dollars is for."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field

from commands.intake.doubts import Unclear
from commands.intake.headers import column_headed, plain_header, rank
from commands.intake.placing import Placer
from commands.intake.spend.plain.names import element_named
from commands.intake.spend.plain.tables import ROLES, Column, Table, is_date
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import Numbers
from ledger.core.messages import one_of, shown

# The roles of the columns that say what a row is for, the surest first.
NAMING = ("element", "type", "service", "description", "usoc")
FIGURES = ("amount", "credit", "quantity", "price")
NOT_BILLED = re.compile(r".*(balance|paid|payment|due|open|remaining|outstanding|budget|forecast|variance|commit).*")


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
