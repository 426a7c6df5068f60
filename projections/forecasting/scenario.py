"""What a forecast supposes: how counts and spend move, and which requests are made."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from fractions import Fraction
from typing import Annotated, Literal, NamedTuple

from pydantic import Field, ValidationError

from ledger.core.errors import Invalid, Refusal
from ledger.core.money import ZERO, percent, rounded
from ledger.core.values import Exact, Model, Month, Name, problems_of
from ledger.plan.aggregate import Plan
from ledger.plan.requests import AnyRequest, RecordMonth, read_request
from ledger.rules.calendar import month_number
from ledger.rules.commitment.pace import TREND_MONTHS, Pace
from ledger.rules.service import Service

_MOST_COUNTED, _MOST_DOLLARS = 10**9, Fraction(10**12)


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


class DatedRequest(NamedTuple):
    on: date
    request: AnyRequest


@dataclass(frozen=True)
class Scenario:
    plan: Plan
    trend: bool = False
    changes: list[CountChange] = field(default_factory=list)
    requests: list[DatedRequest] = field(default_factory=list)

    def _slope(self, service: Service, last: int) -> Fraction:
        """Return the trend in DS0s a month, by least squares over the latest bills."""
        months = range(last - TREND_MONTHS + 1, last + 1)
        points = [(month, bill.ds0s) for month in months if (bill := self.plan.bill(service.name, month))]
        if len(points) < 2:
            return Fraction(0)
        middle = Fraction(sum(month for month, _ in points), len(points))
        rise = sum(((month - middle) * ds0s for month, ds0s in points), Fraction(0))
        return rise / sum((month - middle) ** 2 for month, _ in points)

    def counts(self, service: Service, month: int, billed_month: int, ds0s: int) -> int:
        """Return a month's count. Circuits come whole, so growth is rounded to terminations."""
        each = service.terms.each
        moved = self._slope(service, billed_month) * (month - billed_month) if self.trend else Fraction(0)
        for change, growth in self._changes_in(service, month, billed_month):
            moved += change.terminations * each + ds0s * growth
        return min(ds0s + int(rounded(moved / each, 0)) * each, _MOST_COUNTED)

    def spend(self, service: Service, month: int, pace: Pace) -> Fraction:
        """Return the month's dollars that count toward the commitment. The trend and the changes move no others."""
        moved = pace.trend(month) if self.trend else ZERO
        for change, growth in self._changes_in(service, month, pace.last_month):
            moved += Fraction(change.dollars or 0) + pace.spend * growth
        return min(rounded(pace.spend + moved), _MOST_DOLLARS)

    def _changes_in(self, service: Service, month: int, billed_month: int) -> Iterator[tuple[CountChange, Fraction]]:
        """Yield each change in force in a month, with its growth compounded so far."""
        for change in self.changes:
            first = max(month_number(change.month) if change.month else 0, billed_month + 1)
            if change.service == service.name and month >= first:
                yield change, (1 + percent(change.percent)) ** (month - first + 1) - 1 if change.percent else ZERO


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
    in_dollars = plan.subscribed.tariff.in_dollars(change.service)
    measure = "dollars" if in_dollars else "terminations"
    if change.terminations if in_dollars else change.dollars:
        raise Invalid(f"{change.service} changes by {measure} or by percent")
    if change.by is None:
        return change
    if change.terminations or change.dollars:
        raise Invalid(f"give by or {measure}, not both")
    if not in_dollars and change.by != int(change.by):
        raise Invalid(f"{change.service} changes by whole terminations; give a whole number")
    return _read_change(plan, {**given, "by": None, measure: change.by if in_dollars else int(change.by)})


def _add(scenario: Scenario, given: object) -> None:
    if isinstance(given, Refusal):
        raise given
    if not isinstance(given, Mapping) or given.get("plan", scenario.plan.name) != scenario.plan.name:
        raise Invalid.of("scenario-other-plan", "each line is a request for plan {plan}", plan=scenario.plan.name)
    if given.get("do") == "change-count":
        scenario.changes.append(_read_change(scenario.plan, {name: given[name] for name in given if name != "plan"}))
        return
    request = read_request({**given, "plan": scenario.plan.name})
    calendar = scenario.plan.current().calendar
    day = calendar.opens(month_number(request.month)) if isinstance(request, RecordMonth) else request.on
    scenario.requests.append(DatedRequest(day or date.min, request))
