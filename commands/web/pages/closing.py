"""Closing the month across plans."""

from hashlib import sha256

from fastapi import APIRouter, Request, Response

from commands.web.access import CurrentVisit
from commands.web.pages.session import Posted
from commands.web.problems import status_of
from commands.web.rendering import page
from ledger.core import clock
from ledger.core.errors import Refusal
from projections.portfolio.closing import report

router = APIRouter()


@router.get("/close")
def close_page(request: Request, visit: CurrentVisit) -> Response:
    visit.require_role("clerk")
    return page(request, "close.html", through=clock.today(), closed=None, recorded=False, problem="")


@router.post("/close")
def close_month(request: Request, visit: CurrentVisit, form: Posted) -> Response:
    """Preview or record a close. It commits a few plans at a time, so it is compared with its preview first."""
    visit.require_role("clerk")
    through, previewed = str(form.get("through", "")), form.get("record")
    values: dict[str, object] = {"through": through, "closed": None, "recorded": False, "problem": ""}
    try:
        closed = report(visit.ledger.close_through(through, dry_run=True))
        figures = (through, closed.true_ups, closed.expiries, closed.charges, closed.warnings)
        token = sha256(repr(figures).encode()).hexdigest()
        if recorded := previewed == token:
            closed = report(visit.ledger.close_through(through))
    except Refusal as refusal:
        return page(request, "close.html", status_of(refusal), **values | {"problem": refusal.cited})
    values |= {"closed": closed, "recorded": recorded, "token": token, "changed": bool(previewed) and not recorded}
    return page(request, "close.html", is_ahead=through > str(clock.today()), **values)
