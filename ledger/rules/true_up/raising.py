"""25.1.7(D): the election to raise the minimum in place of paying an overage."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from ledger.core.errors import Refusal
from ledger.core.messages import Message, Request
from ledger.core.money import ZERO, grouped, percent
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.service import Election, Raise
from ledger.rules.state import FAR, State
from ledger.rules.true_up.measure import committed_months
from ledger.rules.true_up.perform import charge_id

_TRUE_UP_LAG = timedelta(days=31)


def least_raise(state: State, pool: str, period: range, performed: date) -> tuple[Fraction, str]:
    """25.1.7(D): 90% of the DS0s in service at the time the true-up was performed. Also says how that was found.

    Reading `raise-count`: those of the latest month, billed for the whole pool, that had opened by then.
    """
    at_true_up = state.readings["raise-count"] == "true-up"
    through = state.calendar.month_of(performed) if at_true_up else period[-1]
    month, ds0s = commitment_of(state.tariff, pool).latest_size(state, through) or (through, ZERO)
    share = _share(state)
    return percent(share) * ds0s, f"{grouped(share)}% of those in service in {month_name(month)}"


def _share(state: State) -> Decimal:
    return state.tariff.needs(
        state.tariff.true_up.raise_percent, "raise of the commitment in place of an overage"
    ).value


def overage_to_raise(state: State, pool: str, ds0s: Decimal | None) -> range:
    """25.1.7(D): the period whose overage a raise elected today would replace. Reading: only the latest true-up's."""
    state.tariff.needs(state.tariff.true_up.headroom_percent, "maximum, and so no overage to raise the commitment for")
    _share(state)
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
    if low := _too_low(state, Election(pool, period, state.performed[period], ds0s, state.today, 0)):
        raise Refusal(low, state.tariff.cite("true_up.raise"))
    return period


def _too_low(state: State, one: Election) -> Message | None:
    least, how = least_raise(state, one.pool, one.period, one.performed)
    if one.amount is None or Fraction(one.amount) >= least:
        return None
    return Message(
        "raise-too-low",
        "a raise to {minimum} is too low: pool {pool} needs at least {least:,}, {basis}",
        minimum=commitment_of(state.tariff, one.pool).format(one.amount),
        pool=one.pool,
        least=least,
        basis=how,
    )


def elect(state: State, pool: str, name: str, ds0s: Decimal | None) -> None:
    """25.1.7(D): the raise takes the overage's place. Reading: in full, however that is later restated."""
    state.live_pool(pool)
    period = next(reversed(state.performed), range(0))
    if not period or period_name(period) != name or not committed_months(state, pool, period):
        raise Refusal.of(
            "raise-out-of-order",
            "a raise must follow the true-up of {period} and come before the next",
            state.tariff.cite("true_up.raise"),
            period=name,
        )
    election = Election(pool, period, state.performed[period], ds0s, state.today, state.applying)
    if state.applying not in state.raised:
        take_effect(state, election)
    _point_out(state, election)
    _judge(state, election)
    state.raises.setdefault(overage := charge_id("overage", pool, period), Raise(state.today, state.applying))
    state.assessed.append(overage)


def take_effect(state: State, one: Election) -> None:
    """Reading `raise-from`: the minimum rises from the election's day. A raise never lowers it."""
    least, _ = least_raise(state, one.pool, one.period, one.performed)
    (known, before), wanted = _standing(state, one), least if one.amount is None else Fraction(one.amount)
    state.raised[one.source] = (known, before, wanted)
    state.move_minimum(one.pool, max(before, wanted), one.source)


def _standing(state: State, one: Election) -> tuple[Fraction, Fraction]:
    """The minimum as the customer knew it when electing, and as it is."""
    minimum = state.pools[one.pool].now.amount
    return minimum - _not_yet_notified(state, one.pool, one.on), minimum


def _point_out(state: State, one: Election) -> None:
    least, how = least_raise(state, one.pool, one.period, one.performed)
    if one.amount is not None and Fraction(one.amount) > least * FAR:
        state.warn(
            Message(
                "raise-far-above",
                "a raise to {minimum} is far above the {least:,} needed, {basis}",
                remedy="; check it",
                minimum=commitment_of(state.tariff, one.pool).format(one.amount),
                least=least,
                basis=how,
            )
        )
    if state.today >= (due := state.calendar.due(state.next_period)) + _TRUE_UP_LAG:
        state.warn(
            Message(
                "raise-late",
                "the next true-up has been due since {due}, and a raise is meant to come before it ({section})",
                due=due,
                section=state.tariff.cite("true_up.raise"),
            )
        )
    for service in state.live_services(one.pool):
        service.moved_on = state.today


def _judge(state: State, one: Election) -> None:
    """25.1.7(D): a raise goes upward, and far enough. Reading: it stands even if the overage is restated away."""
    figures, (known, before, wanted) = state.true_ups.get((one.pool, one.period)), state.raised.pop(one.source)
    if state.without_raise and state.assesses:
        # Reading: a backdated raise must be above the minimum both on the day it applies from, and on its own day.
        known, before = map(max, (known, before), _standing(state.without_raise(state), one))
    if figures is None or figures.outcome != "overage":
        why = Message(
            "overage-gone",
            "the overage of {period} is gone, but the minimum stays raised to {minimum:,}",
            period=period_name(one.period),
            minimum=wanted,
        )
        state.breach("overage", why, state.tariff.cite("true_up.raise"), refuses=False)
    elif low := _too_low(state, one):
        state.breach("least", low, state.tariff.cite("true_up.raise"))
    elif wanted <= max(before, known):
        why = Message(
            "raise-not-upward",
            "a raise to {minimum} is not above the minimum of pool {pool}, {current:,}; only a higher one takes the "
            "overage's place",
            minimum=commitment_of(state.tariff, one.pool).format(wanted),
            pool=one.pool,
            current=known if wanted <= known else before,
        )
        state.breach(
            "upward" if wanted <= known else "overtaken",
            why,
            state.tariff.cite("true_up.raise"),
            refuses=wanted <= known,
        )


def _not_yet_notified(state: State, pool: str, elected: date) -> Fraction:
    """What upgrades notified after an election have moved the minimum by. They neither make room for it nor undo it."""
    moved = ZERO
    for level, earlier in pairwise(reversed(state.pools[pool].values)):
        if level.source not in state.notified:
            break
        if state.notified[level.source] > elected:
            moved += level.amount - earlier.amount
    return moved
