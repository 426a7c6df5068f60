"""Warnings of requests that are allowed, but are probably mistakes. Each is still recorded."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from ledger.account.events import AccountFact
from ledger.core.messages import Message, shown
from ledger.core.money import EXACT, dollars, total
from ledger.plan import events, term_warnings
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import calendar_of
from ledger.rules.calendar import DAY, calendar_month, month_name, month_number, period_name
from ledger.rules.commitment import commitment_for
from ledger.rules.pricing.rate_exit import exit_taken
from ledger.rules.pricing.rates import RateLine
from ledger.rules.state import UNLIKELY_RATIO
from ledger.tariff.model import OPTICAL
from ledger.tariff.warnings import money_as_counts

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
        yield Message("future-date", "{on} is still to come", "; check the date", on=event.on)
    match event:
        case events.Upgraded():
            yield from _upgrade(plan, event)
        case events.CircuitConnected():
            yield from _circuit(plan, event)
        case events.Cancelled():
            yield from _cancellation(plan, event)
        case events.Subscribed():
            yield from _given_twice(event.rates)
            yield from term_warnings.late_start(event)
            yield from money_as_counts(event.tariff)
        case events.RateChanged() | events.ServiceAdded():
            yield from _given_twice(event.rates)
        case events.TrueUpPerformed():
            yield from missing_accounts(plan, calendar_of(plan.subscribed).named(event.period))


def warnings_after(plan: Plan, event: events.Event) -> Iterator[str]:
    """Yield the warnings that depend on what a request has done."""
    if isinstance(event, events.TermsChanged):
        yield from term_warnings.reaches_no_period(plan, event)


def missing_accounts(plan: Plan, period: range) -> Iterator[str]:
    """Warn where a service's months are recorded, but one of its billing accounts seems to lack some."""
    tariff = plan.subscribed.tariff
    for service in tariff.services:
        if commitment_for(tariff, service).by_period:
            yield from _gaps_in_spend(plan, service, period)
        elif len({frozenset(billed) for month in period if (billed := plan.accounts(service, month))}) > 1:
            text = "the months of {service} in {period} are not all billed to the same accounts"
            remedy = "; check that no account's bill is missing"
            yield Message("accounts-differ", text, remedy, service=service, period=period_name(period))


def accounts_behind(plan: Plan, month: int) -> Iterator[str]:
    """Warn of a regular account that lacks some of a period's months so far, the latest included: it may be late."""
    period = range(calendar_of(plan.subscribed).period_of(month).start, month + 1)
    for service in plan.subscribed.tariff.services:
        if commitment_for(plan.subscribed.tariff, service).by_period:
            yield from _gaps_in_spend(plan, service, period, may_stop=False)


def _gaps_in_spend(plan: Plan, service: str, period: range, *, may_stop: bool = True) -> Iterator[str]:
    """Warn of a gap in an account that is billed nearly every month. Others come and go in a spend contract."""
    span = range(min(period.start, period.stop - _LEAST_RUN), period.stop)
    accounts = {month: billed for month in span if (billed := plan.accounts(service, month))}
    for account in dict.fromkeys(name for billed in accounts.values() for name in billed):
        present = [month for month, billed in accounts.items() if account in billed]
        absent = [month for month in accounts if month not in present]
        if len(absent) > 1:
            absent = [month for month in absent if present[0] < month and (month < present[-1] or not may_stop)]
        if len(absent) < len(present) and (lacked := [month_name(month) for month in absent if month in period]):
            named = f"account {shown(account)}" if account else "the bill with no account"
            text = "{account} of {service} lacks {months}, which other accounts have"
            remedy = "; if that bill is missing, record it, and the true-up is restated"
            values: dict[str, Any] = {"account": named, "service": service, "months": lacked}
            if may_stop:
                yield Message("account-lacks-months", text, remedy, **values)
            else:
                remedy = "; if those bills are still to come, this counts too little, and the pace is too low"
                yield Message("account-behind", text, remedy, **values)


def _given_twice(lines: Iterable[RateLine]) -> Iterator[str]:
    figures: dict[tuple[str, str, object], Decimal] = {}
    for line in lines:
        for name, figure in [("monthly", line.monthly), ("base", line.base), *(line.tpp or {}).items()]:
            if figure is not None and figures.setdefault((line.service, line.key, name), figure) != figure:
                text = "{service} {key} is given two rates, and the last counts"
                yield Message("rate-given-twice", text, "; check it", service=line.service, key=line.key)


