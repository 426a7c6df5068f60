"""25.1.11: a commitment period that ends with a plan under Tariff No. 11."""

from decimal import Decimal
from math import ceil

from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import percent
from ledger.core.values import Day, Model, Years
from ledger.rules.service import Period
from ledger.rules.state import State


class Coterminous(Model):
    """The term and last day of the No. 11 plan to end with."""

    years: Years
    ends: Day


def ending_with(state: State, name: str, full: Period, other: Coterminous) -> Period:
    """25.1.11(A): the period ends when the other plan's does. Reading: the month that holds that day counts whole."""
    share = state.tariff.require(state.tariff.expiry.coterminous_percent, "coterminous periods").value
    _check_same_term(state, name, full.years, other)
    _check_time_remaining(state, name, full.first, other, share)
    last = state.calendar.month_of(other.ends)
    months_cut = full.last - last + (other.ends < state.calendar.closes(last))
    return Period(full.first, last, other.ends, full.years, credit_after_cut(full.credit_months, months_cut))


def credit_after_cut(credit_months: int, months_cut: int) -> int:
    """25.1.11(B): the time-in-service credit falls by the months cut, a part month counting whole, and not below 0."""
    return max(credit_months - max(months_cut, 0), 0)


def _check_same_term(state: State, name: str, years: int, other: Coterminous) -> None:
    """25.1.11(A): the same years under both tariffs or, where those are not offered here, the longest that are."""
    offered = state.tariff.services[name].years.value
    wanted = other.years if other.years in offered else max(offered)
    if years != wanted:
        raise Refusal.of(
            "coterminous-years",
            "to end with a {other_years}-year plan, {service} must take {wanted} years, not {years}",
            state.tariff.cite("expiry.coterminous"),
            other_years=other.years,
            service=name,
            wanted=wanted,
            years=years,
        )


def _check_time_remaining(state: State, name: str, first: int, other: Coterminous, share: Decimal) -> None:
    """25.1.11(A): at least half of the other plan's term remains when ours starts. More than all of it cannot."""
    months = other.years * 12
    earliest = state.calendar.closes(first + max(ceil(months * percent(share)), 1) - 1)
    latest = state.calendar.closes(state.calendar.starts_after(state.today) + months - 1)
    if other.ends < earliest:
        raise Refusal.of(
            "coterminous-too-soon",
            "under {percent:,}% of the other plan's {years} years remain when {service} starts on {starts}: it ends "
            "on {ends}, before {earliest}",
            state.tariff.cite("expiry.coterminous"),
            remedy=". Take a full term instead",
            percent=share,
            years=other.years,
            service=name,
            starts=state.calendar.opens(first),
            ends=other.ends,
            earliest=earliest,
        )
    if other.ends > latest:
        text = "a {years}-year plan ends by {latest}, not on {ends}"
        remedy = "; correct its years or last day"
        why = Message("coterminous-too-late", text, remedy=remedy, years=other.years, latest=latest, ends=other.ends)
        state.breach(f"coterminous {name}", why, state.tariff.cite("expiry.coterminous"))
