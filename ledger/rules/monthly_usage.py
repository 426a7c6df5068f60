"""What was billed, by service and month. A month that is missing is never zero."""

from collections.abc import Collection, Mapping
from decimal import Decimal
from typing import NamedTuple

from ledger.core.money import total


class MonthlyUsage(NamedTuple):
    """One service's bill for a month. `amounts` are by element or element/item."""

    ds0s: int
    amounts: Mapping[str, Decimal]
    sources: tuple[int, ...]

    def of(self, elements: Collection[str]) -> Decimal:
        """Return the dollars billed for some rate elements."""
        return total([amount for key, amount in self.amounts.items() if key.partition("/")[0] in elements])

    @property
    def whole(self) -> Decimal:
        return total(self.amounts.values())
