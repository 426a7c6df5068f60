"""Pages and downloads as responses."""

from functools import cache
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from jinja2 import Environment

from commands.web.wording import plainly
from ledger.exact import cents
from projections.documents import environment
from projections.words import day_words, event_name, month_words, period_words, pool_words

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def address(*parts: object, **query: object) -> str:
    given = urlencode({name: value for name, value in query.items() if value not in (None, "")}, doseq=True)
    return "/" + "/".join(quote(str(part), safe="") for part in parts) + f"?{given}" * bool(given)


@cache
def _pages() -> Environment:
    jinja = environment(["commands.web"])
    jinja.globals["address"] = address
    jinja.filters["cents"] = cents
    jinja.filters["plainly"] = plainly
    jinja.filters["event_name"] = event_name
    jinja.filters.update(day_words=day_words, month_words=month_words, period_words=period_words, pool_words=pool_words)
    jinja.filters["upfirst"] = lambda text: text[:1].upper() + text[1:]
    return jinja


def page(request: Request, template: str, status: int = 200, /, **values: Any) -> Response:
    visit = getattr(request.state, "visit", None)
    html = _pages().get_template(template).render(visit=visit, here=request.url.path, **values)
    return Response(html.encode(errors="replace"), status, media_type="text/html")


def download(content: bytes, name: str, media_type: str) -> Response:
    disposition = f"attachment; filename*=UTF-8''{quote(name, safe='')}"
    return Response(content, headers={"Content-Disposition": disposition}, media_type=media_type)
