"""The fold: one fact applied to the plan as it stands on that fact's date, by the rule that it falls under."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from fractions import Fraction
from functools import partial
from itertools import takewhile
from typing import NamedTuple

from ledger.core.dated import Dated
from ledger.core.errors import Refusal
from ledger.plan import events
from ledger.rules import upgrade
from ledger.rules.calendar import Calendar, month_number, period_name, start_after
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.pricing import rate_exit, rates
from ledger.rules.readings import BEFORE_THE_SWITCH, Readings, resolve
from ledger.rules.service import Circuit, Election
from ledger.rules.state import State
from ledger.rules.term import choices, extension, subscription
from ledger.rules.term.expiry import advance
from ledger.rules.term.periods import new_period, period_with_ds3
from ledger.rules.termination import cancellation, minimum_period
from ledger.rules.true_up import perform as review
from ledger.rules.true_up import raising
from ledger.tariff.revision import check_revision

FindBill = Callable[[str, int], MonthlyUsage | None]
_CIRCUITS = (events.CircuitInstalled, events.CircuitConverted, events.CircuitDisconnected)
ONLY_CHARGES = (events.TrueUpPerformed, events.ResultsProvided, *_CIRCUITS)
_BEAR_ON_CHOICES = (
    events.ServiceAdded, events.Upgraded, events.CommitmentRaised, events.Amended, events.Extended, events.NoticeGiven
)  # fmt: skip


class DatedFact(NamedTuple):
    """Sorts by effective date, then as recorded. `rules` is the version that it was recorded under."""

    on: date
    rank: int
    position: int
    fact: events.Fact
    rules: int


def calendar_of(subscribed: events.Subscribed) -> Calendar:
    terms = subscribed.tariff.true_up
    early = terms.first if terms.first and subscribed.on <= terms.first.subscribed_by.value else terms
    return Calendar(subscribed.bill_day, start_after(subscribed.on), early.months.value, terms.months.value)


def readings_of(subscribed: events.Subscribed) -> dict[str, str]:
    return resolve(subscribed.readings, BEFORE_THE_SWITCH)


def initial(
    subscribed: events.Subscribed, facts: Sequence[DatedFact], find_bill: FindBill, readings: Readings
) -> State:
    """The state before any fact: filings dated before the subscription come first."""
    calendar, tariff = calendar_of(subscribed), subscribed.tariff
    start = month_number(subscribed.records_from) if subscribed.records_from else calendar.first_month
    period = calendar.period_of(start)
    if period.start < start:
        period = calendar.period_of(period.stop)
    offered = {name: terms.discounts.value if terms.discounts else {} for name, terms in tariff.services.items()}
    state = State(
        tariff, calendar, resolve(readings, readings_of(subscribed)), find_bill, date.min, period, {**offered}
    )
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
    """Levels, terms and rates alone: of these facts, or of those through the `last` one."""
    state = initial(subscribed, facts, find_bill, readings)
    state.assesses = False
    for one in facts:
        if last and one > last:
            break
        if not isinstance(one.fact, _CIRCUITS):
            evolve(state, one)
    return state


def _without_raise(subscribed: events.Subscribed, facts: Sequence[DatedFact], electing: State) -> State:
    earlier = list(takewhile(lambda one: one.position != electing.applying, facts))
    state = outline(subscribed, earlier, electing.find_bill, electing.readings)
    advance(state, electing.today)
    return state


def _elections(calendar: Calendar, facts: Sequence[DatedFact]) -> Iterator[Election]:
    """Each raise, with the day of its true-up: the fold has not reached either when a backdated raise takes effect."""
    performing = [one for one in facts if isinstance(one.fact, events.TrueUpPerformed | events.Cancelled)]
    for one in facts:
        if isinstance(fact := one.fact, events.CommitmentRaised):
            period = calendar.period_of(month_number(fact.period[:7]))
            due = (other for other in performing if other.on >= calendar.due(period))
            days = (other.on for other in due if getattr(other.fact, "period", fact.period) >= fact.period)
            yield Election(fact.pool, period, next(days, one.on), fact.ds0s, one.on, one.position)


def evolve(state: State, dated: DatedFact) -> None:
    fact = dated.fact
    advance(state, fact.on)
    state.applying, state.rules = dated.position, dated.rules
    match fact:
        case events.TrueUpPerformed():
            _true_up(state, fact)
        case events.ResultsProvided():
            review.provide_results(state, fact.period)
        case events.Subscribed():
            _subscribe(state, fact)
        case events.ServiceAdded():
            _add_service(state, fact)
        case events.Upgraded():
            upgrade.upgrade(state, fact.old, fact.new, fact.notified)
        case events.RateChanged():
            if not (fact.filing and state.has_ended):
                _change_rates(state, fact.rates, fact.discounts)
        case events.TermsChanged():
            check_revision(state.tariff, fact.tariff)
            state.revise(fact.tariff)
        case events.CommitmentRaised():
            raising.elect(state, fact.pool, fact.period, fact.ds0s)
        case events.Extended():
            _extend(state, fact)
        case events.NoticeGiven():
            _give_notice(state, fact)
        case events.Cancelled():
            cancellation.cancel(state, fact.services, fact.notified, fact.keep_service)
        case events.CircuitInstalled() | events.CircuitConverted():
            circuit = Circuit(fact.circuit, fact.service, fact.on, Fraction(fact.monthly), dated.position)
            minimum_period.connect(state, circuit)
            if isinstance(fact, events.CircuitInstalled):
                state.assess(minimum_period.installation(state, circuit, fact.terminations))
        case events.CircuitDisconnected():
            minimum_period.disconnect(state, fact.circuit)
        case events.Amended():
            subscription.amend(state, fact.pool, fact.ds0s)
        case _:
            raise TypeError(f"the fold does not know {type(fact).__name__}")
    if state.assesses and isinstance(fact, _BEAR_ON_CHOICES):
        choices.judge_choices(state)


def _subscribe(state: State, fact: events.Subscribed) -> None:
    first = state.calendar.first_month
    subscription.state_discounts(state, fact.discounts or ())
    for name, term in fact.services.items():
        subscription.enrol(
            state, name, new_period(state, name, first, term.years, term.coterminous, term.tpp_months), term.ds0s
        )
    subscription.first_minimums(state, {name: term.ds0s for name, term in fact.services.items()}, fact.commitments)
    rates.set_rates(state, fact.rates, state.applying)
    for one in state.enrollments:
        if one.terms.by_discount and one.period.years not in one.pricing.now.protected:
            state.warn(
                f"{one.name} has no {one.period.years}-year discount yet; give it in discounts, or with change-rates"
            )
    if fact.records_from and state.next_period.start > max(one.period.last for one in state.enrollments):
        state.warn(f"records_from, {fact.records_from}, is past every service's term, so none of that is trued up here")
    elif fact.records_from and state.next_period.start > max(month_number(fact.records_from), first):
        state.warn(
            f"records_from is inside a true-up period, so the first true-up here is {period_name(state.next_period)}"
        )


def _add_service(state: State, fact: events.ServiceAdded) -> None:
    subscription.check_can_join(state, fact.service)
    first, term = start_after(fact.on), fact.term
    if fact.with_ds3:
        period = period_with_ds3(state, fact.service, first, term.years, term.tpp_months)
    else:
        period = new_period(state, fact.service, first, term.years, term.coterminous, term.tpp_months)
    subscription.enrol(state, fact.service, period, term.ds0s, later=True)
    if not term.ds0s:
        how = "is counted in dollars" if state.tariff.in_dollars(fact.service) else "joins with nothing in service"
        state.warn(f"{fact.service} {how}, so it adds nothing to the minimum; amend records a new one")
    _change_rates(state, fact.rates, ())


def _change_rates(state: State, lines: Sequence[rates.RateLine], discounts: Iterable[rates.DiscountLine]) -> None:
    rate_exit.before_changing(state)
    rates.set_rates(state, lines, state.applying)
    for discount in discounts:
        rates.set_discount(state, discount)
    rate_exit.after_changing(state)


def _true_up(state: State, fact: events.TrueUpPerformed) -> None:
    """Also performs any earlier period that is outstanding, as after a void."""
    last = month_number(fact.period[8:])
    if review.due_on(state, state.calendar.period_of(last)) > fact.on:
        raise Refusal(f"the true-up of {fact.period} is not due on {fact.on}", state.tariff.cite("true_up.due"))
    for period in review.due_periods(state):
        if period.start <= last:
            review.perform(state, period)


def _extend(state: State, fact: events.Extended) -> None:
    service = state.live(fact.service)
    if fact.match:
        choice = extension.match(state, service, state.live(fact.match), fact.longer_term_rate)
    else:
        choice = extension.new_term(state, service, fact.years or 0, fact.coterminous)
    choices.choose(state, service, choice)
    if state.last_whole_month(pool := service.terms.pool, state.calendar.month_of(fact.on)) is None:
        state.warn(f"no month of pool {pool} is fully billed by {fact.on}, so its minimum stays until one is")


def _give_notice(state: State, fact: events.NoticeGiven) -> None:
    service = state.live(fact.service)
    if fact.choice == "renew":
        choices.choose(state, service, choices.renewal(state, service, fact.years, fact.ds0s, fact.coterminous))
    else:
        choices.choose(state, service, choices.departure(state, service, fact.choice == "tpp"))
