"""The fold: one fact applied to the plan as it stands on that fact's date. It refuses a fact that cannot hold."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from fractions import Fraction
from functools import partial

from ledger.errors import Conflict, Refusal, one_of
from ledger.exact import ZERO, grouped
from ledger.plan import events
from ledger.rules import (
    extension,
    minimum_period,
    rate_exit,
    rates,
    review,
    termination,
    termination_worksheet,
    upgrade,
)
from ledger.rules.bills import Bill
from ledger.rules.calendar import Calendar, month_number, period_name, start_after
from ledger.rules.dated import Dated
from ledger.rules.expiry import advance, ds0s_last_billed
from ledger.rules.leaving import leave
from ledger.rules.periods import new_period, period_with_ds3
from ledger.rules.readings import Readings, resolve
from ledger.rules.service import Choice, Circuit, Level, Period, Pricing, Service
from ledger.rules.state import State
from ledger.rules.worksheet import Assessment
from ledger.values import shown


def calendar_of(subscribed: events.Subscribed) -> Calendar:
    terms = subscribed.tariff.true_up
    early = terms.first if terms.first and subscribed.on <= terms.first.subscribed_by.value else terms
    return Calendar(subscribed.bill_day, start_after(subscribed.on), early.months.value, terms.months.value)


def initial(subscribed: events.Subscribed, find_bill: Callable[[str, int], Bill | None], readings: Readings) -> State:
    """The state before any fact: filings dated before the subscription come first."""
    calendar, tariff = calendar_of(subscribed), subscribed.tariff
    start = month_number(subscribed.records_from) if subscribed.records_from else calendar.first_month
    period = calendar.period_of(start)
    if period.start < start:
        period = calendar.period_of(period.stop)
    offered = {name: terms.discounts.value if terms.discounts else {} for name, terms in tariff.services.items()}
    return State(
        tariff, calendar, resolve(readings, resolve(subscribed.readings)), find_bill, date.min, period, {**offered}
    )


def evolve(state: State, fact: events.Fact, position: int) -> None:
    advance(state, fact.on)
    state.applying = position
    match fact:
        case events.TrueUpPerformed():
            _true_up(state, fact)
        case events.Subscribed():
            _subscribe(state, fact, position)
        case events.ServiceAdded():
            _add_service(state, fact, position)
        case events.Upgraded():
            upgrade.check(state, fact.old, fact.new, same_carrier=True)
            upgrade.move_commitment(state, fact.old, fact.new, position)
        case events.RateChanged():
            _change_rates(state, fact.rates, fact.discounts, position)
        case events.CommitmentRaised():
            review.raise_commitment(state, fact.pool, fact.period, fact.ds0s, position)
        case events.Extended():
            _extend(state, fact, position)
        case events.NoticeGiven():
            _give_notice(state, fact, position)
        case events.Cancelled():
            _cancel(state, fact, position)
        case events.CircuitInstalled():
            _install(state, fact, position)
        case events.CircuitDisconnected():
            _disconnect(state, fact)
        case events.Amended():
            state.live_pool(fact.pool).change(fact.on, Level(Fraction(fact.ds0s), position))
        case _:
            raise TypeError(f"the fold does not know {type(fact).__name__}")


def _enrol(state: State, name: str, period: Period, position: int, adds_ds0s: int | None = None) -> None:
    terms = state.tariff.service(name)
    pricing = Dated(Pricing(period.years, state.offered[name]))
    state.services[name] = Service(name, terms, period.first, period, pricing, position, adds_ds0s)
    state.stays.append(state.services[name])
    state.pools.setdefault(terms.pool, Dated(Level(ZERO)))


def _subscribe(state: State, fact: events.Subscribed, position: int) -> None:
    floors: dict[str, Fraction] = {}
    for name, term in fact.services.items():
        period = new_period(state, name, state.calendar.first_month, term.years, term.coterminous, term.tpp_months)
        _enrol(state, name, period, position)
        pool = state.tariff.services[name].pool
        floors[pool] = floors.get(pool, ZERO) + state.floor(pool) * term.ds0s
    for pool in fact.commitments.keys() - floors.keys():
        raise Refusal(f"commitments names pool {shown(pool)}, but the services subscribed are in {one_of(floors)}")
    for pool, floor in floors.items():
        minimum = Fraction(fact.commitments.get(pool, floor))
        state.pools[pool].change(fact.on, Level(minimum, position))
        if minimum < floor:
            said = (
                f"the minimum stated for pool {pool}, {grouped(minimum)} DS0s, is below its floor of {grouped(floor)}"
            )
            state.warnings.append((position, said))
    rates.set_rates(state, fact.rates, position)
    if fact.records_from and state.next_period.start > max(month_number(fact.records_from), state.calendar.first_month):
        said = f"records_from is inside a true-up period, so the first true-up here is {period_name(state.next_period)}"
        state.warnings.append((position, said))


def _add_service(state: State, fact: events.ServiceAdded, position: int) -> None:
    if not state.live_services():
        raise Refusal(f"the plan has no service left on {fact.on}; subscribe to a new plan")
    if fact.service in state.services and state.services[fact.service].live:
        raise Conflict(f"{fact.service} is in the plan already; use extend for a new term, or amend for a new minimum")
    first, term = start_after(fact.on), fact.term
    if fact.with_ds3:
        period = period_with_ds3(state, fact.service, first, term.years, term.tpp_months)
    else:
        period = new_period(state, fact.service, first, term.years, term.coterminous, term.tpp_months)
    _enrol(state, fact.service, period, position, term.ds0s)
    _change_rates(state, fact.rates, (), position)


def _change_rates(
    state: State, lines: Sequence[rates.RateLine], discounts: Iterable[rates.DiscountLine], position: int
) -> None:
    before = {service: rates.effective_rates(state, service, state.today) for service in state.live_services()}
    rates.set_rates(state, lines, position)
    for discount in discounts:
        rates.set_discount(state, discount)
    for service, old in before.items():
        rate_exit.measure(state, service, old, position)


def _true_up(state: State, fact: events.TrueUpPerformed) -> None:
    """Also performs any earlier period that is outstanding, as after a void."""
    last = month_number(fact.period[8:])
    if state.calendar.opens(last + 1) > fact.on:
        raise Refusal(f"the true-up of {fact.period} is not due on {fact.on}", "25.1.7(A)(2)")
    for period in review.due_periods(state):
        if period.start <= last:
            review.perform(state, period)


def _extend(state: State, fact: events.Extended, position: int) -> None:
    service = state.live(fact.service)
    if fact.match:
        choice = extension.match(state, service, state.live(fact.match), fact.longer_term_rate, position)
    else:
        choice = extension.new_term(state, service, fact.years or 0, fact.coterminous, position)
    _choose(state, service, choice)
    if ds0s_last_billed(state, service.terms.pool, fact.on) is None:
        said = f"no month of pool {service.terms.pool} is fully billed by {fact.on}, so its minimum stays until one is"
        state.warnings.append((position, said))


def _give_notice(state: State, fact: events.NoticeGiven, position: int) -> None:
    service = state.live(fact.service)
    if fact.choice == "renew":
        _choose(state, service, extension.renewal(state, service, fact.years, fact.ds0s, fact.coterminous, position))
    else:
        _choose(state, service, extension.departure(state, service, fact.choice == "tpp", position))


def _choose(state: State, service: Service, choice: Choice) -> None:
    if service.choice:
        said = f"this replaces the choice made for {service.name} at position {service.choice.source}"
        state.warnings.append((choice.source, said))
    if choice.kind != "new-term" and choice.starts > service.period.last + 1:
        said = f"under {state.tariff.expiry.notice_days.value} days before {service.period.ends}, this is late"
        after = f"it takes effect on {state.calendar.opens(choice.starts)}, after the grace months (25.1.8(C)(2))"
        state.warnings.append((choice.source, f"{said}: {after}"))
    service.choice = choice


def leavers(state: State, names: Iterable[str] | None) -> list[Service]:
    services = [state.live(name) for name in dict.fromkeys(names)] if names else state.live_services()
    if not services:
        raise Refusal(f"the plan has no service to cancel on {state.today}; `cdp show` gives each one's dates")
    return services


def _cancel(state: State, fact: events.Cancelled, position: int) -> None:
    services = leavers(state, fact.services)
    for period in review.due_periods(state):
        review.perform(state, period)
    charge = f"termination-{position}"
    figures = termination.liability(state, services, fact.notified)
    working = partial(termination_worksheet.worksheet, state, figures)
    state.assess(Assessment(charge, "termination", fact.on, figures.amount, working))
    state.warnings += [(position, f"{name} owes no liability: {why}") for name, why in figures.excused.items()]
    if not fact.keep_service:
        for balance in minimum_period.on_disconnecting(state, services, position):
            state.assess(balance)
        names = {service.name for service in services}
        state.circuits = {name: one for name, one in state.circuits.items() if one.service not in names}
    leave(state, services, "cancelled", position)


def _install(state: State, fact: events.CircuitInstalled, position: int) -> None:
    state.live(fact.service)
    if known := state.circuits.get(fact.circuit):
        raise Conflict(f"circuit {shown(fact.circuit)} is in service since {known.installed}; disconnect it first")
    circuit = state.circuits[fact.circuit] = Circuit(
        fact.circuit, fact.service, fact.on, Fraction(fact.monthly), position
    )
    state.assess(minimum_period.installation(state, circuit, fact.terminations))


def _disconnect(state: State, fact: events.CircuitDisconnected) -> None:
    circuit = state.circuits.pop(fact.circuit, None)
    if circuit is None:
        raise Refusal(f"circuit {shown(fact.circuit)} is not in service on {fact.on}; record its install first")
    state.assess(minimum_period.circuit_balance(state, circuit, fact.on))
