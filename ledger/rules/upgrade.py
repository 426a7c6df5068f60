"""25.1.3(B): an upgrade moves commitment from the old service's pool to the new one's."""

from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.messages import Message, Request
from ledger.core.money import percent
from ledger.core.values import Day, Label, Model, Name, Positive, Years
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import commitment_for
from ledger.rules.state import UNLIKELY_RATIO, State
from ledger.rules.term.periods import new_period
from ledger.rules.term.subscription import enrol
from ledger.tariff.model import OPTICAL
from ledger.tariff.provisions import Provision
from ledger.tariff.terms import ServiceTerms, UpgradeTerms


class Order(Model):
    """A disconnect or new order. `years` is for a service outside the plan, and `longest_available` for optical."""

    service: Name
    ds0s: Positive
    pon: Label | None = None
    ordered: Day
    due: Day
    years: Years | None = None
    longest_available: bool = False


def upgrade(state: State, old: Order, new: Order, notified: date) -> None:
    """25.1.3(B)(4): the minimums move on the day that the orders are completed.

    Reading: a service that the plan lacks joins it with nothing in service, so that its DS0s are committed once.
    """
    check(state, old, new)
    _credit_once(state, old, new)
    _warn_of_sizes(state, old, new)
    if new.years and _joins_plan(state, new):
        enrol(
            state,
            new.service,
            new_period(state, new.service, state.calendar.starts_after(state.today), new.years),
            0,
            later=True,
        )
    state.services[old.service].moved_on = state.today
    for order, sign in ((old, -1), (new, 1)):
        if order.service != OPTICAL:
            service = state.services[order.service]
            service.upgrades += ((state.today, sign * order.ds0s),)
            pool, moved = service.terms.pool, sign * commitment_moved(state, order)
            state.move_minimum(pool, state.pools[pool].now.amount + moved, state.position)
    state.upgrade_notified_on[state.position] = notified
    if period := period_holding(state, state.today):
        state.upgrades_by_period[period] = (*state.upgrades_by_period.get(period, ()), state.position)


def commitment_moved(state: State, order: Order) -> Fraction:
    """25.1.3(B)(1), (2): 90% of the DS0s given up, or added. Reading: the same 90% serves DDS and voice grade."""
    return percent(_terms(state).percent.value) * order.ds0s


def _terms(state: State) -> UpgradeTerms:
    return state.tariff.require(state.tariff.upgrade, "upgrades")


def _joins_plan(state: State, new: Order) -> bool:
    return new.service != OPTICAL and all(service.name != new.service for service in state.live_services())


def check(state: State, old: Order, new: Order, same_carrier: bool = True, late: Message | None = None) -> None:
    """25.1.3(B)(1), (3): refuse an upgrade that does not qualify, giving every failed condition by its letter."""
    failed = list(_failed_conditions(state, old, new, same_carrier, late))
    if failed:
        raise Refusal.of(
            "upgrade-unqualified",
            "the upgrade does not qualify. {reasons:clauses}",
            state.tariff.cite(failed[0][0]),
            remedy=". Correct the orders, or record an agreed minimum with {request}",
            reasons=[why.prefixed(state.tariff.cite(provision)) for provision, why in failed],
            request=Request("amend"),
        )


def _failed_conditions(
    state: State, old: Order, new: Order, same_carrier: bool, late: Message | None
) -> Iterator[tuple[Provision, Message]]:
    apart, allowed = abs((new.due - old.due).days), _terms(state).due_days_apart.value
    replaced, (years, is_longest) = state.live(old.service), _new_term(state, new)
    if new.service != OPTICAL and not is_higher(replaced.terms, state.tariff.services[new.service]):
        why = Message("upgrade-not-higher", "{new} is no higher a service than {old}", new=new.service, old=old.service)
        yield "upgrade.higher", why
    if not same_carrier:
        why = Message("upgrade-other-carrier", "both services must come from the carrier under this tariff")
        yield "upgrade.carrier", why
    if new.ds0s < old.ds0s:
        size = _size(state, old.service, new.ds0s)
        why = Message("upgrade-smaller", "the new {new} are fewer than the old {old:,}", new=size, old=old.ds0s)
        yield "upgrade.size", why
    if new.ordered != old.ordered:
        text = "the orders were placed on two days, {old} and {new}"
        why = Message("upgrade-order-days", text, old=old.ordered, new=new.ordered)
        yield "upgrade.orders", why
    if apart > allowed:
        why = Message(
            "upgrade-due-dates", "the due dates are {days} days apart, and {most} is the most", days=apart, most=allowed
        )
        yield "upgrade.orders", why
    if years < replaced.period.years and not is_longest:
        text = "{service} has {years} years, neither the old service's {old_years} nor its own longest"
        why = Message("upgrade-term-too-short", text, service=new.service, years=years, old_years=replaced.period.years)
        yield "upgrade.term", why
    if not (old.pon and new.pon):
        yield "upgrade.notice", Message("upgrade-lacks-pon", "both orders need their PON")
    if late:
        yield "upgrade.notice", late


def _size(state: State, service: str, ds0s: int) -> str:
    return commitment_for(state.tariff, service).format(ds0s)


