"""A plan's events, each with a line that says what it did."""

from datetime import date
from fractions import Fraction
from typing import Any, assert_never

from typing_extensions import TypedDict

from ledger.account import events as account
from ledger.core.money import dollars
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import calendar_of
from ledger.plan.record import Record
from ledger.plan.validation import turns
from ledger.rules.calendar import month_number
from ledger.tariff.model import Tariff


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
    """Describe an event, leaving out its worksheet and terms: `cdp explain` and `cdp tariff` give those."""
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
    """Describe an event of a plan, with what the closing of a dispute did to its charge."""
    described = describe_under(record, plan.last_tariff)
    if closing := plan.book.closings.get(record.position):
        described["summary"] += f"; it goes from {dollars(closing.before)} to {dollars(closing.after)}"
        # A voided dispute has left the book.
        if (dispute := plan.book.disputes.get(closing.event.dispute)) and dispute.opening.claimed is not None:
            described["summary"] += f" (the carrier's figure was {dollars(dispute.opening.claimed)})"
    return described


def history(plan: Plan, as_of: date | None = None) -> History:
    if not plan.records:
        plan.subscribed  # noqa: B018 - raises, naming the plan
    days = [turn.on for turn in plan.live(events.Expired).values()]
    days += [turn.on for turn in plan.live(events.Renewed).values()]
    current_turns = turns(plan, max(days)) if days else []
    listed: list[Recorded] = []
    for record in plan.records:
        event = record.event
        if as_of and effective_date(plan, record) > as_of:
            continue
        superseded = isinstance(event, events.Expired | events.Renewed) and event not in current_turns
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
    """Return the day from which an event counts: a bill's month opening, or the day of what a void withdraws."""
    event = record.event
    if isinstance(event, events.MonthRecorded):
        return calendar_of(plan.subscription).opens(month_number(event.month)) if plan.subscription else date.min
    if isinstance(event, events.Voided):
        withdrawn = plan.record_at(event.positions[0])
        return effective_date(plan, withdrawn) if withdrawn else date.min
    return plan.account().date_of(event) if isinstance(event, account.Entry) and plan.subscription else event.on


def summarise(event: events.Event, tariff: Tariff | None) -> str:
    """Return an event's line in a history. A plan's events word their own, and the account's are worded here."""
    match event:
        case events.PlanEvent():
            return event.summary(tariff)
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
            return (
                f"{dollars(event.amount)}{f', credit note {event.reference}' * bool(event.reference)}: {event.reason}"
            )
        case account.DueDateRecorded():
            return f"{event.charge} is due on {event.due}" + f", on invoice {event.invoice}" * bool(event.invoice)
        case account.PaymentRecorded():
            toward = f" toward {event.charge}" * bool(event.charge) + f", on invoice {event.invoice}" * bool(
                event.invoice
            )
            return dollars(event.amount) + (f" of {dollars(event.whole)}" if event.whole else "") + toward
        case account.PaymentReturned():
            which = f"reference {event.reference}" if event.reference else f"recorded at {event.payments[0]}"
            return f"{dollars(event.amount)}, {which}: {event.reason}"
        case account.WrittenOff():
            return f"{dollars(event.amount)} of {event.charge}: {event.reason}"
        case account.RefundRecorded():
            return f"{dollars(event.amount)} paid back"
        case account.LateChargesBilled(factor_given=False):
            return f"through {event.on}, at each day's factor in the terms"
        case account.LateChargesBilled():
            return f"through {event.on}, at {event.daily_factor:f} a day"
        case _:
            assert_never(event)


def _part(entry: account.Entry) -> str:
    return entry.charge if entry.part == "assessed" else f"{entry.charge} ({part_name(entry.part)})"


def part_name(part: str) -> str:
    """Word a part of a charge. An outcome is never called a credit, because it can raise a charge."""
    named = {"raise": "cleared by a raise", "waived": "already waived"}
    return named.get(part) or f"outcome of the dispute at {part.partition('-')[2]}"
