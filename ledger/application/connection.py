"""An open database or bundle, and the package's ways into it. They are functions to keep them off the public class."""

import getpass
from copy import copy
from pathlib import Path
from typing import Self, TypeVar

from ledger.application.app import LedgerApplication
from ledger.application.source import Source, names_in
from ledger.core import arguments as arguments
from ledger.core.arguments import KnownAt
from ledger.core.errors import Invalid, NotFound, Refusal
from ledger.store.database import LOCK_SECONDS

L = TypeVar("L", bound="Connection")


def _user() -> str:
    try:
        return getpass.getuser()
    except (OSError, KeyError):
        return "unknown"


class Connection:
    """What `Ledger` stands on, and all that loading and recording need of it."""

    def __init__(
        self,
        target: str | Path = "cdp.db",
        *,
        by: str | None = None,
        signer: str | None = None,
        lock_seconds: float = LOCK_SECONDS,
    ) -> None:
        self._by = by or _user()
        if not self._by.isprintable() or len(self._by) > 200:
            raise Invalid("the recorder's name must be at most 200 printable characters")
        self._source: Source
        if is_bundle(str(target)):
            from ledger.audit.bundle_source import BundleSource

            self._source = BundleSource(Path(target), signer)
        else:
            self._source = LedgerApplication(target, lock_seconds)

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
            raise NotFound(f"position {asked} has not been reached; give one up to {head}, or a date as YYYY-MM-DD")
        return asked


def acting_as(ledger: L, by: str) -> L:
    """The same connections, recording under another name."""
    other = copy(ledger)
    other._by = by
    return other


def source_of(ledger: Connection) -> Source:
    return ledger._source


def database_of(ledger: Connection) -> LedgerApplication:
    if not isinstance(ledger._source, LedgerApplication):
        raise Refusal("an audit bundle is read-only and holds one plan; give --db a ledger for this")
    return ledger._source


def plan_names(ledger: Connection) -> list[str]:
    ledger.position()
    return names_in(source_of(ledger))


def recorder_name(ledger: Connection) -> str:
    return ledger._by


def is_bundle(target: str) -> bool:
    # By name alone: opening and closing a SQLite file to look inside would drop this process's locks on it.
    return "://" not in target and target.lower().endswith(".zip")
