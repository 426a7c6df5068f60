"""25.1.8(D): extending a commitment period, by a new term or to another service's end."""

from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.messages import Message, Request
from ledger.core.money import ZERO
from ledger.rules.calendar import period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.pricing.rates import check_offered
from ledger.rules.service import Choice, Period, Service
from ledger.rules.state import State
from ledger.rules.term.choices import takes_effect
from ledger.rules.term.coterminous import Coterminous
from ledger.rules.term.periods import new_period


def new_term(state: State, service: Service, years: int, coterminous: Coterminous | None) -> Choice:
    """25.1.8(D)(1)(a), (d): a new term, taken before expiry, for at least the current years. It earns no credit."""
    if state.calendar.month_of(state.today) > service.period.last:
        raise Refusal.of(
            "period-expired",
            "the period of {service} expired on {ends}",
            state.tariff.cite("expiry.new_term"),
            remedy="; choose its next term with {request} renew",
            service=service.name,
            ends=service.period.ends,
            request=Request("give-notice"),
        )
    if years < service.period.years:
        raise Refusal.of(
            "new-term-too-short",
            "a new term for {service} must be at least its current {current} years, not {years}",
            state.tariff.cite("expiry.new_term"),
            remedy="; for fewer, use {request} renew, which takes effect at expiry",
            service=service.name,
            current=service.period.years,
            years=years,
            request=Request("give-notice"),
        )
    period = new_period(state, service.name, state.calendar.starts_after(state.today), years, coterminous)
    if period.ends < service.period.ends:
        text = "this shortens the period of {service}: it ends on {ends}, not {ended}"
        state.warn(Message("period-shortened", text, service=service.name, ends=period.ends, ended=service.period.ends))
    true_up_period = state.calendar.period_of(period.first)
    if commitment_of(state.tariff, service.terms.pool).by_period and period.first != true_up_period.start:
        text = (
            "the new term starts on {starts}, inside the true-up period {period}. The periods do not start again, "
            "so they will not line up with its years"
        )
        warning = Message(
            "new-term-mid-period", text, starts=state.calendar.opens(period.first), period=period_name(true_up_period)
        )
        state.warn(warning)
    return Choice("new-term", state.today, period.first, state.position, period)


def match(state: State, service: Service, other: Service, longer_term_rate: bool) -> Choice:
    """25.1.8(D)(2)(a), (3)(a): at expiry, a period that ends when another service's does, at the same discount.

    (D)(3)(b): within one pool it may take the other's years instead. Reading: the other's end as it stands today.
    """
    first = takes_effect(state, service)
    if other.period.last < first:
        combined = sum(terms.pool == service.terms.pool for terms in state.tariff.services.values()) > 1
        raise Refusal.of(
            "match-too-soon",
            "{other} ends on {ends}, too soon for {service} to match it from {starts}",
            state.tariff.cite("expiry.combined" if combined else "expiry.match"),
            remedy="; match a service that ends later, or take a new term",
            other=other.name,
            ends=other.period.ends,
            service=service.name,
            starts=state.calendar.opens(first),
        )
    if longer_term_rate:
        if other.terms.pool != service.terms.pool:
            raise Refusal.of(
                "longer-rate-two-pools",
                "longer_term_rate needs one pool, and {service} and {other} are in two",
                state.tariff.cite("expiry.longer_term"),
                remedy="; leave it out",
                service=service.name,
                other=other.name,
            )
        check_offered(state.tariff, service.name, other.period.years, "expiry.longer_term")
        _check_longer(state, service, other)
    period = Period(first, other.period.last, other.period.ends, (other if longer_term_rate else service).period.years)
    return Choice("match", state.today, first, state.position, period, keeps_discount=not longer_term_rate)


def _check_longer(state: State, service: Service, other: Service) -> None:
    """25.1.8(D)(3)(b): the rate taken is that of a longer term. Before rules version 4, any term was accepted."""
    if state.rules_version >= 4 and other.period.years <= service.period.years:
        why = Message(
            "longer-rate-not-longer",
            "longer_term_rate needs a longer term, and {other} has {other_years} years against the {years} of "
            "{service}",
            remedy="; leave it out, and the match keeps the present discount",
            other=other.name,
            other_years=other.period.years,
            years=service.period.years,
            service=service.name,
        )
        state.breach("longer-term", why, state.tariff.cite("expiry.longer_term"))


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
