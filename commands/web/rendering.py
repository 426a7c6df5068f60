"""Pages and downloads as responses."""

from functools import cache, partial
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import RedirectResponse
from jinja2 import Environment

from commands.web.proxy import public_of
from commands.web.wording import page_words
from ledger.core.money import cents
from projections.documents.rendering import environment
from projections.respelling import event_words
from projections.words import day_words, element_words, event_name, month_words, period_words, pool_words

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def _address(root: str, /, *parts: object, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")}, doseq=True)
    return f"{root}/" + "/".join(quote(str(part), safe="") for part in parts) + f"?{given}" * bool(given)


@cache
def _pages(root: str) -> Environment:
    jinja = environment(["commands.web"])
    jinja.globals.update(root=root, address=partial(_address, root))
    jinja.filters.update(cents=cents, plainly=page_words, event_name=event_name)
    jinja.filters.update(day_words=day_words, month_words=month_words, period_words=period_words, pool_words=pool_words)
    jinja.filters.update(element_words=element_words, event_words=event_words)
    jinja.filters["upfirst"] = lambda text: text[:1].upper() + text[1:]
    return jinja


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    """Render a page. Unless it is given them, it has no problem, faults, result or outcome to show."""
    root, visit = public_of(request).prefix, getattr(request.state, "visit", None)
    values = {"problem": "", "faults": {}, "result": None, "outcome": None, "heading": None, **values}
    html = _pages(root).get_template(template).render(visit=visit, here=root + request.url.path, **values)
    return Response(html.encode(errors="replace"), status, media_type="text/html")


def redirect(request: Request, address: str) -> Response:
    return RedirectResponse(public_of(request).prefix + address, 303)


def redirect_to(request: Request, /, *parts: object, **query: object) -> Response:
    """Redirect to an address that is built from its parts, each of which may be a user's text."""
    return redirect(request, _address("", *parts, **query))


def download(content: bytes, name: str, media_type: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type=media_type)
