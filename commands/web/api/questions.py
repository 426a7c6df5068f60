"""The questions about plans."""

from typing import Annotated, Any, NotRequired

from fastapi import APIRouter, Query

from commands.intake.circuit_bills.audit import audit_bill_files
from commands.web.access import CurrentVisit, Staff
from commands.web.parameters import ClaimParameters, JsonBody, KnownAt, Limit, Position, Readings, Several, When
from commands.web.uploads import BillFiles, temporary_uploads
from ledger.answers.balance import Balance
from ledger.answers.charges import Charges, Explanation
from ledger.answers.diff import Diff
from ledger.answers.disputes import Disputes
from ledger.answers.history import History
from ledger.answers.quote import Quote
from ledger.answers.standing import Standing
from ledger.answers.status_shapes import Status
from ledger.api import Plans, filings_of, terms_of
from ledger.core import arguments as ask
from ledger.core.errors import Invalid
from ledger.tariff.check import TariffCheck, check_tariff
from ledger.tariff.files import bundled_text, read_tariff
from projections import api
from projections.circuits.audit import CircuitAudit
from projections.forecasting.every_plan import forecast_all
from projections.forecasting.outlook import MOST_MONTHS, Forecast
from projections.portfolio import deadlines
from projections.portfolio.listing import find_plans
from projections.reconciliation import rate_audit, report

router = APIRouter(tags=["ask"])
Months = Annotated[int, Query(ge=1, le=MOST_MONTHS)]
Days = Annotated[int, Query(ge=0, le=api.MOST_DAYS)]


class PlansPage(Plans):
    """Where there is more, give `next` as `after`."""

    next: NotRequired[str]


class HistoryPage(History):
    """Where there is more, give `next` as `after`."""

    next: NotRequired[int]


@router.get("/v1/plans")
def plans(visit: CurrentVisit, when: When, search: str = "", after: str = "", limit: Limit = 100) -> PlansPage:
    day = ask.day(when["as_of"])
    listed, cursor = find_plans(visit.ledger, visit.plans(), search, after, limit, day, when["known_at"])
    return {"plans": listed, "next": cursor} if cursor else {"plans": listed}


@router.get("/v1/plans/{plan}")
def show(visit: CurrentVisit, plan: str, when: When, readings: Readings) -> Standing:
    """Commitment levels, terms and rates. Its `version` is what a request gives as `expected_version`."""
    return visit.ledger.show(plan, readings=readings, **when)


@router.get("/v1/plans/{plan}/status")
def status(visit: CurrentVisit, plan: str, when: When) -> Status:
    """Where each pool stands: what is left, by when, and what the present pace would cost."""
    return visit.ledger.status(plan, **when)


@router.get("/v1/plans/{plan}/charges")
def charges(visit: CurrentVisit, plan: str, when: When, readings: Readings) -> Charges:
    return visit.ledger.charges(plan, readings=readings, **when)


@router.get("/v1/plans/{plan}/explain")
def explain(
    visit: CurrentVisit,
    plan: str,
    when: When,
    readings: Readings,
    charge: str | None = None,
    pool: str | None = None,
    period: str | None = None,
) -> Explanation:
    return visit.ledger.explain(plan, charge, pool=pool, period=period, readings=readings, **when)


@router.get("/v1/plans/{plan}/quote")
def quote(visit: CurrentVisit, plan: str, on: str, when: When, readings: Readings, service: Several) -> Quote:
    return visit.ledger.quote(plan, on, services=service, readings=readings, **when)


@router.get("/v1/plans/{plan}/history")
def history(visit: CurrentVisit, plan: str, when: When, after: Position = 0, limit: Limit = 1000) -> HistoryPage:
    events = [event for event in visit.ledger.history(plan, **when)["events"] if event["position"] > after]
    listed: HistoryPage = {"plan": plan, "events": events[:limit]}
    return {**listed, "next": events[limit - 1]["position"]} if len(events) > limit else listed


@router.get("/v1/plans/{plan}/diff")
def diff(
    visit: CurrentVisit, plan: str, when: When, from_as_of: str | None = None, from_known_at: str | None = None
) -> Diff:
    return visit.ledger.diff(plan, from_as_of=from_as_of, from_known_at=from_known_at, **when)


