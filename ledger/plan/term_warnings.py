"""Warnings that a request falls outside a plan's term or periods, and so does less than its sender may think."""

from collections.abc import Iterable, Iterator
from datetime import date

from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import calendar_of, outline
from ledger.rules.calendar import month_name, month_number, period_name
from ledger.rules.term.expiry import advance


def late_start(subscribed: events.Subscribed) -> Iterator[str]:
    """A contract in dollars dated on a month's first day is usually meant to start that day."""
    calendar, tariff = calendar_of(subscribed), subscribed.tariff
    if subscribed.on.day in (1, subscribed.bill_day) and any(map(tariff.in_dollars, subscribed.services)):
        skipped = calendar.first_month - 1
        yield (
            f"the term starts on {calendar.opens(calendar.first_month)}, not on {subscribed.on}, so what is spent in "
            f"{month_name(skipped)} counts for nothing. If it should count, void this and subscribe on a day of "
            f"{month_name(skipped - 1)}"
        )


def outside_the_term(plan: Plan, recorded: events.MonthRecorded) -> Iterator[str]:
    """For a month of dollars that is before its service's first term, or after its last."""
    month = month_number(recorded.month)
    state = plan.on_morning(calendar_of(plan.subscribed).opens(month))
    enrollments = [service for service in state.enrollments if service.name == recorded.service]
    if not any(service.first <= month < service.gone for service in enrollments):
        ended = [service.gone for service in enrollments if service.gone <= month]
        when = f"after its last month, {month_name(max(ended) - 1)}" if ended else "before the term starts"
        yield f"{recorded.service} {recorded.month} is outside the term ({when}), so it is kept and counts for nothing"


def reaches_no_period(plan: Plan, revised: events.TermsChanged) -> Iterator[str]:
    """Revised terms govern the true-up periods that start on or after their day, and there may be none."""
    calendar = calendar_of(plan.subscribed)
    # Only an expiry or a cancellation can end a plan, and a fold is not free.
    renews = plan.subscribed.tariff.expiry.renews and revised.tariff.expiry.renews
    if renews and not plan.live(events.Cancelled) and not plan.live(events.NoticeGiven):
        return
    period = calendar.period_of(calendar.month_of(revised.on))
    starts = calendar.opens(period.start if revised.on <= calendar.opens(period.start) else period.stop)
    state = outline(plan.subscribed, [dated for dated in plan.facts if dated.on <= starts], plan.bill, {})
    advance(state, starts)
    if state.has_ended:
        last = calendar.period_of(max(service.gone for service in state.enrollments) - 1)
        yield (
            f"these terms govern no true-up, because no period starts on or after {revised.on}; to govern the last, "
            f"{period_name(last)}, date them {calendar.opens(last.start)} or earlier"
        )


def later_amendments(plan: Plan, on: date, pools: Iterable[str]) -> Iterator[str]:
    """The price of leaving takes the minimum of its own day for every later period."""
    tariff, priced = plan.subscribed.tariff, set(pools)
    for position, amended in plan.live(events.Amended).items():
        if amended.on > on and amended.pool in priced:
            yield (
                f"this leaves out the amendment of {amended.on} (position {position}), which sets pool {amended.pool} "
                f"to {tariff.count(amended.pool, amended.ds0s)}: every month left is priced at the minimum of {on}"
            )
