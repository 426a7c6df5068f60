"""Where each dollar went: onto a charge, on account, or back as a refund."""

from collections import deque
from collections.abc import Iterable
from copy import copy
from datetime import date
from fractions import Fraction

from ledger.account.invoices import DatedAmount
from ledger.account.items import MONEY, WRITE_OFF, Item, Items
from ledger.core.money import ZERO


def _order_in_day(item: Item) -> tuple[bool, tuple[int, int]]:
    """Sort charges first, then payments, goodwill credits, refunds and write-offs as recorded."""
    return item.kind in (*MONEY, "goodwill"), item.order


class Allocation:
    """Applies money to charges, a day at a time. Each charge is taken at its net on the day `asked` about."""

    def __init__(self) -> None:
        self.through = self.asked = date.min
        self.on_account = ZERO
        self.unpaid: dict[str, Fraction] = {}
        # By charge, what settled it, write-offs included.
        self.paid: dict[str, list[DatedAmount]] = {}
        # What each write-off settled, and their sum.
        self.absorbed: dict[str, Fraction] = {}
        self.written_off = ZERO
        self._oldest_first: deque[str] = deque()

    def can_advance(self, items: Items, asked: date) -> bool:
        """Return whether it can go on to a later day: no charge already allocated may change in between."""
        moved = (item for _, posted in items.between(self.asked, asked) for item in posted)
        return asked >= self.asked and all(item.on > self.through for item in moved)

    def branch(self) -> "Allocation":
        """Return one that goes on from here without changing this. Its `paid` and `absorbed` start empty."""
        other = copy(self)
        other.unpaid, other._oldest_first = self.unpaid.copy(), self._oldest_first.copy()
        other.paid, other.absorbed = {}, {}
        return other

    def advance(self, items: Items, through: date, asked: date) -> "Allocation":
        for day, posted in items.between(self.through, through):
            self._allocate(day, sorted((item for item in posted if item.on == day), key=_order_in_day), asked)
        self.through, self.asked = through, asked
        return self

    def _allocate(self, day: date, items: Iterable[Item], asked: date) -> None:
        for item in items:
            net = item.net(asked)
            if item.kind == WRITE_OFF:
                self.absorbed[item.id] = self._pay(item.pays or "", day, item.limit)
                self.written_off += self.absorbed[item.id]
            elif net > 0 and item.kind != "refund":
                self.unpaid[item.id] = net
                self._oldest_first.append(item.id)
            else:
                self.on_account -= net + (self._pay(item.pays, day, -net) if item.pays else 0)
            # An account left short by a refund is made good before any charge is paid from it.
            while self.on_account > 0 and self._oldest_first:
                self.on_account -= self._pay(self._oldest_first[0], day, self.on_account)
                if not self.unpaid[self._oldest_first[0]]:
                    self._oldest_first.popleft()

    def _pay(self, charge: str, day: date, most: Fraction) -> Fraction:
        used = min(most, self.unpaid.get(charge, ZERO))
        if used:
            self.unpaid[charge] -= used
            self.paid.setdefault(charge, []).append((day, used))
        return used
