"""Filtering, sorting and totalling the portfolio's rows. Nothing here opens a plan."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any

from typing_extensions import TypedDict

from ledger.core.errors import Invalid
from ledger.core.money import cents, total
from projections.portfolio.exposure import OUTSIDE
from projections.portfolio.rows import Need, Row

_CONTRACTS = "contract-"
# The most pressing first.
NEEDS: dict[Need, str] = {
    "correction": "Corrections waiting",
    "overdue": "Overdue money",
    "true-up": "True-ups due",
    "missing-bill": "Missing bills",
    "dispute": "Open disputes",
    "off-track": "Off track",
    "finding": "Seen in the bills",
    "deadline": "Deadlines near",
}
FILTERS: dict[str, str] = {
    "": "Every plan",
    "attention": "Needing attention",
    **dict[Any, str](NEEDS),
    "owing": "Owing money",
    "outside": "Outside the commitment",
    "running": "Running",
    "ended": "Ended",
}


class Totals(TypedDict):
    """One plan's credit is not set against another's debt. `accrued` leaves out the `unknown` plans."""

    plans: int
    owed: str
    credit: str
    overdue: str
    disputed: str
    accrued: str
    unknown: int


def _needs(row: Row) -> set[Need]:
    return {item["need"] for item in row["attention"]}


def _pressing(row: Row) -> tuple[list[bool], Decimal]:
    needs = _needs(row)
    return [need not in needs for need in NEEDS], -Decimal(row["owed"])


_TESTS: dict[str, Callable[[Row], bool]] = {
    "": lambda row: True,
    "attention": lambda row: bool(row["attention"]),
    "owing": lambda row: Decimal(row["owed"]) > 0,
    "outside": lambda row: any(pool["verdict"] in OUTSIDE for pool in row["pools"]),
    "running": lambda row: bool(row["pools"]) and not row["ended"],
    "ended": lambda row: row["ended"],
}
# Each order's label and sort key.
_ORDERS: dict[str, tuple[str, Callable[[Row], Any]]] = {
    "attention": ("Most pressing", _pressing),
    "plan": ("Plan", lambda row: row["plan"].casefold()),
    "customer": ("Customer", lambda row: row["customer"].casefold()),
    "owed": ("Most owed", lambda row: -Decimal(row["owed"])),
    "overdue": ("Most overdue", lambda row: -Decimal(row["overdue"])),
    "accrued": ("Most building up", lambda row: (row["accrued"] is None, -Decimal(row["accrued"] or 0))),
    "deadline": ("Next deadline", lambda row: (row["next_on"] is None, row["next_on"] or "")),
}
SORTS = {name: label for name, (label, _) in _ORDERS.items()}


def _is_contract(row: Row) -> bool:
    return row["tariff"].startswith(_CONTRACTS)


def tariffs(rows: Sequence[Row]) -> list[tuple[str, str]]:
    """List the tariffs to filter by, each with its title. Every contract has terms of its own, so they go as one."""
    titles = {_CONTRACTS if _is_contract(row) else row["tariff"]: row["terms"] for row in rows}
    return sorted((name, "Spend contracts" if name == _CONTRACTS else title) for name, title in titles.items())


def matching(rows: Iterable[Row], search: str, tariff: str) -> list[Row]:
    wanted = search.strip().casefold()
    named = (row for row in rows if wanted in f"{row['plan']}\n{row['customer']}".casefold())
    return [row for row in named if tariff in ("", row["tariff"]) or (tariff == _CONTRACTS and _is_contract(row))]


def arranged(rows: Iterable[Row], show: str, sort: str) -> list[Row]:
    if show not in FILTERS:
        raise Invalid.of("unknown-filter", "show: choose one of {choices}", choices=list(filter(None, FILTERS)))
    if sort not in SORTS:
        raise Invalid.of("unknown-sort", "sort: choose one of {choices}", choices=list(SORTS))
    test = _TESTS.get(show, lambda row: show in _needs(row))
    _, key = _ORDERS[sort]
    return sorted(filter(test, rows), key=lambda row: (key(row), row["plan"]))


def counts(rows: Iterable[Row]) -> Counter[Need]:
    """Count the plans that have each need."""
    return Counter(need for row in rows for need in _needs(row))


def totals(rows: Sequence[Row]) -> Totals:
    def added(amounts: Iterable[str | Decimal]) -> str:
        return cents(Fraction(total(map(Decimal, amounts))))

    owed = [Decimal(row["owed"]) for row in rows]
    accrued = [row["accrued"] for row in rows if row["accrued"] is not None]
    return {
        "plans": len(rows),
        "owed": added(amount for amount in owed if amount > 0),
        "credit": added(amount.copy_negate() for amount in owed if amount < 0),
        "overdue": added(row["overdue"] for row in rows),
        "disputed": added(row["disputed"] for row in rows),
        "accrued": added(accrued),
        "unknown": len(rows) - len(accrued),
    }
