"""The auditor's page: verify the ledger or a bundle, and download a bundle."""

from typing import Annotated, Any

from fastapi import APIRouter, Form, Request, Response, UploadFile

from commands.web.access import CurrentVisit
from commands.web.api import evidence
from commands.web.pages.session import Posted
from commands.web.rendering import page
from commands.web.uploads import temporary_uploads
from commands.web.wording import plainly
from ledger.audit.bundle_check import verify_bundle
from ledger.audit.signatures import Verifier
from ledger.core.errors import Invalid

router = APIRouter()


def _page(request: Request, visit: CurrentVisit, status: int = 200, **values: Any) -> Response:
    blank = {"verdict": None, "subject": "", "signer": "", "checkpoint": "", "fault": ""}
    return page(request, "audit.html", status, plans=visit.plans(), **blank | values)


@router.get("/audit")
def audit_page(request: Request, visit: CurrentVisit) -> Response:
    visit.require_role("auditor")
    return _page(request, visit)


@router.get("/audit/ledger")
def verify_ledger(request: Request, visit: CurrentVisit) -> Response:
    return _page(request, visit, verdict=evidence.verify(visit), subject="The ledger")


@router.get("/audit/bundle")
def download_bundle(visit: CurrentVisit, plan: str) -> Response:
    visit.require_role("auditor")
    return evidence.bundle(visit, plan)


@router.post("/audit/upload")
def verify_upload(
    request: Request,
    visit: CurrentVisit,
    _: Posted,
    file: UploadFile,
    signer: Annotated[str, Form()] = "",
    checkpoint: Annotated[str, Form()] = "",
) -> Response:
    visit.require_role("auditor")
    typed: dict[str, Any] = {"signer": signer, "checkpoint": checkpoint}
    try:
        verifier = Verifier.read(signer.strip()) if signer.strip() else None
    except Invalid as refusal:
        return _page(request, visit, 422, fault=refusal.cited, **typed)
    # A browser sends a text area's lines ended with CR LF, and what was signed has none.
    earlier = (checkpoint.strip().replace("\r\n", "\n") + "\n").encode() if checkpoint.strip() else None
    with temporary_uploads([file]) as (upload,):
        verdict, records, _proof = verify_bundle(upload.path, verifier, earlier)
    for fault in verdict["faults"]:
        fault["cause"] = plainly(fault["cause"]).replace(str(upload.path), "the file")
    return _page(
        request,
        visit,
        verdict=verdict,
        subject=f"The bundle of {records[0].plan}" if records else "The bundle",
        **typed,
    )
