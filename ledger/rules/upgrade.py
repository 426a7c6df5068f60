"""25.1.3(B): an upgrade moves commitment from the old service's pool to the new one's."""

from datetime import date, timedelta
from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.money import percent
from ledger.core.values import Day, Label, Model, Name, Positive, Years, shown
from ledger.rules.calendar import month_name, period_name, start_after
from ledger.rules.service import Service
from ledger.rules.state import FAR, State
from ledger.rules.term.periods import new_period
from ledger.rules.term.subscription import enrol
from ledger.tariff.model import OPTICAL
from ledger.tariff.provisions import Provision
from ledger.tariff.terms import UpgradeTerms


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
    _check_sizes(state, old, new)
    if new.years and _lacks(state, new):
        enrol(state, new.service, new_period(state, new.service, start_after(state.today), new.years), 0, later=True)
    state.services[old.service].moved_on = state.today
    for order, sign in ((old, -1), (new, 1)):
        if order.service != OPTICAL:
            service = state.services[order.service]
            service.upgrades += ((state.today, sign * order.ds0s),)
            pool = service.terms.pool
            state.move_minimum(
                pool, state.pools[pool].now.amount + sign * commitment_moved(state, order), state.applying
            )
    state.notified[state.applying] = notified
    if period := period_holding(state, state.today):
        state.upgrades[period] = (*state.upgrades.get(period, ()), state.applying)


def commitment_moved(state: State, order: Order) -> Fraction:
    """25.1.3(B)(1), (2): 90% of the DS0s given up, or added. Reading: the same 90% serves DDS and voice grade."""
    return percent(_terms(state).percent.value) * order.ds0s


def _terms(state: State) -> UpgradeTerms:
    return state.tariff.needs(state.tariff.upgrade, "upgrades")


def _lacks(state: State, new: Order) -> bool:
    return new.service != OPTICAL and not any(one.name == new.service for one in state.live_services())


def check(state: State, old: Order, new: Order, same_carrier: bool = True, late: str | None = None) -> None:
    """25.1.3(B)(1), (3): refuses with every failed condition at once, each by its letter."""
    _terms(state)
    given_up, (years, is_longest) = state.live(old.service), _new_term(state, new)
    apart, allowed = abs((new.due - old.due).days), _terms(state).due_days_apart.value
    conditions: list[tuple[Provision, bool, str | None]] = [
        (
            "upgrade.higher",
            _is_higher(state, given_up, new),
            f"{new.service} is no higher a service than {old.service}",
        ),
        ("upgrade.carrier", same_carrier, "both services must come from the carrier under this tariff"),
        (
            "upgrade.size",
            new.ds0s >= old.ds0s,
            f"the new {state.tariff.size(old.service, new.ds0s)} are fewer than the old {old.ds0s:,}",
        ),
        (
            "upgrade.orders",
            new.ordered == old.ordered,
            f"the orders were placed on two days, {old.ordered} and {new.ordered}",
        ),
        ("upgrade.orders", apart <= allowed, f"the due dates are {apart} days apart, and {allowed} is the most"),
        (
            "upgrade.term",
            years >= given_up.period.years or is_longest,
            f"{new.service} has {years} years, neither the old service's {given_up.period.years} nor its own longest",
        ),
        ("upgrade.notice", bool(old.pon and new.pon), "both orders need their PON"),
        ("upgrade.notice", late is None, late),
    ]
    failed = [(state.tariff.cite(provision), why) for provision, met, why in conditions if not met]
    if failed:
        reasons = "; ".join(f"{section}: {why}" for section, why in failed)
        raise Refusal(
            f"the upgrade does not qualify. {reasons}. Correct the orders, or record an agreed minimum with amend",
            failed[0][0],
        )


def _new_term(state: State, new: Order) -> tuple[int, bool]:
    """25.1.3(B)(3)(d): the new service's years, and whether they are the longest that it offers."""
    if new.service == OPTICAL:
        return new.years or 0, new.longest_available
    offered = state.tariff.service(new.service).years.value
    if not _lacks(state, new):
        years = state.live(new.service).period.years
    elif new.years:
        years = new.years
    else:
        raise Refusal(f"{new.service} is not in the plan on {state.today}; give its years on the new order, to add it")
    if new.years not in (None, years):
        raise Refusal(f"{new.service} is in the plan for {years} years, not {new.years}; leave the order's years out")
    return years, years == max(offered)


