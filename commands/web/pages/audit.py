"""The auditor's page: verify the ledger or a bundle, and download a bundle."""

from typing import Any, Literal

from fastapi import APIRouter, Response, UploadFile

from commands.web import upload_store
from commands.web.access import Auditor, Visit
from commands.web.api import evidence
from commands.web.pages.session import Posted, Typed
from commands.web.wording import plainly
from ledger.audit.bundle_check import verify_bundle
from ledger.audit.signatures import Verifier
from ledger.core.errors import Invalid, Refusal
from projections.documents.report import report_of

router = APIRouter()


def _page(visit: Visit, status: int = 200, **values: Any) -> Response:
    blank = {"verdict": None, "subject": "", "signer": "", "checkpoint": "", "fault": "", "reported": None}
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
    (upload,) = upload_store.load(visit.session, held := upload_store.save(visit.session, [file]))
    verdict, records, _proof = verify_bundle(upload.path, verifier, earlier)
    for fault in verdict["faults"]:
        fault["cause"] = plainly(fault["cause"]).replace(str(upload.path), "the file")
    if verdict["faults"] or not records:
        upload_store.delete([upload])
        return _page(visit, verdict=verdict, subject="The bundle", **typed)
    subject, reported = f"The bundle of {records[0].plan}", report_of(verdict["signer"] or "", records)
    return _page(visit, verdict=verdict, subject=subject, held=held, reported=reported, **typed)


@router.get("/audit/report")
def bundle_report(visit: Auditor, held: str, format: Literal["html"] | None = None) -> Response:
    """Show the report of a bundle that was just uploaded, written afresh from its verified records."""
    (upload, *_) = upload_store.load(visit.session, held)
    verdict, records, _proof = verify_bundle(upload.path)
    if verdict["faults"] or not (reported := report_of(verdict["signer"] or "", records)):
        raise Refusal.of("no-report", "this file has no report to show", remedy="; verify a bundle first")
    return evidence.as_file(reported[0]) if format else visit.page("report-page.html", document=reported[0], held=held)
