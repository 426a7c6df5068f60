"""25.1.9: who owes a termination liability, and the months, rates and minimums that it is worked out from."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from ledger.errors import MissingBills, Refusal
from ledger.exact import ZERO, grouped, percent, rounded, total
from ledger.rules.discount_factor import factor
from ledger.rules.leaving import window
from ledger.rules.liability import Liability, MonthsLeft, Option1, Option2, Repriced, repriced
from ledger.rules.rate_exit import exit_taken
from ledger.rules.service import Service
from ledger.rules.state import State


def liability(state: State, cancelled: Sequence[Service], notified: date) -> Liability:
    """25.1.9(C): both options for each service that owes, or one refusal naming all the bills that either lacks."""
    result, missing = Liability(state.today, {}, {}, {}), set[tuple[str, str]]()
    for service in who_owes(state, cancelled):
        if why := excuse(state, service, notified):
            result.excused[service.name] = why
            continue
        try:
            result.option1[service.name] = _option1(state, service)
        except MissingBills as refusal:
            missing.update(refusal.missing)
        try:
            if not service.terms.entrance_facility:
                result.option2[service.name] = _option2(state, service)
        except MissingBills as refusal:
            missing.update(refusal.missing)
    if missing:
        raise MissingBills(f"a cancellation on {state.today}", sorted(missing), "25.1.9(C)")
    return result


def who_owes(state: State, cancelled: Sequence[Service]) -> Sequence[Service]:
    """25.1.9(A) applies the liability to all services in the plan. Reading `who-owes`: only those cancelled owe."""
    return state.live_services() if state.readings["who-owes"] == "all" else cancelled


def excuse(state: State, service: Service, notified: date) -> str | None:
    """25.1.8(E), 25.1.9(A): nothing is owed after the period's end, inside a rate exit, or in the months of credit."""
    if service.status == "grace":
        return "its period has expired, and it is in grace (25.1.8(C)(2))"
    if service.status == "pending" and service.adds_ds0s is not None:
        return "its period has not begun"
    if one := exit_taken(service, notified):
        rise = grouped(rounded(one.rise * 100))
        return f"notice came by {one.closes}, after its bill rose {rise}% on {one.opens} (25.1.6(C))"
    if not months_left(state, service).months:
        return "it has no months left, after any time-in-service credit (25.1.8(F)(2))"
    return None


def months_left(state: State, service: Service) -> MonthsLeft:
    """25.1.9(C)(1)(a), Step 3: from the end of the minimum period to the end of the commitment, less any credit.

    Reading `months-left`: or from the cancellation, if later. Taken literally, Step 3 would ignore the time served.
    """
    start = service.first + state.tariff.leaving.minimum_months.value
    if state.readings["months-left"] == "remaining":
        start = max(start, state.calendar.month_of(state.today))
    return MonthsLeft(start, service.period.last, service.period.credit_months)


def _option1(state: State, service: Service) -> Option1:
    """25.1.9(C)(1)(b) Step 1: the final true-up, with the pool and its minimum as they stood before this."""
    pool = service.terms.pool
    recent, level = window(state, pool), state.pools[pool].now
    if lacks := recent.lacks + level.lacks:
        raise MissingBills("Option 1", lacks, "25.1.9(C)(1)")
    if not recent.ds0s:
        raise Refusal(
            f"pool {pool} had nothing in service in any month before {state.today}, so Option 1 has no rate. "
            "Cancel after a billed month has opened or, if the plan never began, void its subscription",
            "25.1.9(C)(1)",
        )
    billed = Fraction(total([bill.whole for one, _, bill in recent.bills if one is service]))
    share = percent(state.tariff.leaving.option1_percent.value)
    return Option1(recent, billed, level, months_left(state, service), share)


def time_served(state: State, service: Service) -> tuple[int, int, int | None]:
    """25.1.9(C)(2)(a): the first month, the whole months since, and the longest term they satisfy (Method B), if any.

    Reading `time-served`: each new period starts the count again.
    """
    start = service.first if state.readings["time-served"] == "continuous" else service.period.first
    served = max(state.calendar.month_of(state.today) - start, 0)
    return start, served, max((years for years in service.terms.years.value if years * 12 <= served), default=None)


def _option2(state: State, service: Service) -> Option2:
    """25.1.9(C)(2)(a): each month that the plan was in effect, priced again. Reading: a part month counts whole.

    Reading `full-rate`: Method A's full rate is the bill with its discount undone, which for a DS3 is the base rate.
    """
    start, served, earned_years = time_served(state, service)
    opened = range(start, state.calendar.last_opened_before(state.today) + 1)
    as_printed = state.readings["rounding"] == "as-printed"
    to_monthly = state.readings["full-rate"] == "monthly" and service.terms.priced.value == "base" and not earned_years
    months = []
    for _, month, bill in state.needed_bills([service], opened, "Option 2", "25.1.9(C)(2)"):
        if billed := Fraction(bill.whole):
            paid = factor(state, service, month, bill, from_rates=to_monthly)
            earned_factor = factor(state, service, month, bill, earned_years) if earned_years else Fraction(1)
            full, earned = repriced(billed, paid, earned_factor, as_printed)
            months.append(Repriced(month, billed, paid, full, earned_factor, earned, bill.sources))
    return Option2(served, earned_years, months, sum((one.earned - one.billed for one in months), ZERO))
