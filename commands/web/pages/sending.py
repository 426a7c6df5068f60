"""Sending true-ups' results and statements, and recording that they were sent."""

from fastapi import APIRouter, Response
from starlette.datastructures import FormData

from commands.web.access import Clerk, Visit
from commands.web.pages.preview_token import Repeated, preview_or_record_requests
from commands.web.pages.session import Posted
from commands.web.refusals import status_of
from commands.web.rendering import download
from ledger.application.recording import applied
from ledger.core import arguments as ask
from ledger.core import clock
from ledger.core.errors import Invalid, Refusal
from projections import words
from projections.documents.mailing import as_zip
from projections.portfolio.closing import charged
from projections.portfolio.rows import Row, Unsent, rows

router = APIRouter()
MOST_LISTED = 200


def _unsent(visit: Visit) -> list[tuple[Row, Unsent]]:
    """Return the true-ups whose results are not recorded as sent, the latest first."""
    found = [(row, true_up) for row in rows(visit.ledger, visit.plans(), clock.today()) for true_up in row["unsent"]]
    return sorted(found, key=lambda pair: (pair[1]["performed"], pair[1]["period"]), reverse=True)


def _ticked(form: FormData) -> list[tuple[str, str]]:
    """Return the plan and period of each ticked true-up."""
    pairs = (str(value).partition(" ") for value in dict.fromkeys(map(str, form.getlist("true_up"))))
    if not (found := [(plan, period) for period, _, plan in pairs]):
        raise Invalid.of("true-up-not-chosen", "tick at least one true-up")
    return found


def _page(visit: Visit, status: int = 200, /, **values: object) -> Response:
    waiting = _unsent(visit)
    values = {"again": False, "on": clock.today(), "ticked": [], "tick_all": False, **values}
    return visit.page("send.html", status, waiting=waiting[:MOST_LISTED], count=len(waiting), words=words, **values)


def _zip(visit: Visit, true_ups: list[tuple[str, str]], statements: list[str], sent: str = "") -> Response:
    """Download the documents, as of today or of a later day on which they will be sent."""
    day = max(clock.today(), ask.day(sent or None, "the day sent"))
    return download(as_zip(visit.ledger, true_ups, statements, day), f"to-send-{day}.zip", "application/zip")


@router.get("/send")
def send_page(visit: Clerk, tick_all: bool = False) -> Response:
    return _page(visit, tick_all=tick_all)


@router.get("/send/results.zip")
def every_result(visit: Clerk) -> Response:
    true_ups = [(row["plan"], true_up["period"]) for row, true_up in _unsent(visit)]
    return _zip(visit, true_ups, [plan for plan, _ in true_ups])


@router.get("/send/statements.zip")
def every_statement(visit: Clerk) -> Response:
    owing = [row["plan"] for row in rows(visit.ledger, visit.plans(), clock.today()) if row["owed"] != "0.00"]
    return _zip(visit, [], owing)


@router.post("/send")
def send(visit: Clerk, form: Posted) -> Response:
    typed = {"on": str(form.get("on", "")), "ticked": form.getlist("true_up")}
    try:
        true_ups = _ticked(form)
        if "download" in form:
            return _zip(visit, true_ups, [plan for plan, _ in true_ups], str(typed["on"]))
        on = str(ask.day(str(typed["on"]), "the day sent"))
        requests = [{"do": "provide-results", "plan": plan, "period": period, "on": on} for plan, period in true_ups]
        outcome = preview_or_record_requests(visit, form, requests)
    except Refusal as refusal:
        again = isinstance(refusal, Repeated)
        return _page(visit, status_of(refusal), problem=refusal.cited, again=again, **typed)
    result = applied(outcome.result)
    return _page(visit, outcome=outcome, result=result, sent=true_ups, charges=charged(result["events"]), **typed)
