"""The routes that record."""

import re
from collections.abc import Sequence
from typing import Annotated, Any

from fastapi import APIRouter, Header

from commands.intake.importing import import_bills
from commands.intake.rates.importing import import_rates
from commands.intake.summary import Imported
from commands.web import customer
from commands.web.access import Clerk, CurrentVisit, Visit
from commands.web.parameters import DryRun, JsonBody
from commands.web.uploads import BillFiles, RateFiles, only_rate_sheet, temporary_uploads
from ledger.answers.write_check import PlanBeforeWrite
from ledger.application.batch import Batch
from ledger.application.closing import Closed
from ledger.application.recording import Applied, applied, numbered, write
from ledger.core import arguments as ask
from ledger.core.errors import Conflict, Invalid
from projections import api
from projections.circuits.finding import CircuitFinding
from projections.circuits.reminders import after_true_ups
from projections.portfolio.closing import close_with_reminders

router = APIRouter(tags=["record"])
Key = Annotated[str | None, Header()]
# The IETF draft quotes an Idempotency-Key, and most clients send it bare.
_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])+)"')


def _spellings(sent: str) -> list[str]:
    """Return the key as sent, then its other spelling. Keys are stored as sent, and an older ledger may hold both."""
    quoted = _QUOTED.fullmatch(sent)
    key = re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else sent
    if not (key.isprintable() and 0 < len(key) <= 150):
        raise Invalid.of("invalid-idempotency-key", "an Idempotency-Key is 1 to 150 printable characters")
    if not quoted:
        return [sent, '"' + re.sub(r'["\\]', r"\\\g<0>", key) + '"']
    # A key with quotes of its own has no bare spelling, for that would read as another key.
    return [sent] if _QUOTED.fullmatch(key) else [sent, key]


def staged(visit: Visit, body: object, key: str | None, *, dry_run: bool, version: int | None = None) -> Batch:
    """Write a body's requests, if the plan is at `version`. Unlike `expected_version`, a repeat need not match it."""
    requests: Sequence[object] = visit.allowed(body if isinstance(body, list) else [body])
    if not requests:
        raise Invalid.of("empty-batch", "the list holds no requests", remedy="; give one or more")
    keys = [] if key is None else list(map(visit.scoped, _spellings(key)))
    placed = numbered(requests) if isinstance(body, list) else [("", requests[0])]

    def write_check(plan: PlanBeforeWrite, request: Any) -> None:
        if visit.role == "customer":
            customer.write_check(plan, request)
        if version not in (None, plan.stored_version):
            template = "the plan changed after your preview, so nothing was recorded"
            raise Conflict.of("preview-outdated", template, remedy="; preview it again")

    key, aliases = next(iter(keys), None), keys[1:]
    batch = write(visit.ledger, placed, dry_run=dry_run, key=key, aliases=aliases, write_check=write_check)
    batch.warnings += after_true_ups(visit.ledger, batch)
    return batch


def record(visit: Visit, body: object, key: str | None, *, dry_run: bool) -> Applied:
    batch = staged(visit, body, key, dry_run=dry_run)
    result = applied(batch)
    if key and batch.results and not batch.records:
        result["position"] = batch.results[-1].position
    return result


@router.post("/v1/requests")
def apply(visit: CurrentVisit, body: JsonBody, dry_run: DryRun = False, idempotency_key: Key = None) -> Applied:
    """One request or a list: in order, all or none. The same key with the same body returns the first result."""
    return record(visit, body, idempotency_key, dry_run=dry_run)


@router.post("/v1/close")
def close(visit: Clerk, through: str, dry_run: DryRun = False) -> Closed:
    """Perform every due true-up and record every expiry. Plans that lack bills are listed under `lacking`."""
    return close_with_reminders(visit.ledger, through, dry_run=dry_run)


@router.post("/v1/restate")
def restate(visit: Clerk, dry_run: DryRun = False) -> Applied:
    """Append this version's corrections to every plan that an earlier one got wrong."""
    return visit.ledger.restate(dry_run=dry_run)


@router.post("/v1/plans/{plan}/bills")
def upload_bills(visit: Clerk, plan: str, form: BillFiles, dry_run: DryRun = False) -> Imported:
    """Import bills from CSV, workbooks or zips. A refusal lists `doubts`; send the files again with `answers`."""
    with temporary_uploads(form.file) as uploads:
        return import_bills(visit.ledger, uploads, form.options(plan), dry_run=dry_run)[0]


@router.post("/v1/plans/{plan}/rates")
def upload_rates(visit: Clerk, plan: str, form: RateFiles, dry_run: DryRun = False) -> Applied:
    """Import one rate sheet."""
    with temporary_uploads(form.file) as uploads:
        sheet, day = only_rate_sheet(uploads), None if form.on is None else ask.day(form.on, "on")
        return applied(import_rates(visit.ledger, sheet, form.options(plan), None, day, dry_run=dry_run))


@router.post("/v1/plans/{plan}/findings/{finding}/dismissal")
def dismiss_finding(visit: Clerk, plan: str, finding: str, reason: str, dry_run: DryRun = False) -> CircuitFinding:
    """Dismiss one of the findings that `circuits` lists, so that it is no longer mentioned."""
    return api.dismiss_finding(visit.ledger, plan, finding, reason, dry_run=dry_run)


@router.delete("/v1/plans/{plan}/findings/{finding}/dismissal")
def restore_finding(visit: Clerk, plan: str, finding: str, dry_run: DryRun = False) -> CircuitFinding:
    """Bring a dismissed finding back."""
    return api.dismiss_finding(visit.ledger, plan, finding, None, dry_run=dry_run)
