"""The window of recent bills behind 25.1.9, and the minimum that a pool keeps when a service leaves it."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import NamedTuple

from ledger.core.money import ZERO, dollars, rounded
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.service import Level, Service, Status
from ledger.rules.state import State, lacking


class Window(NamedTuple):
    """`sizes` has what each service had in service over the months, or spent. None is below 0."""

    months: range
    bills: Sequence[tuple[Service, int, MonthlyUsage]]
    lacks: tuple[tuple[str, str], ...]
    sizes: Mapping[str, Fraction]

    @property
    def size(self) -> Fraction:
        return sum(self.sizes.values(), ZERO)


def window(state: State, pool: str) -> Window:
    """25.1.9(C)(1)(b) Step 1: the months since the last true-up. Reading: if empty, the latest period that was not.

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
        sizes = dict.fromkeys((service.name for service in services), ZERO)
        for service, month, bill in bills:
            sizes[service.name] += state.size(service, month, bill)
        if any(size > 0 for size in sizes.values()):
            return Window(months, bills, lacks, {name: max(size, ZERO) for name, size in sizes.items()})
        last = months.start - 1
    return Window(range(0), [], lacks, {})


def shares(state: State, pool: str) -> tuple[dict[str, Fraction], tuple[tuple[str, str], ...]]:
    """Each committed service's share of its pool, and the bills that this lacks.

    Reading: shares go by the window's DS0s or counted spend, and are equal if it had none.
    """
    names = [service.name for service in state.live_services(pool) if service.is_committed]
    if len(names) < 2:
        return dict.fromkeys(names, Fraction(1)), ()
    recent = window(state, pool)
    if not recent.size:
        return dict.fromkeys(names, Fraction(1, len(names))), recent.lacks
    return {name: recent.sizes[name] / recent.size for name in names}, recent.lacks


def minimum_kept(state: State, pool: str, others: Sequence[Service]) -> Level:
    """The minimum that some of a pool's services would keep if the rest left: their share, to two decimals."""
    level = state.pools[pool].now
    committed = [service for service in state.live_services(pool) if service.is_committed]
    staying = [service for service in committed if service in others]
    if not staying:
        return Level(ZERO)
    if len(staying) == len(committed):
        return level
    share_of, lacks = shares(state, pool)
    kept = rounded(level.amount * sum(share_of[service.name] for service in staying))
    return level._replace(amount=kept, lacks=tuple(dict.fromkeys(level.lacks + lacks)))


def leave(state: State, leavers: Sequence[Service], status: Status, source: int) -> None:
    for pool in dict.fromkeys(service.terms.pool for service in leavers):
        kept = minimum_kept(state, pool, [one for one in state.live_services(pool) if one not in leavers])
        goes_on = any(one not in leavers for one in state.live_services(pool))
        if status == "cancelled" and goes_on and state.tariff.pools[pool].in_dollars:
            state.warn(f"pool {pool} goes on with its other services' share of recent spend, {dollars(kept.amount)}")
        if kept is not state.pools[pool].now:
            state.pools[pool].change(state.today, kept._replace(source=source))
    for service in leavers:
        service.status, service.choice, service.left_on = status, None, state.today
        service.gone = state.calendar.last_opened_before(state.today) + 1
