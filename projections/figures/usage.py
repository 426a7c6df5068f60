"""A pool's month: what was in service and billed, against its minimum and maximum."""

from collections.abc import Iterator

from typing_extensions import TypedDict

from ledger.core.money import plain, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.state import State
from ledger.rules.true_up.measure import step_2_elements


class Usage(TypedDict):
    """`counted` is what the month adds toward the commitment, in `unit`; `needed` and `allowed` are its own bounds.

    They are the count, minimum and maximum; or, in dollars, the spend and one month's part of the period's.
    `ds0s`, `counted` and `billed` are null while any of the pool's services lacks its bill.
    """

    pool: str
    month: str
    period: str
    ds0s: int | None
    billed: str | None
    minimum: str
    maximum: str | None
    unit: str
    counted: str | None
    needed: str
    allowed: str | None


def usage(state: State, months: range) -> Iterator[Usage]:
    """For the months in which each pool was committed. The state must have reached the last of them."""
    calendar = state.calendar
    for pool, levels in state.pools.items():
        enrollments, in_dollars = state.enrollments_in(pool), state.tariff.pools[pool].in_dollars
        for month in months:
            found = state.billed(enrollments, range(month, month + 1))
            if not found:
                continue
            tariff, period = state.terms_in(month), calendar.period_of(month)
            minimum = levels.at(calendar.opens(month)).amount
            maximum, parts = tariff.maximum(minimum), len(period) if in_dollars else 1
            bills = [bill for _, _, bill in found if bill]
            whole, ds0s = len(bills) == len(found), sum([bill.ds0s for bill in bills])
            elements = step_2_elements(state.readings, tariff, "shortfall") if in_dollars else ()
            counted = total([bill.of(elements) for bill in bills]) if in_dollars else ds0s
            yield {
                "pool": pool,
                "month": month_name(month),
                "period": period_name(period),
                "ds0s": ds0s if whole else None,
                "billed": plain(total([bill.whole for bill in bills])) if whole else None,
                "unit": tariff.unit(pool),
                "counted": plain(counted) if whole else None,
                "minimum": plain(minimum),
                "maximum": None if maximum is None else plain(maximum),
                "needed": plain(minimum / parts),
                "allowed": None if maximum is None else plain(maximum / parts),
            }
