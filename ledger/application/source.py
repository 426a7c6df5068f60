"""Where a ledger's events are read from."""

from collections.abc import Iterable, Iterator
from typing import Protocol

from ledger.plan.aggregate import Plan
from ledger.plan.record import FILINGS, Record


class Source(Protocol):
    """A database, or an audit bundle."""

    def head(self) -> int: ...
    def streams(self) -> list[str]: ...
    def plan(self, name: str, position: int) -> Plan: ...
    def first_record(self, name: str) -> Record: ...
    def records(self, after: int, through: int) -> Iterator[Record]: ...
    def position_at(self, stamp: str) -> int: ...
    def close(self) -> None: ...


def names_in(source: Source) -> list[str]:
    return [name for name in source.streams() if not name.startswith(FILINGS)]


def plans_in(source: Source, position: int, names: Iterable[str] | None = None) -> Iterator[Plan]:
    plans = (source.plan(name, position) for name in (names_in(source) if names is None else names))
    return (plan for plan in plans if plan.subscription)
