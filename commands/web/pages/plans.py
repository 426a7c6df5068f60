"""A plan, a charge, the history and an event, each at any date and as known at any moment."""

import json

from fastapi import APIRouter, Response

from commands.web.access import CurrentVisit
from commands.web.api import evidence
from commands.web.pages import chart
from commands.web.parameters import TypedWhen
from ledger.answers.standing import Standing
from ledger.core.errors import Refusal
from ledger.tariff.terms import DOLLARS
from projections.documents import tables
from projections.overview.charge import Detail
from projections.overview.comparison import compare, read_side
from projections.overview.history import history_row, history_rows
from projections.overview.plan import Overview

router = APIRouter()
router.get("/plans/{plan}/bundle")(evidence.bundle)


def _left_to_spend(visit: CurrentVisit, standing: Standing, known_at: str | None) -> dict[str, list[str]]:
    """Return each pool of dollars' status in sentences. Its minimum alone leaves out a total, and what was carried."""
    names = [name for name, pool in standing["pools"].items() if pool["unit"] == DOLLARS]
    pools = visit.ledger.status(standing["plan"], as_of=standing["as_of"], known_at=known_at)["pools"] if names else {}
    return {name: pool["summary"] for name, pool in pools.items() if name in names}


@router.get("/plans/{plan}")
def plan_page(visit: CurrentVisit, plan: str, when: TypedWhen) -> Response:
    summary = Overview(visit.ledger, plan, **when)
    name, position = summary.standing["plan"], visit.ledger.position(when["known_at"])
    charts = [chart.chart(series, summary.marks) for series in summary.series]
    drawn = {"charts": charts, "geometry": chart, "tables": tables.standing(summary.standing)}
    left = _left_to_spend(visit, summary.standing, when["known_at"])
    return visit.page("plan.html", plan=name, overview=summary, when=when, position=position, left=left, **drawn)


@router.get("/plans/{plan}/charges/{charge}")
def charge_page(visit: CurrentVisit, plan: str, charge: str, when: TypedWhen) -> Response:
    details = Detail(visit.ledger, plan, charge, **when)
    prices = tables.other_readings(details.other_readings)
    return visit.page("charge.html", plan=plan, when=when, charge=details, prices=prices)


@router.get("/plans/{plan}/history")
def history_page(visit: CurrentVisit, plan: str, when: TypedWhen) -> Response:
    return visit.page("history.html", plan=plan, when=when, history=history_rows(visit.ledger, plan, **when))


@router.get("/plans/{plan}/events/{position}")
def event_page(visit: CurrentVisit, plan: str, position: int, when: TypedWhen) -> Response:
    entry = history_row(visit.ledger, plan, position, when["known_at"])
    data = json.dumps(entry.event["data"], indent=2, ensure_ascii=False)
    return visit.page("event.html", plan=plan, when=when, entry=entry, event=entry.event, data=data)


@router.get("/plans/{plan}/compare")
def compare_page(visit: CurrentVisit, plan: str, when: TypedWhen) -> Response:
    visit.ledger.show(plan)
    given = {name: visit.request.query_params.get(name, "") for name in ("from_as_of", "from_known_at", *when)}
    from_as_of, from_known_at = given["from_as_of"].strip(), given["from_known_at"].strip()
    if not any(text.strip() for text in given.values()):
        return visit.page("compare.html", plan=plan, given=given, groups=None)
    try:
        first = read_side(visit.ledger, as_of=from_as_of or when["as_of"], known_at=from_known_at or None)
        second = read_side(visit.ledger, **when)
        groups = compare(visit.ledger, plan, first, second)
    except Refusal as refusal:
        return visit.refused("compare.html", refusal, plan=plan, given=given, groups=None)
    return visit.page("compare.html", plan=plan, given=given, groups=groups, sides=(first, second))
