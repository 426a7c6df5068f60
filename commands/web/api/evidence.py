"""What is downloaded as evidence: claims, bundles and checkpoints, and the ledger's own verification."""

from typing import Any

from fastapi import APIRouter, Response

from commands.web.access import Who
from commands.web.api.questions import Days, calendar
from commands.web.parameters import Argument, When
from commands.web.rendering import XLSX, download
from ledger.api import database_of, load
from ledger.audit.bundle import make_bundle
from ledger.audit.findings import Verdict
from ledger.audit.log import sign_checkpoint, tree_of, verify_log
from projections.documents import report
from projections.documents.claim import Claim
from projections.portfolio.deadlines import as_icalendar

router = APIRouter(tags=["evidence"])


def _file(media_type: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


def _claim(visit: Who, plan: str, argued: Argument) -> Claim:
    return Claim(argued.subject(visit.ledger, plan), argued.claimed or None, argued.steps)


@router.get("/v1/plans/{plan}/claim.html", **_file("text/html"))
def claim_statement(visit: Who, plan: str, argued: Argument) -> Response:
    claim = _claim(visit, plan, argued)
    return download(claim.statement().encode(), f"claim-{plan}-{claim.subject.charge}.html", "text/html")


@router.get("/v1/plans/{plan}/claim.xlsx", **_file(XLSX))
def claim_workbook(visit: Who, plan: str, argued: Argument) -> Response:
    claim = _claim(visit, plan, argued)
    return download(claim.workbook(), f"claim-{plan}-{claim.subject.charge}.xlsx", XLSX)


@router.get("/v1/plans/{plan}/bundle", **_file("application/zip"))
def bundle(visit: Who, plan: str, checkpoint: str | None = None) -> Response:
    """Given an earlier checkpoint's text, the bundle also proves that the log only grew since."""
    load(visit.ledger, plan)
    earlier = None if checkpoint is None else f"{checkpoint.strip()}\n".encode()
    content = make_bundle(database_of(visit.ledger), plan, visit.signer, report, earlier)
    return download(content, f"{plan}.zip", "application/zip")


@router.get("/v1/checkpoint", **_file("text/plain"))
def checkpoint(visit: Who) -> Response:
    signer = visit.signer
    return Response(sign_checkpoint(tree_of(database_of(visit.ledger)), signer), media_type="text/plain")


@router.get("/v1/calendar.ics", **_file("text/calendar"))
def calendar_file(visit: Who, when: When, days: Days = 180) -> Response:
    return download(as_icalendar(calendar(visit, when, days)), "deadlines.ics", "text/calendar")


@router.get("/v1/verify")
def verify(visit: Who) -> Verdict:
    """Check the whole ledger, recomputing every charge."""
    visit.need("auditor")
    return verify_log(database_of(visit.ledger))
