"""The price of a cancellation, notified on its day, with the service disconnected."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import Any

from typing_extensions import TypedDict

from ledger.answers.other_readings import ReadingPrice, level_readings, prices, termination_readings
from ledger.core.errors import Refusal
from ledger.core.messages import Message, MessageJson, details
from ledger.core.money import ZERO, cents
from ledger.plan.aggregate import Plan
from ledger.plan.events import Cancelled
from ledger.plan.simulation import Simulation, first_unbilled
from ledger.plan.term_warnings import just_renewed, later_amendments
from ledger.plan.warnings import accounts_behind, missing_accounts
from ledger.rules import RULES_VERSION
from ledger.rules.calendar import period_name
from ledger.rules.readings import OF_LEVELS, Readings
from ledger.rules.state import State
from ledger.rules.termination import liability as termination
from ledger.rules.termination import minimum_period
from ledger.rules.termination import worksheet as termination_worksheet
from ledger.rules.termination.cancellation import leavers
from ledger.rules.true_up.perform import due_periods, perform
from ledger.rules.worksheet import SUPPOSED, Assessment


class Quote(TypedDict):
    """An option that the `method` does not use is not worked out, and stands at 0.

    `total` leaves out `true_ups`, the net of those that cancelling would perform. That, and the sum of the two, are
    null while those true-ups lack a bill or a rate.
    """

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
    true_ups: str | None
    total_with_true_ups: str | None
    supposed_months: str | None
    worksheets: list[dict[str, Any]]
    true_up_worksheets: list[dict[str, Any]]
    warnings: list[str]
    warning_details: list[MessageJson]
    other_readings: list[ReadingPrice]


def _before_cancelling(plan: Plan, on: date, services: Sequence[str], readings: Readings | None) -> State:
    """Return the plan's state as a cancellation would find it.

    A real cancellation of these services that same day is set aside, with the true-ups that it performed, so that it
    can be priced another way.
    """
    same_day = (
        record.request
        for position, real in plan.live(Cancelled).items()
        if real.on == on
        and (not services or not real.services or set(services) & set(real.services))
        and (record := plan.record_at(position))
    )
    return plan.replay(on, readings, before=min(same_day, default=None))


def _due_true_ups(plan: Plan, state: State) -> tuple[list[Assessment] | None, list[str]]:
    """Return the charges of the true-ups that cancelling would perform (None if unpriced), and their warnings."""
    after, periods = state.copy(), due_periods(state)
    after.rules_version = RULES_VERSION
    try:
        for period in periods:
            perform(after, period)
    except Refusal as refusal:
        template = "cancelling also performs the true-ups that are due, which this price leaves out: {why}"
        return None, [Message("true-ups-unpriced", template, why=refusal.cited)]
    charges = [after.charges[charge] for charge in after.assessed[len(state.assessed) :]]
    warnings = [warning for _, warning in after.warnings[len(state.warnings) :]]
    warnings += [warning for period in periods for warning in missing_accounts(plan, period)]
    return [charge for charge in charges if charge.amount], warnings


def quote(
    plan: Plan, on: date, services: Sequence[str] = (), readings: Readings | None = None, *, suppose: bool = False
) -> Quote:
    """Price a cancellation. With `suppose`, months past the last bill repeat its counts, or the pace of spend."""
    state, supposed, paces = _before_cancelling(plan, on, services, readings), range(0), list[str]()
    real = plan
    if suppose:
        simulation = Simulation(plan)
        supposed = range(first_unbilled(plan, state), state.calendar.last_opened_before(on) + 1)
        for month in supposed:
            simulation.bill_month(state, month)
        plan, paces = simulation.plan, [pace.describe(name) for name, pace in simulation.paces.items()]
        state = _before_cancelling(plan, on, services, readings)
    leaving = leavers(state, services)
    figures = termination.liability(state, leaving, on)
    balances = [charge for charge in minimum_period.on_disconnecting(state, leaving, SUPPOSED) if charge.amount]
    balance = sum((charge.amount for charge in balances), ZERO)
    sheets = [termination_worksheet.worksheet(state.readings, figures), *(charge.worksheet() for charge in balances)]

    true_ups, warnings = _due_true_ups(plan, state)
    trued_up = None if true_ups is None else sum((charge.amount for charge in true_ups), ZERO)
    amendments = later_amendments(plan, on, (service.terms.pool for service in leaving))
    behind = accounts_behind(real, state.calendar.last_opened_before(on))
    warnings = [*figures.notes, *warnings, *amendments, *just_renewed(state, leaving, on), *behind, *paces]
    switches = [*termination_readings(plan), *level_readings(plan)]

    def under(name: str, value: str) -> Fraction:
        other = {**state.readings, name: value}
        then = _before_cancelling(plan, on, services, other) if name in OF_LEVELS else replace(state, readings=other)
        return termination.liability(then, leavers(then, services), on).amount

    return {
        "plan": plan.name,
        "on": str(on),
        "services": [service.name for service in leaving],
        "method": figures.method,
        "warnings": warnings,
        "warning_details": details(warnings),
        "option1": cents(figures.option1_total),
        "option2": cents(figures.option2_total),
        "ief": cents(figures.ief),
        "liability": cents(figures.amount),
        "minimum_period": cents(balance),
        "total": cents(figures.amount + balance),
        "true_ups": None if trued_up is None else cents(trued_up),
        "total_with_true_ups": None if trued_up is None else cents(figures.amount + balance + trued_up),
        "supposed_months": period_name(supposed) if supposed else None,
        "worksheets": [sheet.model_dump(mode="json") for sheet in sheets],
        "true_up_worksheets": [charge.worksheet().model_dump(mode="json") for charge in true_ups or ()],
        "other_readings": prices(state.readings, switches, figures.amount, under),
    }
