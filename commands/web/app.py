"""The service, put together."""

from functools import cache, partial
from types import ModuleType

from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from commands.web import problems
from commands.web.api import admin, books, description, evidence, feed, profiles, questions, writes
from commands.web.gate import Gate
from commands.web.limits import RateLimiter
from commands.web.pages import (
    audit,
    billing,
    circuits,
    closing,
    contract,
    deadlines,
    documents,
    filings,
    new_plan,
    people,
    plans,
    portfolio,
    pricing,
    recording,
    sending,
    session,
    uploading,
)
from commands.web.pages import books as book_pages
from commands.web.proxy import ProxyMiddleware, PublicUrl
from commands.web.stopping import FinishWrites
from ledger.api import Ledger
from ledger.audit.signatures import Signer
from ledger.core.errors import Invalid, Refusal
from ledger.core.messages import Flag

_API = (writes, profiles, questions, books, evidence, feed, admin)
_PAGES: tuple[ModuleType, ...] = (session, plans, pricing, audit, recording, new_plan, people, documents)
_PAGES += (portfolio, circuits, closing, filings, sending, uploading, billing, book_pages, contract, deadlines)
ROUTES = [route for part in (*_API, *_PAGES) for route in part.router.routes]


def _check_prefix(prefix: str) -> None:
    """Refuse a prefix that begins like a route: a path could not show whether the proxy had taken it off."""
    paths = ["/openapi.json", *(route.path for route in ROUTES)]
    if prefix and (first := prefix.split("/")[1]) in {path.split("/")[1] for path in paths}:
        remedy, flag = "; give {flag} another path, such as /ledger", Flag("public-url")
        raise Invalid.of("prefix-taken", "the service has its own /{path}", remedy=remedy, path=first, flag=flag)


def create_app(ledger: Ledger, key: Signer | None = None, public_url: str | None = None) -> FastAPI:
    # The framework's own documentation pages load scripts from another host.
    app = FastAPI(
        docs_url=None, redoc_url=None, redirect_slashes=False, generate_unique_id_function=lambda route: route.name
    )
    public = PublicUrl.parse(public_url)
    _check_prefix(public.prefix)
    app.state.ledger, app.state.key, app.state.rate_limiter, app.state.public = ledger, key, RateLimiter(), public
    for api in _API:
        app.include_router(api.router, dependencies=[Depends(description.refuse_unknown_parameters)])
    for pages in _PAGES:
        app.include_router(pages.router, include_in_schema=False)
    for kind in (Refusal, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, problems.handle_error)
    app.add_exception_handler(session.StaleForm, session.offer_again)
    app.add_middleware(Gate, ledger=ledger)
    app.add_middleware(FinishWrites, ledger=ledger)
    app.add_middleware(ProxyMiddleware, public=public)
    app.openapi = cache(partial(description.describe, app))  # type: ignore[method-assign]
    return app
