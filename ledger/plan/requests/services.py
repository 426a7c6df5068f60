"""Extending, renewing or cancelling a service, and recording its circuits."""

from typing import Annotated, Literal, Self

from pydantic import Field, StrictBool, model_validator

from ledger.core.messages import Message
from ledger.core.values import Day, Label, Name, Positive, Quantity, Years
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.requests.base import Context, Decision, OnDay, Task, about, exactly_one, size
from ledger.plan.requests.parts import SIZE_FIELD, EndsWith, minimum_given
from ledger.plan.requests.true_ups import true_ups_of
from ledger.rules.true_up import perform


class Extend(OnDay):
    """Take a new term now, or match another service's end at expiry."""

    task = Task("Change the plan", "Extend a term", "Take a new term now.")
    example = "acme --on 2006-03-10 --service special-ds1 --years 7"
    help_line = "Take a new term, or match another service's end."
    do: Literal["extend"] = "extend"
    service: Name = about("The service to extend.")
    years: Years | None = about("Years of the new term; or give match.", None)
    match: Name | None = about("The service whose end to match.", None)
    longer_term_rate: StrictBool = about("With match: take the other service's years.", False)
    coterminous: EndsWith | None = about("With years: another plan to end with.", None)

    @model_validator(mode="after")
    def _term_or_match(self) -> Self:
        exactly_one(self, "years", "match")
        if self.coterminous if self.match else self.longer_term_rate:
            raise ValueError("longer_term_rate goes with match, and coterminous with years")
        return self

    def decide(self, plan: Plan, context: Context) -> Decision:
        ends = self.coterminous and self.coterminous.resolve(plan.terms_on(self.on), self.service, self.on, context)
        return [self.as_event(events.Extended, coterminous=ends)]


class GiveNotice(OnDay):
    """Say what is to happen when a service's period expires."""

    task = Task("Change the plan", "Give notice for expiry", "Say what happens when the term ends.")
    example = "acme --on 2009-11-01 --service special-ds1 --choice renew --years 3"
    help_line = "Say what is to happen at expiry."
    do: Literal["give-notice"] = "give-notice"
    service: Name = about("The service that expires.")
    choice: Literal["renew", "discontinue", "tpp"] = about("What follows expiry.")
    years: Years | None = about("With renew: the new term, if not the same.", None)
    ds0s: Quantity | None = size("With renew: the pool's new minimum, if not the same.", None)
    amount: Quantity | None = about("With renew, for dollars: a period's new amount, if not the same.", None)
    coterminous: EndsWith | None = about("With renew: another plan to end with.", None)

    @model_validator(mode="after")
    def _terms_need_renewal(self) -> Self:
        if self.choice != "renew" and (self.years, self.ds0s, self.amount, self.coterminous) != (None,) * 4:
            text = "years, {field}, amount and coterminous go with the choice renew"
            raise ValueError(Message("terms-need-renewal", text, field=SIZE_FIELD))
        return self

    def decide(self, plan: Plan, context: Context) -> Decision:
        ends = self.coterminous and self.coterminous.resolve(plan.terms_on(self.on), self.service, self.on, context)
        tariff = plan.subscribed.tariff
        minimum = minimum_given(self.ds0s, self.amount, tariff, tariff.service(self.service).pool)
        return [self.as_event(events.NoticeGiven, coterminous=ends, ds0s=minimum)]


class Cancel(OnDay):
    """Cancel services, from the first day without the plan."""

    task = Task("Change the plan", "Cancel", "Leave before the term ends.")
    example = "acme --on 2005-08-01 --service special-ds3 --keep-service --dry-run"
    help_line = "Cancel services."
    do: Literal["cancel"] = "cancel"
    services: Annotated[tuple[Name, ...], Field(min_length=1)] | None = about("A service to cancel; else all.", None)
    notified: Day | None = about("The day of written notice, if not the day it takes effect.", None)
    keep_service: StrictBool = about("The customer keeps the circuits, outside the plan.", False)

    def decide(self, plan: Plan, context: Context) -> Decision:
        performed = plan.current().performed
        due = [period for period in perform.due_periods(plan.on_morning(self.on)) if period not in performed]
        return [*true_ups_of(due, self.on), self.as_event(events.Cancelled, notified=self.notified or self.on)]


class Install(OnDay):
    """Record a circuit newly installed, or an existing one that joins the plan."""

    task = Task("Change the plan", "Add a circuit", "Newly installed, or joining the plan.")
    example = "acme --on 2005-09-16 --service special-ds1 --circuit 73/HCGS/000002//NE --terminations 2 --monthly 300"
    help_line = "Record a circuit that is new to the plan."
    do: Literal["install"] = "install"
    service: Name = about("The circuit's service.")
    circuit: Label = about("The circuit's id.")
    terminations: Positive = about("Its channel terminations.")
    monthly: Quantity = about("Its monthly charge.")
    existing: StrictBool = about("It was in service before it joined the plan, so it owes no installation.", False)

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.CircuitConverted if self.existing else events.CircuitInstalled)]


class Disconnect(OnDay):
    """Record a circuit disconnected."""

    task = Task("Change the plan", "Disconnect a circuit", "It may owe the rest of its minimum period.")
    example = "acme --on 2005-08-01 --circuit 73/HCGS/000001//NE"
    do: Literal["disconnect"] = "disconnect"
    circuit: Label = about("The circuit's id.")

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.CircuitDisconnected)]
