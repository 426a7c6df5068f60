"""A plan's circuits and findings. Each finding leads to a form that is already filled in."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, Literal

from fastapi import APIRouter, Query, Response

from commands.web.access import Clerk, CurrentVisit, Visit
from commands.web.pages.preview_token import preview_or_record_requests
from commands.web.pages.session import Posted
from commands.web.parameters import TypedWhen
from commands.web.rendering import XLSX, download, redirect_to
from ledger.application.recording import applied
from ledger.core import arguments as ask
from ledger.core.errors import NotFound, Refusal
from projections import api
from projections.circuits import spelling
from projections.circuits.finding import CircuitFinding
from projections.documents import circuit_tables as shown
from projections.documents.exports import as_csv, as_xlsx
from projections.portfolio.closing import charged

router = APIRouter()
CIRCUITS_A_PAGE, MOST_FINDINGS = 100, 50


def _flattened(values: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, object]]:
    for name, value in values.items():
        yield from _flattened(value, f"{prefix}{name}.") if isinstance(value, dict) else [(prefix + name, value)]


def form_values(finding: CircuitFinding) -> dict[str, object]:
    """Return a finding's request as the fields of its form."""
    request = {name: value for name, value in finding["requests"][0].items() if name != "do"}
    for line in request.pop("rates", ()):
        key = "/".join(filter(None, (line["element"], line.get("item"))))
        figures = {name: value for name, value in line.items() if name not in ("service", "element", "item")}
        request |= {"service": line["service"], f"rates.{line['service']}.{key}": figures}
    return dict(_flattened(request))


@router.get("/plans/{plan}/circuits")
def circuits_page(
    visit: CurrentVisit,
    plan: str,
    when: TypedWhen,
    search: str = "",
    number: Annotated[int, Query(alias="page", ge=1)] = 1,
    format: Literal["csv", "xlsx"] | None = None,
) -> Response:
    result = api.audit_circuits(visit.ledger, plan, **when)
    if format:
        write, media_type = (as_csv, "text/csv") if format == "csv" else (as_xlsx, XLSX)
        tables = [table for table in shown.circuit_tables(result) if table.rows or table.title == "Circuits"]
        return download(write(tables), f"circuits-{plan}.{format}", media_type)
    wanted = spelling.plain(search)
    matched = [circuit for circuit in result["circuits"] if not wanted or wanted in spelling.plain(circuit["circuit"])]
    last = max(1, -(-len(matched) // CIRCUITS_A_PAGE))
    number = min(number, last)
    table = shown.circuits_table(matched[(number - 1) * CIRCUITS_A_PAGE : number * CIRCUITS_A_PAGE])
    paging = {"search": search, "number": number, "last": last, "matched": len(matched), "most": MOST_FINDINGS}
    helpers = {"shown": shown, "form_values": form_values}
    return visit.page("circuits.html", plan=plan, when=when, audit=result, table=table, **paging, **helpers)


@router.post("/plans/{plan}/findings/{finding}/dismissal")
def dismiss(visit: Clerk, plan: str, finding: str, form: Posted) -> Response:
    api.dismiss_finding(visit.ledger, plan, finding, None if "undo" in form else str(form.get("reason", "")))
    return redirect_to(visit.request, "plans", plan, "circuits")


def _short_lived(visit: Visit, plan: str, name: str) -> CircuitFinding:
    for finding in api.audit_circuits(visit.ledger, plan)["findings"]:
        if (finding["id"], finding["kind"]) == (name, "minimum-period"):
            return finding
    text = "this finding is no longer open; it may have been recorded or dismissed"
    raise NotFound.of("finding-not-open", text)


@router.get("/plans/{plan}/findings/{finding}")
def short_lived_page(visit: Clerk, plan: str, finding: str) -> Response:
    found = _short_lived(visit, plan, finding)
    days = {request["do"]: request["on"] for request in found["requests"]}
    return visit.page("short-lived.html", plan=plan, finding=found, days=days, existing=False)


@router.post("/plans/{plan}/findings/{finding}")
def record_short_lived(visit: Clerk, plan: str, finding: str, form: Posted) -> Response:
    """Preview or record the installs and disconnections of circuits that came and went together."""
    found, existing = _short_lived(visit, plan, finding), bool(form.get("existing"))
    days = {request["do"]: str(form.get(request["do"], "")) for request in found["requests"]}
    values = {"plan": plan, "finding": found, "days": days, "existing": existing}
    try:
        requests = [
            request
            | {"on": str(ask.day(days[request["do"]], "the day"))}
            | ({"existing": existing} if request["do"] == "install" else {})
            for request in found["requests"]
        ]
        outcome = preview_or_record_requests(visit, form, requests)
    except Refusal as refusal:
        return visit.refused("short-lived.html", refusal, **values)
    result = applied(outcome.result)
    return visit.page("short-lived.html", outcome=outcome, result=result, charges=charged(result["events"]), **values)
