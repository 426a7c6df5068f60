"""What a forecast supposes: how counts move, and which requests are made."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Annotated, Literal

from pydantic import Field, ValidationError

from ledger.errors import Invalid, Refusal
from ledger.exact import percent, rounded
from ledger.plan.aggregate import Plan
from ledger.plan.requests import AnyRequest, RecordMonth, read_request
from ledger.plan.supposition import volume
from ledger.rules.calendar import month_number
from ledger.rules.service import Service
from ledger.values import Exact, Model, Month, Name, problems_of

TREND_MONTHS = 6
_MOST_COUNTED, _MOST_CENTS = 10**9, 10**14


class CountChange(Model):
    """From `month` on, or from the first month not billed: so many terminations or dollars more, or growth a month."""

    do: Literal["change-count"] = "change-count"
    service: Name
    month: Month | None = None
    terminations: Annotated[int, Field(ge=-(10**6), le=10**6)] = 0
    dollars: Exact | None = None
    percent: Exact | None = None


@dataclass(frozen=True)
class Scenario:
    plan: Plan
    trend: bool = False
    changes: list[CountChange] = field(default_factory=list)
    requests: list[tuple[date, AnyRequest]] = field(default_factory=list)

    def _slope(self, service: Service, last: int) -> Fraction:
        """Volume a month, by least squares over the latest bills."""
        months = range(last - TREND_MONTHS + 1, last + 1)
        points = [
            (month, volume(self.plan.subscribed.tariff, service, bill))
            for month in months
            if (bill := self.plan.bill(service.name, month))
        ]
        if len(points) < 2:
            return Fraction(0)
        middle = Fraction(sum(month for month, _ in points), len(points))
        rise = sum(((month - middle) * ds0s for month, ds0s in points), Fraction(0))
        return rise / sum((month - middle) ** 2 for month, _ in points)

    def counts(self, service: Service, month: int, billed_month: int, ds0s: int) -> int:
        """Circuits come whole, so growth is rounded to terminations."""
        each = service.terms.each
        moved = self._slope(service, billed_month) * (month - billed_month) if self.trend else Fraction(0)
        for change in self.changes:
            first = max(month_number(change.month) if change.month else 0, billed_month + 1)
            if change.service == service.name and month >= first:
                growth = (1 + percent(change.percent)) ** (month - first + 1) - 1 if change.percent else 0
                moved += change.terminations * each + Fraction(change.dollars or 0) * 100 + ds0s * growth
        return min(
            ds0s + int(rounded(moved / each, 0)) * each,
            _MOST_CENTS if self.plan.subscribed.tariff.in_dollars(service.name) else _MOST_COUNTED,
        )


def read_scenario(plan: Plan, trend: bool, placed: Iterable[tuple[str, object]]) -> Scenario:
    """Ordinary requests, which may leave out the plan, and `change-count`."""
    scenario = Scenario(plan, trend)
    for place, given in placed:
        try:
            _add(scenario, given)
        except Refusal as refusal:
            raise refusal.prefixed(f"the scenario, {place}" if place else "the scenario") from None
    scenario.requests.sort(key=lambda one: one[0])
    return scenario


def _add(scenario: Scenario, given: object) -> None:
    if isinstance(given, Refusal):
        raise given
    if not isinstance(given, Mapping) or given.get("plan", scenario.plan.name) != scenario.plan.name:
        raise Invalid(f"each line is a request for plan {scenario.plan.name}")
    if given.get("do") == "change-count":
        try:
            change = CountChange.model_validate({name: given[name] for name in given if name != "plan"})
        except ValidationError as error:
            raise Invalid(problems_of(error)) from None
        if not -100 <= (change.percent or 0) <= 100:
            raise Invalid("growth is from -100 to 100 percent a month")
        if (
            change.terminations
            if (in_dollars := scenario.plan.subscribed.tariff.in_dollars(change.service))
            else change.dollars
        ):
            raise Invalid(f"{change.service} changes by {'dollars' if in_dollars else 'terminations'} or by percent")
        scenario.changes.append(change)
        return
    request = read_request({**given, "plan": scenario.plan.name})
    if isinstance(request, RecordMonth):
        scenario.requests.append((scenario.plan.current().calendar.opens(month_number(request.month)), request))
    else:
        scenario.requests.append((request.on or date.min, request))