def _new_term(state: State, new: Order) -> tuple[int, bool]:
    """25.1.3(B)(3)(d): the new service's years, and whether they are the longest that it offers."""
    if new.service == OPTICAL:
        return new.years or 0, new.longest_available
    offered = state.tariff.service(new.service).years.value
    if not _joins_plan(state, new):
        years = state.live(new.service).period.years
    elif new.years:
        years = new.years
    else:
        text = "{service} is not in the plan on {day}"
        remedy = "; give its years on the new order, to add it"
        raise Refusal.of("upgrade-needs-years", text, remedy=remedy, service=new.service, day=state.today)
    if new.years not in (None, years):
        text = "{service} is in the plan for {years} years, not {given}"
        remedy = "; leave the order's years out"
        raise Refusal.of("upgrade-years-differ", text, remedy=remedy, service=new.service, years=years, given=new.years)
    return years, years == max(offered)


def is_higher(old: ServiceTerms, new: ServiceTerms) -> bool:
    """25.1.3(B)(1), (2): more DS0s a termination, as optical always has. Reading: so is IEF in place of a DS3."""
    replaces_ds3 = new.entrance_facility and not old.entrance_facility and new.pool == old.pool
    return replaces_ds3 or new.units_per_termination > old.units_per_termination


def _credit_once(state: State, old: Order, new: Order) -> None:
    """25.1.3(B)(3)(e): check that no other upgrade has these PONs, however they are spaced or capitalised."""
    given_up, added = ("".join((order.pon or "").split()).casefold() for order in (old, new))
    first_with_both = state.upgrade_by_pons.setdefault((given_up, added), state.position)
    first_with_either = min(
        state.upgrade_by_pons.setdefault(key, state.position) for key in ((given_up, ""), ("", added))
    )
    if first_with_both != state.position:
        text = "the orders {old:shown} and {new:shown} are credited by the upgrade at position {position}"
        remedy = "; void one of the two"
        why = Message("pons-credited", text, remedy=remedy, old=old.pon, new=new.pon, position=first_with_both)
        state.breach("pons", why, state.tariff.cite("upgrade.notice"))
    elif first_with_either != state.position:
        text = "the upgrade at position {position} has one of these PONs"
        remedy = "; check that nothing is credited twice"
        state.warn(Message("pon-repeated", text, remedy=remedy, position=first_with_either))


def _warn_of_sizes(state: State, old: Order, new: Order) -> None:
    """Warn of an order whose size is unlikely. The tariff sets no bound on either, so none is refused."""
    service = state.services[old.service]
    last = state.last_bill(service, state.calendar.last_opened_before(state.today))
    month, in_service = (last[0], last[1].ds0s) if last else (0, service.joined_with)
    since = service.given_up[1] if service.given_up[0] == month else 0
    service.given_up = (month, since + old.ds0s)
    if since + old.ds0s > in_service:
        state.warn(
            Message(
                "upgrade-gives-up-too-much",
                "this gives up {size} of {service}{earlier}: more than the {in_service:,} {basis}",
                size=_size(state, old.service, old.ds0s),
                service=old.service,
                earlier=f", with {since:,} in earlier upgrades" * bool(since),
                in_service=in_service,
                basis=f"last billed, in {month_name(month)}" if last else "that it joined the plan with",
            )
        )
    if (
        new.service != OPTICAL
        and new.ds0s > max(old.ds0s, state.tariff.services[new.service].units_per_termination) * UNLIKELY_RATIO
    ):
        state.warn(
            Message(
                "upgrade-far-larger",
                "this adds {size} of {service} for {given_up:,} given up",
                remedy="; check the size",
                size=_size(state, new.service, new.ds0s),
                service=new.service,
                given_up=old.ds0s,
            )
        )
    target = state.services.get(new.service)
    if target and target.adds_ds0s and state.calendar.month_of(state.today) <= target.first:
        state.warn(
            Message(
                "upgrade-committed-twice",
                "{service} was just added with {size}, at position {position}",
                remedy=". If those are these, they are committed twice: void that, and give years on the new order",
                service=new.service,
                size=_size(state, new.service, target.adds_ds0s),
                position=target.source,
            )
        )


def period_holding(state: State, completed: date) -> range | None:
    """Return the true-up period that holds a day, or None for a day before the plan's first month."""
    period = state.calendar.period_of(month := state.calendar.month_of(completed))
    return period if month in period else None


def notice_deadline(state: State, period: range) -> date:
    """25.1.3(B)(3)(e): 30 days after the true-up's results were provided. Reading: unless recorded, on its own day."""
    provided = state.results_provided[period][0] if period in state.results_provided else state.performed[period]
    terms = state.terms_in(period.start).upgrade or state.tariff.upgrade
    return provided + timedelta(days=terms.notice_days.value) if terms else date.max


def late_notice(state: State, period: range | None, notified: date) -> Message | None:
    """25.1.3(B)(3)(e): say why notice of an upgrade in this period is late, if it is."""
    if period is None or period not in state.performed or notified <= notice_deadline(state, period):
        return None
    return Message(
        "upgrade-notice-late",
        "notice on {notified} is late: the true-up of {period} was on {performed} and its results {provided}, so the "
        "last day was {deadline} ({request} records a later day)",
        notified=notified,
        period=period_name(period),
        performed=state.performed[period],
        provided=f"were provided on {state.results_provided[period][0]}"
        if period in state.results_provided
        else "count from its day",
        deadline=notice_deadline(state, period),
        request=Request("provide-results"),
    )


def check_notices(state: State, period: range) -> None:
    """Record a breach for each late notice in a period. It is run whenever the deadline moves, so any order works."""
    for source in state.upgrades_by_period.get(period, ()):
        state.breaches.pop((source, "notice"), None)
        if late := late_notice(state, period, state.upgrade_notified_on[source]):
            state.breach("notice", late, state.tariff.cite("upgrade.notice"), source)
