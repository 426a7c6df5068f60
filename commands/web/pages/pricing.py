"""The pages that work a figure out and write nothing: a cancellation's price, a reconciliation, and what-ifs."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

from fastapi import APIRouter, Response

from commands.web.access import CurrentVisit
from commands.web.api import evidence
from commands.web.pages import chart
from commands.web.pages.typed import number
from commands.web.parameters import ClaimParameters, Several
from ledger.core import arguments as ask
from ledger.core.errors import Invalid, Refusal
from ledger.core.values import read_exact
from projections.documents import tables
from projections.documents.reconciliation_tables import reconciliation_tables
from projections.overview.charge import changed_cells, reconcilable_charges
from projections.overview.what_if import offer, what_if
from projections.reconciliation import report
from projections.reconciliation.grounds import grounds
from projections.reconciliation.steps import STEP_NAMES

router = APIRouter()
router.get("/plans/{plan}/claim.html")(evidence.claim_statement)
router.get("/plans/{plan}/claim.xlsx")(evidence.claim_workbook)


def _read_figures(typed: Mapping[str, str | None]) -> tuple[dict[str, str], dict[str, str]]:
    """Return the figures that were given and can be read, and what is wrong with the rest."""
    figures, faults = {}, dict[str, str]()
    for name, text in typed.items():
        try:
            figures[name] = number(text or "")
        except Invalid as refusal:
            faults[name] = refusal.cited
    return {name: figure for name, figure in figures.items() if figure}, faults


@router.get("/plans/{plan}/quote")
def quote_page(visit: CurrentVisit, plan: str, service: Several, on: str = "") -> Response:
    offered = offer(visit.ledger, plan)
    values = {"plan": plan, "on": on or offered.leaving_day, "chosen": service, "offered": list(offered.services)}
    if not on:
        return visit.page("quote.html", **values)
    try:
        # Asked from the day before, so that any months after the last bill are supposed.
        result = visit.ledger.quote(plan, on, services=service, as_of=ask.day(on, "the day") - timedelta(days=1))
    except Refusal as refusal:
        return visit.refused("quote.html", refusal, **values)
    priced = {"result": result, "tables": tables.quote(result), "price": tables.quote_price(result)}
    return visit.page("quote.html", **priced, **values)


@router.get("/plans/{plan}/reconcile")
def reconcile_page(visit: CurrentVisit, plan: str, query: ClaimParameters) -> Response:
    charges = reconcilable_charges(visit.ledger, plan, query.known_at or None)
    if not (query.charge or query.period):
        query = replace(query, charge=next(iter(charges), None))
    figures, faults = _read_figures({name: getattr(query, name) for name in ("claimed", *STEP_NAMES)})
    given = {name: value for name, value in asdict(query).items() if value}
    values: dict[str, Any] = {"plan": plan, "charges": charges, "given": given, "faults": faults, "figures": figures}
    if faults or "claimed" not in figures:
        return visit.page("reconcile.html", 422 if faults else 200, **values)
    try:
        stated = {name: figures.get(name) for name in STEP_NAMES}
        subject = query.subject(visit.ledger, plan)
        result, calculations = report.reconcile(subject, figures["claimed"], stated)
    except Refusal as refusal:
        return visit.refused("reconcile.html", refusal, **values)
    _, steps, _, readings = reconciliation_tables(result)
    found = {"result": result, "finding": report.finding(result), "steps": steps, "readings": readings}
    found["reasons"] = [grounds(subject, *explanation) for explanation in calculations.items()]
    return visit.page("reconcile.html", changed=changed_cells, **values | found)


@router.get("/plans/{plan}/what-if")
def what_if_page(
    visit: CurrentVisit,
    plan: str,
    service: str = "",
    way: str = "drop",
    by: str = "",
    month: str = "",
    months: int = 12,
) -> Response:
    offered, (figures, faults) = offer(visit.ledger, plan), _read_figures({"by": by})
    service = service or next(iter(offered.services), "")
    given = {"service": service, "way": way, "by": by, "month": month, "months": months}
    values: dict[str, Any] = {"plan": plan, "offered": offered, "given": given, "faults": faults}
    if figures.get("by", "").startswith("-"):
        faults["by"] = "give it without a minus sign, and choose Drop or Add"
    if faults or not (offered.services and offered.first_unbilled):
        return visit.page("what-if.html", 422 if faults else 200, **values)
    try:
        size: Decimal = ask.argument("how many", read_exact, figures.get("by", "0"))
        change = size if way == "add" else size.copy_negate()
        result = what_if(visit.ledger, plan, months, service, change, month or None)
    except Refusal as refusal:
        return visit.refused("what-if.html", refusal, **values)
    courses = [*filter(None, [result.unchanged]), *result.forecast["choices"]]
    return visit.page("what-if.html", result=result, bars=chart.bars(courses), size=size, **values)
