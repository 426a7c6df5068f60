"""The circuits of each imported month, stored beside the log. They are no evidence, and no charge rests on them.

A row is named for the month's figures, so it applies only while the month stands as that import recorded it.
"""

import json
import zlib
from base64 import b64decode, b64encode
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from hashlib import sha256
from itertools import count
from typing import NamedTuple

from pydantic_core import from_json, to_json

from ledger.application.app import LedgerApplication
from ledger.application.connection import Connection, application_of, source_of
from ledger.core.money import plain
from ledger.store import key_value

# Every figure is a whole number of this many parts, so that none is rounded.
SCALE = 10**10
_INVENTORY, _VERSIONS = "inventory/", "inventory-versions"
# A namespace, a name and a value.
Row = tuple[str, str, str]


class Figures(NamedTuple):
    """What a month's circuits are billed. Many are billed alike, so the columns have each distinct bill once.

    `bills` has each circuit's place in the columns. `units` adds up the quantities of all of a circuit's rows.
    `monthly` and its `total` are None where the month was priced from its quantities, so what was billed is not known.
    """

    bills: list[int]
    terminations: Sequence[int]
    units: Sequence[int]
    monthly: Sequence[int] | None
    total: int | None

    @classmethod
    def of(cls, terminations: list[int], units: list[int], monthly: list[int], *, is_priced: bool) -> "Figures":
        """Make them from columns with an entry for each circuit."""
        distinct = defaultdict[tuple[int, int, int], int](count().__next__)
        bills = list(map(distinct.__getitem__, zip(terminations, units, monthly, strict=True)))
        ends, quantities, amounts = zip(*distinct, strict=True) if distinct else ((), (), ())
        return cls(bills, ends, quantities, *((None, None) if is_priced else (amounts, sum(monthly))))

    def billed_for(self, circuits: Iterable[int]) -> int:
        """Add up the monthly amounts of the circuits at some places."""
        return sum(self.monthly[self.bills[at]] for at in circuits) if self.monthly else 0


class StoredMonth:
    """One account's circuits of one service. Unless it `is_complete`, some terminations named no circuit."""

    def __init__(self, value: str) -> None:
        self._fields = from_json(value)
        self.is_complete: bool = self._fields["complete"]

    def names(self) -> list[str]:
        text = _unpack(self._fields["names"]).decode()
        return text.split("\0") if text else []

    def figures(self) -> Figures:
        return Figures(*from_json(_unpack(self._fields["figures"])))


def _pack(content: bytes) -> str:
    return b64encode(zlib.compress(content, 1)).decode()


def _unpack(text: str) -> bytes:
    return zlib.decompress(b64decode(text))


def row_name(month: str, service: str, account: str | None, ds0s: int, billed: Mapping[str, str]) -> str:
    amounts = sorted((line, plain(amount)) for line, text in billed.items() if (amount := Decimal(text)))
    return f"{month} {sha256(json.dumps([service, account, ds0s, amounts]).encode()).hexdigest()[:24]}"


def month_row(plan: str, name: str, names: list[str], figures: Figures, *, is_complete: bool) -> Row:
    packed = {"names": _pack("\0".join(names).encode(errors="replace")), "figures": _pack(to_json(figures))}
    return _INVENTORY + plan, name, json.dumps({"complete": is_complete, **packed})


def read(ledger: Connection, namespace: str, since: str = "") -> dict[str, str]:
    """Return a namespace's rows, from a name on. A bundle has none."""
    source = source_of(ledger)
    return key_value.read(source.database, namespace, since=since) if isinstance(source, LedgerApplication) else {}


def months_of(ledger: Connection, plan: str, since: str = "", pending: Iterable[Row] = ()) -> dict[str, str]:
    """Return a plan's rows by name, from a month on, with those that an import is about to store."""
    namespace = _INVENTORY + plan
    return read(ledger, namespace, since) | {name: value for space, name, value in pending if space == namespace}


def plans_of(rows: Iterable[Row]) -> list[str]:
    return list(dict.fromkeys(namespace.removeprefix(_INVENTORY) for namespace, _, _ in rows))


def not_stored(ledger: Connection, rows: Iterable[Row]) -> list[Row]:
    return [row for row in rows if not key_value.read(application_of(ledger).database, *row[:2])]


def versions(ledger: Connection) -> dict[str, str]:
    """Return, for each plan that has circuits, a value that changes whenever they do."""
    return read(ledger, _VERSIONS)


def new_versions(ledger: Connection, rows: Iterable[Row]) -> list[Row]:
    """Return the rows to store beside an import's. Call it under the writers' lock."""
    latest, changed = versions(ledger), dict[str, str]()
    for namespace, name, value in rows:
        plan = namespace.removeprefix(_INVENTORY)
        changed[plan] = sha256(f"{changed.get(plan, latest.get(plan))} {name} {value}".encode()).hexdigest()
    return [(_VERSIONS, plan, version) for plan, version in changed.items()]
