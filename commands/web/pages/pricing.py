"""The pages that work a figure out and write nothing: a cancellation's price, a reconciliation, and what-ifs."""

from collections.abc import Mapping
from dataclasses import asdict, replace
from datetime import timedelta
from decimal import Decimal
from typing import Any

from fastapi import APIRouter, Request, Response

from commands.web.access import CurrentVisit
from commands.web.api import evidence
from commands.web.pages import chart
from commands.web.pages.typed import number
from commands.web.parameters import ClaimParameters, Several
from commands.web.problems import status_of
from commands.web.rendering import page
from ledger.core import arguments as ask
from ledger.core.errors import Invalid, Refusal
from ledger.core.values import read_exact
from projections import api
from projections.documents import tables
from projections.documents.reconciliation_tables import reconciliation_tables
from projections.overview.charge import changed_cells, reason_words, reconcilable_charges
from projections.overview.what_if import offer, what_if
from projections.reconciliation import report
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
def quote_page(request: Request, visit: CurrentVisit, plan: str, service: Several, on: str = "") -> Response:
    offered = offer(visit.ledger, plan)
    values = {"plan": plan, "on": on or offered.first_unbilled, "chosen": service, "offered": list(offered.services)}
    result = None
    try:
        if on:
            # Asked from the day before, so that any months after the last bill are supposed.
            eve = ask.day(on, "the day") - timedelta(days=1)
            result = visit.ledger.quote(plan, on, services=service, as_of=eve)
    except Refusal as refusal:
        return page(request, "quote.html", status_of(refusal), result=None, problem=refusal.cited, **values)
    priced = {"tables": tables.quote(result), "price": tables.quote_price(result)} if result else {}
    return page(request, "quote.html", result=result, problem="", **priced, **values)


@router.get("/plans/{plan}/reconcile")
def reconcile_page(request: Request, visit: CurrentVisit, plan: str, query: ClaimParameters) -> Response:
    charges = reconcilable_charges(visit.ledger, plan, query.known_at or None)
    if not (query.charge or query.period):
        query = replace(query, charge=next(iter(charges), None))
    figures, faults = _read_figures({name: getattr(query, name) for name in ("claimed", *STEP_NAMES)})
    given = {name: value for name, value in asdict(query).items() if value}
    values: dict[str, Any] = {"plan": plan, "charges": charges, "given": given, "faults": faults, "figures": figures}
    values |= {"result": None, "problem": ""}
    if faults or "claimed" not in figures:
        return page(request, "reconcile.html", 422 if faults else 200, **values)
    try:
        result = api.reconcile(
            visit.ledger,
            plan,
            query.charge or None,
            claimed=figures["claimed"],
            pool=query.pool or None,
            period=query.period or None,
            steps={name: figures.get(name) for name in STEP_NAMES},
            known_at=query.known_at or None,
        )
    except Refusal as refusal:
        return page(request, "reconcile.html", status_of(refusal), **values | {"problem": refusal.cited})
    _, steps, _, readings = reconciliation_tables(result)
    found = {"result": result, "finding": report.finding(result), "steps": steps, "readings": readings}
    found["reasons"] = [reason_words(explanation["meanings"]) for explanation in result["explanations"]]
    return page(request, "reconcile.html", changed=changed_cells, **values | found)


@router.get("/plans/{plan}/what-if")
def what_if_page(
    request: Request,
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
    values |= {"result": None, "problem": ""}
    if figures.get("by", "").startswith("-"):
        faults["by"] = "give it without a minus sign, and choose Drop or Add"
    if faults or not (offered.services and offered.first_unbilled):
        return page(request, "what-if.html", 422 if faults else 200, **values)
    try:
        size: Decimal = ask.argument("how many", read_exact, figures.get("by", "0"))
        result = what_if(
            visit.ledger, plan, months, service, size if way == "add" else size.copy_negate(), month or None
        )
    except Refusal as refusal:
        return page(request, "what-if.html", status_of(refusal), **values | {"problem": refusal.cited})
    courses = [*filter(None, [result.unchanged]), *result.forecast["choices"]]
    return page(request, "what-if.html", **values | {"result": result, "bars": chart.bars(courses), "size": size})
