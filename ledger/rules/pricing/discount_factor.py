"""25.1.7(D) Step 7 and 25.1.9(C)(2)(c): the share of the month-to-month price that a service paid."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from ledger.core.errors import Refusal, one_of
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
    section = state.tariff.cite(provision)
    if service.terms.by_discount and pricing.years not in pricing.protected:
        raise Refusal(
            f"the discount factor for {month_name(month)} needs the {pricing.years}-year discount of {service.name}, "
            f"which tariff {state.tariff.name} does not give; record it with change-rates, dated on or before {day}",
            section,
        )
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
        raise Refusal(
            f"credits cancel the {element} charges of {service.name} in {month_name(month)}, so its discount factor "
            "has no value; record the month again with its recurring charges alone",
            section,
        )
    return billed / full


def _line_factor(
    service: Service, rates: Mapping[str, Rate], key: str, pricing: Pricing, month: int, section: str
) -> Fraction:
    factors = []
    for one in rate_keys_for(key, rates) or [key]:
        monthly: Decimal | None = rates[one].monthly if one in rates else None
        paid = effective(service.terms, rates[one], pricing) if monthly else None
        if not monthly or not paid:
            wanted = f"monthly and {pricing.years}-year tpp rates" if service.terms.by_tpp else "monthly rate"
            raise Refusal(
                f"the discount factor for {month_name(month)} needs the {wanted} of {service.name} {one}, above zero; "
                "record that with change-rates, dated on or before the month opens",
                section,
            )
        factors.append(paid / Fraction(monthly))
    if any(other != factors[0] for other in factors[1:]):
        raise Refusal(
            f"{service.name} has several {key} rates, so its discount factor needs the bill of {month_name(month)} "
            f"by item ({one_of(rate_keys_for(key, rates))}); record the month again with replace",
            section,
        )
    return factors[0]
