"""25.1.8(D): extending a commitment period, by a new term or to another service's end."""

from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.messages import Message, Request
from ledger.core.money import ZERO
from ledger.rules.calendar import period_name, start_after
from ledger.rules.commitment import commitment_of
from ledger.rules.pricing.rates import check_offered
from ledger.rules.service import Choice, Period, Service
from ledger.rules.state import State
from ledger.rules.term.choices import takes_effect
from ledger.rules.term.coterminous import Coterminous
from ledger.rules.term.periods import new_period


def new_term(state: State, service: Service, years: int, coterminous: Coterminous | None) -> Choice:
    """25.1.8(D)(1)(a), (d): a new term, taken before expiry, for at least the current years. It earns no credit."""
    name, current = service.name, service.period
    section, request = state.tariff.cite("expiry.new_term"), Request("give-notice")
    if state.calendar.month_of(state.today) > current.last:
        text, remedy = "the period of {service} expired on {ends}", "; choose its next term with {request} renew"
        raise Refusal.of("period-expired", text, section, remedy, service=name, ends=current.ends, request=request)
    if years < current.years:
        text = "a new term for {service} must be at least its current {current} years, not {years}"
        remedy = "; for fewer, use {request} renew, which takes effect at expiry"
        values = {"service": name, "current": current.years, "years": years, "request": request}
        raise Refusal.of("new-term-too-short", text, section, remedy, **values)
    period = new_period(state, name, start_after(state.today), years, coterminous)
    if period.ends < current.ends:
        text = "this shortens the period of {service}: it ends on {ends}, not {ended}"
        state.warn(Message("period-shortened", text, service=name, ends=period.ends, ended=current.ends))
    starts, true_up_period = state.calendar.opens(period.first), state.calendar.period_of(period.first)
    if commitment_of(state.tariff, service.terms.pool).by_period and period.first != true_up_period.start:
        text = (
            "the new term starts on {starts}, inside the true-up period {period}. The periods do not start again, "
            "so they will not line up with its years"
        )
        state.warn(Message("new-term-mid-period", text, starts=starts, period=period_name(true_up_period)))
    return Choice("new-term", state.today, period.first, state.position, period)


def match(state: State, service: Service, other: Service, longer_term_rate: bool) -> Choice:
    """25.1.8(D)(2)(a), (3)(a): at expiry, a period that ends when another service's does, at the same discount.

    (D)(3)(b): within one pool it may take the other's years instead. Reading: the other's end as it stands today.
    """
    first = takes_effect(state, service)
    if other.period.last < first:
        combined = sum(terms.pool == service.terms.pool for terms in state.tariff.services.values()) > 1
        section = state.tariff.cite("expiry.combined" if combined else "expiry.match")
        text = "{other} ends on {ends}, too soon for {service} to match it from {starts}"
        remedy, starts = "; match a service that ends later, or take a new term", state.calendar.opens(first)
        values = {"other": other.name, "ends": other.period.ends, "service": service.name, "starts": starts}
        raise Refusal.of("match-too-soon", text, section, remedy, **values)
    if longer_term_rate:
        _check_longer(state, service, other)
    period = Period(first, other.period.last, other.period.ends, (other if longer_term_rate else service).period.years)
    return Choice("match", state.today, first, state.position, period, keeps_discount=not longer_term_rate)


def _check_longer(state: State, service: Service, other: Service) -> None:
    """25.1.8(D)(3)(b): the rate is that of a longer term in the same pool. Before rules version 4, of any term."""
    section, years, other_years = state.tariff.cite("expiry.longer_term"), service.period.years, other.period.years
    if other.terms.pool != service.terms.pool:
        text, remedy = "longer_term_rate needs one pool, and {service} and {other} are in two", "; leave it out"
        raise Refusal.of("longer-rate-two-pools", text, section, remedy, service=service.name, other=other.name)
    check_offered(state.tariff, service.name, other_years, "expiry.longer_term")
    if state.rules_version >= 4 and other_years <= years:
        text = (
            "longer_term_rate needs a longer term, and {other} has {other_years} years against the {years} of {service}"
        )
        remedy = "; leave it out, and the match keeps the present discount"
        values = {"other": other.name, "other_years": other_years, "years": years, "service": service.name}
        state.breach("longer-term", Message("longer-rate-not-longer", text, remedy, **values), section)


def in_service(state: State, pool: str, choice: Choice) -> Fraction:
    """The DS0s that the pool's remaining services had in its last billed month, moved by the upgrades since.

    Reading `match-count`: that month had opened by the request. With no such month, nothing is counted.
    """
    at_expiry = choice.kind == "match" and state.readings["match-count"] == "expiry"
    month = state.last_billed_month(pool, choice.starts - 1 if at_expiry else state.calendar.month_of(choice.on))
    if month is None:
        return ZERO
    services = state.live_services(pool)
    billed = commitment_of(state.tariff, pool).size_of(state, services, month)
    billed_from = state.calendar.opens(month)
    moved = sum(ds0s for service in services for day, ds0s in service.upgrades if day > billed_from)
    return billed + moved


def minimum_on_extending(state: State, pool: str, choice: Choice) -> Fraction:
    """25.1.8(D)(1)(b), (c), and alike in (2) and (3): the higher of the minimum and the floor of what is in service."""
    return max(state.pools[pool].now.amount, state.floor(pool) * in_service(state, pool, choice))
