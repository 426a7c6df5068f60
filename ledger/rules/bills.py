"""What was billed, by service and month. Accounts add up, and a month that is missing is never zero."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from ledger.exact import EXACT, total


class Bill(NamedTuple):
    ds0s: int
    amounts: Mapping[str, Decimal]
    sources: tuple[int, ...]

    def of(self, elements: Collection[str]) -> Decimal:
        return total([amount for key, amount in self.amounts.items() if key.partition("/")[0] in elements])

    @property
    def whole(self) -> Decimal:
        return total(self.amounts.values())


def add_up(bills: Collection[Bill]) -> Bill:
    amounts: dict[str, Decimal] = {}
    for bill in bills:
        for key, amount in bill.amounts.items():
            amounts[key] = EXACT.add(amounts[key], amount) if key in amounts else amount
    sources = tuple(source for bill in bills for source in bill.sources)
    return Bill(sum(bill.ds0s for bill in bills), amounts, sources)
