"""Opening a plan, and adding a service to it."""

from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, model_validator

from ledger.core.messages import as_message
from ledger.core.values import BillDay, Day, Label, Month, Name, Quantity, Schedule
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.filings import copy_filing
from ledger.plan.requests.base import Context, Decision, OnDay, Task, about
from ledger.plan.requests.parts import Term
from ledger.rules.pricing.rates import DiscountLine, RateLine
from ledger.rules.readings import resolve
from ledger.tariff.files import BUNDLED, read_tariff

LAST_BILL_DAY = 28


class Subscribe(OnDay):
    """Open a plan."""

    task = Task("Change the plan", "Set up a plan", "With its tariff, services and rates.")
    example = (
        'beta --on 2005-01-15 --customer "Example Carrier" --tariff fcc1 \\\n'
        "    --service switched-ds1,years=5,ds0s=10000 --rate switched-ds1,termination,monthly=200"
    )
    do: Literal["subscribe"] = "subscribe"
    customer: Label = about("The customer's name.")
    tariff: str | dict[str, Any] = about("A bundled tariff, such as fcc1, or a tariff file of your own.")
    services: Annotated[dict[Name, Term], Field(min_length=1)] = about("Each service, with its term and size.")
    rates: tuple[RateLine, ...] = about("The rates in force.", ())
    discounts: tuple[DiscountLine, ...] = about("Discounts that the tariff does not give, or in place of its own.", ())
    commitments: dict[Name, Quantity] = about(
        "A pool's minimum, where it is not the floor; for dollars, a period's.", {}
    )
    bill_day: BillDay = about("The day of the month on which billing months open.", 1)
    readings: dict[str, str] = about("A reading of the tariff other than the default.", {})
    records_from: Month | None = about("For a plan taken over: the first month whose true-up is ours.", None)
    starts: Day | None = about("For dollars: the term's first day, which also sets the bill day.", None)
    schedule: dict[Name, Schedule] = about(
        "For dollars, in place of commitments: each period's amount. The last repeats.", {}
    )
    totals: dict[Name, Quantity] = about("For dollars: a minimum for the whole term.", {})

    @model_validator(mode="after")
    def _stated_once(self) -> Self:
        for pool in self.schedule.keys() & self.commitments.keys():
            raise ValueError(f"pool {pool} has both a commitment and a schedule; give one")
        if self.starts and self.starts.day > LAST_BILL_DAY:
            raise ValueError(
                f"starts sets the bill day, which every month must have; give a day from 1 to {LAST_BILL_DAY}"
            )
        if self.starts and "bill_day" in self.model_fields_set and self.bill_day != self.starts.day:
            raise ValueError(f"starts sets the bill day to {self.starts.day}, not {self.bill_day}; leave bill_day out")
        return self

    def decide(self, plan: Plan, context: Context) -> Decision:
        tariff = read_tariff(self.tariff)
        name = tariff.name
        if tariff.warning:
            context.warnings.append(as_message(tariff.warning, "tariff-warning"))
        if name in BUNDLED and tariff != read_tariff(name):
            text = "this tariff file is named {tariff}, so filings for {tariff} reach the plan"
            context.warn("bundled-tariff-name", text, tariff=name)
        services = {service: term.resolve(tariff, service, self.on, context) for service, term in self.services.items()}
        resolved = {"tariff": tariff, "services": services, "readings": resolve(self.readings)}
        optional = {
            "discounts": self.discounts or None,
            "schedule": self.schedule or None,
            "totals": self.totals or None,
        }
        bill_day = self.starts.day if self.starts else self.bill_day
        subscribed = self.as_event(events.Subscribed, **resolved, **optional, bill_day=bill_day)
        filed = [copy for position, filing in context.filings(name) for copy in copy_filing(tariff, position, filing)]
        stated = {(line.service, line.key) for line in self.rates}
        earlier = [copy for copy in filed if isinstance(copy, events.RateChanged) and copy.on <= self.on]
        if any((line.service, line.key) in stated for copy in earlier for line in copy.rates):
            text = "the rates stated here replace some that were filed for {tariff} before"
            context.warn("filed-rates-replaced", text, tariff=name)
        for copy in filed:
            if isinstance(copy, events.TermsChanged):
                text = "the terms filed at position {position} govern this plan from {on}"
                context.warn("filed-terms-govern", text, position=copy.filing, on=copy.on)
        return [subscribed, *filed]


class AddService(Term, OnDay):
    """Add a service to a plan."""

    task = Task("Change the plan", "Add a service", "With its term and rates.")
    example = "acme --on 2005-09-10 --service dds --years 3 --terminations 40"
    do: Literal["add-service"] = "add-service"
    service: Name = about("The service to add.")
    with_ds3: StrictBool = about("IEF only: end with the longest DS3 period.", False)
    rates: tuple[RateLine, ...] = about("The service's rates.", ())

    @model_validator(mode="after")
    def _one_end(self) -> Self:
        if self.with_ds3 and self.coterminous:
            raise ValueError("give either with_ds3 or coterminous")
        return self

    def decide(self, plan: Plan, context: Context) -> Decision:
        term = self.resolve(plan.terms_on(self.on), self.service, self.on, context)
        return [self.as_event(events.ServiceAdded, term=term)]
