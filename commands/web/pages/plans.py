"""A plan, a charge, the history and an event, each at any date and as known at any moment."""

import json
from typing import Any

from fastapi import APIRouter, Request, Response

from commands.web.access import CurrentVisit
from commands.web.api import evidence
from commands.web.pages import chart
from commands.web.problems import status_of
from commands.web.rendering import page
from ledger.core.errors import Refusal
from projections.documents import tables
from projections.overview.charge import Detail
from projections.overview.comparison import compare, read_side
from projections.overview.history import history_row, history_rows
from projections.overview.plan import Overview

router = APIRouter()
router.get("/plans/{plan}/bundle")(evidence.bundle)


def _when(as_of: str, known_at: str) -> dict[str, Any]:
    return {"as_of": as_of.strip() or None, "known_at": known_at.strip() or None}


@router.get("/plans/{plan}")
def plan_page(request: Request, visit: CurrentVisit, plan: str, as_of: str = "", known_at: str = "") -> Response:
    when = _when(as_of, known_at)
    summary = Overview(visit.ledger, plan, **when)
    return page(
        request,
        "plan.html",
        plan=summary.standing["plan"],
        overview=summary,
        when=when,
        position=visit.ledger.position(when["known_at"]),
        charts=[chart.chart(series, summary.marks) for series in summary.series],
        geometry=chart,
        tables=tables.standing(summary.standing),
    )


@router.get("/plans/{plan}/charges/{charge}")
def charge_page(
    request: Request, visit: CurrentVisit, plan: str, charge: str, as_of: str = "", known_at: str = ""
) -> Response:
    when = _when(as_of, known_at)
    details = Detail(visit.ledger, plan, charge, **when)
    prices = tables.other_readings(details.other_readings)
    return page(request, "charge.html", plan=plan, when=when, charge=details, prices=prices)


@router.get("/plans/{plan}/history")
def history_page(request: Request, visit: CurrentVisit, plan: str, as_of: str = "", known_at: str = "") -> Response:
    when = _when(as_of, known_at)
    return page(request, "history.html", plan=plan, when=when, history=history_rows(visit.ledger, plan, **when))


@router.get("/plans/{plan}/events/{position}")
def event_page(
    request: Request, visit: CurrentVisit, plan: str, position: int, as_of: str = "", known_at: str = ""
) -> Response:
    when = _when(as_of, known_at)
    entry = history_row(visit.ledger, plan, position, when["known_at"])
    data = json.dumps(entry.event["data"], indent=2, ensure_ascii=False)
    return page(request, "event.html", plan=plan, when=when, entry=entry, event=entry.event, data=data)


@router.get("/plans/{plan}/compare")
def compare_page(
    request: Request,
    visit: CurrentVisit,
    plan: str,
    from_as_of: str = "",
    from_known_at: str = "",
    as_of: str = "",
    known_at: str = "",
) -> Response:
    visit.ledger.show(plan)
    given = {"from_as_of": from_as_of, "from_known_at": from_known_at, "as_of": as_of, "known_at": known_at}
    values: dict[str, Any] = {"plan": plan, "given": given, "groups": None, "problem": ""}
    try:
        if any(value.strip() for value in given.values()):
            first = read_side(visit.ledger, **_when(from_as_of.strip() or as_of, from_known_at))
            second = read_side(visit.ledger, **_when(as_of, known_at))
            values |= {"sides": (first, second), "groups": compare(visit.ledger, plan, first, second)}
    except Refusal as refusal:
        return page(request, "compare.html", status_of(refusal), **values | {"problem": refusal.cited})
    return page(request, "compare.html", **values)