def _is_higher(state: State, old: Service, new: Order) -> bool:
    """25.1.3(B)(1), (2): more DS0s a termination, or optical. Reading: IEF in place of a DS3 is an upgrade too."""
    if new.service == OPTICAL:
        return True
    terms = state.tariff.services[new.service]
    replaces_ds3 = terms.entrance_facility and not old.terms.entrance_facility and terms.pool == old.terms.pool
    return replaces_ds3 or terms.each > old.terms.each


def _credit_once(state: State, old: Order, new: Order) -> None:
    """25.1.3(B)(3)(e): the two PONs identify an upgrade, however they are spaced or capitalised."""
    given_up, added = ("".join((order.pon or "").split()).casefold() for order in (old, new))
    pair = state.pons.setdefault((given_up, added), state.applying)
    alone = min(state.pons.setdefault(key, state.applying) for key in ((given_up, ""), ("", added)))
    if pair != state.applying:
        orders = f"the orders {shown(old.pon)} and {shown(new.pon)}"
        state.breach(
            "pons",
            f"{orders} are credited by the upgrade at position {pair}; void one of the two",
            state.tariff.cite("upgrade.notice"),
        )
    elif alone != state.applying:
        state.warn(f"the upgrade at position {alone} has one of these PONs; check that nothing is credited twice")


def _check_sizes(state: State, old: Order, new: Order) -> None:
    """The tariff sets no bound on either order, so a size that cannot be is only warned of."""
    service = state.services[old.service]
    last = state.last_bill(service, state.calendar.last_opened_before(state.today))
    month, had = (last[0], last[1].ds0s) if last else (0, service.joined_with)
    since = service.given_up[1] if service.given_up[0] == month else 0
    service.given_up = (month, since + old.ds0s)
    if since + old.ds0s > had:
        known = f"last billed, in {month_name(month)}" if last else "that it joined the plan with"
        earlier = f", with {since:,} in earlier upgrades" * bool(since)
        state.warn(
            f"this gives up {state.tariff.size(old.service, old.ds0s)} of {old.service}{earlier}: more than the "
            f"{had:,} {known}"
        )
    if new.service != OPTICAL and new.ds0s > max(old.ds0s, state.tariff.services[new.service].each) * FAR:
        state.warn(
            f"this adds {state.tariff.size(new.service, new.ds0s)} of {new.service} for {old.ds0s:,} given up; check "
            "the size"
        )
    taken = state.services.get(new.service)
    if taken and taken.adds_ds0s and state.calendar.month_of(state.today) <= taken.first:
        state.warn(
            f"{new.service} was just added with {state.tariff.size(new.service, taken.adds_ds0s)}, at position "
            f"{taken.source}. If those are "
            "these, they are committed twice: void that, and give years on the new order"
        )


def period_holding(state: State, completed: date) -> range | None:
    period = state.calendar.period_of(month := state.calendar.month_of(completed))
    return period if month in period else None


def notice_deadline(state: State, period: range) -> date:
    """25.1.3(B)(3)(e): 30 days after the true-up's results were provided. Reading: unless recorded, on its own day."""
    provided = state.results[period][0] if period in state.results else state.performed[period]
    terms = state.terms_in(period.start).upgrade or state.tariff.upgrade
    return provided + timedelta(days=terms.notice_days.value) if terms else date.max


def late_notice(state: State, period: range | None, notified: date) -> str | None:
    if period is None or period not in state.performed or notified <= notice_deadline(state, period):
        return None
    how = f"were provided on {state.results[period][0]}" if period in state.results else "count from its day"
    return (
        f"notice on {notified} is late: the true-up of {period_name(period)} was on {state.performed[period]} and its "
        f"results {how}, so the last day was {notice_deadline(state, period)} (provide-results records a later day)"
    )


def judge_notices(state: State, period: range) -> None:
    """Again whenever the deadline is set, so that it does not matter which was entered first."""
    for source in state.upgrades.get(period, ()):
        state.breaches.pop((source, "notice"), None)
        if late := late_notice(state, period, state.notified[source]):
            state.breach("notice", late, state.tariff.cite("upgrade.notice"), source)
