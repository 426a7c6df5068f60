"""What staying, extending or cancelling would cost, with or without a change in what is in service."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import clock
from ledger.core.errors import Invalid
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name
from ledger.rules.commitment import commitment_for
from projections.forecasting.choices import Choice
from projections.forecasting.outlook import PlanForecast, plan_forecast
from projections.forecasting.scenario import Scenario, read_scenario
from projections.portfolio.due import first_unbilled, stopped_at


class WhatIfOptions(NamedTuple):
    """Each service still in the plan where its bills end, and whether it has no count in service to change."""

    services: dict[str, bool]
    first_unbilled: date | None
    leaving_day: date | None


class WhatIf(NamedTuple):
    """`unchanged` is the cost of staying with no change, where one is supposed. Costs run through the month `last`."""

    forecast: PlanForecast
    unchanged: Choice | None
    cheapest: Choice | None
    last: str | None


def offer(ledger: Ledger, name: str) -> WhatIfOptions:
    return _offer(load(ledger, name))


def _offer(plan: Plan) -> WhatIfOptions:
    state = plan.replay(max(clock.today(), plan.facts[-1].on))
    month = first_unbilled(plan, state)
    opens = None if month is None else state.calendar.opens(month)
    services = (plan.replay(opens) if opens else state).live_services()
    sizeless = {service.name: not commitment_for(state.tariff, service.name).has_size for service in services}
    # A day that has passed is offered only where the bills stopped long ago, or the plan has ended.
    is_current = state.live_services() and stopped_at(plan, state) is None
    return WhatIfOptions(sizeless, opens, max(opens or date.min, clock.today()) if is_current else opens)


def _check_change(plan: Plan, service: str, by: Decimal) -> None:
    """Refuse a change where the forecast would quietly stop at nothing in service."""
    terms = {enrolled.name: enrolled.terms for enrolled in plan.current().enrollments}
    if service not in terms:
        raise Invalid.of("service-not-chosen", "choose one of the plan's services")
    if not commitment_for(plan.subscribed.tariff, service).has_size:
        return
    if by != int(by):
        raise Invalid.of("circuits-not-whole", "circuits come whole", remedy="; give a whole number")
    bills = [bill for name, month in sorted(plan.months) if name == service and (bill := plan.bill(name, month))]
    if bills and -int(by) > (count := bills[-1].ds0s // terms[service].units_per_termination):
        text, remedy = "the last bill of {service} has {count:,} terminations", "; drop at most that many"
        raise Invalid.of("drop-exceeds-count", text, remedy=remedy, service=service, count=count)


def what_if(ledger: Ledger, name: str, months: int, service: str, by: Decimal, month: str | None) -> WhatIf:
    """Compare the courses with a change `by` terminations or dollars a month, from `month` or where the bills end."""
    plan = load(ledger, name)
    if by:
        _check_change(plan, service, by)
    changes = [("", {"do": "change-count", "service": service, "month": month, "by": f"{by:f}"})] if by else []
    unbilled = _offer(plan).first_unbilled
    forecast = plan_forecast(read_scenario(plan, False, changes), unbilled, months, compare=True)
    for pace in forecast["pace"]:
        if pace["service"] == service and -Fraction(by) > Fraction(pace["counted"]):
            text, remedy = "{service} spends {spend:$} a month that counts", "; drop at most that"
            raise Invalid.of("drop-exceeds-spend", text, remedy=remedy, service=service, spend=pace["counted"])
    last = forecast["months"][-1]["pools"][0]["period"][-7:] if forecast["months"] else None
    if month and unbilled and changes and last:
        first = month_name(plan.current().calendar.month_of(unbilled))
        if not first <= month <= last:
            text = "start the change in a month from {first}, the first not billed, to {last}"
            raise Invalid.of("change-outside-forecast", text, remedy="; or look further ahead", first=first, last=last)
    unchanged = plan_forecast(Scenario(plan), unbilled, months, compare=True)["choices"] if changes else []
    priced = [choice for choice in forecast["choices"] if choice["total"] is not None]
    cheapest = min(priced, key=lambda choice: Fraction(choice["total"] or 0), default=None)
    return WhatIf(forecast, next(iter(unchanged), None), cheapest, last)
