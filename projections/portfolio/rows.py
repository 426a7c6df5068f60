"""One small row of plain data for each plan on a day. It is all that the pages about many plans know of one."""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from typing_extensions import TypedDict

from ledger.answers.balance import balance
from ledger.answers.spans import Span, quiet_span
from ledger.api import Ledger
from ledger.application.summaries import Question, summaries
from ledger.core.arguments import KnownAt
from ledger.core.messages import as_message, fill
from ledger.core.money import ZERO, cents, dollars
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import DAY, period_name
from ledger.rules.state import State
from ledger.rules.true_up.perform import KINDS, charge_id, due_periods
from projections.circuits.reminders import in_words, reminders
from projections.code import CODE
from projections.figures.gauges import Gauge, gauges
from projections.portfolio.deadlines import WARNINGS, Deadline, dates_of, still_open
from projections.portfolio.exposure import OUTSIDE, PoolGlance, Verdict, exposure
from projections.words import charge_name, day_words, name_of, period_words, pool_words

NEAR_DAYS = 30
_NEAR, _FAR = timedelta(days=NEAR_DAYS), timedelta(days=366)
Need = Literal["overdue", "true-up", "missing-bill", "dispute", "deadline", "correction", "finding", "off-track"]
# How a page spells a deadline's values.
_SPELLINGS: dict[str, Callable[[str], str]] = {
    "period": period_words,
    "charge": lambda charge: f"“{charge_name(charge)}”",
    "expires": day_words,
    "ends": day_words,
}


class Attention(TypedDict):
    """`charge` is the one that it is about, if any."""

    need: Need
    text: str
    charge: str | None


class PoolRow(TypedDict):
    pool: str
    verdict: Verdict


class Unsent(TypedDict):
    """Results that are to be sent. If they were sent and then restated, `restated` is the latest entry's position."""

    period: str
    performed: str
    restated: int | None


class Unbilled(TypedDict):
    charge: str
    name: str
    on: str
    amount: str


class Row(TypedDict):
    """`owed` is below zero for a plan in credit. `overdue` includes what is withheld. `accrued` may not be known."""

    plan: str
    customer: str
    tariff: str
    terms: str
    subscribed: str
    ended: bool
    pools: list[PoolRow]
    owed: str
    overdue: str
    disputed: str
    accrued: str | None
    attention: list[Attention]
    next_on: str | None
    next_what: str | None
    unsent: list[Unsent]
    unbilled: list[Unbilled]
    gauges: list[Gauge]


def _reworded(deadline: Deadline) -> str:
    """Spell a deadline's periods, charges and days as people say them."""
    what = as_message(deadline["what"])
    if deadline["kind"] in WARNINGS:
        # What the pace would cost stands beside it already.
        return f"{what.arguments['when']} to spend {what.arguments['left']}"
    spelled = {name: _SPELLINGS[name](value) for name, value in deadline["values"].items() if name in _SPELLINGS}
    return fill(what.template, what.arguments | spelled)


def _attention(need: Need, text: str, charge: str | None = None) -> Attention:
    return {"need": need, "text": text, "charge": charge}


def _money(plan: Plan, need: Need, amount: Decimal | str, status: str, charge: str) -> Attention:
    return _attention(need, f"{dollars(amount)} {status} on “{name_of(plan, charge)}”", charge)


def _work(state: State, deadlines: list[Deadline]) -> Iterator[Attention]:
    if due := due_periods(state):
        more = f", and {len(due) - 1} more" * (len(due) > 1)
        yield _attention("true-up", f"True-up due: {period_words(period_name(due[0]))}{more}")
    yield from (_attention("missing-bill", work["what"]) for work in deadlines if work["kind"] == "missing-bill")


def _ahead(deadlines: list[Deadline], day: date) -> list[Deadline]:
    """Return the deadlines still to come, with only the next of a period's warnings.

    A true-up is work on its own day, and no longer a deadline.
    """
    later = (due for due in deadlines if due["kind"] != "missing-bill" and not due["overdue"])
    first: dict[object, Deadline] = {}
    for due in later:
        subject = (due["values"]["pool"], due["values"]["period"]) if due["kind"] in WARNINGS else due["id"]
        first.setdefault(subject, due)
    return [due for due in first.values() if (due["kind"], due["on"]) != ("true-up", str(day))]


