"""The routes that record."""

from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Form, Header

from commands.intake.bills.importing import import_bills
from commands.intake.bills.summary import Imported
from commands.intake.rates.importing import import_rates
from commands.web import customer
from commands.web.access import CurrentVisit, Visit
from commands.web.idempotency import spellings
from commands.web.parameters import DryRun, JsonBody
from commands.web.uploads import BillsForm, RatesForm, temporary_uploads
from ledger.answers.write_check import PlanBeforeWrite
from ledger.application.batch import Batch
from ledger.application.closing import Closed
from ledger.application.recording import Applied, applied, numbered, write
from ledger.core import arguments as ask
from ledger.core.errors import Conflict, Invalid

router = APIRouter(tags=["record"])
MULTIPART = "multipart/form-data"


def staged(visit: Visit, body: object, key: str | None, *, dry_run: bool, version: int | None = None) -> Batch:
    """Write a body's requests, if the plan is at `version`. Unlike `expected_version`, a repeat need not match it."""
    requests: Sequence[object] = visit.allowed(body if isinstance(body, list) else [body])
    if not requests:
        raise Invalid.of("empty-batch", "the list holds no requests", remedy="; give one or more")
    keys = [] if key is None else list(map(visit.scoped, spellings(key)))
    placed = numbered(requests) if isinstance(body, list) else [("", requests[0])]

    def write_check(plan: PlanBeforeWrite, request: Any) -> None:
        if visit.role == "customer":
            customer.write_check(plan, request)
        if version not in (None, plan.version):
            template = "the plan changed after your preview, so nothing was recorded"
            raise Conflict.of("preview-outdated", template, remedy="; preview it again")

    return write(
        visit.ledger, placed, dry_run=dry_run, key=next(iter(keys), None), aliases=keys[1:], write_check=write_check
    )


def record(visit: Visit, body: object, key: str | None, *, dry_run: bool) -> Applied:
    batch = staged(visit, body, key, dry_run=dry_run)
    result = applied(batch)
    if key and batch.results and not batch.records:
        result["position"] = batch.results[-1].position
    return result


@router.post("/v1/requests")
def apply(
    visit: CurrentVisit,
    body: JsonBody,
    dry_run: DryRun = False,
    idempotency_key: Annotated[str | None, Header()] = None,
) -> Applied:
    """One request or a list: in order, all or none. The same key with the same body returns the first result."""
    return record(visit, body, idempotency_key, dry_run=dry_run)


@router.post("/v1/close")
def close(visit: CurrentVisit, through: str, dry_run: DryRun = False) -> Closed:
    """Perform every due true-up and record every expiry. Plans that lack bills are listed under `lacking`."""
    visit.require_role("clerk")
    return visit.ledger.close_through(through, dry_run=dry_run)


@router.post("/v1/restate")
def restate(visit: CurrentVisit, dry_run: DryRun = False) -> Applied:
    """Append this version's corrections to every plan that an earlier one got wrong."""
    visit.require_role("clerk")
    return visit.ledger.restate(dry_run=dry_run)


@router.post("/v1/plans/{plan}/bills")
def upload_bills(
    visit: CurrentVisit, plan: str, form: Annotated[BillsForm, Form(media_type=MULTIPART)], dry_run: DryRun = False
) -> Imported:
    """Import bills from CSV, workbooks or zips. A refusal lists `doubts`; send the files again with `answers`."""
    visit.require_role("clerk")
    with temporary_uploads(form.file) as uploads:
        return import_bills(visit.ledger, uploads, form.options(plan), dry_run=dry_run)[0]


@router.post("/v1/plans/{plan}/rates")
def upload_rates(
    visit: CurrentVisit, plan: str, form: Annotated[RatesForm, Form(media_type=MULTIPART)], dry_run: DryRun = False
) -> Applied:
    """Import one rate sheet."""
    visit.require_role("clerk")
    if len(form.file) != 1:
        raise Invalid.of("one-rate-sheet", "give one rate sheet at a time")
    day = None if form.on is None else ask.day(form.on, "on")
    with temporary_uploads(form.file) as uploads:
        return applied(import_rates(visit.ledger, uploads[0], form.options(plan), None, day, dry_run=dry_run))
