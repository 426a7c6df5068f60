"""The pages that work a figure out and write nothing: a cancellation's price, and a reconciliation."""

from dataclasses import asdict

from fastapi import APIRouter, Request, Response

from commands.web.access import Who
from commands.web.api import evidence
from commands.web.parameters import Argument, Several
from commands.web.problems import status_of
from commands.web.rendering import page
from ledger.api import load
from ledger.errors import Refusal
from ledger.rules.calendar import period_name
from ledger.rules.review import charge_id
from projections import tables
from projections.reconciliation import report
from projections.reconciliation.steps import TERMINATION_STEPS, TRUE_UP_STEPS

router = APIRouter()
router.get("/plans/{plan}/claim.html")(evidence.claim_statement)
router.get("/plans/{plan}/claim.xlsx")(evidence.claim_workbook)


@router.get("/plans/{plan}/quote")
def quote_page(request: Request, visit: Who, plan: str, service: Several, on: str = "") -> Response:
    offered = list(load(visit.ledger, plan).current().services)
    values = {"plan": plan, "on": on, "chosen": service, "offered": offered}
    try:
        result = visit.ledger.quote(plan, on, services=service) if on else None
    except Refusal as refusal:
        return page(request, "quote.html", status_of(refusal), result=None, problem=str(refusal), **values)
    return page(request, "quote.html", result=result, problem="", tables=result and tables.quote(result), **values)


@router.get("/plans/{plan}/reconcile")
def reconcile_page(request: Request, visit: Who, plan: str, argued: Argument) -> Response:
    state = load(visit.ledger, plan, argued.known_at or None).current()
    charges = {
        charge_id(
            "overage" if figures.outcome == "overage" else "shortfall", pool, period
        ): f"True-up of pool {pool}, {period_name(period)}"
        for (pool, period), figures in state.true_ups.items()
    } | {charge: f"Termination on {one.on}" for charge, one in state.charges.items() if one.kind == "termination"}
    given = {name: value for name, value in asdict(argued).items() if value}
    values = {"plan": plan, "charges": charges, "given": given, "steps": TERMINATION_STEPS | TRUE_UP_STEPS}
    try:
        result = (
            report.reconcile(argued.subject(visit.ledger, plan), argued.claimed, argued.steps)[0]
            if argued.claimed
            else None
        )
    except Refusal as refusal:
        return page(request, "reconcile.html", status_of(refusal), result=None, problem=str(refusal), **values)
    found = {"finding": report.finding(result), "tables": report.reconciliation_tables(result)[1:]} if result else {}
    return page(request, "reconcile.html", result=result, problem="", **values, **found)
