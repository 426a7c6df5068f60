"""The minimum that a pool keeps when a service leaves it."""

from collections.abc import Sequence

from ledger.core.money import ZERO, rounded
from ledger.rules.commitment import commitment_of
from ledger.rules.service import Level, Service, Status
from ledger.rules.state import State


def remaining_minimum(state: State, pool: str, others: Sequence[Service]) -> Level:
    """The minimum that some of a pool's services would keep if the rest left: their share, to two decimals."""
    level = state.pools[pool].now
    committed = [service for service in state.live_services(pool) if service.is_committed]
    staying = [service for service in committed if service in others]
    if not staying:
        return Level(ZERO)
    if len(staying) == len(committed):
        return level
    share_of, lacks = commitment_of(state.tariff, pool).shares(state)
    amount = rounded(level.amount * sum(share_of[service.name] for service in staying))
    return level._replace(amount=amount, lacks=tuple(dict.fromkeys(level.lacks + lacks)))


def leave(state: State, leavers: Sequence[Service], status: Status, source: int) -> None:
    """Take services out of the plan today, and their share off each pool's minimum."""
    for pool in dict.fromkeys(service.terms.pool for service in leavers):
        level = remaining_minimum(
            state, pool, [service for service in state.live_services(pool) if service not in leavers]
        )
        if level is not state.pools[pool].now:
            state.pools[pool].change(state.today, level._replace(source=source))
    for service in leavers:
        service.status, service.choice, service.left_on = status, None, state.today
        service.gone = state.calendar.last_opened_before(state.today) + 1
