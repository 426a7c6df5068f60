"""A form that was sent after its session ended. The browser holds it through signing in, and its owner sends it on."""

from collections.abc import Iterable
from urllib.parse import urlencode, urlsplit

from fastapi import Request, Response
from starlette.exceptions import HTTPException

from commands.web.limits import MOST_BYTES
from commands.web.proxy import public_of
from commands.web.rendering import page, redirect

PREFIX = "kept."


def is_same_origin(request: Request) -> bool:
    """Whether our own page sent the form. Another site must not put its form before someone who is signing in."""
    return request.headers.get("sec-fetch-site") == "same-origin"


def own_address(request: Request) -> str:
    path: bytes = request.scope.get("raw_path", b"/")
    return path.decode("latin-1") + f"?{request.url.query}" * bool(request.url.query)


def text_fields(fields: Iterable[tuple[str, object]]) -> list[tuple[str, str]] | None:
    """Return a form's text fields, or None if a file was chosen, which a page cannot carry."""
    listed = list(fields)
    if any(getattr(value, "filename", "") for _, value in listed):
        return None
    return [(name, value) for name, value in listed if isinstance(value, str) and name != "csrf"]


async def _fields(request: Request) -> list[tuple[str, str]] | None:
    length = request.headers.get("content-length", "")
    if not (length.isdecimal() and len(length) < 10 and int(length) <= MOST_BYTES):
        return None
    try:
        async with request.form(max_fields=900) as form:
            fields = text_fields(form.multi_items())
    except HTTPException:
        return None
    # It must fit in the sign-in form, beside the token and the address.
    fits = fields and len(urlencode([(PREFIX + name, value) for name, value in fields])) < MOST_BYTES - 8192
    return fields if fits else None


async def ask_to_sign_in(request: Request) -> Response:
    wanted = own_address(request)
    if request.method != "GET":
        if not is_same_origin(request) or request.scope["path"] == "/sign-out":
            return redirect(request, "/sign-in")
        if fields := await _fields(request):
            return page(request, "sign-in.html", 401, next=wanted, pending=fields)
        wanted = urlsplit(request.headers.get("referer", "/"))._replace(scheme="", netloc="").geturl()
        wanted = public_of(request).strip_prefix(wanted)
    return redirect(request, f"/sign-in?{urlencode({'next': wanted})}")
