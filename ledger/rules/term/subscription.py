"""25.1.8(A), (B): services joining the plan, and the minimum that they commit."""

from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from fractions import Fraction

from ledger.core.dated import Dated
from ledger.core.errors import Conflict, Refusal
from ledger.core.messages import Message
from ledger.core.money import ZERO
from ledger.rules.commitment import commitment_of
from ledger.rules.pricing.rates import DiscountLine, check_discount
from ledger.rules.service import Level, Period, Pricing, Service
from ledger.rules.state import State


def enrol(state: State, name: str, period: Period, ds0s: int, *, later: bool = False) -> None:
    """25.1.8(A)(1): add a service to the plan, with a period of its own.

    Reading: its discount is protected from the request, not only from the period's first day.
    """
    terms, pricing = state.tariff.service(name), Dated(Pricing(period.years, state.discounts[name]))
    state.services[name] = Service(
        name, terms, period.first, period, pricing, state.position, state.today, ds0s, ds0s if later else None
    )
    state.enrollments.append(state.services[name])
    state.pools.setdefault(terms.pool, Dated(Level(ZERO)))


def first_minimums(state: State, stated: Mapping[str, Decimal], scheduled: Set[str]) -> None:
    """Set each pool's first minimum, from what is stated and what its services joined with.

    A `scheduled` pool has a schedule or a total, and needs no minimum beside it.
    """
    sizes = {pool: sum(service.joined_with for service in state.enrollments_in(pool)) for pool in state.pools}
    for pool in sorted((stated.keys() | scheduled) - sizes.keys()):
        text = "the subscription names pool {pool:shown}, but the services subscribed are in {pools}"
        raise Refusal.of("pool-not-subscribed", text, pool=pool, pools=list(sizes))
    for pool, ds0s in sizes.items():
        given = stated.get(pool, Decimal(0) if pool in scheduled else None)
        minimum = commitment_of(state.tariff, pool).first_minimum(state, ds0s, given)
        state.pools[pool].change(state.today, Level(minimum, state.position))
        if not (minimum or pool in scheduled or state.floor(pool) * ds0s):
            text = "pool {pool} commits nothing, so it can owe no shortfall"
            state.warn(Message("commits-nothing", text, remedy="; check its minimum", pool=pool))


def state_discounts(state: State, lines: Iterable[DiscountLine]) -> None:
    """Put the discounts that a subscription gives in place of the tariff's."""
    for line in lines:
        check_discount(state.tariff, line)
        state.discounts[line.service] = {**state.discounts[line.service], line.years: line.percent}


def check_can_join(state: State, name: str) -> None:
    if not state.live_services():
        text = "the plan has no service left on {day}"
        raise Refusal.of("no-service-left", text, remedy="; subscribe to a new plan", day=state.today)
    if name in state.services and state.services[name].live:
        remedy = "; use extend for a new term, or amend for a new minimum"
        raise Conflict.of("service-in-plan", "{service} is in the plan already", remedy=remedy, service=name)


def minimum_added(state: State, service: Service) -> Fraction:
    """Return what a service added later adds to the minimum when its period starts. Assumed: the floor of its DS0s."""
    return state.floor(service.terms.pool) * (service.adds_ds0s or 0)


def amend(state: State, pool: str, minimum: Decimal) -> None:
    """Set a minimum agreed in a negotiation or a merger. No clause provides for that, so it is taken as stated."""
    old, new = state.live_pool(pool).now.amount, Fraction(minimum)
    if not old / 2 <= new <= old * 2:
        before, after = map(commitment_of(state.tariff, pool).format_number, (old, new))
        text, remedy = "this takes the minimum of pool {pool} from {before} to {after}", "; check it"
        state.warn(Message("amendment-large", text, remedy, pool=pool, old=old, new=new, before=before, after=after))
    state.set_minimum(pool, new, state.position)
