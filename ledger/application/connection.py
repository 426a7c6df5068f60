"""An open database or bundle, and the package's ways into it. They are functions to keep them off the public class."""

from collections.abc import Iterator
from copy import copy
from typing import Protocol, Self, TypeVar

from ledger.application.app import LedgerApplication
from ledger.core import arguments as arguments
from ledger.core.arguments import KnownAt
from ledger.core.errors import NotFound, Refusal
from ledger.core.messages import Flag
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record, is_plan_stream

L = TypeVar("L", bound="Connection")


class Source(Protocol):
    """Where events are read from: a database, or an audit bundle."""

    def head(self) -> int: ...
    def streams(self) -> list[str]: ...
    def plan(self, name: str, position: int) -> Plan: ...
    def first_record(self, name: str) -> Record: ...
    def records(self, after: int, through: int) -> Iterator[Record]: ...
    def position_at(self, stamp: str) -> int: ...
    def close(self) -> None: ...


class Connection:
    """The base of `Ledger`: all that loading and recording need of it."""

    def __init__(self, source: Source, by: str) -> None:
        self._source, self._by = source, by

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Release the connections."""
        self._source.close()

    def position(self, known_at: KnownAt | None = None) -> int:
        """The last position recorded by a moment, or by now."""
        head = self._source.head()
        asked = head if known_at is None else arguments.position_or_stamp(known_at)
        if isinstance(asked, str):
            return self._source.position_at(asked)
        if asked > head:
            template = "position {position} has not been reached"
            remedy = "; give one up to {head}, or a date as YYYY-MM-DD"
            raise NotFound.of("position-not-reached", template, None, remedy, position=asked, head=head)
        return asked


def acting_as(ledger: L, by: str) -> L:
    """Return a ledger on the same connections that records under another name."""
    other = copy(ledger)
    other._by = by
    return other


def source_of(ledger: Connection) -> Source:
    return ledger._source


def application_of(ledger: Connection) -> LedgerApplication:
    if not isinstance(ledger._source, LedgerApplication):
        template = "an audit bundle is read-only and holds one plan"
        raise Refusal.of("bundle-read-only", template, remedy="; give {flag} a ledger for this", flag=Flag("db"))
    return ledger._source


def plan_names(ledger: Connection) -> list[str]:
    ledger.position()
    return [name for name in ledger._source.streams() if is_plan_stream(name)]


def recorder_name(ledger: Connection) -> str:
    return ledger._by


def is_bundle(target: str) -> bool:
    # By name alone: opening and closing a SQLite file to look inside would drop this process's locks on it.
    return "://" not in target and target.lower().endswith(".zip")
