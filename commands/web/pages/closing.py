"""Closing the month across plans."""

from hashlib import sha256

from fastapi import APIRouter, Response

from commands.web.access import Clerk
from commands.web.pages.session import Posted
from ledger.core import clock
from ledger.core.errors import Refusal
from projections.portfolio.closing import close_with_reminders, report

router = APIRouter()


@router.get("/close")
def close_page(visit: Clerk) -> Response:
    return visit.page("close.html", through=clock.today(), closed=None, recorded=False)


@router.post("/close")
def close_month(visit: Clerk, form: Posted) -> Response:
    """Preview or record a close. It commits a few plans at a time, so it is compared with its preview first."""
    through, previewed = str(form.get("through", "")), form.get("record")
    try:
        closed = report(close_with_reminders(visit.ledger, through, dry_run=True))
        figures = (through, closed.true_ups, closed.expiries, closed.charges, closed.warnings)
        token = sha256(repr(figures).encode()).hexdigest()
        if recorded := previewed == token:
            closed = report(close_with_reminders(visit.ledger, through))
    except Refusal as refusal:
        return visit.refused("close.html", refusal, through=through, closed=None, recorded=False)
    state = {"recorded": recorded, "changed": bool(previewed) and not recorded, "token": token}
    return visit.page("close.html", through=through, closed=closed, is_ahead=through > str(clock.today()), **state)
