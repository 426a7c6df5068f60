"""25.1.8(E): cancelling services, with the true-ups, liability and minimum period that it brings."""

from collections.abc import Iterable, Sequence
from datetime import date
from functools import partial

from ledger.core.errors import Refusal
from ledger.core.messages import Command, Message
from ledger.rules import unpriced
from ledger.rules.commitment import commitment_of
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.term.leaving import leave
from ledger.rules.termination import minimum_period
from ledger.rules.termination.arithmetic import Liability
from ledger.rules.termination.liability import liability, owes_option1
from ledger.rules.termination.worksheet import worksheet
from ledger.rules.true_up.perform import due_periods, perform
from ledger.rules.worksheet import Assessment

_RECENT_DAYS = 31


def leavers(state: State, names: Iterable[str] | None) -> list[Service]:
    """The services that a cancellation names, or else all. One that ended inside its minimum period is among them."""
    ended = {service.name: service for service in minimum_period.ended_early(state)}
    if names:
        return [ended.get(name) or state.live(name) for name in dict.fromkeys(names)]
    services = [*state.live_services(), *ended.values()]
    if not services:
        text = "the plan has no service to cancel on {day}"
        remedy = "; {command} gives each one's dates"
        raise Refusal.of("nothing-to-cancel", text, remedy=remedy, day=state.today, command=Command("show"))
    return services


def cancel(state: State, names: Iterable[str] | None, notified: date, keep_service: bool) -> None:
    """25.1.8(E), 25.1.9(B): the liability, and on top of it the minimum period of any service disconnected."""
    # Before rules version 4, a cancellation of everything meant the services then in the plan.
    services = [service for service in leavers(state, names) if service.live or state.rules_version >= 4]
    for period in due_periods(state):
        perform(state, period)
    if state.assesses:
        figures = _liability(state, services, notified)
        build_worksheet = partial(worksheet, state.readings, figures)
        state.assess(
            Assessment(f"termination-{state.position}", "termination", state.today, figures.amount, build_worksheet)
        )
        _warn_of_liability(state, figures)
    if state.assesses and not keep_service:
        for balance in minimum_period.on_disconnecting(state, services, state.position):
            state.assess(balance)
        cancelled = {service.name for service in services}
        state.circuits = {name: circuit for name, circuit in state.circuits.items() if circuit.service not in cancelled}
    _leave(state, [service for service in services if service.live], notified)
    for service in services:
        service.status, service.tpp = "cancelled", None


def _leave(state: State, services: Sequence[Service], notified: date) -> None:
    """Take the services out of their pools, each of which settles what its Option 1 has priced."""
    for pool in dict.fromkeys(service.terms.pool for service in services):
        leaving = [service for service in services if service.terms.pool == pool]
        priced = [service for service in leaving if owes_option1(state, service, notified)]
        with commitment_of(state.tariff, pool).cancelling(state, leaving, priced):
            leave(state, leaving, "cancelled", state.position)


def _liability(state: State, services: Sequence[Service], notified: date) -> Liability:
    """Work out the liability. A stored cancellation that corrected rules cannot price is marked, not refused."""
    charge = f"termination-{state.position}"
    try:
        return liability(state, services, notified)
    except Refusal as refusal:
        # Before rules version 3, no later change of the day closed an exit, so this needed no bills. It must replay.
        if state.rules_version < 3 and any(service.closed_exits for service in services):
            text = "its free exit was closed by a later change that same day, and {why}"
            why = Message("exit-closed-unpriced", text, why=refusal.message)
            unpriced.mark(state, charge, why, state.tariff.cite("rate_exit"), refuses=False)
            for service in services:
                service.exits += service.closed_exits
            return liability(state, services, notified)
        if not unpriced.may_excuse(state):
            raise
        unpriced.mark(state, charge, refusal.message, refusal.section)
        why = Message("cannot-be-priced", "it cannot be priced: {why}", why=refusal.message)
        return Liability(state.tariff, state.today, {}, {}, {service.name: why for service in services})


def _warn_of_liability(state: State, figures: Liability) -> None:
    for note in figures.notes:
        state.warn(note)
    for name in figures.option1:
        if (state.today - (moved := state.services[name].moved_on)).days <= _RECENT_DAYS:
            text = "{service} leaves just after an upgrade or a raise, on {day}, which may have lowered what it owes"
            state.warn(Message("leaves-after-move", text, service=name, day=moved))
    for name in figures.option2:
        if state.services[name].earlier and state.readings["time-served"] == "period":
            text = "Option 2 counts only the months since {service} began a new period"
            remedy = "; {command} gives the amount under time-served=continuous"
            state.warn(Message("time-served-restarted", text, remedy=remedy, service=name, command=Command("explain")))
