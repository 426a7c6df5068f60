"""Signing in and out, and the check that a form came from our own page."""

import hmac
from collections.abc import Sequence
from importlib.resources import files
from typing import Annotated

from fastapi import APIRouter, Depends, Form, Request, Response
from starlette.datastructures import FormData

from commands.web import pending_form
from commands.web.access import Visit, Who
from commands.web.gate import COOKIE, MOST_BODY_BYTES
from commands.web.proxy import is_local, public_of
from commands.web.refusals import Forbidden
from commands.web.rendering import page, redirect
from commands.web.tokens import SESSION, Tokens
from projections.documents.rendering import stylesheet

router = APIRouter()


class Stale(Exception):
    """One of our own forms, from before its owner signed in again."""

    def __init__(self, fields: list[tuple[str, str]]) -> None:
        self.fields = fields


async def offer_again(request: Request, stale: Exception) -> Response:
    assert isinstance(stale, Stale)
    return page(request, "carry-on.html", 403, action=pending_form.own_address(request), kept=stale.fields)


async def _posted(request: Request, visit: Who) -> FormData:
    form = await request.form(max_fields=5000, max_part_size=MOST_BODY_BYTES)
    if not hmac.compare_digest(str(form.get("csrf", "")).encode(errors="replace"), visit.csrf.encode()):
        if pending_form.is_our_own(request) and (fields := pending_form.texts(form.multi_items())):
            raise Stale(fields)
        raise Forbidden("this form is out of date, or did not come from this site; reload it and try again")
    return form


Posted = Annotated[FormData, Depends(_posted)]


def _sign_in(request: Request, secret: str, wanted: str, held: Sequence[tuple[str, str]] = ()) -> Response:
    tokens = Tokens(request.app.state.ledger)
    token = tokens.find(secret.strip())
    if token is None:
        problem = "That token is not known, or was revoked."
        return page(request, "sign-in.html", 401, next=wanted, problem=problem, kept=held)
    request.app.state.pace.count(token)
    is_ours = wanted.startswith("/") and wanted[1:2] not in ("/", "\\") and wanted.isprintable()
    session = tokens.open_session(token)
    response = redirect(request, wanted if is_ours else "/")
    if held and is_ours and pending_form.is_our_own(request):
        request.state.visit = Visit.of(token, request.app.state.ledger, None, session)
        response = page(request, "carry-on.html", action=wanted, kept=held)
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
    return page(request, "sign-in.html", next=next, problem="", token=token, kept=())


async def _held(request: Request) -> list[tuple[str, str]]:
    fields = pending_form.texts((await request.form()).multi_items()) or []
    return [
        (name.removeprefix(pending_form.PREFIX), value)
        for name, value in fields
        if name.startswith(pending_form.PREFIX)
    ]


@router.post("/sign-in")
def sign_in(
    request: Request,
    held: Annotated[list[tuple[str, str]], Depends(_held)],
    token: Annotated[str, Form()] = "",
    next: Annotated[str, Form()] = "/",
) -> Response:
    if request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        raise Forbidden("sign in from this site's own page")
    return _sign_in(request, token, next, held)


@router.post("/sign-out")
def sign_out(request: Request, visit: Who, _: Posted) -> Response:
    Tokens(visit.ledger).close_session(visit.session)
    response = redirect(request, "/sign-in")
    # Posted forms may be in the browser's cache.
    response.headers["Clear-Site-Data"] = '"cache"'
    response.delete_cookie(COOKIE, public_of(request).prefix or "/")
    return response


@router.get("/style.css")
def style() -> Response:
    sheets = [one for one in files("commands.web").joinpath("static").iterdir() if one.name.endswith(".css")]
    sheets.sort(key=lambda one: (one.name != "pages.css", one.name))
    own = "".join(one.read_text("utf-8") for one in sheets)
    return Response(stylesheet() + own, media_type="text/css")
