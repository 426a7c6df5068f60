"""The fold: where it starts, and its one step. What each fact does is on its class, in `events`."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from ledger.core.dated import Dated
from ledger.plan import events
from ledger.rules.calendar import Calendar, calendar_month, month_number, start_after
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.readings import BEFORE_THE_SWITCH, Readings, resolve
from ledger.rules.service import Election
from ledger.rules.state import State
from ledger.rules.term import choices
from ledger.rules.term.expiry import advance

FindBill = Callable[[str, int], MonthlyUsage | None]


class DatedFact(NamedTuple):
    """A fact, sorting by effective date and then as recorded. `rules` is the version it was recorded under."""

    on: date
    rank: int
    position: int
    fact: events.Fact
    rules: int


def calendar_of(subscribed: events.Subscribed) -> Calendar:
    terms = subscribed.tariff.true_up
    early = terms.first if terms.first and subscribed.on <= terms.first.subscribed_by.value else terms
    first_month = calendar_month(subscribed.starts) if subscribed.starts else start_after(subscribed.on)
    return Calendar(subscribed.bill_day, first_month, early.months.value, terms.months.value)


def initial(
    subscribed: events.Subscribed, facts: Sequence[DatedFact], find_bill: FindBill, readings: Readings
) -> State:
    """Return the state before any fact: filings dated before the subscription come first."""
    calendar, tariff = calendar_of(subscribed), subscribed.tariff
    records_from = month_number(subscribed.records_from) if subscribed.records_from else None
    period = calendar.first_whole_period(records_from)
    offered = {name: terms.discounts.value if terms.discounts else {} for name, terms in tariff.services.items()}
    in_force = resolve(readings, resolve(subscribed.readings, BEFORE_THE_SWITCH))
    state = State(tariff, calendar, in_force, find_bill, date.min, period, {**offered}, records_from)
    state.ratchets = Dated(tariff.ratchet)
    for dated in facts:
        if type(dated.fact) is events.TermsChanged and dated.fact.tariff.ratchet != state.ratchets.now:
            state.ratchets.change(dated.on, dated.fact.tariff.ratchet)
    if state.readings["raise-from"] == "period":
        state.backdated = list(_elections(calendar, facts))
        state.without_raise = partial(_without_raise, subscribed, facts)
    return state


def outline(
    subscribed: events.Subscribed,
    facts: Sequence[DatedFact],
    find_bill: FindBill,
    readings: Readings,
    last: DatedFact | None = None,
) -> State:
    """Fold levels, terms and rates, but no charges: for all these facts, or those through `last`."""
    state = initial(subscribed, facts, find_bill, readings)
    state.assesses = False
    for dated in facts:
        if last and dated > last:
            break
        if not isinstance(dated.fact, events.CircuitFact):
            evolve(state, dated)
    return state


def _without_raise(subscribed: events.Subscribed, facts: Sequence[DatedFact], electing: State) -> State:
    earlier = list(takewhile(lambda dated: dated.position != electing.position, facts))
    state = outline(subscribed, earlier, electing.find_bill, electing.readings)
    advance(state, electing.today)
    return state


def _elections(calendar: Calendar, facts: Sequence[DatedFact]) -> Iterator[Election]:
    """Yield each raise with the day of its true-up. A backdated raise takes effect before the fold reaches either."""
    performing = [dated for dated in facts if isinstance(dated.fact, events.TrueUpPerformed | events.Cancelled)]
    for dated in facts:
        if isinstance(fact := dated.fact, events.CommitmentRaised):
            period = calendar.period_of(month_number(fact.period[:7]))
            due = (other for other in performing if other.on >= calendar.due(period))
            days = (other.on for other in due if getattr(other.fact, "period", fact.period) >= fact.period)
            yield Election(fact.pool, period, next(days, dated.on), fact.ds0s, dated.on, dated.position)


def evolve(state: State, dated: DatedFact) -> None:
    fact = dated.fact
    advance(state, dated.on)
    state.position, state.rules_version = dated.position, dated.rules
    fact.apply(state)
    if fact.bears_on_choices and state.assesses:
        choices.check_choices(state)
