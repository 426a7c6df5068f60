"""Billing every charge that is on no bill yet, so that each has an invoice number and a day to pay by."""

from datetime import timedelta
from typing import Any

from fastapi import APIRouter, Response

from commands.web.access import Clerk, Visit
from commands.web.api.writes import record
from commands.web.pages.sending import MOST_LISTED, send_page_with
from commands.web.pages.session import Posted
from commands.web.refusals import status_of
from ledger.core import arguments as ask
from ledger.core import clock
from ledger.core.errors import Conflict, Invalid, Refusal
from projections.portfolio.rows import Row, rows

router = APIRouter()
_USUAL_TERMS = timedelta(days=30)


def _unbilled(visit: Visit) -> list[Row]:
    return [row for row in rows(visit.ledger, visit.plans(), clock.today()) if row["unbilled"]]


def _page(visit: Visit, status: int = 200, /, **values: Any) -> Response:
    waiting, today = _unbilled(visit), clock.today()
    values = {"given": {"on": today, "due": today + _USUAL_TERMS}, "ticked": None, **values}
    return visit.page("bill.html", status, waiting=waiting[:MOST_LISTED], count=len(waiting), **values)


@router.get("/bill")
def bill_page(visit: Clerk) -> Response:
    return _page(visit)


@router.post("/bill")
def bill(visit: Clerk, form: Posted) -> Response:
    """Record the ticked charges' bills. Each tick names its amount, so only what the page showed is billed."""
    ticked, given = (
        list(dict.fromkeys(map(str, form.getlist("charge")))),
        {name: str(form[name]).strip() for name in form},
    )
    offered = {f"{due['charge']} {due['amount']} {row['plan']}" for row in _unbilled(visit) for due in row["unbilled"]}
    try:
        if not ticked:
            raise Invalid.of("charge-not-chosen", "tick at least one charge")
        if not offered.issuperset(ticked):
            text = "nothing was recorded: a charge has been billed or has changed since this page was shown"
            raise Conflict.of("charges-changed", text, remedy="; check the list")
        days = {
            name: str(ask.day(given.get(name, ""), label))
            for name, label in (("on", "the date"), ("due", "the due date"))
        }
        requests = [
            {
                "do": "record-due-date",
                "plan": plan,
                "charge": charge,
                "invoice": given.get(f"invoice {plan}") or None,
                **days,
            }
            for charge, _, plan in (tick.split(" ", 2) for tick in ticked)
        ]
        result = record(visit, requests, None, dry_run=False)
    except Refusal as refusal:
        return _page(visit, status_of(refusal), problem=refusal.cited, given=given, ticked=ticked)
    return send_page_with(visit, billed=len(requests), due=days["due"], notes=result["warnings"])
