"""25.1.7(D): the election to raise the minimum in place of paying an overage."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.messages import Message, Request
from ledger.core.money import grouped
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.service import Election, Raise
from ledger.rules.state import UNLIKELY_RATIO, State
from ledger.rules.term.raised_minimum import least_minimum, minimum_before, raise_percent, take_effect
from ledger.rules.true_up.perform import charge_id

_TRUE_UP_LAG = timedelta(days=31)


def least_raise(state: State, pool: str, period: range, performed: date) -> tuple[Fraction, str]:
    """25.1.7(D): the least that a raise may go to, and how that was found, in words."""
    least, month = least_minimum(state, pool, period, performed)
    return least, f"{grouped(raise_percent(state))}% of those in service in {month_name(month)}"


def overage_to_raise(state: State, pool: str, amount: Decimal | None) -> range:
    """25.1.7(D): the period whose overage a raise elected today would replace. Reading: only the latest true-up's."""
    state.tariff.require(state.tariff.true_up.headroom, "maximum, and so no overage to raise the commitment for")
    raise_percent(state)
    state.live_pool(pool)
    period = next(reversed(state.performed), range(0))
    figures = state.true_ups.get((pool, period))
    if figures is None or figures.outcome != "overage":
        raise Refusal.of(
            "no-overage-to-raise",
            "the last true-up by {day} found no overage in pool {pool}, so there is nothing to elect",
            state.tariff.cite("true_up.raise"),
            remedy="; record an agreed minimum with {request}",
            day=state.today,
            pool=pool,
            request=Request("amend"),
        )
    if too_low := _too_low(state, Election(pool, period, state.performed[period], amount, state.today, 0)):
        raise Refusal(too_low, state.tariff.cite("true_up.raise"))
    return period


def _too_low(state: State, election: Election) -> Message | None:
    least, basis = least_raise(state, election.pool, election.period, election.performed)
    if election.amount is None or Fraction(election.amount) >= least:
        return None
    return Message(
        "raise-too-low",
        "a raise to {minimum} is too low: pool {pool} needs at least {least}, {basis}",
        minimum=commitment_of(state.tariff, election.pool).format(election.amount),
        pool=election.pool,
        least=commitment_of(state.tariff, election.pool).format_number(least),
        basis=basis,
    )


def elect(state: State, pool: str, name: str, amount: Decimal | None) -> None:
    """25.1.7(D): the raise takes the overage's place. Reading: in full, however that is later restated."""
    state.live_pool(pool)
    period = next(reversed(state.performed), range(0))
    if not period or period_name(period) != name or not state.committed_months(pool, period):
        text = "a raise must follow the true-up of {period} and come before the next"
        raise Refusal.of("raise-out-of-order", text, state.tariff.cite("true_up.raise"), period=name)
    election = Election(pool, period, state.performed[period], amount, state.today, state.position)
    if state.position not in state.unchecked_raises:
        take_effect(state, election)
    _warn_if_unusual(state, election)
    _check_conditions(state, election)
    for service in state.live_services(pool):
        service.moved_on = state.today
    state.raises.setdefault(overage := charge_id("overage", pool, period), Raise(state.today, state.position))
    state.assessed.append(overage)


def _warn_if_unusual(state: State, election: Election) -> None:
    least, basis = least_raise(state, election.pool, election.period, election.performed)
    if election.amount is not None and Fraction(election.amount) > least * UNLIKELY_RATIO:
        state.warn(
            Message(
                "raise-far-above",
                "a raise to {minimum} is far above the {least} needed, {basis}",
                remedy="; check it",
                minimum=commitment_of(state.tariff, election.pool).format(election.amount),
                least=commitment_of(state.tariff, election.pool).format_number(least),
                basis=basis,
            )
        )
    if state.today >= (due := state.calendar.due(state.next_period)) + _TRUE_UP_LAG:
        text = "the next true-up has been due since {due}, and a raise is meant to come before it ({section})"
        state.warn(Message("raise-late", text, due=due, section=state.tariff.cite("true_up.raise")))


def _check_conditions(state: State, election: Election) -> None:
    """25.1.7(D): record a breach unless the raise goes upward, and far enough.

    Reading: it stands even if the overage is restated away.
    """
    figures, section = state.true_ups.get((election.pool, election.period)), state.tariff.cite("true_up.raise")
    commitment = commitment_of(state.tariff, election.pool)
    known, actual, requested = state.unchecked_raises.pop(election.source)
    if state.without_raise and state.assesses:
        # Reading: a backdated raise must be above the minimum both on the day it applies from, and on its own day.
        known, actual = map(max, (known, actual), minimum_before(state.without_raise(state), election))
    if figures is None or figures.outcome != "overage":
        text = "the overage of {period} is gone, but the minimum stays raised to {minimum}"
        why = Message(
            "overage-gone", text, period=period_name(election.period), minimum=commitment.format_number(requested)
        )
        state.breach("overage", why, section, refuses=False)
    elif too_low := _too_low(state, election):
        state.breach("least", too_low, section)
    elif requested <= max(actual, known):
        why = Message(
            "raise-not-upward",
            "a raise to {minimum} is not above the minimum of pool {pool}, {current}; only a higher one takes the "
            "overage's place",
            minimum=commitment.format(requested),
            pool=election.pool,
            current=commitment.format_number(known if requested <= known else actual),
        )
        state.breach("upward" if requested <= known else "overtaken", why, section, refuses=requested <= known)
