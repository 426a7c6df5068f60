"""25.1.7(A): performing true-ups as they fall due, and providing their results."""

from collections.abc import Iterator
from datetime import date
from functools import partial
from itertools import takewhile

from ledger.core.errors import Conflict, MissingBills, Refusal
from ledger.core.messages import Message, Request
from ledger.core.money import ZERO, rounded
from ledger.rules import unpriced
from ledger.rules.calendar import month_name, month_number, period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.true_up.measure import excused, true_up
from ledger.rules.true_up.worksheet import worksheet
from ledger.rules.upgrade import check_notices
from ledger.rules.worksheet import Assessment

KINDS = ("shortfall", "overage")
_USUAL_DAYS_TO_RESULTS = 90


def charge_id(kind: str, pool: str, period: range) -> str:
    return f"{kind}-{pool}-{month_name(period.start)}"


def periods_ahead(state: State) -> Iterator[range]:
    """Yield the periods not yet trued up, for as long as any service is committed in one."""
    period = state.next_period
    while any(service.gone > period.start for service in state.enrollments):
        yield period
        period = state.calendar.period_of(period.stop)


def due_on(state: State, period: range) -> date:
    """25.1.7(A)(2): a true-up is due from the day after its period ends. One by the period ends with its plan."""
    if state.has_ended and any(commitment_of(state.tariff, pool).by_period for pool in state.pools):
        return state.calendar.opens(min(period.stop, max(service.gone for service in state.enrollments)))
    return state.calendar.due(period)


def due_periods(state: State) -> list[range]:
    return list(takewhile(lambda period: due_on(state, period) <= state.today, periods_ahead(state)))


def review(state: State, period: range) -> list[TrueUp]:
    """25.1.7(A)(2): work out each pool's true-up, or refuse once, naming all the bills that any of them lacks."""
    results, missing = [], []
    for pool in state.pools:
        try:
            results.append(true_up(state, pool, period))
        except MissingBills as refusal:
            missing.append(refusal)
    if len(missing) == 1:
        raise missing[0]
    if missing:
        lacks = [month for refusal in missing for month in refusal.missing]
        raise MissingBills(f"the true-up of {period_name(period)}", lacks, state.tariff.cite("true_up"))
    return [result for result in results if result]


def _review_stored(state: State, period: range) -> list[TrueUp]:
    """As `review`, for a true-up stored before a correction: a pool that can no longer be priced is charged nothing."""
    results = []
    for pool in state.pools:
        try:
            results.append(true_up(state, pool, period))
        except Refusal as refusal:
            unpriced.mark(
                state, f"the true-up of pool {pool} for {period_name(period)}", refusal.message, refusal.section
            )
            results.append(excused(state, pool, period, f"This cannot be priced: {refusal.message}."))
    return [result for result in results if result]


def _assessments(state: State, figures: TrueUp, on: date) -> Iterator[Assessment]:
    """Yield a true-up's shortfall and its overage, at least one of which is nothing."""
    pool, period = figures.pool, figures.period
    for kind in KINDS:
        amount = rounded(figures.amount) if kind == figures.outcome else ZERO
        build_worksheet = partial(worksheet, state.readings, figures, kind)
        yield Assessment(
            charge_id(kind, pool, period), kind, on, amount, build_worksheet, pool=pool, period=period_name(period)
        )


def perform(state: State, period: range) -> None:
    """25.1.7(A)(2): each pool is assessed a shortfall, an overage, or nothing."""
    name = period_name(period)
    measure = _review_stored if unpriced.may_excuse(state) else review
    for figures in measure(state, period) if state.assesses else ():
        state.true_ups[figures.pool, period] = figures
        for assessment in _assessments(state, figures, state.today):
            state.assess(assessment)
        has_premium = figures.tariff.true_up.overage_percent
        if figures.outcome == "overage" and figures.rate and figures.factor == 1 and not has_premium:
            text = "the overage of pool {pool} in {period} comes to nothing, for there is no discount to undo"
            state.warn(Message("overage-no-discount", text, pool=figures.pool, period=name))
        elif figures.outcome in KINDS or figures.spend:
            for doubt in commitment_of(figures.tariff, figures.pool).doubts(figures):
                state.warn(doubt)
    state.performed[period] = state.today
    state.next_period = state.calendar.period_of(period.stop)
    check_notices(state, period)


def reassess_rollover(state: State, pool: str) -> None:
    """Work the last period out again, after a fact that may change what it carried.

    An amendment may move a renewed term's first amount, and a notice past expiry replaces a new term that waited.
    """
    current = state.calendar.period_of(state.calendar.month_of(state.today))
    last = state.calendar.period_of(current.start - 1)
    if state.terms_in(last.start).carry:
        state.brought_forward.pop((pool, current), None)
        if (pool, last) in state.true_ups and (figures := true_up(state, pool, last)):
            state.true_ups[pool, last] = figures
            for assessment in _assessments(state, figures, state.performed[last]):
                state.charges[assessment.charge] = assessment
                state.assessed.append(assessment.charge)


def provide_results(state: State, name: str | None) -> None:
    """25.1.3(B)(3)(e): record that the customer was given a true-up's results today. By default, the latest's."""
    period = state.calendar.period_of(month_number(name[:7])) if name else next(reversed(state.performed), None)
    section = state.tariff.cite("upgrade.notice")
    if period is None or period not in state.performed:
        raise Refusal.of(
            "no-results",
            "{which} performed by {day}, so it has no results",
            section,
            remedy="; record {request} first",
            which=f"the true-up of {name} is not" if name else "no true-up is",
            day=state.today,
            request=Request("true-up"),
        )
    if period in state.results_provided:
        day, source = state.results_provided[period]
        text = "the results of {period} were provided on {day}, at position {position}"
        remedy = "; to correct that day, void it first"
        raise Conflict.of(
            "results-provided", text, section, remedy=remedy, period=period_name(period), day=day, position=source
        )
    if (days := (state.today - state.performed[period]).days) > _USUAL_DAYS_TO_RESULTS:
        text = "this is {days:,} days after the true-up, and reopens the time for notice of an upgrade ({section})"
        state.warn(Message("results-late", text, days=days, section=section))
    state.results_provided[period] = (state.today, state.position)
    check_notices(state, period)
