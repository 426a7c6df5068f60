"""The window of recent bills behind 25.1.9, and the minimum that a pool keeps when a service leaves it."""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

from ledger.exact import ZERO, rounded
from ledger.rules.bills import Bill
from ledger.rules.service import Level, Service, Status
from ledger.rules.state import State, lacking


class Window(NamedTuple):
    months: range
    bills: Sequence[tuple[Service, int, Bill]]
    lacks: tuple[tuple[str, str], ...]

    @property
    def ds0s(self) -> int:
        return sum(bill.ds0s for _, _, bill in self.bills)


def window(state: State, pool: str) -> Window:
    """The true-up period up to the last month opened, or the latest earlier one with anything in service.

    While bills are missing it `lacks` them, and holds only the months that every service has.
    """
    services = state.live_services(pool)
    last = state.calendar.last_opened_before(state.today)
    lacks: tuple[tuple[str, str], ...] = ()
    while last >= min(service.first for service in services):
        months = range(state.calendar.period_of(last).start, last + 1)
        found = state.billed(services, months)
        lacks = lacks or lacking(found)
        partial = {month for _, month, bill in found if bill is None}
        bills = [(service, month, bill) for service, month, bill in found if bill and month not in partial]
        if (result := Window(months, bills, lacks)).ds0s:
            return result
        last = months.start - 1
    return Window(range(0), [], lacks)


def _is_committed(service: Service) -> bool:
    """A service added later joins its pool's minimum only when its period starts."""
    return service.status != "pending" or service.adds_ds0s is None


def leave(state: State, leavers: Sequence[Service], status: Status, source: int) -> None:
    """The pool's minimum falls by the leavers' share of the window's DS0s, or by equal shares if it had none."""
    for pool in dict.fromkeys(service.terms.pool for service in leavers):
        levels = state.pools[pool]
        committed = [service for service in state.live_services(pool) if _is_committed(service)]
        staying = [service for service in committed if service not in leavers]
        if not staying:
            levels.change(state.today, Level(ZERO, source))
        elif len(staying) < len(committed):
            recent = window(state, pool)
            kept = sum(bill.ds0s for service, _, bill in recent.bills if service in staying)
            share = Fraction(kept, recent.ds0s) if recent.ds0s else Fraction(len(staying), len(committed))
            lacks = tuple(dict.fromkeys(levels.now.lacks + recent.lacks))
            levels.change(state.today, Level(rounded(levels.now.ds0s * share), source, lacks))
    for service in leavers:
        service.status, service.choice, service.left_on = status, None, state.today
        service.gone = state.calendar.last_opened_before(state.today) + 1
