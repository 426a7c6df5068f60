"""25.1.7(B) Step 5, (D) Step 8, 25.1.9(C)(1)(c): lateness runs from the bill on which an amount first appears."""

from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.account.events import Entry
from ledger.core.money import ZERO

DatedAmount = tuple[date, Fraction]


def number_key(number: str | None) -> str:
    """Return what two spellings of one invoice or cheque number share."""
    return (number or "").strip().casefold()


class Invoice(NamedTuple):
    """A bill that carries a charge. When it was recorded, the charge had so many `entries`, which came to `net`.

    Until the day of a settlement, it also carries the amount that the settlement `suppressed`.
    """

    position: int
    on: date
    due: date
    net: Fraction
    entries: int
    number: str | None = None
    suppressed: DatedAmount = (date.min, ZERO)


class Cover(NamedTuple):
    """A bill carries its charge's dollars from `above` up to `up_to`."""

    bill: Invoice
    above: Fraction
    up_to: Fraction

    def of(self, net: Fraction) -> Fraction:
        """Return this bill's share of a charge's net. A decrease comes off the last bill first."""
        return max(min(net, self.up_to) - self.above, ZERO)


class Billing(NamedTuple):
    """One charge's bills as recorded, its entries, and the day and figure of each dispute that gave `claimed`."""

    bills: Sequence[Invoice] = ()
    entries: Sequence[tuple[int, Entry]] = ()
    claims: Sequence[DatedAmount] = ()

    def covers(self, day: date) -> list[Cover]:
        """Return what each bill dated by `day` adds to earlier ones. The first also carries the carrier's figure."""
        covers, covered = list[Cover](), ZERO
        claimed = max((amount for on, amount in self.claims if on <= day), default=ZERO)
        later = [(n, entry) for n, (_, entry) in enumerate(self.entries) if entry.part != "assessed" and entry.on > day]
        for bill in self.bills:
            if bill.on <= day:
                net = bill.net - sum(Fraction(entry.amount) for n, entry in later if n < bill.entries)
                net += bill.suppressed[1] if day < bill.suppressed[0] else ZERO
                if (up_to := max(net, claimed)) > covered:
                    covers.append(Cover(bill, covered, up_to))
                    covered = up_to
        return covers

    def changes(self) -> Iterator[tuple[date, list[Cover]]]:
        """Yield each day on which the covers change, with the new covers."""
        days = {on for on, _ in self.claims} | {entry.on for _, entry in self.entries}
        days |= {day for bill in self.bills for day in (bill.on, bill.suppressed[0])}
        before: list[Cover] = []
        for day in sorted(days) if self.bills else ():
            if (covers := self.covers(day)) != before:
                yield day, (before := covers)
