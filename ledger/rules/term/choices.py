"""25.1.8(C): the customer's choice, at expiry, to renew, to discontinue or to move to a term payment plan."""

from decimal import Decimal
from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.messages import Message, Request
from ledger.rules.commitment import commitment_of
from ledger.rules.service import Choice, Service
from ledger.rules.state import UNLIKELY_RATIO, State
from ledger.rules.term.coterminous import Coterminous
from ledger.rules.term.leaving import remaining_minimum
from ledger.rules.term.periods import new_period
from ledger.rules.term.subscription import minimum_added


def takes_effect(state: State, service: Service) -> int:
    """25.1.8(C)(2): the month in which today's choice takes effect. With 60 days' notice, that is at expiry.

    Reading: a later choice takes effect when grace ends.
    """
    terms, expiry = state.tariff.expiry, service.period.last + 1
    in_time = (service.period.ends - state.today).days >= terms.notice
    return expiry if in_time else expiry + terms.grace


def choose(state: State, service: Service, choice: Choice) -> None:
    """25.1.8(C), (D): record a service's choice. Reading: a later one replaces an earlier one."""
    if service.choice:
        text = "this replaces the choice made for {service} at position {position}"
        state.warn(Message("choice-replaced", text, service=service.name, position=service.choice.source))
    if choice.kind != "new-term" and choice.starts > service.period.last + 1:
        days, ends, starts = state.tariff.expiry.notice, service.period.ends, state.calendar.opens(choice.starts)
        section = state.tariff.cite("expiry")
        text = (
            "under {days} days before {ends}, this is late: it takes effect on {starts}, after the grace months "
            "({section})"
        )
        state.warn(Message("choice-late", text, days=days, ends=ends, starts=starts, section=section))
    service.choice = choice
    # Before rules version 3, a TPP bound no other service.
    service.tpp = choice if choice.kind == "tpp" and state.rules_version >= 3 else None


def renewal(
    state: State, service: Service, years: int | None, minimum: Decimal | None, coterminous: Coterminous | None
) -> Choice:
    """25.1.8(C)(1)(a): a renewal, for any term on offer. Assumed: the minimum stays, unless the notice states one."""
    first, pool = takes_effect(state, service), service.terms.pool
    period = new_period(state, service.name, first, years or service.period.years, coterminous)
    if minimum is None:
        return Choice("renewal", state.today, first, state.position, period)
    commitment = commitment_of(state.tariff, pool)
    latest = commitment.latest_size(state, state.calendar.month_of(state.today))
    floor = state.floor(pool) * latest[1] if latest and state.floor(pool) else state.pools[pool].now.amount
    if Fraction(minimum) < floor:
        state.warn(commitment.below_floor(minimum, floor))
    elif Fraction(minimum) > floor * UNLIKELY_RATIO:
        text = "the minimum stated for pool {pool}, {minimum}, is far above its floor of {floor}"
        stated, least = commitment.format(minimum), commitment.format_number(floor)
        state.warn(Message("minimum-far-above-floor", text, pool=pool, minimum=stated, floor=least))
    return Choice("renewal", state.today, first, state.position, period, minimum=Fraction(minimum))


def departure(state: State, service: Service, to_tpp: bool) -> Choice:
    """25.1.8(C)(1)(c), (3): a choice to leave at expiry. A TPP is open only when no service remains in the plan."""
    choice = Choice("tpp" if to_tpp else "discontinue", state.today, takes_effect(state, service), state.position)
    if to_tpp and (remaining := _remaining(state, service, choice)):
        text = "{service} cannot move to a TPP while {remaining} would remain in the plan"
        section, remedy = state.tariff.cite("expiry.tpp"), "; choose discontinue or renew"
        raise Refusal.of("tpp-while-others-remain", text, section, remedy, service=service.name, remaining=remaining)
    return choice


def _remaining(state: State, leaver: Service, tpp: Choice) -> list[str]:
    """Return the names of the services that would stay in the plan when one moves to a TPP.

    Reading: a service that expires with it, and has made no choice, counts as leaving.
    """

    def remains(other: Service) -> bool:
        together = other.period.last == leaver.period.last
        if other.choice is None:
            return not together
        return other.choice.period is not None or (other.choice.starts > tpp.starts and not together)

    return [other.name for other in state.live_services() if other is not leaver and remains(other)]


def implied_choice(state: State, service: Service) -> Choice | None:
    """25.1.8(C)(2), (3): the choice that silence amounts to, or None if the service renews.

    A silent service ends when another that expires with it moves to a TPP. Some plans just end, after any grace.
    """
    for other in state.enrollments:
        if other.tpp and other.period.last == service.period.last:
            return other.tpp._replace(kind="discontinue")
    terms = state.tariff.expiry
    after_grace = service.period.last + 1 + terms.grace
    return None if terms.renews else Choice("expiry", state.today, after_grace, service.source)


def check_choices(state: State) -> None:
    """Record a breach for each waiting choice that a new service, minimum or choice has made impossible."""
    for service in state.enrollments:
        if service.tpp and (remaining := _remaining(state, service, service.tpp)):
            text = (
                "{remaining} cannot remain in the plan, since {service} moves to a TPP by the notice at position "
                "{position}"
            )
            remedy, notice = "; replace or void that notice first", service.tpp.source
            why = Message("remains-after-tpp", text, remedy, remaining=remaining, service=service.name, position=notice)
            state.breach(f"tpp {', '.join(remaining)}", why, state.tariff.cite("expiry.tpp"), notice)
        if service.choice and service.choice.minimum is not None:
            _check_renewal(state, service, service.choice, service.choice.minimum)


def _check_renewal(state: State, service: Service, choice: Choice, stated: Fraction) -> None:
    """25.1.8(C)(1)(a): check a stated minimum. Reading: the other services keep what they would if this one left."""
    pool = service.terms.pool
    others = [other for other in state.live_services(pool) if other is not service and not _gone_by(other, choice)]
    joining = [other for other in others if other.status == "pending" and other.first < choice.starts]
    least = remaining_minimum(state, pool, others).amount + sum(minimum_added(state, other) for other in joining)
    if stated < least:
        why = Message(
            "renewal-too-low",
            "the renewal of {service} at position {position} sets the minimum of pool {pool} to {minimum}, below the "
            "{least} that {others} would keep without it",
            remedy="; state at least that, or record an agreed minimum with {request}",
            service=service.name,
            position=choice.source,
            pool=pool,
            minimum=commitment_of(state.tariff, pool).format(stated),
            least=commitment_of(state.tariff, pool).format_number(least),
            others=[other.name for other in others],
            request=Request("amend"),
        )
        state.breach("renewal", why, state.tariff.cite("expiry.renewal"), choice.source)


def _gone_by(service: Service, renewal: Choice) -> bool:
    return service.choice is not None and service.choice.period is None and service.choice.starts <= renewal.starts
