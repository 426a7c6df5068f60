"""The checks made once, as an event is recorded. Later facts do not reopen them, and an audit repeats them."""

from datetime import date

from ledger.account import disputes
from ledger.errors import Conflict, NotFound, Refusal
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.record import Record
from ledger.rules import review, upgrade
from ledger.values import shown


def admit(plan: Plan, event: events.Event) -> None:
    if isinstance(event, events.Subscribed):
        if plan.subscription:
            raise Conflict(f"plan {shown(plan.name)} exists already; choose another name, or use add-service")
        return
    subscribed = plan.subscribed
    match event:
        case events.MonthRecorded():
            subscribed.tariff.service(event.service)
        case events.RateChanged(filing=int()):
            pass
        case events.Voided():
            _check_void(plan, event)
        case _ if event.on < subscribed.on:
            raise Refusal(f"{event.on} is before the plan was subscribed, on {subscribed.on}; give a later date")
        case events.Upgraded():
            check_upgrade(plan, event, same_carrier=True)
        case events.CommitmentRaised():
            review.check_raise(plan.on_morning(event.on), event.pool, event.ds0s)
        case events.DisputeOpened():
            disputes.check_opening(plan, event)
        case events.DisputeNoted() | events.DisputeClosed():
            disputes.check_following(plan, event)
        case events.CreditGranted() | events.PaymentRecorded() if not event.amount:
            raise Refusal("the amount must be above zero")
        case events.DueDateRecorded() if event.due < event.on:
            raise Refusal(f"the due date, {event.due}, is before the bill's date, {event.on}; correct one of them")
        case events.Expired() | events.Renewed() if event not in turns(plan, event.on):
            raise Refusal(f"replay shows no such turn for {event.service} on {event.on}")
        case events.RatesFiled():
            raise Refusal("a filing belongs in its tariff's stream")


def check_upgrade(plan: Plan, event: events.Upgraded, same_carrier: bool) -> None:
    late = upgrade.late_notice(plan.current(), event.on, event.notified)
    upgrade.check(plan.on_morning(event.on), event.old, event.new, same_carrier, late)


def turns(plan: Plan, through: date) -> list[events.Expired | events.Renewed]:
    """The expiries and renewals that replay shows up to a day."""
    state = plan.current()
    if through > state.today:
        state = plan.replay(through)
    return [
        events.Renewed(on=one.on, service=one.service, cause=one.cause, years=one.period.years, ends=one.period.ends)
        if one.period
        else events.Expired(on=one.on, service=one.service, cause=one.cause)
        for one in state.turns
        if one.on <= through
    ]


def withdrawn_with(plan: Plan, position: int) -> list[Record]:
    """A void takes back a whole request: a cancellation with the true-ups it performed, say."""
    record = plan.record_at(position)
    if record is None:
        raise NotFound(f"position {position} is not an event of this plan; `cdp history` lists them")
    if isinstance(record.event, events.Entry):
        raise Refusal(
            f"position {position} is a charge, which follows from the facts; "
            f"void or correct a fact, such as its cause at position {record.event.cause}"
        )
    if isinstance(record.event, events.Voided):
        raise Refusal(f"position {position} is itself a void; record the fact again instead")
    if position in plan.voided:
        raise Conflict(f"position {position} was voided already, at position {plan.voided[position]}")
    together = [
        one
        for one in plan.records
        if one.request == record.request and not isinstance(one.event, events.Entry) and one.position not in plan.voided
    ]
    if isinstance(record.event, events.Subscribed):
        return [one for one in plan.records if one is record or (_is_filed(one) and one.position not in plan.voided)]
    if _is_filed(record):
        return [record]
    cancelled = next((one for one in together if isinstance(one.event, events.Cancelled)), record)
    if cancelled is not record:
        raise Refusal(f"this true-up was performed by the cancel at position {cancelled.position}; void that instead")
    return together


def _is_filed(record: Record) -> bool:
    return isinstance(record.event, events.RateChanged) and record.event.filing is not None


def _check_void(plan: Plan, event: events.Voided) -> None:
    """What the fold cannot see for itself: requests outside it that rest on the facts withdrawn."""
    gone = [plan.record_at(position) for position in event.positions]
    if not gone or any(one is None or isinstance(one.event, events.Entry | events.Voided) for one in gone):
        raise Refusal("a void names facts of its own plan")
    whole_plan = any(one and isinstance(one.event, events.Subscribed) for one in gone)
    for record in reversed(plan.records):
        other = record.event
        if record.position in event.positions or record.position in plan.voided:
            continue
        follows = isinstance(other, events.DisputeNoted | events.DisputeClosed) and other.dispute in event.positions
        if follows or (whole_plan and not isinstance(other, events.Entry | events.Voided)):
            raise Conflict(f"this would invalidate {record.type} at position {record.position}; void that first")
    for dispute in disputes.disputes_of(plan):
        later = disputes.disputes_of(plan, dispute.opened.charge)[-1].position
        if dispute.closed_at in event.positions and later != dispute.position:
            raise Conflict(f"this would invalidate DisputeOpened at position {later}; void that first")
