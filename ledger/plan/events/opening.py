"""A plan's subscription, and a service that joins it later."""

from datetime import date
from typing import Annotated, Literal

import pydantic

from ledger.core.messages import Field, Message, Request
from ledger.core.values import BillDay, Day, Model, Month, Quantity, Schedule, Span, Years
from ledger.plan.events.base import Fact
from ledger.plan.events.changes import change_rates
from ledger.rules.calendar import month_number, period_name
from ledger.rules.commitment import commitment_for
from ledger.rules.pricing.rates import DiscountLine, RateLine, set_rates
from ledger.rules.state import State
from ledger.rules.term import schedule, subscription
from ledger.rules.term.coterminous import Coterminous
from ledger.rules.term.periods import new_period, period_with_ds3
from ledger.tariff.model import SharedTariff, Tariff


class Term(Model):
    years: Years
    ds0s: Annotated[int, pydantic.Field(ge=0)]
    tpp_months: Span = 0
    coterminous: Coterminous | None = None

    @property
    def length(self) -> str:
        return f"{self.years} year{'s' * (self.years != 1)}"


class Subscribed(Fact):
    request = "subscribe"
    title = "Plan opened"
    topic: Literal["cdp.subscribed.v1"] = "cdp.subscribed.v1"
    customer: str
    tariff: SharedTariff
    services: dict[str, Term]
    rates: tuple[RateLine, ...]
    commitments: dict[str, Quantity]
    bill_day: BillDay
    readings: dict[str, str]
    records_from: Month | None = None
    discounts: tuple[DiscountLine, ...] | None = None
    starts: Day | None = None
    schedule: dict[str, Schedule] | None = None
    totals: dict[str, Quantity] | None = None

    @property
    def applies_from(self) -> date:
        """A term that was signed after its first day still runs from that day."""
        return min(self.on, self.starts or self.on)

    def summary(self, tariff: Tariff | None) -> str:
        terms = ", ".join(f"{name} for {term.length}" for name, term in self.services.items())
        terms += f" from {self.starts}" if self.starts else ""
        schedules, totals = self.schedule or {}, self.totals or {}
        for pool in schedules | totals:
            terms += f"; pool {pool} commits {schedule.describe(schedules.get(pool), totals.get(pool))}"
        return f"{self.customer}, under {self.tariff.name}: {terms}"

    def apply(self, state: State) -> None:
        subscription.state_discounts(state, self.discounts or ())
        for name, term in self.services.items():
            period = new_period(state, name, state.calendar.first_month, term.years, term.coterminous, term.tpp_months)
            subscription.enrol(state, name, period, term.ds0s)
        schedules, totals = self.schedule or {}, self.totals or {}
        subscription.first_minimums(state, self.commitments, {*schedules, *totals})
        for pool in schedules | totals:
            schedule.set_terms(state, pool, schedules.get(pool), totals.get(pool))
        schedule.check_combinations(state)
        set_rates(state, self.rates, state.position)
        for service in state.enrollments:
            if service.terms.by_discount and (years := service.period.years) not in service.pricing.now.protected:
                text = "{service} has no {years}-year discount yet"
                remedy, request = "; give it in discounts, or with {request}", Request("change-rates")
                state.warn(Message("no-discount-yet", text, remedy, service=service.name, years=years, request=request))
        if self.records_from:
            _check_records_from(state, self.records_from)


def _check_records_from(state: State, month: str) -> None:
    period, field = state.next_period, Field("records_from")
    if period.start > max(service.period.last for service in state.enrollments):
        text = "{field}, {month}, is past every service's term, so none of that is trued up here"
        state.warn(Message("records-past-term", text, field=field, month=month))
    elif period.start > max(month_number(month), state.calendar.first_month):
        text = "{field} is inside a true-up period, so the first true-up here is {period}"
        state.warn(Message("records-inside-period", text, field=field, period=period_name(period)))


class ServiceAdded(Fact):
    request = "add-service"
    bears_on_choices = True
    topic: Literal["cdp.service-added.v1"] = "cdp.service-added.v1"
    service: str
    term: Term
    with_ds3: bool
    rates: tuple[RateLine, ...]

    def summary(self, tariff: Tariff | None) -> str:
        assert tariff
        size = commitment_for(tariff, self.service).format_size(self.term.ds0s)
        return f"{self.service} for {self.term.length}" + f", {size}" * bool(size)

    def apply(self, state: State) -> None:
        subscription.check_can_join(state, self.service)
        first, term = state.calendar.starts_after(self.on), self.term
        if self.with_ds3:
            period = period_with_ds3(state, self.service, first, term.years, term.tpp_months)
        else:
            period = new_period(state, self.service, first, term.years, term.coterminous, term.tpp_months)
        subscription.enrol(state, self.service, period, term.ds0s, later=True)
        schedule.check_combinations(state)
        if not term.ds0s:
            commitment = commitment_for(state.tariff, self.service)
            why = "joins with nothing in service" if commitment.has_size else "is counted in dollars"
            text, remedy = "{service} {why}, so it adds nothing to the minimum", "; amend records a new one"
            state.warn(Message("adds-no-minimum", text, remedy, service=self.service, why=why))
        change_rates(state, self.rates, ())
