"""A plan's pages that take files: its bills, its rate sheets, and the audit of its bills against its rates."""

from functools import partial
from typing import Any

from fastapi import APIRouter, Response

from commands.intake.circuit_bills.audit import audit_bills
from commands.intake.importing import import_bills
from commands.intake.rates.importing import import_rates
from commands.intake.summary import import_tables
from commands.web.access import Clerk, CurrentVisit, Staff, Visit
from commands.web.pages.plans import Done, show_plan
from commands.web.pages.preview_token import Outcome
from commands.web.pages.session import Posted
from commands.web.pages.sheets import UploadState
from commands.web.uploads import only_rate_sheet
from ledger.application.batch import Batch
from ledger.application.recording import applied
from ledger.core import arguments as ask
from ledger.core import clock
from ledger.core.messages import as_message
from projections import api
from projections.documents.reconciliation_tables import audit_tables
from projections.documents.tables import tabulate
from projections.overview.filing import effects, service_names
from projections.overview.offers import PlanChoices
from projections.portfolio.closing import charged

router = APIRouter()
MOST_LINES = 500
# The warnings that the review's list says in full.
_IN_THE_REVIEW = ("text-not-read", "column-not-read")


def _page(visit: Visit, template: str, plan: str, sheets: UploadState, **values: object) -> Response:
    services = service_names(visit.ledger, plan)
    return visit.page(template, sheets.status, plan=plan, sheets=sheets, services=services, most=MOST_LINES, **values)


@router.get("/plans/{plan}/upload")
def upload_page(visit: Clerk, plan: str) -> Response:
    return _page(
        visit, "upload.html", plan, UploadState(), next_month=PlanChoices(visit.ledger, plan, clock.today()).next_month
    )


@router.post("/plans/{plan}/upload")
def upload(visit: Clerk, plan: str, form: Posted) -> Response:
    """Preview or record bills through the importer, which stores the answers and the circuits."""
    sheets, values = UploadState(form), dict[str, Any](next_month="")
    with sheets.catching_refusals():
        options = sheets.load(visit, plan)
        outcome = sheets.preview_or_record(partial(import_bills, visit.ledger, sheets.uploads, options))
        result = outcome.result[0]
        tables = {table.title: table for table in import_tables(result)}
        values |= {"outcome": outcome, "result": result, "tables": tables, "charges": charged(result["events"])}
        values["notes"] = [text for text in result["warnings"] if as_message(text).code not in _IN_THE_REVIEW]
        if outcome.recorded:
            return show_plan(visit, plan, done=Done(result["events"], values["notes"]))
    return _page(visit, "upload.html", plan, sheets, **values)


def rate_change_context(outcome: Outcome[Batch]) -> dict[str, object]:
    result, changes = applied(outcome.result), effects(outcome.result)
    return {"outcome": outcome, "result": result, "effects": changes, "charges": charged(result["events"])}


def sheet_of_rates(visit: Visit, sheets: UploadState, plan: str | None, tariff: str | None) -> dict[str, object]:
    """Preview or record a sheet, for a plan or for a tariff."""
    with sheets.catching_refusals():
        options, upload = sheets.load(visit, plan), only_rate_sheet(sheets.uploads)
        day = ask.day(sheets.text("on"), f"“{sheets.label('on')}”") if sheets.text("on") else None
        work = partial(import_rates, visit.ledger, upload, options, tariff, day)
        return rate_change_context(sheets.preview_or_record(work))
    return {}


def _rates(visit: Visit, plan: str, sheets: UploadState, **values: object) -> Response:
    standing, audit = visit.ledger.show(plan), api.audit_rates(visit.ledger, plan)
    rates = [(name, *rate) for name, service in standing["services"].items() for rate in service["rates"].items()]
    table = tabulate("Rates today, after discount", "Service|Element|$Rate", rates)
    return _page(visit, "rates.html", plan, sheets, rates=table, audit=audit, tables=audit_tables(audit), **values)


@router.get("/plans/{plan}/rates")
def rates_page(visit: CurrentVisit, plan: str) -> Response:
    return _rates(visit, plan, UploadState())


@router.post("/plans/{plan}/rates")
def upload_sheet(visit: Clerk, plan: str, form: Posted) -> Response:
    sheets = UploadState(form)
    return _rates(visit, plan, sheets, **sheet_of_rates(visit, sheets, plan, None))


@router.get("/plans/{plan}/rates/bills")
def audit_bills_page(visit: Staff, plan: str) -> Response:
    return _page(visit, "audit-bills.html", plan, UploadState(), audit=None)


@router.post("/plans/{plan}/rates/bills")
def audit_circuits(visit: Staff, plan: str, form: Posted) -> Response:
    sheets, audit = UploadState(form), None
    with sheets.catching_refusals():
        options = sheets.load(visit, plan)
        audit = audit_bills(visit.ledger, plan, sheets.uploads, options)
    return _page(visit, "audit-bills.html", plan, sheets, audit=audit, tables=audit_tables(audit) if audit else [])
