"""The parts that several requests share: a size, a term, and another plan to end with."""

from datetime import date
from decimal import Decimal
from typing import Self

from pydantic import model_validator

from ledger.core.errors import Invalid, Refusal
from ledger.core.messages import Field, Message
from ledger.core.values import Count, Day, Model, Name, PlanName, Span, Years
from ledger.plan import events
from ledger.plan.requests.base import Context, about, size
from ledger.rules.commitment import commitment_for, commitment_of
from ledger.rules.term.coterminous import Coterminous
from ledger.tariff.model import OPTICAL, Tariff

SIZE_FIELD = Field("ds0s")


class Size(Model):
    """A service in a pool of dollars has none."""

    terminations: Count | None = about("Terminations; or give units.", None)
    ds0s: Count | None = size("The size in its pool's unit; or give terminations.", None)

    @model_validator(mode="after")
    def _one_size(self) -> Self:
        if self.terminations is not None and self.ds0s is not None:
            raise ValueError(Message("size-twice", "give either terminations or {field}", field=SIZE_FIELD))
        return self

    def in_units(self, tariff: Tariff, service: str) -> int:
        """Return the size in its pool's unit, or 0 for a commitment that has none."""
        if service == OPTICAL and self.ds0s:
            return self.ds0s
        if not commitment_for(tariff, service).has_size:
            if self.terminations or self.ds0s:
                text = "{service} is counted in dollars, and has no size"
                raise Invalid.of("size-not-wanted", text, remedy="; leave it out", service=service)
            return 0
        if self.terminations is None and self.ds0s is None:
            text, remedy = "{service} needs its size", ": give either terminations or {field} (also called units)"
            raise Invalid.of("size-missing", text, remedy=remedy, service=service, field=SIZE_FIELD)
        each = tariff.service(service).units_per_termination
        return each * (self.terminations or 0) if self.ds0s is None else self.ds0s


class EndsWith(Model):
    """The plan to end with: its term and last day, or its name in this ledger."""

    years: Years | None = None
    ends: Day | None = None
    plan: PlanName | None = None
    service: Name | None = None

    @model_validator(mode="after")
    def _stated_or_named(self) -> Self:
        stated = [self.years is not None, self.ends is not None]
        if any(stated) if self.plan else (not all(stated) or self.service):
            raise ValueError("give either years and ends, or the plan (and perhaps service) in this ledger")
        return self

    def resolve(self, tariff: Tariff, service: str, on: date, context: Context) -> Coterminous:
        """Return the other plan's term and end. No more is stored, so this stream stands alone and discloses none."""
        tariff.require(tariff.expiry.coterminous_percent, "coterminous periods")
        if self.plan is None:
            return Coterminous.model_validate({"years": self.years, "ends": self.ends})
        other, section = context.other_plan(self.plan), tariff.cite("expiry.coterminous")
        if other.subscribed.tariff.name == "fcc1":
            text = "plan {plan} is under fcc1, and a period can end only with a No. 11 plan"
            raise Refusal.of("coterminous-tariff", text, section, plan=self.plan)
        if self.service not in (None, service) and service in other.subscribed.tariff.services:
            text = "{service} can end only with the same service of plan {plan}, not {other}"
            raise Refusal.of("coterminous-service", text, section, service=service, plan=self.plan, other=self.service)
        if other.subscribed.customer.casefold().split() != context.customer.casefold().split():
            text = "plan {plan} is another customer's, and {section} is for a customer's own plans"
            context.warn("coterminous-customer", text, plan=self.plan, section=section)
        try:
            period = other.replay(on).live(self.service or service).period
        except Refusal as refusal:
            raise refusal.prefixed(f"in plan {self.plan}") from None
        return Coterminous(years=period.years, ends=period.ends)


class Term(Size):
    years: Years = about("Years committed.")
    tpp_months: Span = about("Months already served under a term payment plan.", 0)
    coterminous: EndsWith | None = about("Another plan to end with.", None)

    def resolve(self, tariff: Tariff, service: str, on: date, context: Context) -> events.Term:
        ds0s = self.in_units(tariff, service)
        ends_with = self.coterminous.resolve(tariff, service, on, context) if self.coterminous else None
        return events.Term(years=self.years, ds0s=ds0s, tpp_months=self.tpp_months, coterminous=ends_with)


def minimum_given(units: Decimal | None, amount: Decimal | None, tariff: Tariff, pool: str) -> Decimal | None:
    """Return a pool's minimum, whichever of its two fields gives it. Only dollars can be an `amount`."""
    if amount is None:
        return units
    if units is not None:
        raise Invalid.of("amount-twice", "give either amount or {field}", field=SIZE_FIELD)
    if pool in tariff.pools and commitment_of(tariff, pool).has_size:
        text, remedy = "an amount is in dollars, and pool {pool} counts {unit}", "; give {field} (also called units)"
        raise Invalid.of("amount-for-units", text, remedy=remedy, pool=pool, unit=tariff.unit(pool), field=SIZE_FIELD)
    return amount
