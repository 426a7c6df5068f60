"""What is unpaid and withheld on a day. The balance and the list of disputes both take their figures from here."""

from datetime import date
from fractions import Fraction

from ledger.account.account import Account
from ledger.account.allocation import Allocation
from ledger.account.disputes import Dispute
from ledger.account.items import Items, oldest_first
from ledger.core.money import ZERO


class Owing:
    """The `items` that have arisen by a day, oldest first, and the `allocation` of the money among them."""

    def __init__(self, account: Account, day: date) -> None:
        self._book, self._day = account.book, day
        self.items = oldest_first(item for item in account.issued_items() if item.on <= day)
        self.allocation = Allocation().advance(Items(self.items), day, day)

    def unpaid(self, charge: str) -> Fraction:
        return self.allocation.unpaid.get(charge, ZERO)

    def written_off(self, charge: str) -> Fraction:
        absorbed = self.allocation.absorbed.items()
        return sum((amount for name, amount in absorbed if self._book.write_offs[name][1].charge == charge), ZERO)

    def withheld_by_dispute(self, charge: str) -> dict[Dispute, Fraction]:
        """Return what each open dispute of a charge still withholds: together, at most what is unpaid of it."""
        left, withheld = self.unpaid(charge), {}
        for dispute in self._book.disputes_of(charge):
            if dispute.opening.charge == charge and dispute.is_open(self._day):
                withheld[dispute] = min(Fraction(dispute.opening.withheld), left)
                left -= withheld[dispute]
        return withheld

    def withheld(self, charge: str) -> Fraction:
        return sum(self.withheld_by_dispute(charge).values(), ZERO)
