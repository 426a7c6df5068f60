"""The lock of the whole ledger's books."""

from typing import Literal

from ledger.core.values import Day
from ledger.plan.events.base import PlanEvent
from ledger.tariff.model import Tariff


class BooksLocked(PlanEvent):
    """From here on, a journal entry that would be dated `on` or before is dated the day after."""

    title = "Books locked"
    topic: Literal["cdp.books-locked.v1"] = "cdp.books-locked.v1"
    on: Day

    def summary(self, tariff: Tariff | None) -> str:
        return f"through {self.on}"
