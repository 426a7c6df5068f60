"""A true-up's results for every pool, with what the customer may do about them, and by when."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from ledger.account.deadline import deadline
from ledger.answers.balance import balance
from ledger.answers.charges import charges
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import arguments as ask
from ledger.core.errors import NotFound
from ledger.core.messages import Message
from ledger.core.money import ZERO, dollars, rounded
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import Commitment, commitment_of
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.true_up.perform import charge_id
from ledger.rules.true_up.raising import least_raise
from ledger.rules.true_up.worksheet import worksheet
from ledger.rules.upgrade import notice_deadline
from ledger.rules.worksheet import Worksheet
from projections.documents.parties import parties_of
from projections.documents.rendering import Document, letterhead, render
from projections.figures.raises import last_day_to_raise
from projections.words import day_words, period_words, pool_words

_OUTCOMES = {
    "shortfall": "Shortfall",
    "overage": "Overage",
    "within": "Commitment met",
    "short-period": "Too short a period to review",
}


class Option(NamedTuple):
    what: str
    how: str
    last_day: date | None
    section: str = ""


class Result(NamedTuple):
    """One pool's result. `net` is what is charged for it, after any raise or dispute."""

    figures: TrueUp
    charge: str
    net: Fraction
    sheet: Worksheet
    settled: bool

    @property
    def commitment(self) -> Commitment:
        return commitment_of(self.figures.tariff, self.figures.pool)

    @property
    def pool(self) -> str:
        return pool_words(self.figures.pool)

    @property
    def outcome(self) -> str:
        figures = self.figures
        if figures.excuse:
            return "Not charged"
        if figures.outcome == "within" and figures.count < figures.minimum:
            fates = ["carried"] * bool(figures.carried) + ["forfeited"] * bool(figures.gap)
            return f"Unspent, and {' or '.join(fates)}"
        is_premium = figures.outcome == "overage" and figures.tariff.true_up.overage_percent
        return "Premium on the excess" if is_premium else _OUTCOMES[figures.outcome]

    @property
    def remarks(self) -> str:
        return self.figures.excuse or " ".join(self.commitment.remarks(self.figures))

    @property
    def moved(self) -> Fraction:
        return self.net - rounded(self.figures.amount)

    def level(self, value: Fraction | None) -> str:
        return "" if value is None or self.figures.outcome == "short-period" else self.commitment.format(rounded(value))


def _results(plan: Plan, state: State, period: range) -> Iterator[Result]:
    for (pool, months), figures in state.true_ups.items():
        if months == period:
            kind = figures.charge_kind
            charge, sheet = charge_id(kind, pool, period), worksheet(state.readings, figures, kind)
            settled = (plan.book.settled_on(charge) or date.max) <= state.today
            yield Result(figures, charge, plan.account().matter_net(charge, state.today), sheet, settled)


def _paying(plan: Plan, day: date, result: Result) -> Iterator[Option]:
    what = f"Pay the {result.pool}'s charge"
    for line in balance(plan, day)["lines"]:
        if line["charge"] in plan.book.matter(result.charge):
            for bill in line["bills"]:
                if unpaid := Fraction(bill["unpaid"]):
                    which = f"invoice {bill['invoice']}" if bill["invoice"] else "the bill"
                    how = f"{dollars(unpaid)} is unpaid on {which} of {day_words(bill['on'])}."
                    yield Option(what, how, date.fromisoformat(bill["due"]))
            if unbilled := Fraction(line["outstanding_unbilled"]):
                yield Option(what, f"{dollars(unbilled)} is payable by the date on the bill that carries it.", None)


def _raising(plan: Plan, state: State, result: Result) -> Iterator[Option]:
    pool, period = result.figures.pool, result.figures.period
    if last_day := last_day_to_raise(plan, state, result.charge):
        least, now = least_raise(state, pool, period, state.performed[period])[0], state.pools[pool].now.amount
        level = f"{'at least' if least > now else 'over'} {commitment_of(state.tariff, pool).format(max(least, now))}"
        how = f"Raise its minimum to {level}, and the overage is credited in full."
        yield Option(f"Raise the {result.pool}'s commitment instead", how, last_day, state.tariff.cite("true_up.raise"))


