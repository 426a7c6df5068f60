"""25.1.8(E): cancelling services, with the true-ups, liability and minimum period that it brings."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial

from ledger.errors import Refusal
from ledger.rules import minimum_period, review, termination, termination_worksheet
from ledger.rules.leaving import leave
from ledger.rules.liability import Liability
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.worksheet import Assessment

UNPRICED = "unpriced"
_SHORTLY_BEFORE = 31


def leavers(state: State, names: Iterable[str] | None) -> list[Service]:
    services = [state.live(name) for name in dict.fromkeys(names)] if names else state.live_services()
    if not services:
        raise Refusal(f"the plan has no service to cancel on {state.today}; `cdp show` gives each one's dates")
    return services


def cancel(state: State, names: Iterable[str] | None, notified: date, keep_service: bool) -> None:
    """25.1.8(E), 25.1.9(B): the liability, and on top of it the minimum period of any service disconnected."""
    services = leavers(state, names)
    for period in review.due_periods(state):
        review.perform(state, period)
    if state.assesses:
        figures = _liability(state, services, notified)
        working = partial(termination_worksheet.worksheet, state.readings, figures)
        state.assess(Assessment(f"termination-{state.applying}", "termination", state.today, figures.amount, working))
        _point_out(state, figures)
    if state.assesses and not keep_service:
        for balance in minimum_period.on_disconnecting(state, services, state.applying):
            state.assess(balance)
        gone = {service.name for service in services}
        state.circuits = {name: one for name, one in state.circuits.items() if one.service not in gone}
    for service in services:
        service.tpp = None
        if termination.prices_current_period(state, service, notified):
            state.priced_out.append(
                (service.terms.pool, state.calendar.period_of(state.calendar.month_of(state.today)).start)
            )
    leave(state, services, "cancelled", state.applying)


def _liability(state: State, services: Sequence[Service], notified: date) -> Liability:
    try:
        return termination.liability(state, services, notified)
    except Refusal as refusal:
        # Before rules version 3, no later change of the day closed an exit, so this needed no bills. It must replay.
        if state.rules >= 3:
            raise
        why = f"its free exit was closed by a later change that same day, and {refusal.message}"
        state.breach(UNPRICED, why, state.tariff.cite("rate_exit"), refuses=False)
        for service in services:
            service.exits += service.closed_exits
        return termination.liability(state, services, notified)


def _point_out(state: State, figures: Liability) -> None:
    for note in figures.notes:
        state.warn(note)
    for name in figures.option1:
        if (state.today - (moved := state.services[name].moved_on)).days <= _SHORTLY_BEFORE:
            state.warn(
                f"{name} leaves just after an upgrade or a raise, on {moved}, which may have lowered what it owes"
            )
    for name in figures.option2:
        if state.services[name].earlier and state.readings["time-served"] == "period":
            state.warn(
                f"Option 2 counts only the months since {name} began a new period; "
                "`cdp explain` gives the amount under time-served=continuous"
            )
