"""A pool's month: what was in service and billed, against its minimum and maximum."""

from collections.abc import Iterator

from typing_extensions import TypedDict

from ledger.exact import plain, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.state import State


class Usage(TypedDict):
    """`ds0s` and `billed` are null while any of the pool's services lacks its bill."""

    pool: str
    month: str
    period: str
    ds0s: int | None
    billed: str | None
    minimum: str
    maximum: str


def usage(state: State, months: range) -> Iterator[Usage]:
    """For the months in which each pool was committed. The state must have reached the last of them."""
    calendar = state.calendar
    for pool, levels in state.pools.items():
        stays, level, minimum, maximum = state.stays_in(pool), None, "", ""
        for month in months:
            found = state.billed(stays, range(month, month + 1))
            if not found:
                continue
            if level is not (level := levels.at(calendar.opens(month))):
                minimum, maximum = plain(level.ds0s), plain(state.maximum(level.ds0s))
            bills = [bill for _, _, bill in found if bill]
            whole = len(bills) == len(found)
            yield {
                "pool": pool,
                "month": month_name(month),
                "period": period_name(calendar.period_of(month)),
                "ds0s": sum([bill.ds0s for bill in bills]) if whole else None,
                "billed": plain(total([bill.whole for bill in bills])) if whole else None,
                "minimum": minimum,
                "maximum": maximum,
            }
