"""Warnings that a request falls outside a plan's term or periods, and so does less than its sender may think."""

from collections.abc import Iterable, Iterator
from datetime import date

from ledger.core.messages import Field, Message, Request
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import calendar_of, outline
from ledger.rules.calendar import month_name, month_number, period_name
from ledger.rules.commitment import commitment_for, commitment_of
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.term.expiry import advance


def late_start(subscribed: events.Subscribed) -> Iterator[str]:
    """Warn where a commitment by period is dated on a month's first day: it is usually meant to start that day."""
    calendar, tariff = calendar_of(subscribed), subscribed.tariff
    commitments = (commitment_for(tariff, service) for service in subscribed.services)
    is_first_day = subscribed.on.day in (1, subscribed.bill_day) and not subscribed.starts
    if is_first_day and any(commitment.by_period for commitment in commitments):
        yield Message(
            "term-starts-later",
            "the term starts on {starts}, not on {on}, so what is spent in {skipped} counts for nothing",
            ". If it should count, void this and subscribe with {field}",
            starts=calendar.opens(calendar.first_month),
            on=subscribed.on,
            skipped=month_name(calendar.first_month - 1),
            field=Field("starts"),
        )


def outside_the_term(plan: Plan, recorded: events.MonthRecorded) -> Iterator[str]:
    """Warn of a month that is before its service's first term, or after its last."""
    month = month_number(recorded.month)
    state = plan.on_morning(calendar_of(plan.subscribed).opens(month))
    enrollments = [service for service in state.enrollments if service.name == recorded.service]
    if not any(service.first <= month < service.gone for service in enrollments):
        ended = [service.gone for service in enrollments if service.gone <= month]
        when = f"after its last month, {month_name(max(ended) - 1)}" if ended else "before the term starts"
        text = "{service} {month} is outside the term ({when}), so it is kept and counts for nothing"
        yield Message("month-outside-term", text, service=recorded.service, month=recorded.month, when=when)


def reaches_no_period(plan: Plan, revised: events.TermsChanged) -> Iterator[str]:
    """Warn of revised terms that govern no true-up, because no period starts on or after their day."""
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
        text = "these terms govern no true-up, because no period starts on or after {on}"
        remedy, opens = "; to govern the last, {period}, date them {opens} or earlier", calendar.opens(last.start)
        yield Message("terms-govern-nothing", text, remedy, on=revised.on, period=period_name(last), opens=opens)


def later_amendments(plan: Plan, on: date, pools: Iterable[str]) -> Iterator[str]:
    """Warn of the amendments that the price of leaving ignores: it takes the minimum of its own day."""
    tariff, priced = plan.subscribed.tariff, set(pools)
    for position, rescheduled in plan.live(events.ScheduleAmended).items():
        if rescheduled.on > on and rescheduled.pool in priced:
            text = (
                "this leaves out the amendment of {amended} (position {position}), which sets pool {pool} to {change}"
            )
            values = {"amended": rescheduled.on, "position": position, "pool": rescheduled.pool}
            yield Message("schedule-left-out", text, "", **values, change=rescheduled.change)
    for position, amended in plan.live(events.Amended).items():
        if amended.on > on and amended.pool in priced:
            text = (
                "this leaves out the amendment of {amended} (position {position}), which sets pool {pool} "
                "to {minimum}: every month left is priced at the minimum of {on}"
            )
            minimum = commitment_of(tariff, amended.pool).format(amended.ds0s)
            values = {"amended": amended.on, "position": position, "pool": amended.pool}
            yield Message("amendment-left-out", text, "", **values, minimum=minimum, on=on)


def just_renewed(state: State, leaving: Iterable[Service], notified: date) -> Iterator[str]:
    """Warn where leaving is priced on a term that began by itself on or after the day of notice."""
    names = {service.name for service in leaving}
    for turn in state.turns:
        if turn.cause == "silence" and turn.service in names and notified <= turn.on:
            text = "{service} renews by itself on {on}, and this prices leaving the new term"
            remedy = "; to leave at expiry instead, record {request} with the choice discontinue, dated before then"
            yield Message(
                "cancel-after-renewal", text, remedy, service=turn.service, on=turn.on, request=Request("give-notice")
            )
