"""What a request may say, but is more likely a slip or a try-on. Each is recorded, with a warning."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal

from ledger.account.events import AccountFact
from ledger.core.money import EXACT, dollars, total
from ledger.core.values import shown
from ledger.plan import events, term_warnings
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import calendar_of
from ledger.rules.calendar import DAY, calendar_month, month_name, month_number, period_name
from ledger.rules.pricing.rate_exit import exit_taken
from ledger.rules.pricing.rates import RateLine
from ledger.rules.state import FAR
from ledger.rules.upgrade import Order
from ledger.tariff.model import OPTICAL

# Things that are recorded once they have happened, as against those that are agreed ahead.
_PAST = AccountFact | events.TrueUpPerformed | events.ResultsProvided | events.Upgraded
# An ordinary circuit has two ends.
_ENDS = 2
# The fewest months in which one without a bill stands out.
_LEAST_RUN = 3
_FAR_AHEAD, _LONG_NOTICE = timedelta(days=731), timedelta(days=90)


def warnings_for(plan: Plan, event: events.Event, today: date) -> Iterator[str]:
    if isinstance(event, events.MonthRecorded):
        yield from _month(plan, event, today)
        return
    if event.on and event.on - (DAY if isinstance(event, _PAST) else _FAR_AHEAD) > today:
        yield f"{event.on} is still to come; check the date"
    match event:
        case events.Upgraded(old=old, new=new):
            if min(event.on, event.notified, old.due, new.due) < old.ordered:
                yield f"the upgrade is done, notified or due before it was ordered on {old.ordered}; check its dates"
            yield from (doubt for order in (old, new) for doubt in _whole_terminations(plan, order))
            if any(one.on >= event.on for one in plan.live(events.Cancelled).values()):
                yield "this upgrade is entered after a cancellation that follows it, and may lower that liability"
        case events.CircuitInstalled() | events.CircuitConverted():
            yield from _circuit(plan, event)
        case events.Cancelled():
            yield from _cancellation(plan, event)
        case events.Subscribed():
            yield from _given_twice(event.rates)
            yield from term_warnings.late_start(event)
        case events.RateChanged() | events.ServiceAdded():
            yield from _given_twice(event.rates)
        case events.TrueUpPerformed():
            yield from missing_accounts(plan, calendar_of(plan.subscribed).named(event.period))


def warnings_after(plan: Plan, event: events.Event) -> Iterator[str]:
    """The warnings that depend on what a request has done."""
    if isinstance(event, events.TermsChanged):
        yield from term_warnings.reaches_no_period(plan, event)


def missing_accounts(plan: Plan, period: range) -> Iterator[str]:
    """Warn where a service's months are recorded, but one of its billing accounts seems to lack some."""
    tariff = plan.subscribed.tariff
    for service in tariff.services:
        if tariff.in_dollars(service):
            yield from _gaps_in_spend(plan, service, period)
        elif len({frozenset(billed) for month in period if (billed := plan.accounts(service, month))}) > 1:
            said = f"the months of {service} in {period_name(period)} are not all billed to the same accounts"
            yield f"{said}; check that no account's bill is missing"


def _gaps_in_spend(plan: Plan, service: str, period: range) -> Iterator[str]:
    """The accounts of a spend contract come and go, so only one that is billed nearly every month can lack a bill."""
    span = range(min(period.start, period.stop - _LEAST_RUN), period.stop)
    accounts = {month: billed for month in span if (billed := plan.accounts(service, month))}
    for account in dict.fromkeys(name for billed in accounts.values() for name in billed):
        present = [month for month, billed in accounts.items() if account in billed]
        absent = [month for month in accounts if month not in present]
        if len(absent) > 1:
            absent = [month for month in absent if present[0] < month < present[-1]]
        if len(absent) < len(present) and (lacked := [month_name(month) for month in absent if month in period]):
            named = f"account {shown(account)}" if account else "the bill with no account"
            yield (
                f"{named} of {service} lacks {', '.join(lacked)}, which other accounts have; if that bill is "
                "missing, record it, and the true-up is restated"
            )


