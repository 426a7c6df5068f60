"""The account as a journal holds it: an amount for each part of each item, on the day that it now has."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.account.account import Account
from ledger.account.items import MONEY, Item
from ledger.core.money import ZERO


class Place(NamedTuple):
    """Where an amount stands in the journal, before any lock."""

    item: str
    part: str
    on: date
    kind: str


def _standing(account: Account, name: str, priced: Item | None) -> dict[Place, Fraction]:
    if parts := list(account.book.parts(name)):
        return {Place(*key, account.date_of(part.first), part.first.kind): part.amount for key, part in parts}
    item = priced or account.item(name, issued=True)
    postings = item.postings if item and item.kind in MONEY else ()
    return {Place(name, posting.part, posting.on, item.kind): posting.amount for posting in postings if item}


class Posted:
    """Follows one account, and tells what must be added to the journal for it to agree again."""

    def __init__(self) -> None:
        self._amounts: dict[str, dict[Place, Fraction]] = {}

    def catch_up(self, account: Account, issued_on: Iterable[str] = ()) -> dict[Place, Fraction]:
        """Return each change in what is owed since the last call. `issued_on` are the charges with new entries."""
        names, account.changed_items = {*account.changed_items, *issued_on}, set()
        write_offs = account.priced_write_offs() if names else {}
        changes: dict[Place, Fraction] = {}
        for name in sorted({*names, *write_offs}):
            before, now = self._amounts.get(name, {}), _standing(account, name, write_offs.get(name))
            changes |= {place: now.get(place, ZERO) - before.get(place, ZERO) for place in before | now}
            self._amounts[name] = now
        return {place: amount for place, amount in changes.items() if amount}
