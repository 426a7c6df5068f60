"""Prorated and back-billed rows, known by the days that they cover."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import median_low

from commands.intake.dates import ORDERS, Written, read_date, read_range
from commands.intake.layouts import Layout
from commands.intake.roles import BILLS, rank
from commands.intake.vocabulary import BACK_BILLED, PRORATED
from ledger.rules.calendar import DAY, add_months

SHORTEST_MONTH, _LONGEST_MONTH = 28, 31
# A row that starts this many days before the usual ones is for an earlier month.
_EARLIER = 20
# Past this many days after the bill, an end date is a contract's and not a charge's.
_FAR_AHEAD = 100


class Periods:
    """Some carriers bill in advance and some in arrears, so the sheet's first rows show which month is current."""

    def __init__(self, layout: Layout) -> None:
        self.layout = layout
        self._use_ends = True
        self._orders = self._best_orders()
        if "from" in layout.columns and rank(BILLS, "from", layout.headers[layout.columns["from"]]):
            # A "start date" may be the day that the circuit was installed.
            spans = self._spans(self._orders[0])
            self._use_ends = 2 * sum(days <= _LONGEST_MONTH + 1 for _, days, _ in spans) > len(spans)
        lags = defaultdict(list)
        spans = self._spans(self._orders[0])
        for row, days, lag in spans if 2 * len(spans) > len(layout.sample) else ():
            for service in ("", layout.cell(row, "service")) if _is_month(days) else ():
                lags[service].append(lag)
        self._usual = {"": 0} | {service: median_low(some) for service, some in lags.items()}

    def _best_orders(self) -> list[str]:
        whole = {order: sum(_is_month(days) for _, days, _ in self._spans(order)) for order in ORDERS}
        return [order for order in ORDERS if whole[order] == max(whole.values())]

    def _spans(self, order: str) -> list[tuple[Sequence[str], int, int]]:
        return [(row, *span) for row in self.layout.sample if (span := self._span(row, order))]

    def _ends(self, row: Sequence[str]) -> tuple[Written, Written] | None:
        cell = self.layout.cell
        start, end = read_date(cell(row, "from")), read_date(cell(row, "through"))
        if start and end and self._use_ends:
            return start, end
        if written := next(
            filter(None, (read_range(cell(row, role)) for role in ("period", "description", "remark"))), None
        ):
            return written
        month = read_date(cell(row, "period"))
        if month and month.mdy and len(set(month)) == 1:
            last = add_months(month.mdy, 1) - DAY
            return month, Written(last, last, last)
        return None

    def _span(self, row: Sequence[str], order: str) -> tuple[int, int] | None:
        """How many days the row covers, and how long before its bill they start."""
        ends, written = self._ends(row), read_date(self.layout.cell(row, "date"))
        start, end = (one.under(order) for one in ends) if ends else (None, None)
        if not start or not end or end < start:
            return None
        billed = (written and written.under(order)) or start
        return None if (end - billed).days > _FAR_AHEAD else ((end - start).days + 1, (billed - start).days)

    def group(self, row: Sequence[str]) -> str | None:
        """None for a row that covers the current month, or does not say."""
        spans = [span for order in self._orders if (span := self._span(row, order))]
        usual = self._usual.get(self.layout.cell(row, "service"), self._usual[""])
        if not spans or any(_is_month(days) and lag < usual + _EARLIER for days, lag in spans):
            return None
        return PRORATED if min(spans)[0] < SHORTEST_MONTH else BACK_BILLED


def _is_month(days: int) -> bool:
    """One more than the longest, for a period written from the 1st to the 1st."""
    return SHORTEST_MONTH <= days <= _LONGEST_MONTH + 1
