"""The auditor's page: verify the ledger or a bundle, and download a bundle."""

from typing import Any

from fastapi import APIRouter, Response, UploadFile

from commands.web.access import Auditor, Visit
from commands.web.api import evidence
from commands.web.pages.session import Posted, Typed
from commands.web.uploads import temporary_uploads
from commands.web.wording import plainly
from ledger.audit.bundle_check import verify_bundle
from ledger.audit.signatures import Verifier
from ledger.core.errors import Invalid

router = APIRouter()


def _page(visit: Visit, status: int = 200, **values: Any) -> Response:
    blank = {"verdict": None, "subject": "", "signer": "", "checkpoint": "", "fault": ""}
    return visit.page("audit.html", status, plans=visit.plans(), **blank | values)


@router.get("/audit")
def audit_page(visit: Auditor) -> Response:
    return _page(visit)


@router.get("/audit/ledger")
def verify_ledger(visit: Auditor) -> Response:
    return _page(visit, verdict=evidence.verify(visit), subject="The ledger")


@router.get("/audit/bundle")
def download_bundle(visit: Auditor, plan: str) -> Response:
    return evidence.bundle(visit, plan)


@router.post("/audit/upload")
def verify_upload(visit: Auditor, _: Posted, file: UploadFile, signer: Typed = "", checkpoint: Typed = "") -> Response:
    typed: dict[str, Any] = {"signer": signer, "checkpoint": checkpoint}
    try:
        verifier = Verifier.read(signer.strip()) if signer.strip() else None
    except Invalid as refusal:
        return _page(visit, 422, fault=refusal.cited, **typed)
    # A browser sends a text area's lines ended with CR LF, and what was signed has none.
    earlier = (checkpoint.strip().replace("\r\n", "\n") + "\n").encode() if checkpoint.strip() else None
    with temporary_uploads([file]) as (upload,):
        verdict, records, _proof = verify_bundle(upload.path, verifier, earlier)
    for fault in verdict["faults"]:
        fault["cause"] = plainly(fault["cause"]).replace(str(upload.path), "the file")
    subject = f"The bundle of {records[0].plan}" if records else "The bundle"
    return _page(visit, verdict=verdict, subject=subject, **typed)
