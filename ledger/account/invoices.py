"""25.1.7(B) Step 5, (D) Step 8, 25.1.9(C)(1)(c): lateness runs from the bill on which an amount first appears."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.account.events import Entry
from ledger.core.money import ZERO

Dollars = tuple[date, Fraction]


class Invoice(NamedTuple):
    """When it was recorded, its charge had so many `entries`, which came to `net`.

    On the days before a settlement, it also came to what that settlement `held` back, until the day given.
    """

    position: int
    on: date
    due: date
    net: Fraction
    entries: int
    held: Dollars = (date.min, ZERO)


class Cover(NamedTuple):
    """A bill carries its charge's dollars from `above` up to `up_to`."""

    bill: Invoice
    above: Fraction
    up_to: Fraction

    def of(self, net: Fraction) -> Fraction:
        """So a decrease comes off the last bill first."""
        return max(min(net, self.up_to) - self.above, ZERO)


class Billing(NamedTuple):
    """One charge's bills as recorded, its entries, and the day and figure of each dispute that gave `claimed`."""

    bills: Sequence[Invoice] = ()
    entries: Sequence[tuple[int, Entry]] = ()
    claims: Sequence[Dollars] = ()

    def covers(self, day: date) -> list[Cover]:
        """Each bill dated by `day` carries what earlier ones do not. The first also carries the carrier's figure."""
        covers, covered = list[Cover](), ZERO
        claimed = max((amount for on, amount in self.claims if on <= day), default=ZERO)
        later = [(index, one) for index, (_, one) in enumerate(self.entries) if one.part != "assessed" and one.on > day]
        for bill in self.bills:
            if bill.on <= day:
                net = bill.net - sum(Fraction(entry.amount) for index, entry in later if index < bill.entries)
                net += bill.held[1] if day < bill.held[0] else ZERO
                if (up_to := max(net, claimed)) > covered:
                    covers.append(Cover(bill, covered, up_to))
                    covered = up_to
        return covers

    def changes(self) -> Iterator[tuple[date, list[Cover]]]:
        """Each day on which the covers change, with what they are from then."""
        days = {bill.on for bill in self.bills} | {on for on, _ in self.claims} | {one.on for _, one in self.entries}
        days |= {bill.held[0] for bill in self.bills}
        before: list[Cover] = []
        for day in sorted(days) if self.bills else ():
            if (covers := self.covers(day)) != before:
                yield day, (before := covers)
