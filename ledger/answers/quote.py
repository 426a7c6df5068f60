"""The price of a cancellation, notified on its day, with the service disconnected."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any

from typing_extensions import TypedDict

from ledger.answers.other_readings import ReadingPrice, level_readings, prices, termination_readings
from ledger.exact import ZERO, cents
from ledger.plan.aggregate import Plan
from ledger.plan.events import Cancelled
from ledger.plan.supposition import Supposition, first_unbilled
from ledger.rules import minimum_period, termination, termination_worksheet
from ledger.rules.calendar import period_name
from ledger.rules.cancellation import leavers
from ledger.rules.readings import OF_LEVELS, Readings
from ledger.rules.state import State
from ledger.rules.worksheet import SUPPOSED


class Quote(TypedDict):
    """An option that the `method` does not use is not worked out, and stands at 0."""

    plan: str
    on: str
    services: list[str]
    method: str
    option1: str
    option2: str
    ief: str
    liability: str
    minimum_period: str
    total: str
    supposed_months: str | None
    worksheets: list[dict[str, Any]]
    warnings: list[str]
    other_readings: list[ReadingPrice]


def _before_cancelling(plan: Plan, on: date, services: Sequence[str], readings: Readings | None) -> State:
    """A real cancellation of these services that same day is set aside, so that it can be priced another way."""
    same_day = (
        one.position
        for one in plan.facts
        if one.on == on
        and isinstance(one.fact, Cancelled)
        and (not services or not one.fact.services or set(services) & set(one.fact.services))
    )
    return plan.replay(on, readings, before=next(same_day, None))


def quote(
    plan: Plan, on: date, services: Sequence[str] = (), readings: Readings | None = None, *, suppose: bool = False
) -> Quote:
    """With `suppose`, months past the last bill repeat its counts at the rates then in force."""
    state, supposed = _before_cancelling(plan, on, services, readings), range(0)
    if suppose:
        supposition = Supposition(plan)
        supposed = range(first_unbilled(plan, state), state.calendar.last_opened_before(on) + 1)
        for month in supposed:
            supposition.bill_month(state, month)
        plan = supposition.plan
        state = _before_cancelling(plan, on, services, readings)
    leaving = leavers(state, services)
    figures = termination.liability(state, leaving, on)
    balances = [one for one in minimum_period.on_disconnecting(state, leaving, SUPPOSED) if one.amount]
    balance = sum((one.amount for one in balances), ZERO)
    sheets = [termination_worksheet.worksheet(state.readings, figures), *(one.worksheet() for one in balances)]

    def under(name: str, value: str) -> Fraction:
        other = {**state.readings, name: value}
        then = _before_cancelling(plan, on, services, other) if name in OF_LEVELS else replace(state, readings=other)
        return termination.liability(then, leavers(then, services), on).amount

    return {
        "plan": plan.name,
        "on": str(on),
        "services": [service.name for service in leaving],
        "method": figures.method,
        "warnings": figures.notes,
        "option1": cents(figures.option1_total),
        "option2": cents(figures.option2_total),
        "ief": cents(figures.ief),
        "liability": cents(figures.amount),
        "minimum_period": cents(balance),
        "total": cents(figures.amount + balance),
        "supposed_months": period_name(supposed) if supposed else None,
        "worksheets": [sheet.model_dump(mode="json") for sheet in sheets],
        "other_readings": prices(
            state.readings, [*termination_readings(plan), *level_readings(plan)], figures.amount, under
        ),
    }
