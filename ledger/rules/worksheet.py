"""The working behind a charge. Terminal, JSON, web page and claim all render this one value."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from functools import cache
from typing import Literal

from ledger.core.money import Number, cents, dollars, grouped, plain, terminates
from ledger.core.values import Figure, Model
from ledger.rules.readings import ASSUMED, FIXED, SWITCHES, Readings
from ledger.tariff.model import Tariff

Unit = Literal["dollars", "number", "text"]
# A supposed fact takes a position above this, which no worksheet cites.
SUPPOSED = 10**11


class Step(Model):
    key: str
    label: str
    section: str
    title: str
    formula: str
    result: Figure
    unit: Unit
    # The result as a fraction, where its decimals never end.
    exact: str | None = None


class Row(Model):
    cells: tuple[str, ...]
    sources: tuple[int, ...] = ()


class Table(Model):
    title: str
    columns: tuple[str, ...]
    units: tuple[Unit, ...]
    rows: tuple[Row, ...]


class Basis(Model):
    """A reading or an assumption that a worksheet relies on."""

    kind: Literal["reading", "assumed"]
    name: str
    text: str


class Worksheet(Model):
    title: str
    section: str
    amount: Figure
    inputs: tuple[Table, ...] = ()
    steps: tuple[Step, ...] = ()
    comparison: Table | None = None
    notes: tuple[str, ...] = ()
    readings: tuple[Basis, ...] = ()


@dataclass(frozen=True, slots=True)
class Assessment:
    """The amount that the rules give one part of a charge. Its worksheet is built only when someone asks."""

    charge: str
    kind: str
    on: date
    amount: Fraction
    worksheet: Callable[[], Worksheet]
    part: str = "assessed"
    pool: str | None = None
    period: str | None = None


def step(key: str, label: str, section: str, title: str, formula: str, result: Number, unit: Unit = "number") -> Step:
    exact = None if terminates(result) else str(result)
    return Step(
        key=key,
        label=label,
        section=section,
        title=title,
        formula=formula,
        result=plain(result),
        unit=unit,
        exact=exact,
    )


def table(title: str, columns: Mapping[str, Unit], rows: Iterable[Row]) -> Table:
    return Table(title=title, columns=tuple(columns), units=tuple(columns.values()), rows=tuple(rows))


def row(*cells: Number | str, sources: Iterable[int] = ()) -> Row:
    """Build a table's row, citing only the sources that are recorded facts."""
    texts = tuple([cell if isinstance(cell, str) else plain(cell) for cell in cells])
    return Row(cells=texts, sources=tuple(sorted({source for source in sources if 0 < source < SUPPOSED})))


def one_step(title: str, section: str, formula: str, amount: Fraction, *readings: Basis) -> Worksheet:
    only_step = step("amount", "Amount", section, title, formula, amount, "dollars")
    return Worksheet(title=title, section=section, amount=cents(amount), steps=(only_step,), readings=readings)


def relied_on(readings: Readings, *names: str) -> tuple[Basis, ...]:
    return tuple([_basis(name, readings.get(name)) for name in names])


@cache
def _basis(name: str, chosen: str | None) -> Basis:
    if chosen:
        return Basis(kind="reading", name=f"{name}={chosen}", text=SWITCHES[name][chosen])
    if name in FIXED:
        return Basis(kind="reading", name=name, text=FIXED[name])
    return Basis(kind="assumed", name=name, text=ASSUMED[name])


def assumed_values(tariff: Tariff, services: Iterable[str], group: str, prefix: str = "") -> tuple[Basis, ...]:
    """Return a note of the tariff's assumed values that a calculation used, if there are any."""
    names = tariff.assumed(services, group, prefix)
    text = f"Marked assumed in the tariff file: {', '.join(names)}."
    return (Basis(kind="assumed", name=tariff.name, text=text),) if names else ()


def for_people(value: str, unit: str) -> str:
    """Format a cell or result with thousands separators and its currency sign."""
    if unit == "text" or not value.lstrip("-").replace(".", "", 1).isdecimal():
        return value
    return dollars(value) if unit == "dollars" else grouped(value)
