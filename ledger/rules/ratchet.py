"""A ratchet: at set intervals the minimum rises to a share of what is then in service, and it never falls."""

from ledger.exact import percent
from ledger.rules.service import NEVER
from ledger.rules.state import State, lacking


def next_month(state: State) -> int:
    """Each time that so many months have run, as the next opens. Reading: they run from the plan's first month."""
    if state.tariff.ratchet is None:
        return NEVER
    first, every = state.calendar.first_month, state.tariff.ratchet.months.value
    return first + (max(state.ratcheted - first, 0) // every + 1) * every


def turn(state: State, month: int) -> None:
    """The minimum rises to the share of the month just ended, if that is higher. It is provisional until billed."""
    assert state.tariff.ratchet
    state.ratcheted = month
    for pool, levels in state.pools.items():
        found = state.billed(state.live_services(pool), range(month - 1, month))
        if lacks := lacking(found):
            levels.change(state.today, levels.now._replace(lacks=levels.now.lacks + lacks))
        elif bills := [(service, month - 1, bill) for service, _, bill in found if bill]:
            level = percent(state.tariff.ratchet.percent.value) * sum(state.size(*one) for one in bills)
            state.move_minimum(pool, max(levels.now.ds0s, level), bills[0][2].sources[0] if bills[0][2].sources else 0)
