"""A notice, a statement or a claim on the screen, to adjust, print or download."""

from collections.abc import Callable
from dataclasses import replace
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response

from commands.web.access import Who
from commands.web.api import evidence
from commands.web.pages.typed import number
from commands.web.parameters import Argument
from commands.web.problems import status_of
from commands.web.rendering import page
from ledger.core import clock
from ledger.core.errors import Refusal
from projections.documents.rendering import Document
from projections.documents.statement import statement
from projections.documents.true_up_notice import notice, periods_run

router = APIRouter()
Format = Annotated[str, Query(alias="format", pattern="^(|html|xlsx)$")]


def _shown(request: Request, form: str, make: Callable[[], Document | Response], **values: Any) -> Response:
    """A refusal keeps the form, with what was typed."""
    values |= {"given": dict(request.query_params), "today": clock.today()}
    try:
        made = make()
    except Refusal as refusal:
        return page(request, "paper.html", status_of(refusal), document=None, problem=str(refusal), **values)
    if isinstance(made, Response):
        return made
    return evidence.as_file(made) if form else page(request, "paper.html", document=made, problem="", **values)


@router.get("/plans/{plan}/notice")
def notice_page(
    request: Request, visit: Who, plan: str, period: str = "", as_of: str = "", carrier: str = "", form: Format = ""
) -> Response:
    def make() -> Document:
        return notice(visit.ledger, plan, period, carrier=carrier, as_of=as_of or None)

    return _shown(request, form, make, plan=plan, kind="notice", periods=periods_run(visit.ledger, plan))


@router.get("/plans/{plan}/statement")
def statement_page(
    request: Request,
    visit: Who,
    plan: str,
    as_of: str = "",
    daily_factor: str = "",
    carrier: str = "",
    form: Format = "",
) -> Response:
    def make() -> Document:
        factor = number(daily_factor, "0.0005") or None
        return statement(visit.ledger, plan, carrier=carrier, daily_factor=factor, as_of=as_of or None)

    return _shown(request, form, make, plan=plan, kind="statement")


@router.get("/plans/{plan}/claim")
def claim_page(
    request: Request, visit: Who, plan: str, argued: Argument, letter: evidence.Lettered, form: Format = ""
) -> Response:
    def make() -> Document | Response:
        figures = {name: number(text or "") for name, text in {**argued.steps, "claimed": argued.claimed}.items()}
        read = replace(argued, **figures)
        if form == "xlsx":
            return evidence.claim_workbook(visit, plan, read, letter)
        return letter.claim(visit, plan, read).letter()

    kept = {name: value for name, value in vars(argued).items() if value and name != "claimed"}
    return _shown(request, form, make, plan=plan, kind="claim", kept=kept)
