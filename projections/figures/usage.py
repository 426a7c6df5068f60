"""A pool's month: what was in service and billed, against its minimum and maximum."""

from collections.abc import Iterator

from typing_extensions import TypedDict

from ledger.core.money import plain, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State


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
    """Yield each pool's months in which it was committed. The state must have reached the last of them."""
    for pool, levels in state.pools.items():
        enrollments = state.enrollments_in(pool)
        for month in months:
            expected = state.billed(enrollments, range(month, month + 1))
            if not expected:
                continue
            commitment, period = commitment_of(state.terms_in(month), pool), state.calendar.period_of(month)
            minimum = levels.at(state.calendar.opens(month)).amount
            maximum = commitment.tariff.maximum(minimum)
            bills = [bill for _, _, bill in expected if bill]
            is_whole = len(bills) == len(expected)
            counted = commitment.counted(bills, commitment.counted_elements(state.readings))
            yield {
                "pool": pool,
                "month": month_name(month),
                "period": period_name(period),
                "ds0s": sum([bill.ds0s for bill in bills]) if is_whole else None,
                "billed": plain(total([bill.whole for bill in bills])) if is_whole else None,
                "unit": commitment.unit,
                "counted": plain(counted) if is_whole else None,
                "minimum": plain(minimum),
                "maximum": None if maximum is None else plain(maximum),
                "needed": plain(commitment.monthly_part(minimum, period)),
                "allowed": None if maximum is None else plain(commitment.monthly_part(maximum, period)),
            }
