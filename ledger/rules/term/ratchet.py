"""A ratchet: at set intervals the minimum rises to a share of what is then in service, and it never falls."""

from datetime import date

from ledger.core.money import percent
from ledger.rules.commitment import commitment_of
from ledger.rules.service import NEVER
from ledger.rules.state import State, lacking


def next_month(state: State) -> int:
    """The month whose opening is the next turn, under the terms in force on that day.

    Reading: the months between turns run from the plan's first month.
    """
    calendar, ratchets = state.calendar, state.ratchets
    for since, terms, until in zip(ratchets.days, ratchets.values, [*ratchets.days[1:], date.max], strict=True):
        if terms is None:
            continue
        passed = state.ratcheted_through
        if since != date.min:
            passed = max(passed, calendar.last_opened_before(since))
        first, every = calendar.first_month, terms.months.value
        month = first + (max(passed - first, 0) // every + 1) * every
        if calendar.opens(month) < until:
            return month
    return NEVER


def turn(state: State, month: int) -> None:
    """The minimum rises to the share of the month just ended, if that is higher. It is provisional until billed."""
    terms = state.ratchets.at(state.calendar.opens(month))
    assert terms
    state.ratcheted_through = month
    for pool, levels in state.pools.items():
        bills = state.billed(state.live_services(pool), range(month - 1, month))
        if lacks := lacking(bills):
            levels.change(state.today, levels.now._replace(lacks=levels.now.lacks + lacks))
        elif sources := [bill.sources for _, _, bill in bills if bill]:
            size = commitment_of(state.tariff, pool).size_of(state, state.live_services(pool), month - 1)
            level = max(levels.now.amount, percent(terms.percent.value) * size)
            state.move_minimum(pool, level, sources[0][0] if sources[0] else 0)
