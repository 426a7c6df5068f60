"""Reading a question's arguments as people give them."""

import re
from collections.abc import Callable
from datetime import UTC, date, datetime, time
from decimal import Decimal
from typing import Any, TypeVar

from ledger.core import clock
from ledger.core.errors import Invalid
from ledger.core.values import read_daily_factor, read_day, reason

DayLike = date | str
# The day that a question is about. With none, it is about today or, for a list of records, all days.
AsOf = DayLike | None
KnownAt = int | str | date | datetime
T = TypeVar("T")


def argument(name: str, read: Callable[[Any], T], value: object) -> T:
    try:
        return read(value)
    except ValueError as error:
        raise Invalid.of("invalid-argument", "{problem}", name=name, problem=reason(error)).prefixed(name) from None


def day(value: DayLike | None, name: str = "as-of") -> date:
    return clock.today() if value is None else argument(name, read_day, value)


def day_or_none(value: DayLike | None) -> date | None:
    return None if value is None else day(value)


def daily_factor(value: Decimal | str | None) -> Decimal | None:
    return None if value is None else argument("daily-factor", read_daily_factor, value)


def _end_of(text: str) -> datetime:
    """Return the end of the minute or second written, so that a time copied from History includes its event."""
    moment = datetime.fromisoformat(text := text.removesuffix(" UTC"))
    if found := re.fullmatch("[0-9-]{10}.[0-9]{2}:[0-9]{2}(:[0-9]{2})?(Z|[+-][0-9:]+)?", text):
        return moment.replace(second=moment.second if found[1] else 59, microsecond=999_999)
    return moment


def position_or_stamp(known_at: KnownAt) -> int | str:
    """Read `known_at` as a log position or a UTC stamp. A date, minute or second means its end; no offset is UTC."""
    moment: object = known_at
    try:
        if isinstance(moment, str):
            text = moment.strip()
            if re.fullmatch("[0-9]{1,18}", text):
                return int(text)
            moment = read_day(text) if len(text) <= len("2005-01-01") else _end_of(text)
        if isinstance(moment, int) and moment >= 0:
            return moment
        if isinstance(moment, datetime):
            return clock.stamp(moment if moment.tzinfo else moment.replace(tzinfo=UTC))
        if isinstance(moment, date):
            return clock.stamp(datetime.combine(moment, time.max, UTC))
    except (ValueError, OverflowError):
        pass
    template = "{given:shown} is not a position, a date, or a time such as 2026-03-01T09:30:00Z"
    raise Invalid.of("invalid-known-at", template, given=known_at).prefixed("known-at")
