"""Closing the month across plans."""

from functools import partial
from hashlib import sha256

from fastapi import APIRouter, Response

from commands.web.access import Clerk, Visit
from commands.web.pages.session import Posted
from ledger.core import clock
from ledger.core.errors import Refusal
from projections.portfolio.closing import close_with_reminders, report
from projections.portfolio.due import day_for_old_bills

router = APIRouter()
# A larger ledger takes too long to preview unasked.
_MOST_PREVIEWED = 200


def _close(visit: Visit, through: str, previewed: object) -> Response:
    """Preview or record a close. It commits a few plans at a time, so it is compared with its preview first."""
    close = partial(close_with_reminders, visit.ledger, through, earlier=day_for_old_bills)
    try:
        closed = report(close(dry_run=True))
        dated = [(event["plan"], event["on"], event["summary"]) for event in closed.recorded]
        token = sha256(repr((through, dated, closed.charges, closed.warnings)).encode()).hexdigest()
        if recorded := previewed == token:
            closed = report(close())
    except Refusal as refusal:
        return visit.refused("close.html", refusal, through=through, closed=None, recorded=False)
    state = {"recorded": recorded, "changed": bool(previewed) and not recorded, "token": token}
    return visit.page("close.html", through=through, closed=closed, is_ahead=through > str(clock.today()), **state)


@router.get("/close")
def close_page(visit: Clerk) -> Response:
    if 0 < len(visit.plans()) <= _MOST_PREVIEWED:
        return _close(visit, str(clock.today()), None)
    return visit.page("close.html", through=clock.today(), closed=None, recorded=False)


@router.post("/close")
def close_month(visit: Clerk, form: Posted) -> Response:
    return _close(visit, str(form.get("through", "")), form.get("record"))
