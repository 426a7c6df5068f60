"""25.1.8(B) to (D): what happens by itself as a billing month opens, before any of that day's facts."""

from datetime import date

from ledger.rules.leaving import leave
from ledger.rules.periods import new_period
from ledger.rules.service import Choice, Level, Period, Pricing, Service, Turn
from ledger.rules.state import State

# The order of one morning: a minimum is shared out before it is reset, and reset before a newcomer adds to it.
_BEGIN, _LEAVE, _EXPIRE, _RESTART, _JOIN = range(5)


def _next_turn(state: State, service: Service) -> tuple[int, int]:
    choice, expiry = service.choice, service.period.last + 1
    if service.status == "pending":
        return service.first, _BEGIN if service.adds_ds0s is None else _JOIN
    if service.status == "active" and not (choice and (choice.kind == "new-term" or choice.starts <= expiry)):
        return expiry, _EXPIRE
    if choice is None:
        return expiry + state.tariff.expiry.grace_months.value, _RESTART
    return choice.starts, _RESTART if choice.period else _LEAVE


def advance(state: State, day: date) -> None:
    """Bring the plan to the morning of `day`."""
    through = state.calendar.month_of(day)
    while turns := {service: _next_turn(state, service) for service in state.live_services()}:
        month, action = min(turns.values())
        if month > through:
            break
        state.today = max(state.today, state.calendar.opens(month))
        services = [service for service, turn in turns.items() if turn == (month, action)]
        if action == _LEAVE:
            _leave(state, services)
            continue
        for service in services:
            if action == _EXPIRE:
                service.status = "grace"
                state.turns.append(Turn(state.today, service.name, "grace", service.source))
            elif action == _RESTART:
                _restart(state, service, month)
            else:
                _begin(state, service)
    state.today = day


def _begin(state: State, service: Service) -> None:
    service.status = "active"
    if service.adds_ds0s:
        pool = service.terms.pool
        state.move_minimum(pool, state.pools[pool].now.ds0s + state.floor(pool) * service.adds_ds0s, service.source)


def _leave(state: State, services: list[Service]) -> None:
    choices = {service.name: service.choice for service in services if service.choice}
    state.turns += [Turn(state.today, name, choice.kind, choice.source) for name, choice in choices.items()]
    leave(state, services, "ended", max(choice.source for choice in choices.values()))


def _restart(state: State, service: Service, month: int) -> None:
    """(C)(2): with no choice made, the same years and minimum begin again."""
    choice = service.choice or Choice("silence", state.today, month, service.source)
    period: Period = choice.period or new_period(state, service.name, month, service.period.years)
    protected = service.pricing.now.protected if choice.keeps_discount else state.offered[service.name]
    service.pricing.change(state.today, Pricing(period.years, protected))
    service.earlier.append(service.period)
    service.period, service.status, service.choice = period, "active", None
    state.turns.append(Turn(state.today, service.name, choice.kind, choice.source, period))

    pool = service.terms.pool
    if choice.minimum is not None:
        state.pools[pool].change(state.today, Level(choice.minimum, choice.source))
    elif choice.kind in ("new-term", "match"):
        in_service = ds0s_last_billed(state, pool, choice.on) or 0
        state.move_minimum(pool, max(state.pools[pool].now.ds0s, state.floor(pool) * in_service), choice.source)


def ds0s_last_billed(state: State, pool: str, requested: date) -> int | None:
    """(D)(1)(b), (c): the pool's DS0s in the last month opened by the request and billed for all its services."""
    stays = state.stays_in(pool)
    for month in range(state.calendar.month_of(requested), state.calendar.first_month - 1, -1):
        bills = [bill for _, _, bill in state.billed(stays, range(month, month + 1))]
        if bills and all(bills):
            return sum(bill.ds0s for bill in bills if bill)
    return None
