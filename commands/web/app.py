"""The service, put together."""

from functools import cache, partial
from types import ModuleType

from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from commands.web import problems
from commands.web.api import admin, description, evidence, feed, profiles, questions, writes
from commands.web.gate import Gate
from commands.web.limits import Pace
from commands.web.pages import (
    audit,
    bill_upload,
    closing,
    documents,
    filings,
    new_plan,
    people,
    plans,
    portfolio,
    pricing,
    rates,
    recording,
    sending,
    session,
)
from commands.web.proxy import Proxied, Public
from commands.web.stopping import FinishWrites
from ledger.api import Ledger
from ledger.audit.notes import Signer
from ledger.core.errors import Invalid, Refusal

_API = (writes, profiles, questions, evidence, feed, admin)
_PAGES: tuple[ModuleType, ...] = (session, plans, pricing, audit, recording, new_plan, people, documents)
_PAGES += (portfolio, closing, filings, sending, bill_upload, rates)
ROUTES = [route for part in (*_API, *_PAGES) for route in part.router.routes]


def _check_prefix(prefix: str) -> None:
    """A path could not show whether the proxy had taken such a prefix off."""
    ours = ["/openapi.json", *(route.path for route in ROUTES)]
    if prefix and (first := prefix.split("/")[1]) in {path.split("/")[1] for path in ours}:
        raise Invalid(f"the service has its own /{first}; give --public-url another path, such as /ledger")


def create_app(ledger: Ledger, key: Signer | None = None, public_url: str | None = None) -> FastAPI:
    # The framework's own documentation pages load scripts from another host.
    app = FastAPI(
        docs_url=None, redoc_url=None, redirect_slashes=False, generate_unique_id_function=lambda route: route.name
    )
    public = Public.at(public_url)
    _check_prefix(public.prefix)
    app.state.ledger, app.state.pace, app.state.public = ledger, Pace(), public
    for api in _API:
        app.include_router(api.router, dependencies=[Depends(description.refuse_unknown_parameters)])
    for pages in _PAGES:
        app.include_router(pages.router, include_in_schema=False)
    for kind in (Refusal, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, problems.explain)
    app.add_exception_handler(session.Stale, session.offer_again)
    app.add_middleware(Gate, ledger=ledger, key=key)
    app.add_middleware(FinishWrites, ledger=ledger)
    app.add_middleware(Proxied, public=public)
    app.openapi = cache(partial(description.describe, app))  # type: ignore[method-assign]
    return app
