"""What is coming for a plan, and what is overdue."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from fractions import Fraction
from functools import partial
from hashlib import sha256
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from typing_extensions import TypedDict

from ledger.account.deadline import deadline
from ledger.answers.balance import balance
from ledger.answers.spans import Span, quiet_span
from ledger.api import Ledger
from ledger.application.summaries import Question, summaries
from ledger.core.arguments import KnownAt
from ledger.core.messages import Message
from ledger.plan.aggregate import Plan
from ledger.rules import upgrade
from ledger.rules.calendar import month_name, period_name
from ledger.rules.state import State
from ledger.rules.term.choices import implied_choice
from ledger.rules.true_up import perform
from projections.circuits.reminders import Reminder, in_words, reminders
from projections.code import CODE
from projections.figures.raises import last_day_to_raise
from projections.portfolio.gaps import gap_warnings

Kind = Literal[
    "true-up",
    "missing-bill",
    "notice",
    "rate-exit",
    "upgrade-notice",
    "dispute",
    "raise",
    "payment",
    "gap",
    "forfeit",
    "finding",
]
# A deadline as it is stored: on, kind, about, what, section, id, code and values.
Dated = tuple[str, Kind, str, str, str, str, str, dict[str, Any]]
# These stay listed once overdue. The rest are rights, which lapse.
_WORK = ("true-up", "missing-bill", "payment")
# These come several times for one period, with figures that each new bill moves.
WARNINGS = ("gap", "forfeit")


class _Due(NamedTuple):
    """`what` is None for a paid bill, which holds its place so that the next one's id does not change."""

    on: date
    kind: Kind
    about: str
    what: Message | None
    section: str


class Deadline(TypedDict):
    on: str
    plan: str
    kind: Kind
    about: str
    what: str
    section: str
    overdue: bool
    id: str
    code: str
    values: dict[str, Any]


class Calendar(TypedDict):
    as_of: str
    until: str
    deadlines: list[Deadline]


def _true_ups(state: State, until: date) -> Iterator[_Due]:
    """Yield the true-ups to come, and the first that is overdue, which holds up the rest."""
    overdue = perform.due_periods(state)
    for period in perform.periods_ahead(state):
        due, name = perform.due_on(state, period), period_name(period)
        if due > until:
            break
        if period not in overdue[1:]:
            what = Message("true-up-due", "The true-up of {period} is due", period=name)
            if period in overdue and len(overdue) > 1:
                template = "The true-up of {period} is due, and {more} more after it"
                what = Message("true-ups-due", template, period=name, more=len(overdue) - 1)
            yield _Due(due, "true-up", name, what, state.tariff.cite("true_up.due"))


def _missing_bills(state: State) -> Iterator[_Due]:
    closed = range(state.next_period.start, state.calendar.month_of(state.today))
    for service in state.enrollments:
        if months := [month for _, month, bill in state.billed([service], closed) if bill is None]:
            code, template = "bills-to-record", "Record the bills of {service} for {months}"
            if more := len(months[3:]):
                code, template = "many-bills-to-record", template + " and {more} more"
            what = Message(code, template, service=service.name, months=list(map(month_name, months[:3])), more=more)
            due = state.calendar.due(state.calendar.period_of(months[0]))
            yield _Due(due, "missing-bill", service.name, what, state.tariff.cite("true_up"))


def _services(state: State) -> Iterator[_Due]:
    terms, section = state.tariff.expiry, state.tariff.cite("expiry")
    then = "renews by itself" if terms.renews else "ends"
    for service in state.live_services():
        name, ends = service.name, service.period.ends
        for window in service.exits:
            what = Message("free-exit-closes", "Last day to give notice and leave {service} free", service=name)
            yield _Due(window.closes, "rate-exit", name, what, state.tariff.cite("rate_exit"))
        implied = implied_choice(state, service)
        if service.choice is None and (implied is None or implied.kind == "expiry"):
            code, template = "notice-due", "Last day for timely notice: {service} expires on {expires}"
            if not terms.grace:
                code, template = "notice-due-without-grace", template + ", and then {then}"
            what = Message(code, template, service=name, expires=ends, then=then)
            yield _Due(ends - timedelta(days=terms.notice), "notice", name, what, section)
            if terms.grace:
                what = Message("grace-ends", "Last day of grace: {service} then {then}", service=name, then=then)
                last_day = state.calendar.closes(service.period.last + terms.grace)
                yield _Due(last_day, "notice", f"{name} grace", what, section)


def _after_true_ups(plan: Plan, state: State, since: date) -> Iterator[_Due]:
    for period in state.performed if state.tariff.upgrade else ():
        if (last_day := upgrade.notice_deadline(state, period)) >= since:
            name, template = period_name(period), "Last day for notice of an upgrade completed in {period}"
            what = Message("upgrade-notice-due", template, period=name)
            yield _Due(last_day, "upgrade-notice", name, what, state.tariff.cite("upgrade.notice"))
    for charge, assessed in state.charges.items():
        if assessed.period and assessed.amount and charge not in state.raises:
            yield from _rights(plan, state, charge, since)


