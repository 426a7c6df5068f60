"""What a forecast supposes: how counts and spend move, and which requests are made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field, ValidationError

from ledger.core.errors import Invalid, Refusal
from ledger.core.money import ZERO, percent
from ledger.core.values import Exact, Model, Month, Name, problems_of
from ledger.plan.aggregate import Plan
from ledger.plan.requests import AnyRequest, read_request
from ledger.rules.calendar import month_number
from ledger.rules.commitment import commitment_for
from ledger.rules.commitment.future_bills import Growth


class CountChange(Model):
    """From `month` on, or from the first month not billed: so many terminations or dollars more, or growth a month.

    `by` is terminations or dollars, whichever the service is measured in.
    """

    do: Literal["change-count"] = "change-count"
    service: Name
    month: Month | None = None
    terminations: Annotated[int, Field(ge=-(10**6), le=10**6)] = 0
    dollars: Exact | None = None
    by: Exact | None = None
    percent: Exact | None = None


@dataclass(frozen=True)
class Scenario:
    plan: Plan
    trend: bool = False
    changes: list[CountChange] = field(default_factory=list)
    requests: list[AnyRequest] = field(default_factory=list)

    def growth_in(self, service: str, month: int, last_billed: int) -> Growth:
        """Add up the changes to a service that are in force in a month, each with its growth compounded so far."""
        added = share = ZERO
        for change in self.changes:
            first = max(month_number(change.month) if change.month else 0, last_billed + 1)
            if change.service == service and month >= first:
                added += Fraction(change.terminations or change.dollars or 0)
                share += (1 + percent(change.percent)) ** (month - first + 1) - 1 if change.percent else 0
        return Growth(self.trend, added, share)


def read_scenario(plan: Plan, trend: bool, lines: Iterable[tuple[str, object]]) -> Scenario:
    """Read a scenario's lines, each with its place: `change-count`, or a request, which may leave out the plan."""
    scenario = Scenario(plan, trend)
    for place, given in lines:
        try:
            _add(scenario, given)
        except Refusal as refusal:
            raise refusal.prefixed(f"the scenario, {place}" if place else "the scenario") from None
    return scenario


def _read_change(plan: Plan, given: Mapping[str, object]) -> CountChange:
    """Check a `change-count` line, and put its `by` in the service's own measure."""
    try:
        change = CountChange.model_validate(given)
    except ValidationError as error:
        raise Invalid(problems_of(error)) from None
    if not -100 <= (change.percent or 0) <= 100:
        raise Invalid.of("growth-out-of-range", "growth is from -100 to 100 percent a month")
    commitment = commitment_for(plan.subscribed.tariff, change.service)
    measure = commitment.labels.change_in
    stated = {name for name in ("terminations", "dollars") if getattr(change, name)}
    if stated - {measure}:
        text = "{service} changes by {measure} or by percent"
        raise Invalid.of("change-in-other-measure", text, service=change.service, measure=measure)
    if change.by is None:
        return change
    if stated:
        raise Invalid.of("change-given-twice", "give by or {measure}, not both", measure=measure)
    if commitment.has_size and change.by != int(change.by):
        text, remedy = "{service} changes by whole terminations", "; give a whole number"
        raise Invalid.of("change-not-whole", text, remedy=remedy, service=change.service)
    return _read_change(plan, {**given, "by": None, measure: int(change.by) if commitment.has_size else change.by})


def _add(scenario: Scenario, given: object) -> None:
    if isinstance(given, Refusal):
        raise given
    if not isinstance(given, Mapping) or given.get("plan", scenario.plan.name) != scenario.plan.name:
        raise Invalid.of("scenario-other-plan", "each line is a request for plan {plan}", plan=scenario.plan.name)
    if given.get("do") == "change-count":
        scenario.changes.append(_read_change(scenario.plan, {name: given[name] for name in given if name != "plan"}))
    else:
        scenario.requests.append(read_request({**given, "plan": scenario.plan.name}))