def _unsent(plan: Plan, state: State) -> Iterator[Unsent]:
    for period, on in state.performed.items():
        _, sent_at = state.results_provided.get(period, (None, 0))
        charges = (charge_id(kind, pool, period) for pool in state.pools for kind in KINDS) if sent_at else ()
        entries = (issued for charge in charges for issued in plan.book.entries.get(charge, ()))
        latest = max((position for position, entry in entries if entry.part == "assessed"), default=0)
        if not sent_at or latest > sent_at:
            yield {"period": period_name(period), "performed": str(on), "restated": latest or None}


def _off_track(pools: list[PoolGlance], measured: list[Gauge]) -> Iterator[Attention]:
    """Say what each pool that is outside its commitment is heading for."""
    for pool, verdict, _ in pools:
        heading = (gauge["outlook"] for gauge in measured if gauge["pool"] == pool and gauge["tone"] in ("bad", "warn"))
        if text := next(heading, f"The latest bill is {verdict}" * (verdict in OUTSIDE)):
            yield _attention("off-track", f"{text} ({pool_words(pool)})" if pools[1:] else text)


def _row(plan: Plan, state: State, deadlines: list[Deadline]) -> Row:
    day = state.today
    owed = balance(plan, day)
    pools, accrued = exposure(state)
    overdue = {line["charge"]: line["past_due"] for line in owed["lines"] if Fraction(line["past_due"])}
    ahead = _ahead(deadlines, day)
    near = [(f"{day_words(due['on'])}: {_reworded(due)}", due) for due in ahead if due["on"] <= str(day + _NEAR)]
    disputes = [dispute.opening for dispute in plan.book.disputes.values() if dispute.is_open(day)]
    measured = [gauge for pool in state.pools for gauge in gauges(state, pool)]
    attention = [
        *(_money(plan, "overdue", amount, "overdue", charge) for charge, amount in overdue.items()),
        *_work(state, deadlines),
        *(_money(plan, "dispute", dispute.amount, "disputed", dispute.charge) for dispute in disputes),
        *_off_track(pools, measured),
        *(_attention("deadline", text, due["values"].get("charge")) for text, due in near),
        *(_attention("correction", as_message(warning).without_remedy) for warning in owed["warnings"]),
    ]
    return {
        "plan": plan.name,
        "customer": plan.subscribed.customer,
        "tariff": plan.subscribed.tariff.name,
        "terms": plan.subscribed.tariff.title,
        "subscribed": str(plan.subscribed.on),
        "ended": state.has_ended,
        "pools": [{"pool": glance.pool, "verdict": glance.verdict} for glance in pools],
        "owed": owed["principal"],
        "overdue": owed["past_due"],
        "disputed": cents(sum((Fraction(dispute.amount) for dispute in disputes), ZERO)),
        "accrued": None if accrued is None else cents(accrued),
        "attention": attention,
        "next_on": ahead[0]["on"] if ahead else None,
        "next_what": _reworded(ahead[0]) if ahead else None,
        "unsent": list(_unsent(plan, state)),
        "unbilled": [
            {"charge": line["charge"], "name": name_of(plan, line["charge"]), "on": line["on"], "amount": amount}
            for line in owed["lines"]
            if Fraction(amount := line["outstanding_unbilled"])
        ],
        "gauges": measured,
    }


def row_of(plan: Plan, day: date) -> tuple[Row, Span]:
    """Return a row and the days on which it holds. It changes as a deadline comes into sight, nears and passes."""
    state, span = plan.as_of(day), quiet_span(plan, day)
    dates = dates_of(plan, state, span.first, span.last + _FAR)
    days = {date.fromisoformat(on) for on, *_ in dates}
    turns = (turn for on in days for turn in (on - _FAR, on - _NEAR, on, on + DAY))
    return _row(plan, state, still_open(plan.name, dates, day, day + _FAR)), span.cut(turns, day)


def rows(ledger: Ledger, names: Iterable[str], day: date, known_at: KnownAt | None = None) -> list[Row]:
    found = {row["plan"]: row for row in summaries(ledger, Question("row", row_of, CODE), day, known_at, names)}
    for reminder in reminders(ledger, found, day, known_at):
        found[reminder["plan"]]["attention"].append(_attention("finding", in_words(reminder)))
    return list(found.values())
