"""Prorated and back-billed rows, known by the days that they cover."""

import re
from collections import defaultdict
from collections.abc import Sequence
from statistics import median_low
from typing import NamedTuple

from commands.intake.bills.layouts import Layout
from commands.intake.bills.roles import BILLS, rank
from commands.intake.values.dates import ORDERS, Written, read_date, read_range
from commands.intake.values.vocabulary import BACK_BILLED, PRORATED
from ledger.rules.calendar import DAY, add_months, calendar_month

# One more than the longest month, for a period written from the 1st to the 1st.
WHOLE_MONTH_DAYS = range(28, 33)
# Accounts bill on different days, so a row is for an earlier month only if it starts this much before the usual.
_EARLIER_DAYS = 20
# Past this many days after the bill, an end date is a contract's and not a charge's.
_FAR_AHEAD = 100
_DAY = "([0-9]{1,2}/[0-9]{1,2}|[a-z]{3,9} [0-9]{1,2})"
_YEARLESS = re.compile(rf"(?<![\w/]){_DAY} ?(?:-|–|to|thru|through) ?{_DAY}(?![\w/,])", re.IGNORECASE)
_FOR_A_MONTH = re.compile(r"(?:[-,(] ?|for )([a-z]{3,9} [0-9]{4})\)?$", re.IGNORECASE)


class _Lag(NamedTuple):
    """How long before its bill a row starts."""

    days: int
    months: int

    def exceeds(self, usual: "_Lag") -> bool:
        return self.months > usual.months and self.days >= usual.days + _EARLIER_DAYS


class Periods:
    """Some services bill in advance and some in arrears, so the sheet's first rows show which month is current."""

    def __init__(self, layout: Layout) -> None:
        self.layout, self._trusts_ends = layout, True
        whole = {order: sum(days in WHOLE_MONTH_DAYS for _, days, _ in self._spans(order)) for order in ORDERS}
        self._orders = [order for order in ORDERS if whole[order] == max(whole.values())]
        if "from" in layout.columns and rank(BILLS, "from", layout.headers[layout.columns["from"]]):
            # A "start date" may be the day that the circuit was installed.
            spans = self._spans(self._orders[0])
            self._trusts_ends = 2 * sum(days <= WHOLE_MONTH_DAYS[-1] for _, days, _ in spans) > len(spans)
        spans, lags = self._spans(self._orders[0]), defaultdict(list)
        # Where only a few rows have dates, they are the odd ones, and show nothing of what is usual.
        for row, days, lag in spans if 2 * len(spans) > len(layout.sample) else ():
            for service in {"", layout.cell(row, "service")} if days in WHOLE_MONTH_DAYS else ():
                lags[service].append(lag)
        self._usual = {"": _Lag(0, 0)} | {service: median_low(some) for service, some in lags.items()}

    def group(self, row: Sequence[str]) -> str | None:
        """None for a row that covers the current month, or does not say."""
        spans = [span for order in self._orders if (span := self._span(row, order))]
        usual = self._usual.get(self.layout.cell(row, "service"), self._usual[""])
        if not spans or any(days in WHOLE_MONTH_DAYS and not lag.exceeds(usual) for days, lag in spans):
            return None
        return PRORATED if min(spans)[0] < WHOLE_MONTH_DAYS[0] else BACK_BILLED

    def _spans(self, order: str) -> list[tuple[Sequence[str], int, _Lag]]:
        return [(row, *span) for row in self.layout.sample if (span := self._span(row, order))]

    def _span(self, row: Sequence[str], order: str) -> tuple[int, _Lag] | None:
        """How many days the row covers, and from when."""
        ends, written = self._ends(row), read_date(self.layout.cell(row, "date"))
        start, end = (one.under(order) for one in ends) if ends else (None, None)
        if not start or not end or end < start:
            return None
        billed = (written and written.under(order)) or start
        lag = _Lag((billed - start).days, calendar_month(billed) - calendar_month(start))
        return None if (end - billed).days > _FAR_AHEAD else ((end - start).days + 1, lag)

    def _ends(self, row: Sequence[str]) -> tuple[Written, Written] | None:
        cell = self.layout.cell
        start, end = read_date(cell(row, "from")), read_date(cell(row, "through"))
        if start and end and self._trusts_ends:
            return start, end
        billed = next(filter(None, read_date(cell(row, "date")) or ()), None)
        for text in (cell(row, role) for role in ("period", "element", "description")):
            dated = _YEARLESS.sub(rf"\1/{billed.year} - \2/{billed.year}", text) if billed else text
            if ends := read_range(dated):
                return ends
        named = _FOR_A_MONTH.search(cell(row, "description") or cell(row, "element"))
        month = read_date(cell(row, "period") or (named[1] if named else ""))
        if month and month.mdy and len(set(month)) == 1:
            last = add_months(month.mdy, 1) - DAY
            return month, Written(last, last, last)
        return None
