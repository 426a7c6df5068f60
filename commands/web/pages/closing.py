"""Closing the month across plans."""

from fastapi import APIRouter, Request, Response

from commands.web.access import Who
from commands.web.pages.session import Posted
from commands.web.problems import status_of
from commands.web.rendering import page
from ledger import clock
from ledger.errors import Refusal
from projections.portfolio.closing import report

router = APIRouter()


@router.get("/close")
def close_page(request: Request, visit: Who) -> Response:
    visit.need("clerk")
    return page(request, "close.html", through=clock.today(), closed=None, recorded=False, problem="", changed=False)


@router.post("/close")
def close_month(request: Request, visit: Who, form: Posted) -> Response:
    """The Record button carries the day previewed. Closing twice records nothing more."""
    visit.need("clerk")
    through, previewed = str(form.get("through", "")), form.get("record")
    recorded, closed, problem, status = previewed == through, None, "", 200
    try:
        closed = report(visit.ledger.close_through(through, dry_run=not recorded))
    except Refusal as refusal:
        recorded, problem, status = False, str(refusal), status_of(refusal)
    values = {"through": through, "closed": closed, "problem": problem, "changed": bool(previewed) and not recorded}
    return page(request, "close.html", status, recorded=recorded, **values)
