"""A cost export's billing periods: the month that each belongs to, and its last day."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from typing import NamedTuple

from commands.intake.placing import BadRow
from commands.intake.spend.export_files import Export
from commands.intake.values.dates import read_date
from ledger.core.messages import Give, Message, shown
from ledger.core.values import FIRST_YEAR, LAST_YEAR
from ledger.rules.calendar import calendar_month, day_in

_DAY = timedelta(days=1)
# Where midnight comes first, it is this long before UTC's.
_FURTHEST_ZONE = timedelta(hours=14)
# A longer period has no one month that holds most of it.
_LONGEST_PERIOD = timedelta(days=45)
# An invoice is dated at the end of its month, or early in the next.
_HALF_A_MONTH = timedelta(days=15)


class Period(NamedTuple):
    month: int
    last_day: date


def _whole_month(moment: datetime) -> Period:
    month = calendar_month(moment.date())
    return Period(month, day_in(month, 31))


class Periods:
    """Reads one table's dates, in the `stated` order of day and month, or else in one that all its `cells` allow."""

    def __init__(self, export: Export, cells: Iterable[str], stated: str | None) -> None:
        self.export, dates = export, list(filter(None, map(read_date, set(cells))))
        possible = [order for order in ("mdy", "dmy", "ymd") if all(written.under(order) for written in dates)]
        usual = export.layout.date_order
        self.orders = [stated] if stated else [usual] if usual and (usual in possible or not possible) else possible

    def _moments(self, cell: str) -> set[datetime]:
        with suppress(ValueError):
            moment = datetime.fromisoformat(cell.removesuffix(" UTC")).replace(tzinfo=None)
            return {moment} if FIRST_YEAR <= moment.year <= LAST_YEAR else set()
        written = read_date(cell)
        days = [written.under(order) for order in self.orders or ["mdy"]] if written else []
        return {datetime.combine(day, time()) for day in days if day}

    def _moment(self, row: Mapping[str, str], role: str) -> datetime:
        moments, said = self._moments(row[role]), f"{self.export.label(role)} is {shown(row[role])}"
        if len(moments) > 1:
            days = " or ".join(str(moment.date()) for moment in sorted(moments))
            template, remedy = "its date could be {days}", "; {give}, one of {orders}"
            unclear = Message(
                "date-order-unclear", template, remedy, days=days, give=Give("date-order"), orders=self.orders
            )
            raise BadRow(unclear.prefixed(said))
        if not moments:
            raise BadRow(f"{said}; write it as 2025-04-01T00:00:00Z")
        return moments.pop()

    def of(self, row: Mapping[str, str]) -> Period:
        """Return the month in which most of a row's billing period lies."""
        if not row["period_start"] and row.get("invoice_date"):
            return _whole_month(self._moment(row, "invoice_date") - _HALF_A_MONTH)
        if not row["period_start"] and "day" in self.export.layout.columns:
            return _whole_month(self._moment({"day": "", **row}, "day"))
        start = self._moment(row, "period_start")
        if not row.get("period_end"):
            is_own_date = self.export.column("period_start") == self.export.column("charge_start")
            is_shifted = "period_end" in self.export.layout.columns and start.time() != time() and not is_own_date
            return _whole_month(start + _FURTHEST_ZONE * is_shifted)
        end = self._moment(row, "period_end")
        if end < start:
            raise BadRow(f"its billing period ends on {end.date()}, before it starts on {start.date()}; export again")
        if end - start > _LONGEST_PERIOD:
            return self.of({"period_start": row["period_start"]})
        # Some vendors give the period's last day, and some the moment after it.
        last_day = end.date() if (end + _DAY).day == 1 else (end - timedelta(seconds=1)).date()
        return Period(calendar_month((start + (end - start) / 2).date()), last_day)

    def earliest(self, cells: Iterable[str]) -> date | None:
        return min((moment.date() for cell in cells for moment in self._moments(cell)), default=None)

    def latest(self, cells: Iterable[str]) -> date | None:
        return max((moment.date() for cell in cells for moment in self._moments(cell)), default=None)
