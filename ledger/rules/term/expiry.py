"""25.1.8(B) to (D): what happens by itself as a billing month opens, before any of that day's facts."""

from datetime import date

from ledger.rules.service import Choice, Pricing, Service, Turn
from ledger.rules.state import State
from ledger.rules.term import raised_minimum, ratchet, schedule
from ledger.rules.term.choices import implied_choice
from ledger.rules.term.extension import minimum_on_extending
from ledger.rules.term.leaving import leave
from ledger.rules.term.periods import new_period
from ledger.rules.term.subscription import minimum_added

# The order of one morning: a minimum is shared out before it is reset, and reset before a newcomer adds to it.
# A schedule or a ratchet turns before a new period starts, so that a renewal's stated minimum stands.
_BEGIN, _LEAVE, _EXPIRE, _SCHEDULE, _RATCHET, _RESTART, _JOIN = range(7)


def advance(state: State, day: date) -> None:
    """Bring the plan to the morning of `day`. Reading `raise-from`: a backdated raise takes effect on the way."""
    while state.backdated and state.calendar.due(state.backdated[0].period) <= day:
        election = state.backdated.pop(0)
        _turn_to(state, state.calendar.due(election.period))
        if state.live_services(election.pool):
            raised_minimum.take_effect(state, election)
    _turn_to(state, day)


def _turn_to(state: State, day: date) -> None:
    """Apply, in order, each turn that falls on or before `day`."""
    through = state.calendar.month_of(day)
    while turns := {service: _next_turn(state, service) for service in state.live_services()}:
        month, action = min(
            *turns.values(), (schedule.next_month(state), _SCHEDULE), (ratchet.next_month(state), _RATCHET)
        )
        if month > through:
            break
        state.today = max(state.today, state.calendar.opens(month))
        services = [service for service, turn in turns.items() if turn == (month, action)]
        if action == _SCHEDULE:
            schedule.turn(state, month)
        elif action == _RATCHET:
            ratchet.turn(state, month)
        elif action == _LEAVE:
            _leave(state, services)
            continue
        for service in services:
            if action == _EXPIRE:
                _begin_grace(state, service)
            elif action == _RESTART:
                _restart(state, service, month)
            else:
                _begin(state, service)
    state.today, state.ratcheted_through = day, max(state.ratcheted_through, through)


def _choice(state: State, service: Service) -> Choice | None:
    return service.choice or implied_choice(state, service)


def _next_turn(state: State, service: Service) -> tuple[int, int]:
    """Return the month of a service's next turn, and what happens then."""
    choice, expiry = _choice(state, service), service.period.last + 1
    if service.status == "pending":
        return service.first, _BEGIN if service.adds_ds0s is None else _JOIN
    # 25.1.8(D)(1): the old period runs until a new term starts, which a late bill day can put a month past expiry.
    in_time = choice and (choice.kind == "new-term" or choice.starts <= expiry)
    if service.status == "active" and state.tariff.expiry.grace_months and not in_time:
        return expiry, _EXPIRE
    if choice is None:
        return expiry + state.tariff.expiry.grace, _RESTART
    return choice.starts, _RESTART if choice.period else _LEAVE


def _begin(state: State, service: Service) -> None:
    """25.1.8(B): the period starts on the first bill day of the month after the request."""
    service.status, pool = "active", service.terms.pool
    state.move_minimum(pool, state.pools[pool].now.amount + minimum_added(state, service), service.source)


def _begin_grace(state: State, service: Service) -> None:
    """25.1.8(C)(2): with no choice made in time, two more months are billed on the same terms."""
    service.status = "grace"
    state.turns.append(Turn(state.today, service.name, "grace", service.source))


def _leave(state: State, services: list[Service]) -> None:
    """25.1.8(C)(1)(c), (3): the service goes on with no discount plan, or under a TPP."""
    choices = {service.name: choice for service in services if (choice := _choice(state, service))}
    state.turns += [Turn(state.today, name, choice.kind, choice.source) for name, choice in choices.items()]
    leave(state, services, "ended", max(choice.source for choice in choices.values()))


def _restart(state: State, service: Service, month: int) -> None:
    """25.1.8(C), (D): start the period chosen. With no choice made, the same years and minimum begin again."""
    choice = service.choice or Choice("silence", state.today, month, service.source)
    period = choice.period or new_period(state, service.name, month, service.period.years)
    protected = service.pricing.now.protected if choice.keeps_discount else state.discounts[service.name]
    service.pricing.change(state.today, Pricing(period.years, protected))
    service.earlier.append(service.period)
    service.period, service.status, service.choice = period, "active", None
    state.turns.append(Turn(state.today, service.name, choice.kind, choice.source, period))

    pool = service.terms.pool
    if choice.minimum is not None:
        state.set_minimum(pool, choice.minimum, choice.source)
    elif choice.kind in ("new-term", "match"):
        state.move_minimum(pool, minimum_on_extending(state, pool, choice), choice.source)
