"""What staying, extending or cancelling would cost, with or without a change in what is in service."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import clock
from ledger.core.errors import Invalid
from ledger.core.money import dollars
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_name
from projections.forecasting.choices import Choice
from projections.forecasting.outlook import PlanForecast, plan_forecast
from projections.forecasting.scenario import read_scenario
from projections.overview.plan import first_unbilled


class Offer(NamedTuple):
    """Each service still in the plan where its bills end, and whether it is measured in dollars."""

    services: dict[str, bool]
    first_unbilled: date | None


class WhatIf(NamedTuple):
    """`unchanged` is the cost of staying with no change, where one is supposed. Costs run through the month `last`."""

    forecast: PlanForecast
    unchanged: Choice | None
    cheapest: Choice | None
    last: str | None


def offer(ledger: Ledger, name: str) -> Offer:
    plan = load(ledger, name)
    now = plan.replay(max(clock.today(), plan.facts[-1].on))
    month = first_unbilled(plan, now)
    opens = None if month is None else now.calendar.opens(month)
    state = plan.replay(opens) if opens else now
    return Offer({one.name: state.tariff.in_dollars(one.name) for one in state.live_services()}, opens)


def _change(plan: Plan, service: str, by: Decimal, month: str | None) -> dict[str, object]:
    """Refused where the forecast would quietly stop at nothing in service."""
    live = {one.name: one for one in plan.current().enrollments}
    if service not in live:
        raise Invalid("choose one of the plan's services")
    bills = [bill for name, number in sorted(plan.months) if name == service and (bill := plan.bill(name, number))]
    line: dict[str, object] = {"do": "change-count", "service": service, "month": month}
    if plan.subscribed.tariff.in_dollars(service):
        return line | {"dollars": f"{by:f}"}
    if by != int(by):
        raise Invalid("circuits come whole; give a whole number")
    if bills and -int(by) > (held := bills[-1].ds0s // live[service].terms.each):
        raise Invalid(f"the last bill of {service} has {held:,} terminations; drop at most that many")
    return line | {"terminations": int(by)}


def what_if(ledger: Ledger, name: str, months: int, service: str, by: Decimal, month: str | None) -> WhatIf:
    """`by` is terminations or dollars a month, below zero for a drop, from `month` or where the bills end."""
    plan = load(ledger, name)
    lines = [("", _change(plan, service, by, month))] if by else []
    unbilled = offer(ledger, name).first_unbilled

    def lived(placed: list[tuple[str, dict[str, object]]]) -> PlanForecast:
        return plan_forecast(read_scenario(plan, False, placed), unbilled, months, compare=True)

    forecast = lived(lines)
    for pace in forecast["pace"]:
        if pace["service"] == service and -Fraction(by) > Fraction(pace["counted"]):
            raise Invalid(f"{service} spends {dollars(pace['counted'])} a month that counts; drop at most that")
    priced = [one for one in forecast["choices"] if one["total"] is not None]
    last = forecast["months"][-1]["pools"][0]["period"][-7:] if forecast["months"] else None
    if month and unbilled and lines and last:
        first = month_name(plan.current().calendar.month_of(unbilled))
        if not first <= month <= last:
            raise Invalid(
                f"start the change in a month from {first}, the first not billed, to {last}; or look further ahead"
            )
    return WhatIf(
        forecast,
        next(iter(lived([])["choices"]), None) if lines else None,
        min(priced, key=lambda one: Fraction(one["total"] or 0), default=None),
        last,
    )
