"""A plan's events, each with a line that says what it did."""

from datetime import date
from fractions import Fraction
from typing import Any, assert_never

from typing_extensions import TypedDict

from ledger.account import events as account
from ledger.core.money import dollars, grouped
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.decide import describe_month
from ledger.plan.evolve import calendar_of
from ledger.plan.record import Record
from ledger.plan.validation import turns
from ledger.rules.calendar import month_number
from ledger.tariff.model import Tariff

_Sized = events.MonthRecorded | events.ServiceAdded | events.Upgraded | events.CommitmentRaised | events.Amended


class Described(TypedDict):
    position: int
    plan: str
    version: int
    type: str
    on: str | None
    summary: str
    data: dict[str, Any]


class Recorded(Described):
    recorded_at: str
    recorded_by: str
    request_id: str | None
    rules: int
    voided_by: int | None
    superseded: bool


class History(TypedDict):
    plan: str
    events: list[Recorded]


def describe_under(record: Record, terms: Tariff | None) -> Described:
    """Without the bulky parts: `cdp explain` gives a worksheet, and `cdp tariff` a plan's terms."""
    event = record.event
    data = event.model_dump(mode="json", exclude={"topic", "worksheet", "tariff"}, exclude_none=True)
    if isinstance(event, events.Subscribed | events.TermsChanged | events.TermsFiled):
        data["tariff"] = event.tariff.name
    return {
        "position": record.position,
        "plan": record.plan,
        "version": record.version,
        "type": record.type,
        "on": data.get("on"),
        "summary": summarise(event, terms),
        "data": data,
    }


def describe(record: Record, plan: Plan) -> Described:
    """Only the closing of a dispute needs more of its plan than the terms."""
    described = describe_under(record, plan.named_in)
    if closing := plan.book.closings.get(record.position):
        described["summary"] += f"; it goes from {dollars(closing.before)} to {dollars(closing.after)}"
        # A voided dispute has left the book.
        if (dispute := plan.book.disputes.get(closing.event.dispute)) and dispute.opened.claimed is not None:
            described["summary"] += f" (the carrier's figure was {dollars(dispute.opened.claimed)})"
    return described


def history(plan: Plan, as_of: date | None = None) -> History:
    if not plan.records:
        plan.subscribed  # noqa: B018 - raises, naming the plan
    told = [one.on for one in plan.live(events.Expired).values()] + [
        one.on for one in plan.live(events.Renewed).values()
    ]
    still_so = turns(plan, max(told)) if told else []
    listed: list[Recorded] = []
    for record in plan.records:
        event = record.event
        if as_of and effective_date(plan, record) > as_of:
            continue
        superseded = isinstance(event, events.Expired | events.Renewed) and event not in still_so
        if isinstance(event, events.MonthRecorded):
            latest = plan.accounts(event.service, month_number(event.month)).get(event.account)
            superseded = latest is not None and latest[0] > record.position
        listed.append(
            {
                **describe(record, plan),
                "recorded_at": record.recorded_at,
                "recorded_by": record.recorded_by,
                "request_id": record.request_id,
                "rules": record.rules,
                "voided_by": plan.voided.get(record.position),
                "superseded": superseded,
            }
        )
    return {"plan": plan.name, "events": listed}


def effective_date(plan: Plan, record: Record) -> date:
    """A bill counts from the day its month opens, and a void from the date of what it withdraws."""
    event = record.event
    if isinstance(event, events.MonthRecorded):
        return calendar_of(plan.subscription).opens(month_number(event.month)) if plan.subscription else date.min
    if isinstance(event, events.Voided):
        withdrawn = plan.record_at(event.positions[0])
        return effective_date(plan, withdrawn) if withdrawn else date.min
    return plan.account().date_of(event) if isinstance(event, account.Entry) and plan.subscription else event.on


