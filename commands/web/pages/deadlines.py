"""The calendar of deadlines, for every plan or for one."""

from typing import Literal

from fastapi import APIRouter, Response

from commands.web.access import CurrentVisit, Visit
from commands.web.rendering import download
from ledger.core import clock
from projections import api
from projections.documents.calendar_file import as_icalendar
from projections.portfolio.deadlines import Calendar, whole_calendar

router = APIRouter()
DAYS, MOST_LISTED = 366, 300


def _page(visit: Visit, calendar: Calendar, plan: str, format: str | None) -> Response:
    if format:
        return download(as_icalendar(calendar, visit.ledger, None), "deadlines.ics", "text/calendar")
    return visit.page("calendar.html", calendar=calendar, plan=plan, most=MOST_LISTED)


@router.get("/calendar")
def calendar_page(visit: CurrentVisit, format: Literal["ics"] | None = None) -> Response:
    return _page(visit, whole_calendar(visit.ledger, visit.plans(), clock.today(), DAYS, None), "", format)


@router.get("/plans/{plan}/calendar")
def plan_calendar(visit: CurrentVisit, plan: str, format: Literal["ics"] | None = None) -> Response:
    return _page(visit, api.calendar(visit.ledger, [plan], days=DAYS), plan, format)
