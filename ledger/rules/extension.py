"""25.1.8(C), (D): the customer's choices for what follows a commitment period."""

from decimal import Decimal
from fractions import Fraction

from ledger.errors import Refusal
from ledger.rules.calendar import start_after
from ledger.rules.periods import Coterminous, new_period
from ledger.rules.rates import check_offered
from ledger.rules.service import Choice, Period, Service
from ledger.rules.state import State


def new_term(state: State, service: Service, years: int, coterminous: Coterminous | None, source: int) -> Choice:
    """(D)(1): any time before expiry, for at least the current years."""
    if state.calendar.month_of(state.today) > service.period.last:
        raise Refusal(
            f"the period of {service.name} expired on {service.period.ends}; choose its next term with "
            "give-notice renew",
            "25.1.8(D)(1)",
        )
    if years < service.period.years:
        raise Refusal(
            f"a new term for {service.name} must be at least its current {service.period.years} years, not {years}; "
            "for fewer, use give-notice renew, which takes effect at expiry",
            "25.1.8(D)(1)",
        )
    first = start_after(state.today)
    return Choice("new-term", state.today, first, source, new_period(state, service.name, first, years, coterminous))


def takes_effect(state: State, service: Service) -> int:
    """(C)(2): a choice made in time takes effect at expiry, and any other after the grace months."""
    terms, expiry = state.tariff.expiry, service.period.last + 1
    in_time = (service.period.ends - state.today).days >= terms.notice_days.value
    return expiry if in_time else expiry + terms.grace_months.value


def match(state: State, service: Service, other: Service, longer_term_rate: bool, source: int) -> Choice:
    """(D)(2), (3): at expiry, a period that ends when another service's does, as that stands today."""
    first = takes_effect(state, service)
    if other.period.last < first:
        raise Refusal(
            f"{other.name} ends on {other.period.ends}, too soon for {service.name} to match it from "
            f"{state.calendar.opens(first)}; match a service that ends later, or take a new term",
            "25.1.8(D)(2)",
        )
    years = service.period.years
    if longer_term_rate:
        if other.terms.pool != service.terms.pool:
            raise Refusal(
                f"longer_term_rate needs one pool, and {service.name} and {other.name} are in two; leave it out",
                "25.1.8(D)(3)(b)",
            )
        years = other.period.years
        check_offered(service.name, service.terms, years, "25.1.8(D)(3)(b)")
    period = Period(first, other.period.last, other.period.ends, years)
    return Choice("match", state.today, first, source, period, keeps_discount=not longer_term_rate)


def renewal(
    state: State,
    service: Service,
    years: int | None,
    ds0s: Decimal | None,
    coterminous: Coterminous | None,
    source: int,
) -> Choice:
    """(C)(1)(a): any offered term. The minimum stays unless the notice states one."""
    first = takes_effect(state, service)
    period = new_period(state, service.name, first, years or service.period.years, coterminous)
    return Choice("renewal", state.today, first, source, period, minimum=None if ds0s is None else Fraction(ds0s))


def departure(state: State, service: Service, to_tpp: bool, source: int) -> Choice:
    """(C)(1)(c), (3): a TPP is open only when every service is leaving."""
    first = takes_effect(state, service)
    if to_tpp and (remaining := [one.name for one in state.live_services() if _remains(one, service, first)]):
        raise Refusal(
            f"{service.name} cannot move to a TPP while {', '.join(remaining)} would remain in the plan; "
            "choose discontinue or renew",
            "25.1.8(C)",
        )
    return Choice("tpp" if to_tpp else "discontinue", state.today, first, source)


def _remains(other: Service, leaver: Service, month: int) -> bool:
    if other is leaver:
        return False
    expires_together = other.period.last == leaver.period.last
    if other.choice is None:
        return not expires_together
    return other.choice.period is not None or (other.choice.starts > month and not expires_together)
