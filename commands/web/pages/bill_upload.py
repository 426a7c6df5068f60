"""Uploading a plan's bills: choose files, answer doubts, preview, record."""

from fastapi import APIRouter, Request, Response

from commands.intake.bills.importing import import_bills
from commands.intake.bills.summary import import_tables
from commands.web import upload_store
from commands.web.access import CurrentVisit, Visit
from commands.web.pages.preview_token import preview_or_record
from commands.web.pages.session import Posted
from commands.web.pages.sheets import UploadState
from commands.web.rendering import page
from projections.overview.filing import service_names
from projections.portfolio.closing import charged

router = APIRouter()


def _page(request: Request, visit: Visit, plan: str, sheets: UploadState, **values: object) -> Response:
    values = {"outcome": None, "services": service_names(visit.ledger, plan), **values}
    return page(request, "upload.html", sheets.status, plan=plan, sheets=sheets, **values)


@router.get("/plans/{plan}/upload")
def upload_page(request: Request, visit: CurrentVisit, plan: str) -> Response:
    visit.require_role("clerk")
    return _page(request, visit, plan, UploadState())


@router.post("/plans/{plan}/upload")
def upload(request: Request, visit: CurrentVisit, plan: str, form: Posted) -> Response:
    """Preview or record bills through the importer, which stores the answers and the circuits."""
    visit.require_role("clerk")
    sheets, values = UploadState(form), dict[str, object]()
    with sheets.catching_refusals():
        options = sheets.load(visit, plan)
        outcome = preview_or_record(
            form,
            lambda dry_run, check: import_bills(visit.ledger, sheets.uploads, options, dry_run=dry_run, check=check)[0],
        )
        if outcome.recorded:
            upload_store.delete(sheets.uploads)
        tables = {table.title: table for table in import_tables(outcome.result)}
        values = {"outcome": outcome, "tables": tables, "charges": charged(outcome.result["events"])}
    return _page(request, visit, plan, sheets, **values)
