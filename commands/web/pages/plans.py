"""The portfolio, a plan, a charge and an event, each at any date and as known at any moment."""

import json
from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any, cast

from fastapi import APIRouter, Request, Response

from commands.web.access import Who
from commands.web.api import evidence
from commands.web.pages import chart
from commands.web.rendering import address, page
from ledger import questions as ask
from ledger.answers.account import disputes
from ledger.answers.charges import charges, explain
from ledger.answers.history import history, summarise
from ledger.answers.standing import standing
from ledger.api import load
from ledger.errors import NotFound, Refusal
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.outline import ONLY_CHARGES
from ledger.plan.supposition import Supposition
from ledger.rules.calendar import add_months
from ledger.rules.service import NEVER
from projections import tables
from projections.forecasting.outlook import PlanForecast, plan_forecast
from projections.forecasting.scenario import Scenario
from projections.portfolio.exposure import as_it_stood, billed_usage, glance

router = APIRouter()
router.get("/plans/{plan}/bundle")(evidence.bundle)


def _when(as_of: str, known_at: str) -> dict[str, Any]:
    return {"as_of": as_of.strip() or None, "known_at": known_at.strip() or None}


def _forecast(plan: Plan, day: date) -> PlanForecast | None:
    with suppress(Refusal):
        then = as_it_stood(plan, day)
        state = then.replay(day)
        if state.live_services() and (unbilled := Supposition(then).first_unbilled(state)) < NEVER:
            return plan_forecast(Scenario(then), state.calendar.opens(unbilled), 12)
    return None


def _charts(plan: Plan, day: date, forecast: PlanForecast | None) -> Iterator[chart.Chart]:
    state = plan.replay(day)
    billed = billed_usage(state)
    supposed = [
        one for month in (forecast["months"] if forecast else ()) for one in month["pools"] if one["ds0s"] is not None
    ]
    marks = [
        chart.Mark(
            state.calendar.month_of(on),
            position,
            f"{on}, {fact.request}: {summarise(cast(events.Event, fact), state.tariff)}",
        )
        for on, _, position, fact, _ in plan.facts
        if on <= day and (isinstance(fact, events.TrueUpPerformed) or not isinstance(fact, ONLY_CHARGES))
    ]
    for pool in state.pools:
        own = [[one for one in rows if one["pool"] == pool] for rows in (billed, supposed)]
        if any(own):
            yield chart.chart(pool, own[0], own[1], marks)


@router.get("/plans/{plan}")
def plan_page(request: Request, visit: Who, plan: str, as_of: str = "", known_at: str = "") -> Response:
    when = _when(as_of, known_at)
    day, position = ask.day(when["as_of"]), visit.ledger.position(when["known_at"])
    loaded = load(visit.ledger, plan, when["known_at"])
    shown, forecast = standing(loaded, day), _forecast(loaded, day)
    every = load(visit.ledger, plan).records if when["known_at"] else loaded.records
    # Knowledge moves a whole request at a time.
    ends = list({record.request: record.position for record in every}.values())
    steps = {
        "earlier": address("plans", plan, as_of=add_months(day, -6), known_at=when["known_at"]),
        "later": address("plans", plan, as_of=add_months(day, 6), known_at=when["known_at"]),
        "less": next((end for end in reversed(ends) if end < shown["position"]), None),
        "more": next((end for end in ends if end > shown["position"]), None),
    }
    return page(
        request,
        "plan.html",
        plan=shown,
        when=when,
        position=position,
        steps=steps,
        glance=glance(loaded, day),
        charts=list(_charts(loaded, day, forecast)),
        geometry=chart,
        forecast=forecast,
        tables=tables.standing(shown),
        charges=charges(loaded, day),
        note=tables.entry_note,
        disputes=tables.disputes(disputes(loaded, day)),
        history=history(loaded, day)["events"],
        request_end=_request_ends(loaded),
    )


def _request_ends(plan: Plan) -> dict[int, int]:
    ends = {record.request: record.position for record in plan.records}
    return {record.position: ends[record.request] for record in plan.records}


@router.get("/plans/{plan}/charges/{charge}")
def charge_page(request: Request, visit: Who, plan: str, charge: str, as_of: str = "", known_at: str = "") -> Response:
    when = _when(as_of, known_at)
    loaded = load(visit.ledger, plan, when["known_at"])
    (explained,) = explain(loaded, charge, ask.day_or_none(when["as_of"]))["charges"]
    listed = {entry["position"] for entry in explained["entries"]}
    issued = [one for one in loaded.book.entries.get(explained["charge"], ()) if one[0] in listed]
    argued = explained["charge"].startswith(("shortfall", "overage", "termination")) and loaded.account().assessed(
        explained["charge"]
    )
    prices = tables.other_readings(explained["other_readings"]) if argued else None
    own = [
        one
        for one in disputes(loaded, ask.day_or_none(when["as_of"]))["disputes"]
        if one["charge"] == explained["charge"]
    ]
    values = {"issued": issued, "prices": prices, "disputes": tables.disputes({**disputes(loaded), "disputes": own})}
    is_open = any(one["status"] == "open" for one in own)
    return page(
        request,
        "charge.html",
        plan=plan,
        when=when,
        charge=explained,
        is_open=is_open,
        note=tables.entry_note,
        **values,
    )


@router.get("/plans/{plan}/events/{position}")
def event_page(request: Request, visit: Who, plan: str, position: int, as_of: str = "", known_at: str = "") -> Response:
    when = _when(as_of, known_at)
    found = visit.ledger.history(plan, known_at=when["known_at"])["events"]
    event = next((one for one in found if one["position"] == position), None)
    if event is None:
        raise NotFound(f"position {position} is not an event of this plan; its page lists them")
    data = json.dumps(event["data"], indent=2, ensure_ascii=False)
    return page(request, "event.html", plan=plan, when=when, event=event, data=data)