def _rights(plan: Plan, state: State, charge: str, since: date) -> Iterator[_Due]:
    """Yield the last days to dispute a true-up or to raise in its place, with what it stands at in the balance."""
    account, section = plan.account(), state.tariff.cite("true_up.dispute")
    limit, raise_by = deadline(account, charge), last_day_to_raise(plan, state, charge)
    if not (raise_by or (limit and limit.allows(since))):
        return
    net = account.matter_net(charge, state.today)
    if net <= 0 or (plan.book.settled_on(charge) or date.max) <= state.today:
        return
    if limit:
        if not any(dispute.opening.on <= state.today for dispute in plan.book.disputes_of(charge)):
            what = Message("dispute-closes", "Last day to dispute {charge}, {net:$}", charge=charge, net=net)
            yield _Due(limit.last_day, "dispute", charge, what, section)
        for amount, last_day in limit.increases:
            if last_day and last_day > limit.last_day:
                code, template = "increase-dispute-closes", "Last day to dispute the increase of {amount:$} in {charge}"
                if net < amount:
                    code, template = "reduced-increase-dispute-closes", template + ", which now stands at {net:$}"
                what = Message(code, template, amount=amount, charge=charge, net=net)
                yield _Due(last_day, "dispute", f"{charge} increase", what, section)
    if raise_by:
        template = "Last day to raise pool {pool} in place of paying {net:$}"
        what = Message("raise-closes", template, pool=state.charges[charge].pool, net=net, charge=charge)
        yield _Due(raise_by, "raise", charge, what, state.tariff.cite("true_up.raise"))


def _payments(plan: Plan, as_of: date) -> Iterator[_Due]:
    for line in balance(plan, as_of)["lines"] if plan.book.invoices else ():
        for bill in line["bills"]:
            charge, unpaid = line["charge"], Fraction(bill["unpaid"])
            what = Message("payment-due", "{unpaid:$} is due on {charge}", unpaid=unpaid, charge=charge)
            section = plan.terms_on(as_of).cite("late_payment")
            yield _Due(date.fromisoformat(bill["due"]), "payment", charge, what if unpaid else None, section)


def dates_of(plan: Plan, state: State, since: date, until: date) -> list[Dated]:
    """List a plan's deadlines, but for rights that lapsed before `since` and true-ups due after `until`."""
    work = [*_true_ups(state, until), *_missing_bills(state), *_payments(plan, state.today)]
    rights = [*_services(state), *_after_true_ups(plan, state, since)]
    warnings = [_Due(*warning) for warning in gap_warnings(state)]
    counts: Counter[tuple[Kind, str]] = Counter()
    dated: list[Dated] = []
    for on, kind, about, what, section in [*work, *rights, *warnings]:
        counts[kind, about] += 1
        if what and (on >= since or kind in _WORK):
            digest = sha256(f"{plan.name}/{kind}/{about}/{counts[kind, about]}".encode()).hexdigest()
            dated.append((str(on), kind, about, what, section, digest[:32], what.code, what.values))
    return sorted(dated, key=lambda fields: fields[:5])


def still_open(plan: str, dates: Iterable[Dated], day: date, until: date) -> list[Deadline]:
    """List the deadlines from `day` to `until`, and any work that is overdue."""
    today, last = str(day), str(until)
    return [
        Deadline(
            on=on,
            plan=plan,
            kind=kind,
            about=about,
            what=what,
            section=section,
            overdue=on < today,
            id=digest,
            code=code,
            values=values,
        )
        for on, kind, about, what, section, digest, code, values in dates
        if (on >= today or kind in _WORK) and (on <= last or kind == "missing-bill")
    ]


def deadlines_of(plan: Plan, state: State, until: date) -> list[Deadline]:
    """List a plan's deadlines as of `state`'s day. Each `what` is a `Message`."""
    return still_open(plan.name, dates_of(plan, state, state.today, until), state.today, until)


def _in_order(deadlines: Iterable[Deadline], as_of: date, until: date) -> Calendar:
    return {"as_of": str(as_of), "until": str(until), "deadlines": sorted(deadlines, key=itemgetter("on"))}


def of_finding(reminder: Reminder, day: date) -> Deadline:
    """Return a finding's deadline. Until one runs, it is listed with its true-up, and is never overdue."""
    what, digest = in_words(reminder), sha256(f"{reminder['plan']}/finding/{reminder['id']}".encode()).hexdigest()
    return Deadline(
        on=max(reminder["due"], str(day)),
        plan=reminder["plan"],
        kind="finding",
        about=reminder["id"],
        what=what,
        section=reminder["section"],
        overdue=False,
        id=digest[:32],
        code=what.code,
        values=what.values,
    )


def calendar(plans: Iterable[Plan], as_of: date, days: int, found: Iterable[Reminder] = ()) -> Calendar:
    until = as_of + timedelta(days=days)
    own = [due for plan in plans for due in deadlines_of(plan, plan.as_of(as_of), until)]
    return _in_order([*own, *(of_finding(reminder, as_of) for reminder in found)], as_of, until)


def dates_ahead(plan: Plan, day: date, years: int) -> tuple[tuple[str, list[Dated]], Span]:
    """Return a plan's name and the deadlines that any day of a quiet span may list, with that span."""
    state, span = plan.as_of(day), quiet_span(plan, day)
    return (plan.name, dates_of(plan, state, span.first, span.last + timedelta(days=366 * years))), span


def whole_calendar(
    ledger: Ledger, names: Iterable[str] | None, as_of: date, days: int, known_at: KnownAt | None
) -> Calendar:
    """Return `calendar` from stored summaries. They look whole years ahead, so most values of `days` share them."""
    years, until = max(1, -(-days // 366)), as_of + timedelta(days=days)
    question = Question(f"calendar-{years}", partial(dates_ahead, years=years), CODE, quick=True)
    plans = summaries(ledger, question, as_of, known_at, names)
    own = [due for name, dates in plans for due in still_open(name, dates, as_of, until)]
    found = reminders(ledger, (name for name, _ in plans), as_of, known_at)
    return _in_order([*own, *(of_finding(reminder, as_of) for reminder in found)], as_of, until)
