"""What is coming for a plan, and what is overdue."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from functools import partial
from hashlib import sha256
from typing import Literal

from typing_extensions import TypedDict

from ledger.account.deadline import deadline
from ledger.answers.balance import balance
from ledger.answers.spans import Span, quiet_span
from ledger.api import Ledger
from ledger.application.repository import summaries
from ledger.application.summaries import Question
from ledger.core.arguments import KnownAt
from ledger.core.money import dollars
from ledger.plan.aggregate import Plan
from ledger.rules import upgrade
from ledger.rules.calendar import month_name, period_name
from ledger.rules.state import State
from ledger.rules.term.choices import implied_choice
from ledger.rules.true_up import perform
from projections.figures.raises import last_day_to_raise
from projections.portfolio.code import CODE

Kind = Literal["true-up", "missing-bill", "notice", "rate-exit", "upgrade-notice", "dispute", "raise", "payment"]
# The day, its kind, what it is about, what to do, and the section.
Found = tuple[date, Kind, str, str, str]
# The same, as JSON can hold it, and its number among those of its kind about the same thing.
Dated = tuple[str, Kind, str, str, str, int]
_WORK = ("true-up", "missing-bill", "payment")


class Deadline(TypedDict):
    on: str
    plan: str
    kind: Kind
    about: str
    what: str
    section: str
    overdue: bool
    id: str


class Calendar(TypedDict):
    as_of: str
    until: str
    deadlines: list[Deadline]


def _true_ups(state: State, until: date) -> Iterator[Found]:
    """Of those overdue only the first is listed, for it holds up the rest."""
    late = perform.due_periods(state)
    for period in perform.periods_ahead(state):
        due, name = perform.due_on(state, period), period_name(period)
        if due > until:
            break
        if period not in late[1:]:
            more = f", and {len(late) - 1} more after it" * (period in late and len(late) > 1)
            yield due, "true-up", name, f"The true-up of {name} is due{more}", state.tariff.cite("true_up.due")
    closed = range(state.next_period.start, state.calendar.month_of(state.today))
    for service in state.enrollments:
        if months := [month for _, month, bill in state.billed([service], closed) if bill is None]:
            names = ", ".join(map(month_name, months[:3])) + f" and {len(months) - 3} more" * (len(months) > 3)
            due = state.calendar.due(state.calendar.period_of(months[0]))
            yield (
                due,
                "missing-bill",
                service.name,
                f"Record the bills of {service.name} for {names}",
                state.tariff.cite("true_up"),
            )


def _services(state: State) -> Iterator[Found]:
    terms = state.tariff.expiry
    for service in state.live_services():
        name, ends = service.name, service.period.ends
        for one in service.exits:
            yield (
                one.closes,
                "rate-exit",
                name,
                f"Last day to give notice and leave {name} free",
                state.tariff.cite("rate_exit"),
            )
        implied, section = implied_choice(state, service), state.tariff.cite("expiry")
        if service.choice is None and (implied is None or implied.kind == "expiry"):
            then = "renews by itself" if terms.renews else "ends"
            said = f"Last day for timely notice: {name} expires on {ends}" + f", and then {then}" * (not terms.grace)
            yield ends - timedelta(days=terms.notice), "notice", name, said, section
            if terms.grace:
                grace = state.calendar.closes(service.period.last + terms.grace)
                yield grace, "notice", f"{name} grace", f"Last day of grace: {name} then {then}", section


def _after_true_ups(plan: Plan, state: State) -> Iterator[Found]:
    for period in state.performed if state.tariff.upgrade else ():
        name = period_name(period)
        said = f"Last day for notice of an upgrade completed in {name}"
        yield upgrade.notice_deadline(state, period), "upgrade-notice", name, said, state.tariff.cite("upgrade.notice")
    for charge, assessed in state.charges.items():
        if assessed.period and assessed.amount and charge not in state.raises:
            yield from _rights(plan, state, charge)


def _rights(plan: Plan, state: State, charge: str) -> Iterator[Found]:
    """Yield the last days to dispute a true-up or to raise in its place, with what it stands at in the balance."""
    account, section = plan.account(), state.tariff.cite("true_up.dispute")
    net = account.matter_net(charge, state.today)
    if net <= 0 or (plan.book.settled_on(charge) or date.max) <= state.today:
        return
    if limit := deadline(account, charge):
        if not any(dispute.opened.on <= state.today for dispute in plan.book.disputes_of(charge)):
            yield limit.last_day, "dispute", charge, f"Last day to dispute {charge}, {dollars(net)}", section
        for amount, last_day in limit.increases:
            if last_day and last_day > limit.last_day:
                said = f"Last day to dispute the increase of {dollars(amount)} in {charge}"
                said += f", which now stands at {dollars(net)}" * (net < amount)
                yield last_day, "dispute", f"{charge} increase", said, section
    if last_day := last_day_to_raise(plan, state, charge):
        said = f"Last day to raise pool {state.charges[charge].pool} in place of paying {dollars(net)}"
        yield last_day, "raise", charge, said, state.tariff.cite("true_up.raise")


def _payments(plan: Plan, as_of: date) -> Iterator[Found]:
    for line in balance(plan, as_of)["lines"] if plan.book.bills else ():
        for bill in line["bills"]:
            # A paid bill has nothing to say, but holds its number, so that the next one's id does not change.
            said = f"{dollars(bill['unpaid'])} is due on {line['charge']}" * (bill["unpaid"] != "0.00")
            section = plan.terms_on(as_of).cite("late_payment")
            yield date.fromisoformat(bill["due"]), "payment", line["charge"], said, section


def dates_of(plan: Plan, state: State, until: date) -> list[Dated]:
    """Lapsed rights too, so that it is the same on every day of a quiet span."""
    found = [*_true_ups(state, until), *_payments(plan, state.today), *_services(state), *_after_true_ups(plan, state)]
    seen: Counter[tuple[Kind, str]] = Counter()
    dated: list[Dated] = []
    for on, kind, about, what, section in found:
        seen[kind, about] += 1
        if what:
            dated.append((str(on), kind, about, what, section, seen[kind, about]))
    return sorted(dated)


def still_open(plan: str, dates: Iterable[Dated], day: date, until: date) -> list[Deadline]:
    """A right that has lapsed is not listed; work not done is."""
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
            id=sha256(f"{plan}/{kind}/{about}/{number}".encode()).hexdigest()[:32],
        )
        for on, kind, about, what, section, number in dates
        if (on >= today or kind in _WORK) and (on <= last or kind == "missing-bill")
    ]


def deadlines_of(plan: Plan, state: State, until: date) -> list[Deadline]:
    """`state` is the plan on the day asked about."""
    return still_open(plan.name, dates_of(plan, state, until), state.today, until)


def _in_order(found: Iterable[Deadline], as_of: date, until: date) -> Calendar:
    return {"as_of": str(as_of), "until": str(until), "deadlines": sorted(found, key=lambda one: one["on"])}


def calendar(plans: Iterable[Plan], as_of: date, days: int) -> Calendar:
    until = as_of + timedelta(days=days)
    return _in_order((one for plan in plans for one in deadlines_of(plan, plan.replay(as_of), until)), as_of, until)


def dates_ahead(plan: Plan, day: date, years: int) -> tuple[tuple[str, list[Dated]], Span]:
    span = quiet_span(plan, day)
    return (plan.name, dates_of(plan, plan.replay(day), span.last + timedelta(days=366 * years))), span


def whole_calendar(
    ledger: Ledger, names: Iterable[str] | None, as_of: date, days: int, known_at: KnownAt | None
) -> Calendar:
    """The same, from stored summaries. They look whole years ahead, so that most values of `days` share them."""
    years, until = max(1, -(-days // 366)), as_of + timedelta(days=days)
    question = Question(f"calendar-{years}", partial(dates_ahead, years=years), CODE)
    plans = summaries(ledger, question, as_of, known_at, names)
    return _in_order((one for name, dates in plans for one in still_open(name, dates, as_of, until)), as_of, until)
