"""25.1.6(C): a large enough rise in a service's bill opens an exit with no termination liability."""

from collections.abc import Mapping
from datetime import date, timedelta
from fractions import Fraction

from ledger.exact import ZERO, grouped, percent, rounded
from ledger.rules.calendar import month_name
from ledger.rules.rates import effective_rates, rate_keys_for
from ledger.rules.service import Exit, Service
from ledger.rules.state import State


def before_changing(state: State) -> None:
    """Reading: all of one day's changes are measured together, and those of different days do not add up."""
    for service in state.live_services():
        if service.rates_before is None or service.rates_before[0] != state.today:
            service.rates_before = (state.today, effective_rates(state, service, state.today))


def after_changing(state: State) -> None:
    """25.1.6(C): where the bill rises by 8% or more, the customer has 30 days to give notice."""
    terms = state.tariff.rate_exit
    for service in state.live_services():
        if terms is None or service.rates_before is None:
            continue
        earlier = service.exits.pop() if service.exits and service.exits[-1].opens == state.today else None
        risen = rise(state, service, service.rates_before[1])
        said = f"the bill of {service.name} rises {grouped(rounded(risen * 100))}%"
        if risen >= percent(terms.rise_percent.value):
            closes = state.today + timedelta(days=terms.notice_days.value)
            service.exits.append(Exit(state.today, closes, risen, state.applying))
            state.warn(
                f"{said}: a cancellation notified by {closes} owes no liability ({state.tariff.cite('rate_exit')})"
            )
        elif earlier:
            service.closed_exits += (earlier,)
            state.warn(
                f"with the day's other changes {said}, so it has no free exit after all "
                f"({state.tariff.cite('rate_exit')})"
            )


def rise(state: State, service: Service, before: Mapping[str, Fraction]) -> Fraction:
    """Reading: the last bill that opened before the change, with each element scaled by its new rate over its old."""
    after = effective_rates(state, service, state.today)
    if all(after[key] <= rate for key, rate in before.items()):
        return ZERO
    last = state.last_bill(service, state.calendar.last_opened_before(state.today))
    if last is None or last[1].whole <= 0:
        return ZERO
    (month, bill), increase = last, ZERO
    for key, amount in bill.amounts.items():
        ratios = {after[one] / before[one] for one in rate_keys_for(key, before) if before[one]}
        if len(ratios) == 1:
            increase += Fraction(amount) * (ratios.pop() - 1)
        elif ratios:
            said = (
                f"{service.name} {key} is not billed by item in {month_name(month)}, so "
                f"{state.tariff.cite('rate_exit')} cannot measure it"
            )
            state.warn(f"{said}; record that month by item")
    return increase / Fraction(bill.whole)


def exit_taken(service: Service, notified: date) -> Exit | None:
    return next((one for one in service.exits if one.opens <= notified <= one.closes), None)
