"""25.1.7(D): the election to raise the minimum in place of paying an overage."""

from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from ledger.core.errors import Refusal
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
        raise Refusal(
            f"the last true-up by {state.today} found no overage in pool {pool}, so there is nothing to elect; "
            "record an agreed minimum with amend",
            state.tariff.cite("true_up.raise"),
        )
    if low := _too_low(state, Election(pool, period, state.performed[period], ds0s, state.today, 0)):
        raise Refusal(low, state.tariff.cite("true_up.raise"))
    return period


def _too_low(state: State, one: Election) -> str | None:
    least, how = least_raise(state, one.pool, one.period, one.performed)
    if one.amount is None or Fraction(one.amount) >= least:
        return None
    return (
        f"a raise to {state.tariff.count(one.pool, one.amount)} is too low: pool {one.pool} needs at least "
        f"{grouped(least)}, {how}"
    )


def elect(state: State, pool: str, name: str, ds0s: Decimal | None) -> None:
    """25.1.7(D): the raise takes the overage's place. Reading: in full, however that is later restated."""
    state.live_pool(pool)
    period = next(reversed(state.performed), range(0))
    if not period or period_name(period) != name or not committed_months(state, pool, period):
        raise Refusal(
            f"a raise must follow the true-up of {name} and come before the next", state.tariff.cite("true_up.raise")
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
            f"a raise to {state.tariff.count(one.pool, one.amount)} is far above the {grouped(least)} needed, {how}; "
            "check it"
        )
    if state.today >= (due := state.calendar.due(state.next_period)) + _TRUE_UP_LAG:
        state.warn(
            f"the next true-up has been due since {due}, and a raise is meant to come before it "
            f"({state.tariff.cite('true_up.raise')})"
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
        why = f"the overage of {period_name(one.period)} is gone, but the minimum stays raised to {grouped(wanted)}"
        state.breach("overage", why, state.tariff.cite("true_up.raise"), refuses=False)
    elif low := _too_low(state, one):
        state.breach("least", low, state.tariff.cite("true_up.raise"))
    elif wanted <= max(before, known):
        why = (
            f"a raise to {state.tariff.count(one.pool, wanted)} is not above the minimum of pool {one.pool}, "
            f"{grouped(known if wanted <= known else before)}; only a higher one takes the overage's place"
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
