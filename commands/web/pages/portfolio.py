"""The portfolio: what needs attention, and what is owed. It is drawn from each plan's row alone."""

from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from commands.web.access import CurrentVisit
from commands.web.parameters import TypedWhen
from commands.web.rendering import XLSX, download
from ledger.core import arguments as ask
from projections.documents.exports import as_csv, as_xlsx
from projections.documents.outlook_tables import portfolio_table
from projections.portfolio import selection
from projections.portfolio.rows import NEAR_DAYS, rows

router = APIRouter()
PLANS_A_PAGE = 25


@router.get("/")
def portfolio(
    visit: CurrentVisit,
    when: TypedWhen,
    search: str = "",
    show: str = "",
    tariff: str = "",
    sort: str = "attention",
    number: Annotated[int, Query(alias="page", ge=1)] = 1,
    after: str = "",
    format: Literal["csv", "xlsx"] | None = None,
) -> Response:
    day = ask.day(when["as_of"])
    all_rows = rows(visit.ledger, (name for name in visit.plans() if name > after), day, when["known_at"])
    matched = selection.matching(all_rows, search, tariff)
    chosen = selection.arranged(matched, show, sort)
    if format:
        write, media_type = (as_csv, "text/csv") if format == "csv" else (as_xlsx, XLSX)
        return download(write([portfolio_table(chosen, day)]), f"portfolio-{day}.{format}", media_type)
    last = max(1, -(-len(chosen) // PLANS_A_PAGE))
    number = min(number, last)
    return visit.page(
        "portfolio.html",
        rows=chosen[(number - 1) * PLANS_A_PAGE : number * PLANS_A_PAGE],
        is_empty=not (all_rows or after or when["known_at"]),
        totals=selection.totals(chosen),
        counts=selection.counts(matched),
        tariffs=selection.tariffs(all_rows),
        query={"search": search, "show": show, "tariff": tariff, "sort": sort, **when},
        number=number,
        last=last,
        when=when,
        day=day,
        near_days=NEAR_DAYS,
        selection=selection,
    )
