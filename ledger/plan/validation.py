"""The checks made once, as an event is recorded. Later facts do not reopen them, and an audit repeats them."""

from datetime import date

from ledger.account import validation
from ledger.account.events import AccountFact
from ledger.core.errors import Conflict, Refusal
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import calendar_of
from ledger.plan.voids import check_void
from ledger.rules import upgrade
from ledger.rules.commitment import commitment_for
from ledger.rules.true_up import perform, raising


def validate(plan: Plan, event: events.Event, rules: int, *, on_figures: bool = True) -> None:
    """Refuse an event that does not meet the conditions of the rules version that it was recorded under.

    Without `on_figures`, those that rest on a minimum or a charge are left out: it has been corrected since.
    """
    if isinstance(event, events.Subscribed):
        if plan.subscription:
            text, remedy = "plan {plan:shown} exists already", "; choose another name, or use add-service"
            raise Conflict.of("plan-exists", text, remedy=remedy, plan=plan.name)
        if event.starts:
            _check_start(event)
        return
    subscribed = plan.subscribed
    match event:
        case events.MonthRecorded():
            subscribed.tariff.service(event.service)
        case events.RateChanged(filing=int()) | events.TermsChanged(filing=int()):
            pass
        case events.BooksLocked():
            raise Refusal.of("lock-in-plan", "a lock belongs in the books' own stream")
        case events.Voided():
            check_void(plan, event)
        case _ if event.on < subscribed.on:
            text, remedy = "{on} is before the plan was subscribed, on {subscribed}", "; give a later date"
            raise Refusal.of("before-subscription", text, remedy=remedy, on=event.on, subscribed=subscribed.on)
        case events.Upgraded():
            check_upgrade(plan, event, same_carrier=True)
        case events.CommitmentRaised() if on_figures:
            period = raising.overage_to_raise(plan.on_morning(event.on), event.pool, event.ds0s)
            if rules >= 2:
                validation.check_raise(plan.account(), perform.charge_id("overage", event.pool, period))
        case _ if isinstance(event, AccountFact):
            validation.check(plan.book, event)
            if rules >= 2 and on_figures:
                validation.check_new(plan.account(), event)
        case events.Expired() | events.Renewed() if event not in turns(plan, event.on):
            text = "replay shows no such turn for {service} on {on}"
            raise Refusal.of("no-such-turn", text, service=event.service, on=event.on)
        case events.RatesFiled() | events.TermsFiled():
            raise Refusal.of("filing-in-plan", "a filing belongs in its tariff's stream")


def _check_start(event: events.Subscribed) -> None:
    calendar = calendar_of(event)
    for commitment in (commitment_for(event.tariff, service) for service in event.services):
        if not commitment.by_period:
            text = "only a plan in dollars can give starts, and pool {pool} counts {unit}"
            remedy = "; leave it out, and the term starts in the month after the request"
            raise Refusal.of("starts-for-units", text, remedy=remedy, pool=commitment.pool, unit=commitment.unit)
    if event.on > (last_day := calendar.closes(calendar.period_of(calendar.first_month)[-1])):
        text = "a term that starts on {starts} must be subscribed by the end of its first period, {last_day}"
        remedy = "; give the day that it was signed, or {starts}"
        raise Refusal.of("subscribed-too-late", text, remedy=remedy, starts=event.starts, last_day=last_day)


def check_upgrade(plan: Plan, event: events.Upgraded, same_carrier: bool) -> None:
    state = plan.current()
    late = upgrade.late_notice(state, upgrade.period_holding(state, event.on), event.notified)
    upgrade.check(plan.on_morning(event.on), event.old, event.new, same_carrier, late)


def turns(plan: Plan, through: date) -> list[events.Expired | events.Renewed]:
    """Return the expiries and renewals that replay shows up to a day."""
    state = plan.current()
    if through > state.today:
        state = plan.replay(through)
    return [
        events.Renewed(on=turn.on, service=turn.service, cause=turn.cause, years=period.years, ends=period.ends)
        if (period := turn.period)
        else events.Expired(on=turn.on, service=turn.service, cause=turn.cause)
        for turn in state.turns
        if turn.on <= through
    ]