def summarise(event: events.Event, tariff: Tariff | None) -> str:
    """A tariff's own stream has no `tariff`, and nothing in it has a unit."""
    if isinstance(event, _Sized):
        assert tariff
        return _in_units(event, tariff)
    match event:
        case events.TermsChanged() | events.TermsFiled():
            return f"revised terms: {event.tariff.title}"
        case events.Subscribed():
            terms = ", ".join(f"{name} for {term.years} years" for name, term in event.services.items())
            return f"{event.customer}, under {event.tariff.name}: {terms}"
        case events.RateChanged() | events.RatesFiled():
            changes = [f"{line.service} {line.key}" for line in event.rates]
            changes += [
                f"{line.service} {line.years}-year discount {grouped(line.percent)}%" for line in event.discounts
            ]
            return ", ".join(changes[:4]) + f" and {len(changes) - 4} more" * (len(changes) > 4)
        case events.TrueUpPerformed():
            return f"period {event.period}"
        case events.ResultsProvided():
            return f"of {event.period or 'the latest true-up'}"
        case events.Extended():
            return f"{event.service}: " + (
                f"to end with {event.match}" if event.match else f"a new {event.years}-year term"
            )
        case events.NoticeGiven():
            return f"{event.service}: {event.choice}" + f" for {event.years} years" * bool(event.years)
        case events.Cancelled():
            return ", ".join(event.services or ["every service"]) + ", keeping the circuits" * event.keep_service
        case events.CircuitInstalled() | events.CircuitConverted():
            return f"{event.circuit}, {event.service}, {dollars(event.monthly)} a month"
        case events.CircuitDisconnected():
            return event.circuit
        case events.Voided():
            return f"withdraws {', '.join(map(str, event.positions))}: {event.reason}"
        case events.Expired():
            return f"{event.service}: " + ("grace begins" if event.cause == "grace" else f"leaves ({event.cause})")
        case events.Renewed():
            return f"{event.service}: {event.years}-year terms until {event.ends} ({event.cause})"
        case events.Recomputed():
            return "every charge, under the rules of the day"
        case account.ChargeIssued():
            return f"{_part(event)}: {dollars(event.amount)}"
        case account.ChargeRestated():
            was = Fraction(event.total) - Fraction(event.amount)
            return f"{_part(event)}: {dollars(was)} to {dollars(event.total)}, a change of {dollars(event.amount)}"
        case account.DisputeOpened():
            return f"{dollars(event.amount)} of {event.charge}: {event.reason}"
        case account.DisputeNoted():
            return event.note
        case account.DisputeClosed():
            return event.outcome + f", with a credit of {dollars(event.credit)}" * bool(event.credit)
        case account.CreditGranted():
            return f"{dollars(event.amount)}: {event.reason}"
        case account.DueDateRecorded():
            return f"{event.charge} is due on {event.due}"
        case account.PaymentRecorded():
            return dollars(event.amount) + f" toward {event.charge}" * bool(event.charge)
        case account.RefundRecorded():
            return f"{dollars(event.amount)} paid back"
        case account.LateChargesBilled():
            factor = (
                "each day's factor in the terms" if event.factor_given is False else f"{event.daily_factor:f} a day"
            )
            return f"through {event.on}, at {factor}"
        case _:
            assert_never(event)


def _in_units(event: _Sized, tariff: Tariff) -> str:
    match event:
        case events.MonthRecorded():
            named = f", account {event.account}" if event.account else ""
            marks = " (priced, not billed)" * bool(event.priced) + f" (replaces {event.replaces})" * bool(
                event.replaces
            )
            figures = describe_month(tariff, event.service, event.ds0s, event.billed)
            return f"{event.service} {event.month}{named}: {figures}{marks}"
        case events.ServiceAdded():
            size = f", {tariff.size(event.service, event.term.ds0s)}" * (not tariff.in_dollars(event.service))
            return f"{event.service} for {event.term.years} years{size}"
        case events.Upgraded(old=old, new=new):
            return f"{tariff.size(old.service, old.ds0s)} of {old.service} to {new.ds0s:,} of {new.service}"
        case events.CommitmentRaised():
            level = "the least allowed" if event.ds0s is None else tariff.count(event.pool, event.ds0s)
            return f"pool {event.pool} to {level}, for the overage of {event.period}"
        case events.Amended():
            return f"pool {event.pool} to {tariff.count(event.pool, event.ds0s)}: {event.reason}"


def _part(entry: account.Entry) -> str:
    return entry.charge if entry.part == "assessed" else f"{entry.charge} ({part_name(entry.part)})"


def part_name(part: str) -> str:
    """Never "credit": an outcome can raise a charge."""
    named = {"raise": "cleared by a raise", "waived": "already waived"}
    return named.get(part) or f"outcome of the dispute at {part.partition('-')[2]}"
