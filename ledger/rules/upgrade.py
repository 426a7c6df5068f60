"""25.1.3(B): an upgrade moves commitment from the old service's pool to the new one's."""

from datetime import date, timedelta

from ledger.errors import Refusal
from ledger.exact import percent
from ledger.rules.calendar import period_name
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.tariff.model import OPTICAL
from ledger.values import Day, Label, Model, Name, Positive, Years


class Order(Model):
    """A disconnect or new order. `years` and `longest_available` describe an optical service."""

    service: Name
    ds0s: Positive
    pon: Label | None = None
    ordered: Day
    due: Day
    years: Years | None = None
    longest_available: bool = False


def notice_deadline(state: State, true_up: date) -> date:
    return true_up + timedelta(days=state.tariff.upgrade.notice_days.value)


def late_notice(state: State, completed: date, notified: date) -> str | None:
    """(B)(3)(e), judged when the upgrade is recorded, against a true-up that has been performed by then."""
    month = state.calendar.month_of(completed)
    period = state.calendar.period_of(month)
    performed = state.performed.get(period) if month in period else None
    if performed is None or notified <= notice_deadline(state, performed):
        return None
    return (
        f"notice on {notified} is late: the true-up of {period_name(period)} was on {performed}, "
        f"so the last day was {notice_deadline(state, performed)}"
    )


def check(state: State, old: Order, new: Order, same_carrier: bool, late: str | None = None) -> None:
    """Refuses with every failed condition at once, each by its letter."""
    given_up = state.live(old.service)
    taken = None if new.service == OPTICAL else state.live(new.service)
    if taken is None:
        years, longest = new.years or 0, new.longest_available
    else:
        years, longest = taken.period.years, taken.period.years == max(taken.terms.years.value)
    apart, allowed = abs((new.due - old.due).days), state.tariff.upgrade.due_days_apart.value
    conditions = [
        (
            "(1)",
            taken is None or _is_higher(given_up, taken),
            f"{new.service} is no higher a service than {old.service}",
        ),
        ("(3)(a)", same_carrier, "both services must come from the carrier under this tariff"),
        ("(3)(b)", new.ds0s >= old.ds0s, f"the new {new.ds0s:,} DS0s are fewer than the old {old.ds0s:,}"),
        ("(3)(c)", new.ordered == old.ordered, f"the orders were placed on two days, {old.ordered} and {new.ordered}"),
        ("(3)(c)", apart <= allowed, f"the due dates are {apart} days apart, and {allowed} is the most"),
        (
            "(3)(d)",
            years >= given_up.period.years or longest,
            f"{new.service} has {years} years, neither the old service's {given_up.period.years} nor its own longest",
        ),
        ("(3)(e)", bool(old.pon and new.pon), "both orders need their PON"),
        ("(3)(e)", late is None, late),
    ]
    failed = [(f"25.1.3(B){letter}", why) for letter, met, why in conditions if not met]
    if failed:
        reasons = "; ".join(f"{section}: {why}" for section, why in failed)
        raise Refusal(
            f"the upgrade does not qualify. {reasons}. Correct the orders, or record an agreed minimum with amend",
            failed[0][0],
        )


def _is_higher(old: Service, new: Service) -> bool:
    replaces_ds3 = new.terms.entrance_facility and not old.terms.entrance_facility and new.terms.pool == old.terms.pool
    return replaces_ds3 or new.terms.ds0s.value > old.terms.ds0s.value


def move_commitment(state: State, old: Order, new: Order, source: int) -> None:
    """(B)(1), (2), (4). The same percentage serves DDS and voice grade."""
    share = percent(state.tariff.upgrade.percent.value)
    for order, sign in ((old, -1), (new, 1)):
        if order.service != OPTICAL:
            pool = state.tariff.services[order.service].pool
            state.move_minimum(pool, state.pools[pool].now.ds0s + sign * share * order.ds0s, source)
