"""Upgrading a service, and changing rates or terms."""

from typing import Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from ledger.core.messages import Message
from ledger.core.values import Day, Label, Name, Years
from ledger.plan import events, validation
from ledger.plan.aggregate import Plan
from ledger.plan.requests.base import Context, Decision, ForPlanOrTariff, OnDay, Task, about
from ledger.plan.requests.parts import SIZE_FIELD, Size
from ledger.rules import upgrade
from ledger.rules.pricing.rates import DiscountLine, RateLine
from ledger.tariff.files import read_tariff
from ledger.tariff.model import OPTICAL, Tariff


class Order(Size):
    service: Name
    pon: Label | None = None
    ordered: Day
    due: Day
    years: Years | None = None
    longest_available: StrictBool = False

    @model_validator(mode="after")
    def _describes_its_service(self) -> Self:
        if not (self.ds0s or self.terminations):
            raise ValueError("an order is for at least one termination")
        if self.service == OPTICAL and (self.years is None or self.ds0s is None):
            text = "an optical order needs its years, and its size in {field}"
            raise ValueError(Message("optical-order-incomplete", text, field=SIZE_FIELD))
        if self.service != OPTICAL and self.longest_available:
            raise ValueError("longest_available is for optical only; the plan knows its own services' terms")
        return self

    def resolve(self, tariff: Tariff) -> upgrade.Order:
        stated = self.model_dump(exclude={"terminations", "ds0s"})
        return upgrade.Order(ds0s=self.in_units(tariff, self.service), **stated)


class Upgrade(OnDay):
    """Move commitment to a higher service, from the day the orders were completed."""

    task = Task("Change the plan", "Record an upgrade", "Move commitment to a higher service.")
    example = (
        "acme --on 2005-08-10 --from special-ds1,terminations=28,pon=D1,ordered=2005-03-01,due=2005-04-10 \\\n"
        "    --to special-ds3,terminations=1,pon=N1,ordered=2005-03-01,due=2005-04-10"
    )
    help_line = "Move commitment to a higher service."
    do: Literal["upgrade"] = "upgrade"
    old: Order = Field(alias="from", description="The disconnect order.")
    new: Order = Field(alias="to", description="The new order.")
    notified: Day | None = about("The day of written notice, if not the day it takes effect.", None)
    same_carrier: StrictBool = about("Both services come from the carrier under this tariff.", True)

    def decide(self, plan: Plan, context: Context) -> Decision:
        terms = plan.terms_on(self.on)
        terms.require(terms.upgrade, "upgrades")
        old, new = (order.resolve(plan.subscribed.tariff) for order in (self.old, self.new))
        upgraded = events.Upgraded(on=self.on, old=old, new=new, notified=self.notified or self.on)
        if not self.same_carrier:
            validation.check_upgrade(plan, upgraded, same_carrier=False)
        return [upgraded]


class ChangeRates(ForPlanOrTariff):
    """Change rates or discounts, for one plan or for a whole tariff."""

    task = Task("Change the plan", "Change this plan's rates", "Rates or discounts, from a date.")
    example = "--tariff fcc1 --on 2006-01-01 --rate special-ds1,termination,monthly=104,tpp.5=72"
    help_line = "Change rates or discounts, for a plan or a tariff."
    do: Literal["change-rates"] = "change-rates"
    on: Day = about("The day it takes effect.")
    rates: tuple[RateLine, ...] = about("New rates; only the figures given are replaced.", ())
    discounts: tuple[DiscountLine, ...] = about("Discounts now offered.", ())

    @model_validator(mode="after")
    def _changes_something(self) -> Self:
        if not (self.rates or self.discounts):
            raise ValueError("give rates or discounts")
        return self

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.RateChanged)]


class ChangeTerms(ForPlanOrTariff):
    """Give one plan, or every plan under a tariff, a revised tariff file."""

    task = Task("Change the plan", "Revise the terms", "From a revised tariff file.")
    example = "acme --on 2006-02-01 --terms revised.toml"
    help_line = "Give a plan, or a whole tariff, a revised file."
    do: Literal["change-terms"] = "change-terms"
    on: Day = about("It governs the true-up periods that start, and the requests dated, on or after this day.")
    terms: str | dict[str, Any] = about("The revised tariff file.")

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [events.TermsChanged(on=self.on, tariff=read_tariff(self.terms))]