def _given_twice(lines: Iterable[RateLine]) -> Iterator[str]:
    seen: dict[tuple[str, str, object], Decimal] = {}
    for line in lines:
        for name, figure in [("monthly", line.monthly), ("base", line.base), *(line.tpp or {}).items()]:
            if figure is not None and seen.setdefault((line.service, line.key, name), figure) != figure:
                yield f"{line.service} {line.key} is given two rates, and the last counts; check it"


def _month(plan: Plan, event: events.MonthRecorded, today: date) -> Iterator[str]:
    what, month, billed = f"{event.service} {event.month}", month_number(event.month), _billed(event)
    if month > calendar_month(today) + 1:
        yield f"{what} is still to come; check the month"
    if event.ds0s and not billed:
        yield f"{what} has something in service and $0.00 billed, which lowers the rate of any charge; check it"
    yield from plan.spellings.warnings_for(event.account, plan.accounts(event.service, month))
    earlier = month if event.replaces else month - 1
    _, before = plan.accounts(event.service, earlier).get(event.account, (0, None))
    tariff = plan.subscribed.tariff
    if tariff.in_dollars(event.service) and plan.has_had(event.service):
        yield from term_warnings.outside_the_term(plan, event)
    if billed < 0 and not event.account:
        yield f"{what} nets to {dollars(billed)}, which comes off its period's spend; check its sign"
    # Spend swings as a matter of course, so only a correction is held against what was there.
    if (
        before
        and (event.replaces or not tariff.in_dollars(event.service))
        and (_far(event.ds0s, before.ds0s) or _far(billed, _billed(before)))
    ):
        sized = not tariff.in_dollars(event.service)
        now, then = (
            f"{tariff.size(event.service, one.ds0s)} and " * sized + dollars(_billed(one)) for one in (event, before)
        )
        yield f"{what} has {now}, against {then} as recorded for {month_name(earlier)}; check it"


def _billed(event: events.MonthRecorded) -> Decimal:
    return total(map(Decimal, event.billed.values()))


def _far(one: Decimal | int, other: Decimal | int) -> bool:
    low, high = sorted((one, other))
    return low > 0 and high > EXACT.multiply(low, FAR)


def _whole_terminations(plan: Plan, order: Order) -> Iterator[str]:
    each = 1 if order.service == OPTICAL else plan.subscribed.tariff.service(order.service).each
    if order.ds0s % each:
        yield (
            f"{plan.subscribed.tariff.size(order.service, order.ds0s)} are not whole terminations of {order.service}, "
            f"at {each:,} each; check the size"
        )


def _circuit(plan: Plan, event: events.CircuitInstalled | events.CircuitConverted) -> Iterator[str]:
    state = plan.on_morning(event.on)
    service = state.live(event.service)
    last = state.last_bill(service, state.calendar.month_of(event.on))
    sized = not state.tariff.in_dollars(event.service)
    if (
        sized
        and event.terminations > max(last[1].ds0s if last else 0, service.joined_with) // service.terms.each + _ENDS
    ):
        yield f"{event.terminations:,} terminations on one circuit are more than all of {event.service} has; check it"
    if last and event.monthly > EXACT.multiply(last[1].whole, FAR) > 0:
        yield f"{dollars(event.monthly)} a month is far more than all of {event.service} was last billed; check it"


def _cancellation(plan: Plan, event: events.Cancelled) -> Iterator[str]:
    if event.notified > event.on:
        yield f"the cancellation takes effect on {event.on}, before its notice on {event.notified}; check both dates"
    live = plan.on_morning(event.on).live_services()
    leaving = [service for service in live if service.name in (event.services or [service.name])]
    yield from term_warnings.later_amendments(plan, event.on, (service.terms.pool for service in leaving))
    for service in leaving:
        if event.on - event.notified > _LONG_NOTICE and exit_taken(service, event.notified):
            yield f"{service.name} leaves free long after its notice on {event.notified}; check both dates"
        upgrades = plan.live(events.Upgraded).values() if service.status == "pending" else ()
        if any(one.new.service == service.name and one.on <= event.on for one in upgrades):
            yield f"{service.name} leaves before it begins, and with it the commitment that an upgrade moved there"
