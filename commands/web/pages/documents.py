"""A notice, a statement or a claim on the screen, to adjust, print or download."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Annotated, Any
from urllib.parse import parse_qsl

from fastapi import APIRouter, Query, Response

from commands.web.access import Clerk, CurrentVisit, Visit
from commands.web.api.evidence import LetterParameters, as_file, claim_workbook
from commands.web.pages.session import Posted
from commands.web.pages.typed import number
from commands.web.parameters import ClaimParameters, From
from commands.web.rendering import redirect_to
from ledger.core import clock
from ledger.core.errors import Refusal
from projections.documents.parties import Parties, plan_parties, set_parties
from projections.documents.rendering import Document
from projections.documents.statement import statement
from projections.documents.true_up_notice import notice, periods_run

router = APIRouter()
Format = Annotated[str, Query(alias="format", pattern="^(|html|xlsx)$")]


def _show_document(visit: Visit, form: str, make: Callable[[], Document | Response], **values: Any) -> Response:
    """Show or download a document. A refusal shows the form again, with what was typed."""
    values |= {"given": dict(visit.request.query_params), "today": clock.today()}
    values["parties"] = plan_parties(visit.ledger, values["plan"])
    try:
        document = make()
    except Refusal as refusal:
        return visit.refused("paper.html", refusal, document=None, **values)
    if isinstance(document, Response):
        return document
    return as_file(document) if form else visit.page("paper.html", document=document, **values)


@router.get("/plans/{plan}/notice")
def notice_page(
    visit: CurrentVisit, plan: str, period: str = "", as_of: str = "", carrier: str = "", form: Format = ""
) -> Response:
    make = partial(notice, visit.ledger, plan, period, carrier=carrier, as_of=as_of or None)
    return _show_document(visit, form, make, plan=plan, kind="notice", periods=periods_run(visit.ledger, plan))


@router.get("/plans/{plan}/statement")
def statement_page(
    visit: CurrentVisit,
    plan: str,
    as_of: str = "",
    daily_factor: str = "",
    carrier: str = "",
    start: From = None,
    form: Format = "",
) -> Response:
    def make() -> Document:
        factor = number(daily_factor, "0.0005") or None
        return statement(
            visit.ledger, plan, carrier=carrier, daily_factor=factor, start=start or None, as_of=as_of or None
        )

    return _show_document(visit, form, make, plan=plan, kind="statement")


@router.get("/plans/{plan}/claim")
def claim_page(
    visit: CurrentVisit, plan: str, query: ClaimParameters, letter: LetterParameters, form: Format = ""
) -> Response:
    def make() -> Document | Response:
        figures = {name: number(text or "") for name, text in {**query.steps, "claimed": query.claimed}.items()}
        parsed = replace(query, **figures)
        if form == "xlsx":
            return claim_workbook(visit, plan, parsed, letter)
        return letter.claim(visit, plan, parsed).letter()

    hidden_fields = {name: value for name, value in vars(query).items() if value and name != "claimed"}
    return _show_document(visit, form, make, plan=plan, kind="claim", hidden_fields=hidden_fields)


@router.get("/plans/{plan}/parties")
def parties_page(visit: Clerk, plan: str, back: str = "") -> Response:
    given = plan_parties(visit.ledger, plan).model_dump()
    return visit.page("parties.html", plan=plan, given=given, back=back, every_plan=False, saved=False)


@router.post("/plans/{plan}/parties")
def keep_parties(visit: Clerk, plan: str, form: Posted) -> Response:
    """Keep the details, and go back to the document that they were wanted for."""
    given, back = {name: str(form.get(name, "")) for name in Parties.model_fields}, str(form.get("back", ""))
    shown = {
        "plan": plan,
        "given": given,
        "back": back,
        "every_plan": bool(form.get("every_plan") and given["carrier"]),
    }
    try:
        set_parties(visit.ledger, plan, given, every_plan=bool(shown["every_plan"]))
    except Refusal as refusal:
        return visit.refused("parties.html", refusal, saved=False, **shown)
    kind, _, query = back.partition("?")
    if kind in ("notice", "statement", "claim"):
        return redirect_to(visit.request, "plans", plan, kind, **dict(parse_qsl(query)))
    return visit.page("parties.html", saved=True, **shown)