@router.get("/v1/plans/{plan}/disputes")
def disputes(visit: CurrentVisit, plan: str, when: When) -> Disputes:
    return visit.ledger.disputes(plan, **when)


@router.get("/v1/plans/{plan}/balance")
def balance(visit: CurrentVisit, plan: str, when: When, daily_factor: str | None = None) -> Balance:
    return visit.ledger.balance(plan, daily_factor=daily_factor, **when)


@router.get("/v1/plans/{plan}/tariff")
def plan_terms(visit: CurrentVisit, plan: str, known_at: KnownAt = None) -> dict[str, Any]:
    """The terms that the plan was subscribed under."""
    return terms_of(visit.ledger, plan, known_at).model_dump(mode="json", exclude_none=True)


@router.get("/v1/plans/{plan}/audit-rates")
def audit_rates(visit: CurrentVisit, plan: str, when: When) -> rate_audit.RateAudit:
    return api.audit_rates(visit.ledger, plan, **when)


@router.post("/v1/plans/{plan}/audit-rates/bills")
def audit_bills(visit: CurrentVisit, plan: str, when: When, form: BillFiles) -> rate_audit.RateAudit:
    """The same on bill files, naming the circuits. Writes nothing."""
    options = form.options(plan)
    for other in set(options.mapping.accounts.values()) - {"", "leave out"}:
        visit.require_plan(other)
    with temporary_uploads(form.file) as uploads:
        return audit_bill_files(visit.ledger, plan, uploads, options, **when)


@router.get("/v1/plans/{plan}/circuits")
def circuits(visit: CurrentVisit, plan: str, when: When) -> CircuitAudit:
    """The circuits in the plan's imported bills, and the upgrades, disconnections and rate rises that they show."""
    return api.audit_circuits(visit.ledger, plan, **when)


@router.get("/v1/plans/{plan}/reconcile")
def reconcile(visit: CurrentVisit, plan: str, query: ClaimParameters) -> report.Reconciliation:
    """Give `claimed`, with a `charge` or a `pool` and `period`, and any of the carrier's step figures."""
    return report.reconcile(query.subject(visit.ledger, plan), query.claimed or "", query.steps)[0]


@router.get("/v1/plans/{plan}/forecast")
def forecast_plan(visit: CurrentVisit, plan: str, when: When, months: Months = 12, trend: bool = False) -> Forecast:
    return api.forecast(visit.ledger, plan, months=months, trend=trend, **when)


@router.post("/v1/plans/{plan}/forecast")
def forecast_scenario(
    visit: CurrentVisit, plan: str, when: When, body: JsonBody, months: Months = 12, trend: bool = False
) -> Forecast:
    """The body is a list of supposed requests and `change-count` lines. Writes nothing."""
    if not isinstance(body, list) or len(body) > 200:
        raise Invalid.of("invalid-scenario-body", "a scenario is a list of at most 200 requests")
    return api.forecast(visit.ledger, plan, months=months, trend=trend, scenario=body, **when)


@router.get("/v1/forecast")
def forecast(visit: CurrentVisit, when: When, months: Months = 12, trend: bool = False) -> Forecast:
    return forecast_all(visit.ledger, visit.plans(), months=months, trend=trend, **when)


@router.get("/v1/calendar")
def calendar(visit: CurrentVisit, when: When, days: Days = 180) -> deadlines.Calendar:
    return deadlines.whole_calendar(visit.ledger, visit.plans(), ask.day(when["as_of"]), days, when["known_at"])


@router.post("/v1/tariffs/check")
def check_tariff_file(body: JsonBody) -> TariffCheck:
    """Every mistake in a tariff file or, if it is `sound`, what it means. Writes nothing."""
    if not (isinstance(body, dict) and body.keys() == {"tariff"} and isinstance(body["tariff"], str | dict)):
        raise Invalid.of("invalid-tariff-body", 'send {{"tariff": ...}}, holding the file as TOML text or as an object')
    return check_tariff(body["tariff"])


@router.get("/v1/tariffs/{name}")
def tariff(name: str) -> dict[str, Any]:
    """A bundled tariff file, to edit and subscribe under."""
    return read_tariff(bundled_text(name)).model_dump(mode="json", exclude_none=True)


@router.get("/v1/tariffs/{name}/filings")
def filings(visit: Staff, name: str, when: When) -> History:
    return filings_of(visit.ledger, name, **when)