def _disputing(plan: Plan, state: State, result: Result) -> Iterator[Option]:
    day, what = state.today, f"Dispute the {result.pool}'s charge"
    disputes = [dispute for dispute in plan.book.disputes_of(result.charge) if dispute.opening.on <= day]
    if disputes and disputes[-1].is_open(day):
        opened = disputes[-1].opening
        how = f"You disputed {dollars(opened.amount)} on {day_words(opened.on)}. That dispute is open."
        yield Option(f"Pursue your dispute of the {result.pool}'s charge", how, None)
    elif limit := deadline(plan.account(), result.charge):
        section = state.tariff.cite("true_up.dispute")
        yield Option(what, "Tell us the amount that you dispute, and why.", limit.last_day, section)
        for amount, last_day in limit.increases:
            if last_day is None or last_day > limit.last_day:
                how = f"A correction added {dollars(amount)}. The time to dispute that runs from its own bill."
                yield Option(f"Dispute the increase in the {result.pool}'s charge", how, last_day, section)
    else:
        yield Option(what, "Tell us the amount that you dispute, and why.", None)


def _options(plan: Plan, state: State, period: range, results: list[Result]) -> Iterator[Option]:
    for result in results:
        yield from _paying(plan, state.today, result)
        if result.net > 0 and not result.settled:
            yield from _raising(plan, state, result)
            yield from _disputing(plan, state, result)
    if (last_day := notice_deadline(state, period)) < date.max:
        how = "If you moved circuits to a higher service in this period, tell us. "
        how += "It may lower the commitment they left."
        yield Option("Give notice of an upgrade", how, last_day, state.tariff.cite("upgrade.notice"))


def periods_run(ledger: Ledger, plan: str) -> dict[str, str]:
    """Return the periods that have a notice, the latest first, each with its name for people."""
    names = map(period_name, reversed(load(ledger, plan).current().performed))
    return {name: period_words(name) for name in names}


def notice(
    ledger: Ledger,
    plan: str,
    period: str | None = None,
    *,
    carrier: str | None = None,
    as_of: ask.DayLike | None = None,
    known_at: ask.KnownAt | None = None,
) -> Document:
    """Write the notice of a period's true-up, dated `as_of`. With no period, it is of the latest true-up by then."""
    loaded, day = load(ledger, plan, known_at), ask.day(as_of)
    state = loaded.replay(day)
    months = state.calendar.named(period) if period else next(reversed(state.performed), range(0))
    if months not in state.performed:
        performed = [period_name(done) for done in state.performed][-6:]
        remedy = "; run it first, or choose one of: {performed}" if performed else "; run one first"
        values: dict[str, Any] = {"remedy": remedy, "plan": loaded.name, "on": day, "performed": performed}
        if not period:
            raise NotFound.of("no-true-up-run", "no true-up has been run for plan {plan} by {on}", **values)
        text = "the true-up of {period} has not been run for plan {plan} by {on}"
        raise NotFound.of("true-up-not-run", text, period=period_name(months), **values)
    results, when = list(_results(loaded, state, months)), period_words(period_name(months))
    total = sum((result.net for result in results), ZERO)
    lead = f"The true-up for {when} comes to {dollars(total)}." if total else f"Nothing is charged for {when}."
    warnings = charges(loaded, day)["warnings"]
    is_unsent = months not in state.results_provided and state.performed[months] < day
    if is_unsent and notice_deadline(state, months) < date.max:
        text = "these results are not recorded as sent, so the time for notice of an upgrade counts from the true-up's "
        warnings.append(Message("results-not-sent", text + "own day", "; record the day that they are sent first"))
    body = render(
        "notice.html",
        head=letterhead(loaded, day, parties_of(ledger, loaded, carrier)),
        lead=lead,
        day=day,
        performed=state.performed[months],
        results=results,
        total=total,
        options=list(_options(loaded, state, months, results)),
    )
    name = f"notice-{loaded.name}-{month_name(months.start)}"
    return Document(name, f"True-up results, {when}", lead, body, warnings)
