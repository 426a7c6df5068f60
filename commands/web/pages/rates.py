"""A plan's rates: uploading a sheet of them, and auditing the bills against them."""

from datetime import date

from fastapi import APIRouter, Request, Response

from commands.intake.bills.importing import audit_bills
from commands.intake.rates.importing import import_rates
from commands.web import upload_store
from commands.web.access import CurrentVisit, Visit
from commands.web.pages.preview_token import Outcome, preview_or_record
from commands.web.pages.session import Posted
from commands.web.pages.sheets import UploadState
from commands.web.rendering import page
from ledger.application.batch import Batch
from ledger.application.recording import applied
from ledger.core import arguments as ask
from projections import api
from projections.documents.reconciliation_tables import audit_tables
from projections.documents.tables import tabulate
from projections.overview.filing import effects, service_names
from projections.portfolio.closing import charged

router = APIRouter()
MOST_LINES = 500


def effective_day(sheets: UploadState) -> date | None:
    return ask.day(sheets.text("on"), f"“{sheets.label('on')}”") if sheets.text("on") else None


def rate_change_context(outcome: Outcome[Batch]) -> dict[str, object]:
    result = applied(outcome.result)
    summary = Outcome(result, outcome.token, outcome.recorded, outcome.changed)
    return {"outcome": summary, "effects": effects(outcome.result), "charges": charged(result["events"])}


def sheet_of_rates(visit: Visit, sheets: UploadState, plan: str | None, tariff: str | None) -> dict[str, object]:
    """Preview or record a sheet, for a plan or for a tariff."""
    with sheets.catching_refusals():
        options, upload, day = sheets.load(visit, plan), sheets.only_upload(), effective_day(sheets)
        outcome = preview_or_record(
            sheets.form,
            lambda dry_run, check: import_rates(
                visit.ledger, upload, options, tariff, day, dry_run=dry_run, check=check
            ),
        )
        if outcome.recorded:
            upload_store.delete(sheets.uploads)
        return rate_change_context(outcome)
    return {"outcome": None}


def _page(request: Request, visit: Visit, plan: str, sheets: UploadState, values: dict[str, object]) -> Response:
    standing, audit = visit.ledger.show(plan), api.audit_rates(visit.ledger, plan)
    rates = [(name, *rate) for name, service in standing["services"].items() for rate in service["rates"].items()]
    return page(
        request,
        "rates.html",
        sheets.status,
        plan=plan,
        sheets=sheets,
        services=service_names(visit.ledger, plan),
        rates=tabulate("Rates today, after discount", "Service|Element|$Rate", rates),
        audit=audit,
        tables=audit_tables(audit),
        most=MOST_LINES,
        **values,
    )


@router.get("/plans/{plan}/rates")
def rates_page(request: Request, visit: CurrentVisit, plan: str) -> Response:
    return _page(request, visit, plan, UploadState(), {"outcome": None})


@router.post("/plans/{plan}/rates")
def upload_sheet(request: Request, visit: CurrentVisit, plan: str, form: Posted) -> Response:
    visit.require_role("clerk")
    sheets = UploadState(form)
    return _page(request, visit, plan, sheets, sheet_of_rates(visit, sheets, plan, None))


def _circuits(request: Request, visit: Visit, plan: str, sheets: UploadState, **values: object) -> Response:
    values = {"audit": None, "services": service_names(visit.ledger, plan), "most": MOST_LINES, **values}
    return page(request, "circuits.html", sheets.status, plan=plan, sheets=sheets, **values)


@router.get("/plans/{plan}/rates/bills")
def circuits_page(request: Request, visit: CurrentVisit, plan: str) -> Response:
    visit.require_role("clerk", "auditor")
    return _circuits(request, visit, plan, UploadState())


@router.post("/plans/{plan}/rates/bills")
def audit_circuits(request: Request, visit: CurrentVisit, plan: str, form: Posted) -> Response:
    visit.require_role("clerk", "auditor")
    sheets, values = UploadState(form), dict[str, object]()
    with sheets.catching_refusals():
        options = sheets.load(visit, plan)
        audit = audit_bills(visit.ledger, plan, sheets.uploads, options)
        values = {"audit": audit, "tables": audit_tables(audit)}
    return _circuits(request, visit, plan, sheets, **values)
