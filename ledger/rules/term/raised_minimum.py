"""25.1.7(D): how a raise moves the minimum. `true_up/raising.py` has the election and its conditions."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

from ledger.core.money import ZERO, percent
from ledger.rules.commitment import commitment_of
from ledger.rules.service import Election
from ledger.rules.state import RaisedMinimum, State


def raise_percent(state: State) -> Decimal:
    tariff = state.tariff
    return tariff.require(tariff.true_up.raise_percent, "raise of the commitment in place of an overage").value


def least_minimum(state: State, pool: str, period: range, performed: date) -> tuple[Fraction, int]:
    """25.1.7(D): 90% of the DS0s in service at the time the true-up was performed, and the month of that count.

    Reading `raise-count`: those of the latest month, billed for the whole pool, that had opened by then.
    """
    through = state.calendar.month_of(performed) if state.readings["raise-count"] == "true-up" else period[-1]
    month, size = commitment_of(state.tariff, pool).latest_size(state, through) or (through, ZERO)
    return percent(raise_percent(state)) * size, month


def take_effect(state: State, election: Election) -> None:
    """25.1.7(D): raise the minimum today, to the figure elected or else the least allowed. It never falls."""
    least, _ = least_minimum(state, election.pool, election.period, election.performed)
    known, actual = minimum_before(state, election)
    requested = least if election.amount is None else Fraction(election.amount)
    state.unchecked_raises[election.source] = RaisedMinimum(known, actual, requested)
    state.move_minimum(election.pool, max(actual, requested), election.source)


def minimum_before(state: State, election: Election) -> tuple[Fraction, Fraction]:
    """Return the minimum as the customer knew it when electing, and as it is.

    They differ by the upgrades notified after the election, which neither make room for a raise nor undo it.
    """
    levels = state.pools[election.pool]
    known = levels.now.amount
    for level, earlier in pairwise(reversed(levels.values)):
        if level.source not in state.upgrade_notified_on:
            break
        if state.upgrade_notified_on[level.source] > election.on:
            known -= level.amount - earlier.amount
    return known, levels.now.amount
