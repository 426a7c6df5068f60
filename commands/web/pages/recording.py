"""The pages that record. Each shows the effect first, and the form that confirms it carries the requests."""

import json
import secrets
from collections.abc import Mapping, Sequence
from typing import Any

from fastapi import APIRouter, Request, Response

from commands.intake.reading.request_files import read_json
from commands.web.access import Visit, Who
from commands.web.api.writes import record
from commands.web.pages import forms
from commands.web.pages.session import Posted
from commands.web.problems import status_of
from commands.web.rendering import page
from ledger import clock
from ledger.api import Applied, load
from ledger.errors import NotFound, Refusal
from ledger.plan.requests import REQUESTS
from ledger.rules.readings import SWITCHES
from ledger.tariff.files import BUNDLED, read_tariff
from ledger.values import ELEMENTS, shown
from projections import tables

router = APIRouter()
GROUPS = {
    "Bills and true-ups": ("record-month", "true-up", "provide-results", "raise-commitment", "close-plan"),
    "Terms": (
        "subscribe",
        "add-service",
        "upgrade",
        "change-rates",
        "change-terms",
        "extend",
        "give-notice",
        "amend",
        "cancel",
    ),
    "Disputes and payments": (
        "open-dispute",
        "note-dispute",
        "close-dispute",
        "grant-credit",
        "record-due-date",
        "record-payment",
        "record-refund",
        "bill-late-charges",
    ),
    "Circuits and corrections": ("install", "disconnect", "void", "restate"),
}


def _duplicates(result: Applied) -> list[str]:
    return [warning for warning in result["warnings"] if "may be a duplicate" in warning]


def _preview(result: Applied, requests: Sequence[Any]) -> dict[str, Any]:
    """Each plan's version is pinned, so that what is confirmed is what was shown."""
    versions = {event["plan"]: event["version"] - 1 for event in reversed(result["events"])}
    pinned = [{**one, "expected_version": versions.pop(one.get("plan"), None)} for one in requests]
    return {"result": result, "requests": json.dumps(pinned), "key": secrets.token_hex(16), "ask": _duplicates(result)}


@router.get("/work")
def work(request: Request, visit: Who, plan: str = "") -> Response:
    if plan:
        visit.need_plan(plan)
        load(visit.ledger, plan)
    groups = {name: {do: REQUESTS[do].__doc__ for do in some if visit.may(do)} for name, some in GROUPS.items()}
    return page(request, "work.html", plan=plan, plans=visit.plans()[:1000], groups=groups)


def _suggestions(visit: Visit, plan: str) -> dict[str, list[str]]:
    offered = read_tariff(BUNDLED[0])
    lists = {"service": list(offered.services), "pool": list(offered.pools), "tariff": list(BUNDLED), "charge": []}
    lists |= {"element": list(ELEMENTS), "reading": list(SWITCHES), "plan": visit.plans()[:1000]}
    if plan in lists["plan"]:
        try:
            loaded = load(visit.ledger, plan)
        except NotFound:
            return lists
        state = loaded.current()
        lists |= {"service": list(dict.fromkeys([*state.services, *state.tariff.services])), "pool": list(state.pools)}
        lists |= {"charge": list(loaded.book.entries), "circuit": list(state.circuits)}
    return lists


def _form_page(request: Request, visit: Visit, do: str, form: Mapping[str, Any], *, posted: bool) -> Response:
    if do not in REQUESTS:
        raise NotFound(f"there is no request named {shown(do)}; the Work page lists them")
    if not visit.may(do):
        visit.need("clerk")
    preview, problem, status = None, "", 200
    try:
        if posted:
            asked = forms.request_of(do, form)
            preview = _preview(record(visit, asked, None, dry_run=True), [asked])
    except Refusal as refusal:
        problem, status = str(refusal), status_of(refusal)
    plan, fields = str(form.get("plan", "")), forms.fields_of(do, form)
    if visit.role == "customer":
        fields = forms.for_customer(do, fields)
        form = form if posted else {**form, "on": str(clock.today())}
    values = {"do": do, "about": REQUESTS[do].__doc__, "form": form, "posted": posted, "plan": plan, "forms": forms}
    return page(
        request,
        "record.html",
        status,
        preview=preview,
        problem=problem,
        lists=_suggestions(visit, plan),
        fields=fields,
        events=tables.events,
        **values,
    )


@router.get("/record/{do}")
def form_page(request: Request, visit: Who, do: str) -> Response:
    return _form_page(request, visit, do, request.query_params, posted=False)


@router.post("/record/{do}")
def preview_request(request: Request, visit: Who, do: str, form: Posted) -> Response:
    return _form_page(request, visit, do, form, posted=True)


@router.post("/confirm")
def confirm(request: Request, visit: Who, form: Posted) -> Response:
    """The key makes a second click, or a reload, harmless."""
    requests, key = read_json(str(form.get("requests", ""))), str(form.get("key", ""))
    if not form.get("not_duplicate") and (doubts := _duplicates(record(visit, requests, key, dry_run=True))):
        raise Refusal(f"{doubts[0]}. Nothing was recorded; if it is not a duplicate, go back and tick the box")
    result = record(visit, requests, key, dry_run=False)
    plans = list(dict.fromkeys(one["plan"] for one in result["events"] if "/" not in one["plan"]))
    return page(request, "recorded.html", result=result, plans=plans[:10], events=tables.events(result["events"]))
