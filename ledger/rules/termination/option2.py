"""25.1.9(C)(2): Option 2, the discount that the time served has not earned."""

from fractions import Fraction

from ledger.core.money import ZERO
from ledger.rules.pricing.discount_factor import factor
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.termination.arithmetic import Option2, Repriced, repriced


def time_served(state: State, service: Service) -> tuple[int, int, int | None]:
    """25.1.9(C)(2)(a): the first month, the whole months since, and the longest term they satisfy (Method B), if any.

    Reading `time-served`: each new period starts the count again.
    """
    start = service.first if state.readings["time-served"] == "continuous" else service.period.first
    served = max(state.calendar.month_of(state.today) - start, 0)
    return start, served, max((years for years in service.terms.years.value if years * 12 <= served), default=None)


def option2(state: State, service: Service) -> Option2:
    """25.1.9(C)(2)(a): each month that the plan was in effect, priced again. Reading: a part month counts whole.

    Reading `full-rate`: Method A's full rate is the bill with its discount undone, which for a DS3 is the base rate.
    """
    start, served, earned_years = time_served(state, service)
    if service.terms.priced is None:
        return Option2(served, None, [], ZERO)
    opened = range(start, state.calendar.last_opened_before(state.today) + 1)
    as_printed = state.readings["rounding"] == "as-printed"
    to_monthly = state.readings["full-rate"] == "monthly" and service.terms.off_base and not earned_years
    months = []
    for _, month, bill in state.needed_bills([service], opened, "Option 2", state.tariff.cite("leaving.option2")):
        if billed := Fraction(bill.whole):
            paid = factor(state, service, month, bill, from_rates=to_monthly)
            earned_factor = factor(state, service, month, bill, earned_years) if earned_years else Fraction(1)
            full, earned = repriced(billed, paid, earned_factor, as_printed)
            months.append(Repriced(month, billed, paid, full, earned_factor, earned, bill.sources))
    return Option2(served, earned_years, months, sum((one.earned - one.billed for one in months), ZERO))
