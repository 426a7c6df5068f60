"""25.1.9(C)(2): Option 2, the discount that the time served has not earned."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from ledger.core.money import ZERO
from ledger.rules.pricing.discount_factor import factor
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.termination.arithmetic import Option2, Repriced, repriced


class _Basis(NamedTuple):
    """All that a month's repricing depends on, besides its bill and the rates of its day."""

    service: str
    start: int
    earned_years: int | None
    as_printed: bool
    to_monthly: bool


# The months repriced so far on each basis, the month after them, and their difference.
RunningTotals = dict[_Basis, tuple[list[Repriced], int, Fraction]]


def time_served(state: State, service: Service) -> tuple[int, int, int | None]:
    """25.1.9(C)(2)(a): the first month, the whole months since, and the longest term they satisfy (Method B), if any.

    Reading `time-served`: each new period starts the count again.
    """
    start = service.first if state.readings["time-served"] == "continuous" else service.period.first
    served = max(state.calendar.month_of(state.today) - start, 0)
    return start, served, max((years for years in service.terms.years.value if years * 12 <= served), default=None)


def option2(state: State, service: Service, totals: RunningTotals | None = None) -> Option2:
    """25.1.9(C)(2)(a): each month that the plan was in effect, priced again. Reading: a part month counts whole.

    Reading `full-rate`: Method A's full rate is the bill with its discount undone, which for a DS3 is the base rate.
    To price one exit after another, pass the same `totals`, and empty it if a past bill or rate may have changed.
    """
    start, served, earned_years = time_served(state, service)
    if service.terms.priced is None:
        return Option2(served, None, [], ZERO)
    to_monthly = state.readings["full-rate"] == "monthly" and service.terms.off_base and not earned_years
    basis = _Basis(service.name, start, earned_years, state.readings["rounding"] == "as-printed", to_monthly)
    stop = state.calendar.last_opened_before(state.today) + 1
    months, reached, difference = list[Repriced](), start, ZERO
    if totals and basis in totals and totals[basis][1] <= stop:
        months, reached, difference = totals[basis]
    added = list(_reprice(state, service, basis, range(reached, stop)))
    months, difference = [*months, *added], sum((month.earned - month.billed for month in added), difference)
    if totals is not None:
        totals[basis] = months, max(reached, stop), difference
    return Option2(served, earned_years, months, difference)


def _reprice(state: State, service: Service, basis: _Basis, months: range) -> Iterator[Repriced]:
    years = basis.earned_years
    for _, month, bill in state.needed_bills([service], months, "Option 2", state.tariff.cite("leaving.option2")):
        if billed := Fraction(bill.whole):
            paid = factor(state, service, month, bill, from_rates=basis.to_monthly)
            earned_factor = factor(state, service, month, bill, years) if years else Fraction(1)
            full, earned = repriced(billed, paid, earned_factor, basis.as_printed)
            yield Repriced(month, billed, paid, full, earned_factor, earned, bill.sources)
