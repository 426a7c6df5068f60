"""25.1.7(D) Step 7 and 25.1.9(C)(2)(c): the share of the month-to-month price that a service paid."""

from collections.abc import Mapping
from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.messages import Request
from ledger.core.money import ZERO
from ledger.rules.calendar import month_name
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.pricing.rates import effective, left_to_pay, rate_keys_for
from ledger.rules.service import Pricing, Rate, Service
from ledger.rules.state import State
from ledger.tariff.provisions import Provision


def factor(
    state: State,
    service: Service,
    month: int,
    bill: MonthlyUsage,
    years: int | None = None,
    *,
    from_rates: bool = False,
    provision: Provision = "leaving.factor",
) -> Fraction:
    """25.1.7(D) Step 7 and 25.1.9(C)(2)(c): the share of the month-to-month price that a service paid in a month.

    With several termination items it is their sum billed over that sum with each one's discount undone.
    """
    day = state.calendar.opens(month)
    pricing = service.pricing.at(day)
    if years is not None:
        pricing = Pricing(years, pricing.protected)
    if service.terms.priced is None:
        return Fraction(1)
    tariff, section = state.tariff, state.tariff.cite(provision)
    if service.terms.by_discount and pricing.years not in pricing.protected:
        text = (
            "the discount factor for {month} needs the {years}-year discount of {service}, which tariff {tariff} does "
            "not give"
        )
        remedy, request = "; record it with {request}, dated on or before {day}", Request("change-rates")
        values = {"month": month_name(month), "years": pricing.years, "service": service.name, "tariff": tariff.name}
        raise Refusal.of("factor-needs-discount", text, section, remedy, **values, request=request, day=day)
    if not (service.terms.by_tpp or from_rates):
        return left_to_pay(pricing.protected[pricing.years])

    element = service.terms.termination_element
    rates = state.rates.at(day).get(service.name, {})
    lines = {key: amount for key, amount in bill.amounts.items() if key.partition("/")[0] == element and amount}
    factors = {key: _line_factor(service, rates, key, pricing, month, section) for key in lines or [element]}
    first, *others = factors.values()
    if all(other == first for other in others):
        return first
    billed = sum(map(Fraction, lines.values()), ZERO)
    full = sum((Fraction(amount) / factors[key] for key, amount in lines.items()), ZERO)
    if billed <= 0 or full <= 0:
        text = "credits cancel the {element} charges of {service} in {month}, so its discount factor has no value"
        remedy = "; record the month again with its recurring charges alone"
        values = {"element": element, "service": service.name, "month": month_name(month)}
        raise Refusal.of("factor-no-value", text, section, remedy, **values)
    return billed / full


def _line_factor(
    service: Service, rates: Mapping[str, Rate], key: str, pricing: Pricing, month: int, section: str
) -> Fraction:
    """Return one billed line's effective rate over its monthly rate. Every rate that could price it must agree."""
    factors, rate_keys = set(), rate_keys_for(key, rates)
    for rate_key in rate_keys or [key]:
        monthly = rates[rate_key].monthly if rate_key in rates else None
        paid = effective(service.terms, rates[rate_key], pricing) if monthly else None
        if not monthly or not paid:
            wanted = f"monthly and {pricing.years}-year tpp rates" if service.terms.by_tpp else "monthly rate"
            text = "the discount factor for {month} needs the {rates} of {service} {line}, above zero"
            remedy = "; record that with {request}, dated on or before the month opens"
            values = {"month": month_name(month), "rates": wanted, "service": service.name, "line": rate_key}
            raise Refusal.of("factor-needs-rates", text, section, remedy, **values, request=Request("change-rates"))
        factors.add(paid / Fraction(monthly))
    if len(factors) > 1:
        text = "{service} has several {line} rates, so its discount factor needs the bill of {month} by item ({items})"
        remedy = "; record the month again with replace"
        values = {"service": service.name, "line": key, "month": month_name(month)}
        raise Refusal.of("factor-needs-items", text, section, remedy, **values, items=rate_keys)
    return factors.pop()