def _month(plan: Plan, event: events.MonthRecorded, today: date) -> Iterator[str]:
    bill, month, billed = f"{event.service} {event.month}", month_number(event.month), _billed(event)
    if month > calendar_month(today) + 1:
        yield Message("future-month", "{bill} is still to come", "; check the month", bill=bill)
    if event.ds0s and not billed:
        text = "{bill} has something in service and $0.00 billed, which lowers the rate of any charge"
        yield Message("zero-billed", text, "; check it", bill=bill)
    yield from plan.spellings.warnings_for(event.account, plan.accounts(event.service, month))
    earlier = month if event.replaces else month - 1
    _, before = plan.accounts(event.service, earlier).get(event.account, (0, None))
    commitment = commitment_for(plan.subscribed.tariff, event.service)
    if commitment.by_period and plan.has_had(event.service):
        yield from term_warnings.outside_the_term(plan, event)
    if billed < 0 and not event.account:
        text = "{bill} nets to {amount:$}, which comes off its period's spend"
        yield Message("negative-spend", text, "; check its sign", bill=bill, amount=billed)
    # Spend swings as a matter of course, so only a correction is compared with what was there.
    is_steady = (event.replaces and before and not before.partial) or not commitment.by_period
    if before and is_steady and (_far_apart(event.ds0s, before.ds0s) or _far_apart(billed, _billed(before))):
        now, then = (
            f"{commitment.format_size(recorded.ds0s)} and " * commitment.has_size + dollars(_billed(recorded))
            for recorded in (event, before)
        )
        text = "{bill} has {now}, against {then} as recorded for {month}"
        yield Message("month-jumps", text, "; check it", bill=bill, now=now, then=then, month=month_name(earlier))


def _billed(event: events.MonthRecorded) -> Decimal:
    return total(map(Decimal, event.billed.values()))


def _far_apart(first: Decimal | int, second: Decimal | int) -> bool:
    low, high = sorted((first, second))
    return low > 0 and high > EXACT.multiply(low, UNLIKELY_RATIO)


def _upgrade(plan: Plan, event: events.Upgraded) -> Iterator[str]:
    tariff, old, new = plan.subscribed.tariff, event.old, event.new
    if min(event.on, event.notified, old.due, new.due) < old.ordered:
        text = "the upgrade is done, notified or due before it was ordered on {ordered}"
        yield Message("upgrade-before-order", text, "; check its dates", ordered=old.ordered)
    for order in (old, new):
        if order.service != OPTICAL and order.ds0s % (each := tariff.service(order.service).units_per_termination):
            text = "{size} are not whole terminations of {service}, at {each:,} each"
            size = commitment_for(tariff, order.service).format(order.ds0s)
            yield Message("part-termination", text, "; check the size", size=size, service=order.service, each=each)
    if any(cancelled.on >= event.on for cancelled in plan.live(events.Cancelled).values()):
        text = "this upgrade is entered after a cancellation that follows it, and may lower that liability"
        yield Message("upgrade-after-cancel", text)


def _circuit(plan: Plan, event: events.CircuitConnected) -> Iterator[str]:
    state = plan.on_morning(event.on)
    service = state.live(event.service)
    last = state.last_bill(service, state.calendar.month_of(event.on))
    most = max(last[1].ds0s if last else 0, service.joined_with) // service.terms.units_per_termination + _ENDS
    if commitment_for(state.tariff, event.service).has_size and event.terminations > most:
        text = "{terminations:,} terminations on one circuit are more than all of {service} has"
        yield Message("circuit-too-large", text, "; check it", terminations=event.terminations, service=event.service)
    if last and event.monthly > EXACT.multiply(last[1].whole, UNLIKELY_RATIO) > 0:
        text = "{monthly:$} a month is far more than all of {service} was last billed"
        yield Message("circuit-too-costly", text, "; check it", monthly=event.monthly, service=event.service)


def _cancellation(plan: Plan, event: events.Cancelled) -> Iterator[str]:
    on, notified, remedy = event.on, event.notified, "; check both dates"
    if notified > on:
        text = "the cancellation takes effect on {on}, before its notice on {notified}"
        yield Message("cancel-before-notice", text, remedy, on=on, notified=notified)
    state = plan.on_morning(on)
    leaving = [service for service in state.live_services() if service.name in (event.services or [service.name])]
    yield from term_warnings.later_amendments(plan, on, (service.terms.pool for service in leaving))
    yield from term_warnings.just_renewed(state, leaving, notified)
    yield from accounts_behind(plan, state.calendar.last_opened_before(on))
    for service in leaving:
        if on - notified > _LONG_NOTICE and exit_taken(service, notified):
            text = "{service} leaves free long after its notice on {notified}"
            yield Message("long-notice", text, remedy, service=service.name, notified=notified)
        upgrades = plan.live(events.Upgraded).values() if service.status == "pending" else ()
        if any(upgrade.new.service == service.name and upgrade.on <= on for upgrade in upgrades):
            text = "{service} leaves before it begins, and with it the commitment that an upgrade moved there"
            yield Message("leaves-before-start", text, service=service.name)
