"""Reminders of the likely upgrades and rate rises that can still be acted on, for other commands to mention."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import partial

from typing_extensions import TypedDict

from ledger.answers.spans import Span, quiet_span
from ledger.application.batch import Batch
from ledger.application.connection import Connection
from ledger.application.summaries import Question, summaries
from ledger.core.arguments import KnownAt
from ledger.core.messages import Command, Message
from ledger.core.money import dollars
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules import upgrade
from ledger.rules.state import State
from ledger.rules.true_up import perform
from projections.circuits import store
from projections.circuits.audit import by_worth, inventory_of
from projections.circuits.dismissals import dismissals
from projections.circuits.finding import CircuitFinding, Kind
from projections.circuits.pairing import MONTHS_APART
from projections.circuits.rate_rises import rate_rises
from projections.circuits.upgrades import likely_upgrades
from projections.code import CODE
from projections.words import day_words, month_words


class Reminder(TypedDict):
    """`due` is the deadline or, while none runs, the day on which the true-up that starts one falls due."""

    plan: str
    id: str
    kind: Kind
    service: str
    on: str
    worth: str | None
    deadline: str | None
    due: str
    section: str


def _first_open_month(state: State, day: date) -> int:
    """Return the first month in which an upgrade could still be notified on a day."""
    periods = (period for period in state.performed if upgrade.notice_deadline(state, period) >= day)
    return min((period.start for period in periods), default=state.next_period.start)


def _reminder(plan: Plan, state: State, finding: CircuitFinding) -> Reminder:
    period = state.calendar.period_of(state.calendar.month_of(date.fromisoformat(finding["on"])))
    return {
        "plan": plan.name,
        "id": finding["id"],
        "kind": finding["kind"],
        "service": finding["service"],
        "on": finding["on"],
        "worth": finding["worth"],
        "deadline": finding["deadline"],
        "due": finding["deadline"] or str(perform.due_on(state, period)),
        "section": finding["section"],
    }


def _find(ledger: Connection, plan: Plan, day: date, pending: Iterable[store.Row] = ()) -> tuple[list[Reminder], Span]:
    """Return the reminders for any day of a quiet span, with that span. Months too old to matter are not read."""
    state, span = plan.as_of(day), quiet_span(plan, day)
    first = min(_first_open_month(state, span.first), state.calendar.month_of(day) - MONTHS_APART)
    inventory = inventory_of(ledger, plan, state, first - 2 * MONTHS_APART, pending)
    found = [*likely_upgrades(plan, state, inventory), *rate_rises(plan, state, inventory)]
    recent = (finding for finding in found if finding["on"] >= str(state.calendar.opens(first)))
    useful = (finding for finding in recent if finding["requests"] and Decimal(finding["worth"] or 0) >= 0)
    return [_reminder(plan, state, finding) for finding in by_worth(useful)], span


def _still_open(ledger: Connection, found: Sequence[Reminder], day: date) -> list[Reminder]:
    in_time = [reminder for reminder in found if (reminder["deadline"] or str(day)) >= str(day)]
    dismissed = dismissals(ledger, in_time[0]["plan"]) if in_time else {}
    return [reminder for reminder in in_time if reminder["id"] not in dismissed]


def reminders(
    ledger: Connection, names: Iterable[str] | None, day: date, known_at: KnownAt | None = None
) -> list[Reminder]:
    """List the reminders of some plans, or of all. A plan with no imported circuits costs nothing."""
    versions = store.versions(ledger)
    if not (wanted := [name for name in (versions if names is None else names) if name in versions]):
        return []
    question = Question("findings", partial(_find, ledger), CODE, versions=versions)
    plans = summaries(ledger, question, day, known_at, wanted)
    return [reminder for found in plans for reminder in _still_open(ledger, found, day)]


def in_words(reminder: Reminder) -> Message:
    """Say what was found, what it is worth, and by when to act."""
    worth = f", worth {dollars(reminder['worth'] or 0)}" if Decimal(reminder["worth"] or 0) else ""
    until = f" by {day_words(reminder['deadline'])}" if reminder["deadline"] else ""
    values = {"service": reminder["service"], "month": month_words(reminder["on"]), "worth": worth, "until": until}
    if reminder["kind"] == "rate-rise":
        text = "The charges of {service} rose enough in {month} for a free exit{worth}: to take it, give notice{until}"
        return Message("rate-rise-seen", text, finding=reminder["id"], **values)
    text = "The bills show a likely upgrade of {service} in {month}{worth}: to have it credited, give notice{until}"
    return Message("upgrade-seen", text, finding=reminder["id"], **values)


def as_warnings(found: Iterable[Reminder]) -> list[str]:
    return [
        Message(
            "finding-open",
            "{what}",
            "; see {command}",
            what=in_words(reminder),
            command=Command(f"circuits {reminder['plan']}"),
        ).prefixed(f"plan {reminder['plan']}")
        for reminder in found
    ]


def staged_warnings(ledger: Connection, plan: Plan, day: date, pending: Iterable[store.Row] = ()) -> list[str]:
    """Warn of what is open in a plan as a batch leaves it, with the circuits that an import is about to store."""
    return as_warnings(_still_open(ledger, _find(ledger, plan, day, pending)[0], day))


def after_true_ups(ledger: Connection, batch: Batch) -> Iterator[str]:
    """Warn of what is open in each plan that a batch trues up, as of that true-up's day."""
    days = {
        record.plan: record.event.on for record in batch.records if isinstance(record.event, events.TrueUpPerformed)
    }
    for name in sorted(days.keys() & store.versions(ledger).keys()) if days else ():
        if (plan := batch.plan(name)).subscription:
            yield from staged_warnings(ledger, plan, days[name])
