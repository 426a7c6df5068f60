"""Signing in and out, and the check that a form came from our own page."""

import hmac
from collections.abc import Sequence
from importlib.resources import files
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from starlette.datastructures import FormData

from commands.web import pending_form
from commands.web.access import CurrentVisit, Visit
from commands.web.gate import COOKIE, MOST_BODY_BYTES
from commands.web.proxy import is_local, public_of
from commands.web.refusals import Forbidden
from commands.web.rendering import page, redirect
from commands.web.tokens import SESSION, Tokens
from projections.documents.rendering import stylesheet

router = APIRouter()


class StaleForm(Exception):
    """One of our own forms, from before its owner signed in again."""

    def __init__(self, fields: list[tuple[str, str]]) -> None:
        self.fields = fields


async def offer_again(request: Request, stale: Exception) -> Response:
    assert isinstance(stale, StaleForm)
    return page(request, "carry-on.html", 403, action=pending_form.own_address(request), pending=stale.fields)


async def _posted(request: Request, visit: CurrentVisit) -> FormData:
    form = await request.form(max_fields=5000, max_part_size=MOST_BODY_BYTES)
    if not hmac.compare_digest(str(form.get("csrf", "")).encode(errors="replace"), visit.csrf.encode()):
        if pending_form.is_same_origin(request) and (fields := pending_form.text_fields(form.multi_items())):
            raise StaleForm(fields)
        template = "this form is out of date, or did not come from this site"
        raise Forbidden.of("csrf-mismatch", template, remedy="; reload it and try again")
    return form


Posted = Annotated[FormData, Depends(_posted)]
Typed = Annotated[str, Form()]


def _sign_in(request: Request, secret: str, destination: str, pending: Sequence[tuple[str, str]] = ()) -> Response:
    tokens = Tokens(request.app.state.ledger)
    token = tokens.find(secret.strip())
    if token is None:
        problem = "That token is not known, or was revoked."
        return page(request, "sign-in.html", 401, next=destination, problem=problem, pending=pending)
    request.app.state.rate_limiter.count(token)
    is_ours = destination.startswith("/") and destination[1:2] not in ("/", "\\") and destination.isprintable()
    session = tokens.open_session(token)
    response = redirect(request, destination if is_ours else "/")
    if pending and is_ours and pending_form.is_same_origin(request):
        request.state.visit = Visit(request, token, session)
        response = page(request, "carry-on.html", action=destination, pending=pending)
    # Not every browser keeps a Secure cookie from plain HTTP, even on this machine.
    secure, path = not is_local(request), public_of(request).prefix or "/"
    seconds = int(SESSION.total_seconds())
    response.set_cookie(COOKIE, session, seconds, path=path, httponly=True, secure=secure, samesite="lax")
    return response


@router.get("/sign-in")
def sign_in_page(request: Request, token: str = "", next: str = "/") -> Response:
    if token and request.headers.get("sec-fetch-site") not in ("cross-site", "same-site"):
        return _sign_in(request, token, next)
    # A link from another site must not sign anyone in unasked.
    return page(request, "sign-in.html", next=next, token=token, pending=())


async def _pending_fields(request: Request) -> list[tuple[str, str]]:
    fields, prefix = pending_form.text_fields((await request.form()).multi_items()) or [], pending_form.PREFIX
    return [(name.removeprefix(prefix), value) for name, value in fields if name.startswith(prefix)]


Pending = Annotated[list[tuple[str, str]], Depends(_pending_fields)]


@router.post("/sign-in")
def sign_in(request: Request, pending: Pending, token: Typed = "", next: Typed = "/") -> Response:
    if request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        raise Forbidden.of("cross-site-sign-in", "sign in from this site's own page")
    return _sign_in(request, token, next, pending)


@router.post("/sign-out")
def sign_out(request: Request, visit: CurrentVisit, _: Posted) -> Response:
    Tokens(visit.ledger).close_session(visit.session)
    response = redirect(request, "/sign-in")
    # Posted forms may be in the browser's cache.
    response.headers["Clear-Site-Data"] = '"cache"'
    response.delete_cookie(COOKIE, public_of(request).prefix or "/")
    return response


@router.get("/style.css")
def style() -> Response:
    sheets = [sheet for sheet in files("commands.web").joinpath("static").iterdir() if sheet.name.endswith(".css")]
    sheets.sort(key=lambda one: (one.name != "pages.css", one.name))
    own = "".join(sheet.read_text("utf-8") for sheet in sheets)
    return Response(stylesheet() + own, media_type="text/css")
