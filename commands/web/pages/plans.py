"""A plan, a charge, the history and an event, each at any date and as known at any moment."""

import json
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from fastapi import APIRouter, Response

from commands.web.access import CurrentVisit, Visit
from commands.web.api import evidence
from commands.web.pages import chart
from commands.web.parameters import TypedWhen
from ledger.answers.history import Described
from ledger.core.errors import Refusal
from projections.documents import tables
from projections.overview.charge import Detail
from projections.overview.comparison import compare, read_side
from projections.overview.history import history_row, history_rows
from projections.overview.plan import Overview

router = APIRouter()
router.get("/plans/{plan}/bundle")(evidence.bundle)


class Done(NamedTuple):
    """What has just been recorded, to confirm above the plan. `again` is for a form that was sent before."""

    events: Sequence[Described]
    warnings: Sequence[str]
    again: bool = False


def show_plan(visit: Visit, plan: str, when: Mapping[str, Any] | None = None, done: Done | None = None) -> Response:
    when = when or {"as_of": None, "known_at": None}
    summary = Overview(visit.ledger, plan, **when)
    name, position = summary.standing["plan"], visit.ledger.position(when["known_at"])
    charts = {series.pool: (series, chart.charts(series, summary.gauges, summary.marks)) for series in summary.series}
    drawn = {"charts": charts, "tables": tables.standing(summary.standing)}
    return visit.page("plan.html", plan=name, overview=summary, when=when, position=position, done=done, **drawn)


@router.get("/plans/{plan}")
def plan_page(visit: CurrentVisit, plan: str, when: TypedWhen) -> Response:
    return show_plan(visit, plan, when)


@router.get("/plans/{plan}/charges/{charge}")
def charge_page(visit: CurrentVisit, plan: str, charge: str, when: TypedWhen) -> Response:
    details = Detail(visit.ledger, plan, charge, **when)
    prices = tables.without_first_column(tables.other_readings(details.other_readings))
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
