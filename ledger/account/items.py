"""The account as dated amounts: all that a balance on any day needs."""

from bisect import bisect_right, insort
from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.account.invoices import Billing
from ledger.core.money import ZERO

WRITE_OFF, RETURNED = "write-off", "returned"
# The kinds of item that are neither charges nor credits.
MONEY = ("payment", "refund", WRITE_OFF)


class Posting(NamedTuple):
    """What is owed rises by `amount` on a day. One that is not `issued` has no entry, for its matter is settled."""

    on: date
    amount: Fraction
    part: str
    issued: bool = True


class Item(NamedTuple):
    """A charge, credit, payment, refund or write-off. `order` is the position it arose from, and its rank there.

    A write-off settles up to its `limit`. It has a posting of zero, until `write_offs.priced` works out how much.
    """

    id: str
    kind: str
    on: date
    order: tuple[int, int]
    postings: tuple[Posting, ...]
    pays: str | None = None
    billing: Billing = Billing()
    draws_late_charge: bool = False
    reference: str | None = None
    invoice: str | None = None
    limit: Fraction = ZERO

    def net(self, day: date) -> Fraction:
        return sum((posting.amount for posting in self.postings if posting.on <= day), ZERO)


def oldest_first(items: Iterable[Item]) -> list[Item]:
    return sorted(items, key=lambda item: (item.on, item.order))


class Items:
    """An account's items, indexed by day."""

    def __init__(self, items: Iterable[Item] = ()) -> None:
        self.by_id: dict[str, Item] = {}
        self.billed: dict[str, Item] = {}
        self._days: list[date] = []
        self._on_day: dict[date, dict[str, Item]] = {}
        self._moved: dict[date, Fraction] = {}
        self._total = ZERO
        for item in items:
            self.put(item.id, item)

    def put(self, name: str, item: Item | None) -> None:
        if old := self.by_id.pop(name, None):
            self.billed.pop(name, None)
            for posting in old.postings:
                self._on_day[posting.on].pop(name, None)
                self._move(posting.on, -posting.amount)
        if item:
            self.by_id[name] = item
            if item.billing.bills:
                self.billed[name] = item
            for posting in item.postings:
                self._move(posting.on, posting.amount)
                self._on_day[posting.on][name] = item

    def _move(self, day: date, amount: Fraction) -> None:
        if day not in self._moved:
            insort(self._days, day)
            self._moved[day], self._on_day[day] = ZERO, {}
        self._moved[day] += amount
        self._total += amount

    def principal(self, day: date) -> Fraction:
        """Return the charges through a day, less payments, plus refunds. Write-offs are not taken off."""
        return self._total - sum(map(self._moved.__getitem__, self._days[bisect_right(self._days, day) :]))

    def between(self, after: date, through: date) -> Iterator[tuple[date, Iterable[Item]]]:
        """Yield each day, with the items that have a posting on it."""
        days = self._days[bisect_right(self._days, after) : bisect_right(self._days, through)]
        return ((day, self._on_day[day].values()) for day in days)
