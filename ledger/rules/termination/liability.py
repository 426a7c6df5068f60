"""25.1.9: who owes a termination liability, and the months, rates and minimums that it is worked out from."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from ledger.core.errors import MissingBills, Refusal
from ledger.core.money import grouped, percent, rounded, total
from ledger.rules.commitment import spend
from ledger.rules.pricing.rate_exit import exit_taken, exits_in_doubt
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.term.leaving import window
from ledger.rules.termination.arithmetic import Liability, MonthsLeft, Option1, Remaining
from ledger.rules.termination.option2 import option2
from ledger.rules.true_up.measure import step_2_elements


def liability(state: State, cancelled: Sequence[Service], notified: date) -> Liability:
    """25.1.9(C): both options for each service that owes, or one refusal naming all the bills that either lacks."""
    result, missing = Liability(state.tariff, state.today, {}, {}, {}), set[tuple[str, str]]()
    for service in who_owes(state, cancelled):
        if why := excuse(state, service, notified):
            result.excused[service.name] = why
            continue
        result.doubts.extend(exits_in_doubt(state, service, notified))
        try:
            if result.method != "clawback" or service.terms.entrance_facility:
                result.option1[service.name] = _option1(state, service)
        except MissingBills as refusal:
            missing.update(refusal.missing)
        try:
            if result.method != "remaining" and not service.terms.entrance_facility:
                result.option2[service.name] = option2(state, service)
        except MissingBills as refusal:
            missing.update(refusal.missing)
    if missing:
        raise MissingBills(f"a cancellation on {state.today}", sorted(missing), state.tariff.cite("leaving.options"))
    return result


def who_owes(state: State, cancelled: Sequence[Service]) -> Sequence[Service]:
    """25.1.9(A) applies the liability to all services in the plan. Reading `who-owes`: only those cancelled owe."""
    ended = [service for service in cancelled if not service.live]
    everyone = state.readings["who-owes"] == "all" and len(ended) < len(cancelled)
    return [*state.live_services(), *ended] if everyone else cancelled


def excuse(state: State, service: Service, notified: date) -> str | None:
    """25.1.8(E), 25.1.9(A): nothing is owed after the period's end, inside a rate exit, or in the months of credit."""
    if state.tariff.leaving is None:
        return f"tariff {state.tariff.name} has no [leaving] terms"
    if not service.live:
        return f"its period ended on {service.period.ends}, and only its minimum period is left"
    if service.status == "grace":
        return f"its period has expired, and it is in grace ({state.tariff.cite('expiry')})"
    if not service.is_committed:
        return "its period has not begun"
    if one := exit_taken(service, notified):
        rise = grouped(rounded(one.rise * 100))
        return (
            f"notice came by {one.closes}, after its bill rose {rise}% on {one.opens} "
            f"({state.tariff.cite('rate_exit')})"
        )
    if not months_left(state, service).months:
        return f"it has no months left, after any time-in-service credit ({state.tariff.cite('credit')})"
    return None


def prices_current_period(state: State, service: Service, notified: date) -> bool:
    """Option 1 for dollars takes in the period under way, which is then not trued up as well."""
    has_option1 = state.tariff.leaving is not None and state.tariff.leaving.how != "clawback"
    return has_option1 and state.tariff.in_dollars(service.name) and not excuse(state, service, notified)


def months_left(state: State, service: Service) -> MonthsLeft:
    """25.1.9(C)(1)(a), Step 3: from the end of the minimum period to the end of the commitment, less any credit.

    Reading `months-left`: or from the cancellation, if later. Taken literally, Step 3 would ignore the time served.
    """
    in_dollars = state.tariff.in_dollars(service.name)
    start = service.first + (0 if in_dollars else state.tariff.minimum_months)
    if in_dollars or state.readings["months-left"] == "remaining":
        start = max(start, state.calendar.month_of(state.today))
    return MonthsLeft(start, service.period.last, service.period.credit_months)


def _option1(state: State, service: Service) -> Option1 | Remaining:
    """25.1.9(C)(1)(b) Step 1: the final true-up, with the pool and its minimum as they stood before this."""
    pool = service.terms.pool
    if state.tariff.in_dollars(service.name):
        terms = state.terms_in(state.calendar.month_of(state.today))
        return spend.remaining(state, service, step_2_elements(state.readings, terms, "shortfall"))
    recent, level = window(state, pool), state.pools[pool].now
    if lacks := recent.lacks + level.lacks:
        raise MissingBills("Option 1", lacks, state.tariff.cite("leaving.option1"))
    if not recent.size:
        raise Refusal(
            f"pool {pool} had nothing in service in any month before {state.today}, so Option 1 has no rate. "
            "Cancel after a billed month has opened or, if the plan never began, void its subscription",
            state.tariff.cite("leaving.option1"),
        )
    billed = Fraction(total([bill.whole for one, _, bill in recent.bills if one is service]))
    share = percent(state.tariff.option1_percent)
    return Option1(recent, billed, level, months_left(state, service), share)
