"""25.1.8(A), (B), (F) and 25.1.11: how long a commitment period runs, and its time-in-service credit."""

from collections.abc import Mapping
from math import ceil

from ledger.errors import Refusal
from ledger.exact import grouped, percent
from ledger.rules.rates import check_offered
from ledger.rules.service import Period
from ledger.rules.state import State
from ledger.values import Day, Model, Years


class Coterminous(Model):
    """The term and last day of the No. 11 plan to end with."""

    years: Years
    ends: Day


def _look_up(credits: Mapping[int, int], figure: int) -> int:
    reached = [least for least in credits if least <= figure]
    return credits[max(reached)] if reached else 0


def credit_months(state: State, years: int, tpp_months: int) -> int:
    """25.1.8(F)(3): the lesser of what the time under a TPP earns and what the years chosen allow."""
    credit = state.tariff.credit
    return min(_look_up(credit.by_tpp_months.value, tpp_months), _look_up(credit.by_years.value, years))


def new_period(
    state: State, name: str, first: int, years: int, coterminous: Coterminous | None = None, tpp_months: int = 0
) -> Period:
    check_offered(name, state.tariff.service(name), years)
    calendar = state.calendar
    last = first + years * 12 - 1
    credit = credit_months(state, years, tpp_months)
    if coterminous is None:
        return Period(first, last, calendar.closes(last), years, credit)

    _check_coterminous(state, name, first, years, coterminous)
    final = calendar.month_of(coterminous.ends)
    # 25.1.11(B): the credit falls by the months cut, a part month counting whole.
    cut = last - final + (coterminous.ends < calendar.closes(final))
    return Period(first, final, coterminous.ends, years, max(credit - max(cut, 0), 0))


def _check_coterminous(state: State, name: str, first: int, years: int, other: Coterminous) -> None:
    offered = state.tariff.services[name].years.value
    wanted = other.years if other.years in offered else max(offered)
    if years != wanted:
        raise Refusal(
            f"to end with a {other.years}-year No. 11 plan, {name} must take {wanted} years, not {years}", "25.1.11(A)"
        )
    share = state.tariff.expiry.coterminous_percent.value
    earliest = state.calendar.closes(first + max(ceil(other.years * 12 * percent(share)), 1) - 1)
    if other.ends < earliest:
        raise Refusal(
            f"under {grouped(share)}% of the No. 11 plan's {other.years} years remain when {name} starts on "
            f"{state.calendar.opens(first)}: it ends on {other.ends}, before {earliest}. Take a full term instead",
            "25.1.11(A)",
        )


def period_with_ds3(state: State, name: str, first: int, years: int, tpp_months: int) -> Period:
    """25.1.8(A)(2): IEF takes the years and end of the DS3 service with the most years, then the later end."""
    terms = state.tariff.service(name)
    if not terms.entrance_facility:
        raise Refusal(f"with_ds3 is for IEF only; leave it out for {name}", "25.1.8(A)(2)")
    periods = [one.period for one in state.live_services(terms.pool) if not one.terms.entrance_facility]
    if not periods:
        raise Refusal(f"the plan has no DS3 service for {name} to end with; leave out with_ds3", "25.1.8(A)(2)")
    longest = max(periods, key=lambda period: (period.years, period.ends))
    if years != longest.years:
        raise Refusal(
            f"with_ds3, {name} must take the longest DS3 term, {longest.years} years, not {years}", "25.1.8(A)(2)"
        )
    if longest.last < first:
        raise Refusal(
            f"the DS3 period ends on {longest.ends}, before {name} starts; leave out with_ds3", "25.1.8(A)(2)"
        )
    check_offered(name, terms, years, "25.1.8(A)(2)")
    return Period(first, longest.last, longest.ends, years, credit_months(state, years, tpp_months))
