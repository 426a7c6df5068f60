"""25.1.6(C): a large enough rise in a service's bill opens a free exit. Each change is measured alone."""

from collections.abc import Mapping
from datetime import timedelta
from fractions import Fraction

from ledger.exact import grouped, percent, rounded
from ledger.rules.calendar import month_name
from ledger.rules.rates import effective_rates, rate_keys_for
from ledger.rules.service import Exit, Service
from ledger.rules.state import State


def measure(state: State, service: Service, before: Mapping[str, Fraction], source: int) -> None:
    """Scale the last bill by new rate over old, element by element; an element with no rate is unchanged."""
    terms = state.tariff.rate_exit
    after = effective_rates(state, service, state.today)
    if terms is None or all(after[key] <= rate for key, rate in before.items()):
        return
    last = state.last_bill(service, state.calendar.last_opened_before(state.today))
    if last is None or last[1].whole <= 0:
        return
    month, bill = last
    increase = Fraction(0)
    for key, amount in bill.amounts.items():
        ratios = {after[one] / before[one] for one in rate_keys_for(key, before) if before[one]}
        if len(ratios) == 1:
            increase += Fraction(amount) * (ratios.pop() - 1)
        elif ratios:
            said = f"{service.name} {key} is not billed by item in {month_name(month)}, so 25.1.6(C) cannot measure it"
            state.warnings.append((source, f"{said}; record that month by item"))
    rise = increase / Fraction(bill.whole)
    if rise >= percent(terms.rise_percent.value):
        closes = state.today + timedelta(days=terms.notice_days.value)
        service.exits.append(Exit(state.today, closes, rise, source))
        said = f"the bill of {service.name} rises {grouped(rounded(rise * 100))}%"
        state.warnings.append((source, f"{said}: a cancellation notified by {closes} owes no liability (25.1.6(C))"))
