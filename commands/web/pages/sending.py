"""Sending true-ups' results and statements, and recording that they were sent."""

from datetime import timedelta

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
from projections.documents.mailing import as_zip
from projections.portfolio import resent
from projections.portfolio.closing import charged
from projections.portfolio.rows import Row, Unsent, rows

router = APIRouter()
MOST_LISTED = 200
_RECENT = timedelta(days=60)


def _unsent(visit: Visit) -> list[tuple[Row, Unsent]]:
    return resent.waiting(visit.ledger, rows(visit.ledger, visit.plans(), clock.today()))


def _tick(row: Row, true_up: Unsent) -> str:
    return f"{true_up['period']} {row['plan']}"


def _ticked(form: FormData) -> list[tuple[str, str]]:
    """Return the plan and period of each ticked true-up."""
    pairs = (str(value).partition(" ") for value in dict.fromkeys(map(str, form.getlist("true_up"))))
    if not (found := [(plan, period) for period, _, plan in pairs]):
        raise Invalid.of("true-up-not-chosen", "tick at least one true-up")
    return found


def send_page_with(visit: Visit, status: int = 200, /, **values: object) -> Response:
    unsent = _unsent(visit)
    first, restated = ([pair for pair in unsent if bool(pair[1]["restated"]) == wanted] for wanted in (False, True))
    # Marking old results as sent today would reopen the time for notice of an upgrade.
    recent = [_tick(*pair) for pair in first if pair[1]["performed"] >= str(clock.today() - _RECENT)]
    values = {"again": False, "on": clock.today(), "ticked": recent, "billed": 0, "notes": [], "resent": 0, **values}
    listed = {"waiting": first[:MOST_LISTED], "count": len(first), "restated": restated[:MOST_LISTED]}
    return visit.page("send.html", status, **listed | values)


def _zip(visit: Visit, true_ups: list[tuple[str, str]], statements: list[str], sent: str = "") -> Response:
    """Download the documents, as of today or of a later day on which they will be sent."""
    day = max(clock.today(), ask.day(sent or None, "the day sent"))
    return download(as_zip(visit.ledger, true_ups, statements, day), f"to-send-{day}.zip", "application/zip")


@router.get("/send")
def send_page(visit: Clerk, tick_all: bool | None = None) -> Response:
    if tick_all is None:
        return send_page_with(visit)
    return send_page_with(visit, ticked=[_tick(*pair) for pair in _unsent(visit) if tick_all])


@router.get("/send/results.zip")
def every_result(visit: Clerk) -> Response:
    true_ups = [(row["plan"], true_up["period"]) for row, true_up in _unsent(visit)]
    return _zip(visit, true_ups, [plan for plan, _ in true_ups])


@router.get("/send/statements.zip")
def every_statement(visit: Clerk) -> Response:
    owing = [row["plan"] for row in rows(visit.ledger, visit.plans(), clock.today()) if row["owed"] != "0.00"]
    return _zip(visit, [], owing)


def _mark_resent(visit: Visit, true_ups: list[tuple[str, str]], form: FormData) -> Response:
    """Take restated results off the list, unless they were restated once more since the page was shown."""
    chosen = [
        (row, true_up)
        for row, true_up in _unsent(visit)
        if (row["plan"], true_up["period"]) in true_ups and str(true_up["restated"]) in form.getlist("restated")
    ]
    resent.mark_resent(visit.ledger, chosen)
    return send_page_with(visit, resent=len(chosen))


@router.post("/send")
def send(visit: Clerk, form: Posted) -> Response:
    typed = {"on": str(form.get("on", "")), "ticked": form.getlist("true_up")}
    try:
        true_ups = _ticked(form)
        if "download" in form:
            return _zip(visit, true_ups, [plan for plan, _ in true_ups], str(typed["on"]))
        if "resent" in form:
            return _mark_resent(visit, true_ups, form)
        on = str(ask.day(str(typed["on"]), "the day sent"))
        requests = [{"do": "provide-results", "plan": plan, "period": period, "on": on} for plan, period in true_ups]
        outcome = preview_or_record_requests(visit, form, requests)
    except Refusal as refusal:
        again = isinstance(refusal, Repeated)
        return send_page_with(visit, status_of(refusal), problem=refusal.cited, again=again, **typed)
    result = applied(outcome.result)
    return send_page_with(
        visit, outcome=outcome, result=result, sent=true_ups, charges=charged(result["events"]), **typed
    )
