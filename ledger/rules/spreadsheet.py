"""Spreadsheet formulas that carry their exact value, so that they can be checked, and shown with no recalculation."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from ledger.core.money import ZERO, Number, plain, rounded


@dataclass(frozen=True)
class Formula:
    text: str
    value: Fraction

    def __add__(self, other: "Formula") -> "Formula":
        return Formula(f"({self.text}+{other.text})", self.value + other.value)

    def __sub__(self, other: "Formula") -> "Formula":
        return Formula(f"({self.text}-{other.text})", self.value - other.value)

    def __mul__(self, other: "Formula") -> "Formula":
        return Formula(f"({self.text}*{other.text})", self.value * other.value)

    def __truediv__(self, other: "Formula") -> "Formula":
        return Formula(f"({self.text}/{other.text})", self.value / other.value)


def constant(value: Number) -> Formula:
    """Write a number as a formula. A fraction with no end to its decimals stays a division."""
    exact = Fraction(value)
    return Formula(plain(exact) if Fraction(plain(exact)) == exact else f"({exact})", exact)


def sum_of(*columns: Sequence[Formula]) -> Formula:
    """Add up columns, each a run of cells one under another."""
    ranges = ",".join(f"{cells[0].text}:{cells[-1].text}" for cells in columns if cells)
    return Formula(f"SUM({ranges})" if ranges else "0", sum((cell.value for cells in columns for cell in cells), ZERO))


def least(first: Formula, second: Formula) -> Formula:
    return Formula(f"MIN({first.text},{second.text})", min(first.value, second.value))


def greatest(first: Formula, second: Formula) -> Formula:
    return Formula(f"MAX({first.text},{second.text})", max(first.value, second.value))


def if_at_least(figure: Formula, bound: Formula, then: Formula) -> Formula:
    """Give `then` if a figure reaches a bound, and otherwise 0. The rounding keeps binary floats from parting a tie."""
    text = f"IF(ROUND({figure.text}-{bound.text},7)>=0,{then.text},0)"
    return Formula(text, then.value if figure.value >= bound.value else ZERO)


def not_below_zero(formula: Formula) -> Formula:
    return Formula(f"MAX({formula.text},0)", max(formula.value, ZERO))


def half_up(formula: Formula, places: int) -> Formula:
    """Round half up. The inner rounding keeps a binary float just under a half from going down."""
    return Formula(f"ROUND(ROUND({formula.text},7),{places})", rounded(formula.value, places))


class Sheet(Protocol):
    """A sheet that is written downward. `put` and `step` return a reference to the cell that they fill."""

    def title(self, text: str) -> None: ...
    def headings(self, *names: str) -> None: ...
    def put(self, column: int, content: Formula | Number, *, money: bool = False) -> Formula: ...
    def end_row(self, label: str) -> None: ...
    def step(self, label: str, content: Formula | Number, *, money: bool = False) -> Formula: ...
