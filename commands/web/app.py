"""The service, put together."""

from functools import cache, partial

from fastapi import Depends, FastAPI
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException

from commands.web import problems
from commands.web.api import admin, description, evidence, feed, profiles, questions, writes
from commands.web.gate import Gate
from commands.web.limits import Pace
from commands.web.pages import (
    audit,
    bills,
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
from ledger.api import Ledger
from ledger.audit.notes import Signer
from ledger.errors import Refusal


def create_app(ledger: Ledger, key: Signer | None = None) -> FastAPI:
    # The framework's own documentation pages load scripts from another host.
    app = FastAPI(
        docs_url=None, redoc_url=None, redirect_slashes=False, generate_unique_id_function=lambda route: route.name
    )
    app.state.ledger, app.state.pace = ledger, Pace()
    for api in (writes, profiles, questions, evidence, feed, admin):
        app.include_router(api.router, dependencies=[Depends(description.refuse_unknown_parameters)])
    for pages in (session, plans, pricing, audit, recording, new_plan, people, documents):
        app.include_router(pages.router, include_in_schema=False)
    for pages in (portfolio, closing, filings, sending, bills, rates):
        app.include_router(pages.router, include_in_schema=False)
    for kind in (Refusal, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, problems.explain)
    app.add_exception_handler(session.Stale, session.offer_again)
    app.add_middleware(Gate, ledger=ledger, key=key)
    app.openapi = cache(partial(description.describe, app))  # type: ignore[method-assign]
    return app
