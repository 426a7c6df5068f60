"""Dates as spreadsheets and report writers spell them, and which of day and month comes first."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from datetime import date, timedelta
from functools import lru_cache
from typing import NamedTuple

from commands.intake.values.numbers import unwrapped
from ledger.core.values import FIRST_YEAR, LAST_YEAR
from ledger.rules.calendar import calendar_month, day_in

# 40105 is a spreadsheet's day number under the first three, and 040105 without its zero under the others.
_PLAIN, _PADDED = ("mdy", "dmy", "ymd"), ("mmddyy", "ddmmyy", "yymmdd")
ORDERS = _PLAIN + _PADDED
_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_TIME = re.compile(
    r"(?:[t ]|, |(?<=[0-9]{4}):)[0-9]{1,2}:[0-9]{2}[0-9:.,]*( ?[ap]\.?m\.?)?( ?(z|utc|gmt|[ecmp][sd]t))?"
    r"( ?[+-][0-9:]{2,5})?(?= [0-9]{4}$|$)"
)
_NOISE = re.compile(r"\b(mon|tues?|wed(nes)?|thur?s?|fri|sat(ur)?|sun)(day)?\b|(?<=[0-9])(st|nd|rd|th)\b|\bof\b")
_DAY = r"(?:[0-9]{1,4}[-/.](?:[0-9]{1,2}|[a-z]{3})[-/.][0-9]{2,4}|[a-z]{3,9}\.? [0-9]{1,2}(?:,? |/)[0-9]{4})"
_RANGE = re.compile(rf"({_DAY}) ?(?:-|–|to|thru|through) ?({_DAY})")
_SERIAL_ZERO = date(1899, 12, 30)


class Written(NamedTuple):
    """A date under each order of its parts: None where that order gives no date."""

    mdy: date | None
    dmy: date | None
    ymd: date | None
    mmddyy: date | None = None
    ddmmyy: date | None = None
    yymmdd: date | None = None

    def under(self, order: str) -> date | None:
        index = ORDERS.index(order)
        return self[index if any(self[3:]) else index % 3]


def _day(year: str, month: str | int, day: str = "1") -> date | None:
    """Build a date, or return None if there is no such day in the years that the ledger allows."""
    if len(year) not in (2, 4) or len(str(month)) > 2 or len(day) > 2:
        return None
    full = int(year) if len(year) == 4 else FIRST_YEAR + (int(year) - FIRST_YEAR) % 100
    try:
        return date(full, int(month), int(day)) if FIRST_YEAR <= full <= LAST_YEAR else None
    except ValueError:
        return None


def _with_month_name(word: str, numbers: Sequence[str]) -> date | None:
    """Read a date whose month is a word."""
    month = next((number for number, name in enumerate(_MONTHS, 1) if len(word) > 2 and name.startswith(word)), None)
    if month is None or len(numbers) not in (1, 2):
        return None
    year, *day = numbers if len(numbers[0]) == 4 else reversed(numbers)
    return _day(year, month, *day)


def _unambiguous(text: str, numbers: Sequence[str]) -> date | None:
    """Read a date that needs no order: its month is named, its year comes first, or it is a day number."""
    if words := re.findall(r"[^\W\d_]+", text):
        # 15-Feb is a day with no year, where Feb-15 is a month.
        no_year = len(numbers) == 1 and len(numbers[0]) < 4 and text[0].isdigit()
        return _with_month_name(words[0], numbers) if len(words) == 1 and not no_year else None
    if re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
        day = _SERIAL_ZERO + timedelta(days=int(numbers[0]))
        return day if day.year >= FIRST_YEAR else None
    match numbers:
        case [run] if len(run) in (6, 8):
            return _day(run[:4], run[4:6], run[6:] or "1")
        case [year, month, *rest] if len(year) == 4 and len(rest) < 2:
            return _day(year, month, *rest)
        case [month, year] if len(year) == 4:
            return _day(year, month)
    return None


@lru_cache(maxsize=4096)
def read_range(text: str) -> tuple[Written, Written] | None:
    """Find a first and last day anywhere in a text."""
    found = _RANGE.search(text.lower())
    first, last = map(read_date, found.groups()) if found else (None, None)
    return (first, last) if first and last else None


def _month_from(first: Written, last: Written) -> Written | None:
    """Return the start of a range, under each order in which it is at most a month long."""
    days = [
        start if start and end and 0 <= (end - start).days <= 31 else None
        for start, end in zip(first, last, strict=True)
    ]
    return Written(*days) if any(days) else None


def _each_order(first: str, second: str, third: str) -> tuple[date | None, ...]:
    return _day(third, first, second), _day(third, second, first), _day(first, second, third)


@lru_cache(maxsize=4096)
def read_date(cell: str) -> Written | None:
    """Read a cell as a date. A month, named or given as its first and last day, stands as its first day."""
    if _RANGE.fullmatch(unwrapped(cell).lower()) and (ends := read_range(unwrapped(cell))):
        return _month_from(*ends)
    text = _NOISE.sub("", _TIME.sub("", unwrapped(cell).lower()[:80])).strip()
    numbers = re.findall("[0-9]+", text)
    day = _unambiguous(text, numbers)
    if re.fullmatch("[0-9]{5}" if day else "[0-9]{5,6}", text):
        padded = _each_order(*re.findall("..", text.zfill(6)))
        if any(padded):
            return Written(*((day,) * 3 if day else padded), *padded)
    if day:
        return Written(*(day,) * len(ORDERS))
    if len(numbers) == 1 and len(numbers[0]) in (6, 7, 8):
        # A spreadsheet drops the leading zero of 02012005.
        run = numbers[0].zfill(8) if len(numbers[0]) == 7 else numbers[0]
        numbers = [run[:2], run[2:4], run[4:]]
    if len(numbers) != 3 or re.search(r"[^\W\d]", text):
        return None
    written = Written(*_each_order(*numbers))
    return written if any(written) else None


# Each bill date with its account, and the bill day of that account's plan.
Dated = Collection[tuple[str | None, Written, int]]


def valid_orders(dates: Iterable[Written]) -> list[str]:
    """Return the orders under which every one of these is a date."""
    listed = list(dates)
    is_padded = all(any(written[3:]) for written in listed) and any(written[:3] != written[3:] for written in listed)
    return [order for order in (ORDERS if is_padded else _PLAIN) if all(written.under(order) for written in listed)]


def _narrowed(orders: list[str], fits: Callable[[str], bool]) -> list[str]:
    """Keep the orders that fit, or all of them if none does."""
    return list(filter(fits, orders)) or orders


def _by_account(dated: Iterable[tuple[str | None, date | None]]) -> dict[str | None, set[date]]:
    days: dict[str | None, set[date]] = {}
    for account, day in dated:
        if day:
            days.setdefault(account, set()).add(day)
    return days


def _keeps_its_day(days: Collection[date]) -> bool:
    """Return whether the dates are on one day of the month, or on the last of a shorter month."""
    own = max(day.day for day in days)
    return all(day == day_in(calendar_month(day), own) for day in days)


def _is_monthly(days: Collection[date]) -> bool:
    """Return whether there are as many dates as the months that they span."""
    return not days or calendar_month(max(days)) - calendar_month(min(days)) == len(days) - 1


def _is_one_stretch(accounts: Iterable[Collection[date]]) -> bool:
    return _is_monthly({day.replace(day=1) for days in accounts for day in days})


def likely_orders(sheet: Dated, others: Iterable[Dated], stated: str | None = None) -> list[str]:
    """Return the orders that best fit a sheet's dates. More than one means that they are in doubt.

    Each account bills monthly on a day of its own, usually its plan's bill day. Other sheets are evidence too.
    """
    valid = [(dated, valid_orders(written for _, written, _ in dated)) for dated in (sheet, *others)]

    def days(order: str) -> Mapping[str | None, set[date]]:
        used = [(dated, order if order in orders else orders[0]) for dated, orders in valid if orders]
        found = _by_account((account, written.under(way)) for dated, way in used for account, written, _ in dated)
        return {account: found[account] for account, _, _ in sheet}

    def on_bill_day(order: str) -> bool:
        read = ((written.under(order), bill_day) for _, written, bill_day in sheet)
        return any(day and day == day_in(calendar_month(day), bill_day) for day, bill_day in read)

    def regular(order: str) -> bool:
        # Rows with no account may be of several, so only an unbroken run of months counts for them.
        return all(
            _keeps_its_day(billed) and (account or _is_monthly(billed)) for account, billed in days(order).items()
        )

    # A stated mdy leaves it open whether 40105 is a day number.
    meant = (stated, dict(zip(_PLAIN, _PADDED, strict=True)).get(stated)) if stated else ORDERS
    orders = _narrowed([order for order in valid[0][1] if order in meant], regular)
    orders = _narrowed(orders, lambda order: all(map(_is_monthly, days(order).values())))
    orders = _narrowed(orders, on_bill_day)
    # 07/02/05 and 10/02/05 are two accounts' bills of one month, not bills of 2007 and 2010.
    orders = _narrowed(orders, lambda order: order not in ("ymd", "yymmdd") or _is_one_stretch(days(order).values()))
    return _narrowed(orders, lambda order: order == stated)
