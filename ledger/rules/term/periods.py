"""25.1.8(A), (B), (F): how long a commitment period runs, and its time-in-service credit."""

from collections.abc import Mapping

from ledger.core.errors import Refusal
from ledger.rules.pricing.rates import check_offered
from ledger.rules.service import Period
from ledger.rules.state import State
from ledger.rules.term.coterminous import Coterminous, ending_with


def new_period(
    state: State, name: str, first: int, years: int, coterminous: Coterminous | None = None, tpp_months: int = 0
) -> Period:
    """25.1.8(A)(1): twelve billing months for each of the years chosen, which must be among those offered."""
    check_offered(state.tariff, name, years)
    last = first + years * 12 - 1
    full = Period(first, last, state.calendar.closes(last), years, credit_months(state, years, tpp_months))
    return ending_with(state, name, full, coterminous) if coterminous else full


def credit_months(state: State, years: int, tpp_months: int) -> int:
    """25.1.8(F)(3): the lesser of what the time under a TPP earns and what the years chosen allow."""
    if not tpp_months and state.tariff.credit is None:
        return 0
    credit = state.tariff.require(state.tariff.credit, "time-in-service credit, so tpp_months earns nothing")
    return min(_credit_for(credit.by_tpp_months.value, tpp_months), _credit_for(credit.by_years.value, years))


def _credit_for(credits: Mapping[int, int], figure: int) -> int:
    reached = [least for least in credits if least <= figure]
    return credits[max(reached)] if reached else 0


def period_with_ds3(state: State, name: str, first: int, years: int, tpp_months: int) -> Period:
    """25.1.8(A)(2): IEF takes the years and end of the DS3 service with the most years, then the later end."""
    terms, section = state.tariff.service(name), state.tariff.cite("expiry.with_ds3")
    if not terms.entrance_facility:
        raise Refusal.of(
            "with-ds3-not-ief", "with_ds3 is for IEF only", section, remedy="; leave it out for {service}", service=name
        )
    periods = [service.period for service in state.live_services(terms.pool) if not service.terms.entrance_facility]
    if not periods:
        text = "the plan has no DS3 service for {service} to end with"
        raise Refusal.of("with-ds3-no-ds3", text, section, remedy="; leave out with_ds3", service=name)
    longest = max(periods, key=lambda period: (period.years, period.ends))
    if years != longest.years:
        text = "with_ds3, {service} must take the longest DS3 term, {wanted} years, not {years}"
        raise Refusal.of("with-ds3-years", text, section, service=name, wanted=longest.years, years=years)
    if longest.last < first:
        text = "the DS3 period ends on {ends}, before {service} starts"
        remedy = "; leave out with_ds3"
        raise Refusal.of("with-ds3-too-soon", text, section, remedy=remedy, ends=longest.ends, service=name)
    check_offered(state.tariff, name, years, "expiry.with_ds3")
    return Period(first, longest.last, longest.ends, years, credit_months(state, years, tpp_months))
