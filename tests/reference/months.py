"""Billing months, numbered year x 12 + month - 1, and the true-up calendar of 25.1.7(A)."""

from calendar import monthrange
from datetime import date, timedelta

DAY = timedelta(days=1)
day = date.fromisoformat


def number(when):
    year, month = str(when).split("-")[:2]
    return int(year) * 12 + int(month) - 1


def label(month):
    return f"{month // 12}-{month % 12 + 1:02}"


def day_of(month, nth):
    year, month = month // 12, month % 12 + 1
    return date(year, month, nth if nth <= 28 else min(nth, monthrange(year, month)[1]))


def months_after(when, months):
    return day_of(number(when) + months, when.day)


def months_and_days(start, stop):
    """The whole months from one day up to another, and the days left over."""
    months = 0
    while months_after(start, months + 1) <= stop:
        months += 1
    return months, (stop - months_after(start, months)).days


class Calendar:
    def __init__(self, subscription):
        self.bill_day = subscription.get("bill_day", 1)
        self.first = number(subscription["on"]) + 1
        early = subscription["tariff"] == "fcc1" and subscription["on"] <= "2004-12-31"
        self.second = self.first + (12 if early else 6)

    def opens(self, month):
        return day_of(month, self.bill_day)

    def holding(self, when):
        month = number(when)
        return month if self.opens(month) <= when else month - 1

    def period(self, month):
        """The months of the true-up period that holds this one."""
        if month < self.second:
            return range(self.first, self.second)
        start = month - (month - self.second) % 6
        return range(start, start + 6)

    def periods(self, last):
        """Every period that has begun by this month."""
        month = self.first
        while month <= last:
            yield self.period(month)
            month = self.period(month).stop
