"""Uploading bills."""

from typing import Annotated

from fastapi import APIRouter, Form, Request, Response

from commands.intake.bills.importing import import_bills
from commands.intake.bills.summary import import_tables
from commands.intake.doubts import Doubtful
from commands.web.access import Who
from commands.web.pages.previews import preview
from commands.web.pages.session import Posted
from commands.web.problems import status_of
from commands.web.rendering import page
from commands.web.uploads import BillsForm, saved
from ledger.api import load
from ledger.errors import Refusal
from projections import tables

router = APIRouter()


@router.get("/plans/{plan}/upload")
def upload_page(request: Request, visit: Who, plan: str) -> Response:
    visit.need("clerk")
    load(visit.ledger, plan)
    return page(request, "upload.html", plan=plan, preview=None, problem="", form={})


@router.post("/plans/{plan}/upload")
def preview_upload(request: Request, visit: Who, plan: str, _: Posted, form: Annotated[BillsForm, Form()]) -> Response:
    visit.need("clerk")
    given = dict(form)
    try:
        with saved(form.file) as uploads:
            result, _batch, requests = import_bills(visit.ledger, uploads, form.options(plan), dry_run=True)
    except Refusal as refusal:
        given |= {"mapping": refusal.draft} if isinstance(refusal, Doubtful) else {}
        return page(
            request, "upload.html", status_of(refusal), plan=plan, preview=None, problem=str(refusal), form=given
        )
    changes = tables.events((one for one in result["events"] if one["type"] != "MonthRecorded"), "What it changes")
    listed = [changes, *import_tables(result)]
    return page(
        request,
        "upload.html",
        plan=plan,
        preview=preview(visit, requests) if requests else {"result": result},
        tables=listed,
        problem="",
        form=given,
    )
