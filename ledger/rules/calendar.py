"""Billing months and true-up periods. A month is a number: year x 12 + month - 1."""

from calendar import monthrange
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from functools import lru_cache

from ledger.core.errors import Invalid
from ledger.core.values import read_month

DAY = timedelta(days=1)


@lru_cache(maxsize=4096)
def month_number(name: str) -> int:
    return int(name[:4]) * 12 + int(name[5:]) - 1


@lru_cache(maxsize=4096)
def month_name(month: int) -> str:
    return f"{month // 12:04}-{month % 12 + 1:02}"


def period_name(months: range) -> str:
    return f"{month_name(months[0])}/{month_name(months[-1])}"


def calendar_month(day: date) -> int:
    return day.year * 12 + day.month - 1


@lru_cache(maxsize=16384)
def day_in(month: int, day: int) -> date:
    """Return a day of a calendar month, or its last day if the month is too short."""
    year, index = divmod(month, 12)
    return date(year, index + 1, min(day, monthrange(year, index + 1)[1]))


def add_months(day: date, months: int) -> date:
    return day_in(calendar_month(day) + months, day.day)


def start_after(request: date) -> int:
    """25.1.8(B): a period starts with the billing month of the calendar month after the request."""
    return calendar_month(request) + 1


@dataclass(frozen=True, slots=True)
class Calendar:
    """25.1.7(A)(2), (3): a plan's billing months and true-up periods. No new term or added service resets them."""

    bill_day: int
    first_month: int
    first_period_months: int
    period_months: int

    def opens(self, month: int) -> date:
        return day_in(month, self.bill_day)

    def closes(self, month: int) -> date:
        return self.opens(month + 1) - DAY

    def month_of(self, day: date) -> int:
        month = calendar_month(day)
        return month if day >= self.opens(month) else month - 1

    def last_opened_before(self, day: date) -> int:
        return self.month_of(day - DAY)

    def period_of(self, month: int) -> range:
        """The true-up period that holds a month. Months before the plan fall to its first period."""
        second = self.first_month + self.first_period_months
        if month < second:
            return range(self.first_month, second)
        start = month - (month - second) % self.period_months
        return range(start, start + self.period_months)

    def first_whole_period(self, month: int | None) -> range:
        """The first true-up period that starts in or after a month; with no month, the plan's first."""
        period = self.period_of(month or self.first_month)
        return self.period_of(period.stop) if month and period.start < month else period

    def periods(self, first: range, stop: int) -> Iterator[range]:
        """Yield the true-up periods from `first` on that start before month `stop`."""
        while first.start < stop:
            yield first
            first = self.period_of(first.stop)

    def starts_after(self, request: date) -> int:
        """25.1.8(B): the month in which a period requested on a day starts, which is not before the plan does."""
        return max(start_after(request), self.first_month)

    def named(self, text: str) -> range:
        """Read a true-up period, written as 2005-02/2005-07 or as any month in it."""
        try:
            months = [month_number(read_month(part)) for part in text.split("/", 1)]
        except ValueError as error:
            raise Invalid.of("bad-period", "period: {why}", why=str(error)) from None
        period = self.period_of(months[0])
        if months[0] not in period or months not in ([months[0]], [period[0], period[-1]]):
            template = "{text} is not a true-up period of this plan; the nearest is {nearest}"
            raise Invalid.of("not-a-period", template, text=text, nearest=period_name(period))
        return period

    def due(self, period: range) -> date:
        return self.opens(period.stop)
