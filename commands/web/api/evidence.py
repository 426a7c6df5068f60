"""What is downloaded as evidence: documents, bundles and checkpoints, and the ledger's own verification."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Response

from commands.web.access import Auditor, Clerk, CurrentVisit
from commands.web.api.questions import Days, calendar
from commands.web.parameters import ClaimParameters, DryRun, From, When
from commands.web.rendering import XLSX, download
from ledger.api import terms_of
from ledger.application.connection import application_of
from ledger.audit.bundle import make_bundle
from ledger.audit.findings import Verdict
from ledger.audit.log import sign_checkpoint, verify_log
from projections.documents.calendar_file import as_icalendar
from projections.documents.claim import Claim
from projections.documents.parties import Parties, parties_of, plan_parties, set_parties
from projections.documents.rendering import Document
from projections.documents.report import report
from projections.documents.statement import statement
from projections.documents.true_up_notice import notice

router = APIRouter(tags=["evidence"])


def _file(media_type: str) -> dict[str, Any]:
    return {"response_class": Response, "responses": {200: {"content": {media_type: {}}}}}


@dataclass
class Letter:
    """A claim's date and addressee, and whether it includes the readings that would raise the charge."""

    dated: str | None = None
    carrier: str | None = None
    all_readings: bool = False
    reply_by: str | None = None

    def claim(self, visit: CurrentVisit, plan: str, query: ClaimParameters) -> Claim:
        subject = query.subject(visit.ledger, plan)
        options: dict[str, Any] = {
            "dated": self.dated or None,
            "reply_by": self.reply_by,
            "all_readings": self.all_readings,
        }
        parties = parties_of(visit.ledger, subject.plan, self.carrier)
        return Claim(subject, query.claimed or None, query.steps, parties=parties, **options)


LetterParameters = Annotated[Letter, Depends()]


def as_file(document: Document) -> Response:
    return download(document.html().encode(), f"{document.name}.html", "text/html")


@router.get("/v1/plans/{plan}/parties")
def parties(visit: CurrentVisit, plan: str) -> Parties:
    """The names, addresses and contacts that head the plan's documents."""
    return plan_parties(visit.ledger, plan)


@router.patch("/v1/plans/{plan}/parties")
def change_parties(
    visit: Clerk, plan: str, body: Parties, every_plan: bool = False, dry_run: DryRun = False
) -> Parties:
    """Change the fields that are given. With `every_plan`, the carrier is also that of each plan that names none."""
    return set_parties(visit.ledger, plan, body.model_dump(exclude_unset=True), every_plan=every_plan, dry_run=dry_run)


@router.get("/v1/plans/{plan}/notice.html", **_file("text/html"))
def true_up_notice(
    visit: CurrentVisit, plan: str, when: When, period: str | None = None, carrier: str | None = None
) -> Response:
    """A true-up's results, with the customer's options and deadlines. By default, the latest's."""
    return as_file(notice(visit.ledger, plan, period, carrier=carrier, **when))


@router.get("/v1/plans/{plan}/statement.html", **_file("text/html"))
def account_statement(
    visit: CurrentVisit,
    plan: str,
    when: When,
    daily_factor: str | None = None,
    carrier: str | None = None,
    start: From = None,
) -> Response:
    """Given `from`, it opens with the balance brought forward."""
    return as_file(statement(visit.ledger, plan, daily_factor=daily_factor, carrier=carrier, start=start, **when))


@router.get("/v1/plans/{plan}/claim.html", **_file("text/html"))
def claim_statement(visit: CurrentVisit, plan: str, query: ClaimParameters, letter: LetterParameters) -> Response:
    return as_file(letter.claim(visit, plan, query).letter())


@router.get("/v1/plans/{plan}/claim.xlsx", **_file(XLSX))
def claim_workbook(visit: CurrentVisit, plan: str, query: ClaimParameters, letter: LetterParameters) -> Response:
    claim = letter.claim(visit, plan, query)
    return download(claim.workbook(), f"claim-{plan}-{claim.subject.charge}.xlsx", XLSX)


@router.get("/v1/plans/{plan}/bundle", **_file("application/zip"))
def bundle(visit: CurrentVisit, plan: str, checkpoint: str | None = None) -> Response:
    """Given an earlier checkpoint's text, the bundle also proves that the log only grew since."""
    terms_of(visit.ledger, plan)
    earlier = None if checkpoint is None else f"{checkpoint.strip()}\n".encode()
    signer = visit.signer
    content = make_bundle(application_of(visit.ledger), plan, signer, partial(report, signer.verifier), earlier)
    return download(content, f"{plan}.zip", "application/zip")


@router.get("/v1/checkpoint", **_file("text/plain"))
def checkpoint(visit: CurrentVisit) -> Response:
    signer = visit.signer
    return Response(sign_checkpoint(application_of(visit.ledger), signer)[1], media_type="text/plain")


@router.get("/v1/calendar.ics", **_file("text/calendar"))
def calendar_file(visit: CurrentVisit, when: When, days: Days = 180) -> Response:
    file = as_icalendar(calendar(visit, when, days), visit.ledger, when["known_at"])
    return download(file, "deadlines.ics", "text/calendar")


@router.get("/v1/verify")
def verify(visit: Auditor) -> Verdict:
    """Check the whole ledger, recomputing every charge."""
    return verify_log(application_of(visit.ledger))
