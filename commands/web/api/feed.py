"""The feed, by cursor and as server-sent events."""

import asyncio
import json
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Request, Response
from fastapi.responses import JSONResponse, StreamingResponse
from starlette.concurrency import run_in_threadpool

from commands.web.access import Visit, Who
from commands.web.parameters import Limit, Position
from commands.web.tokens import Tokens
from ledger.errors import Conflict, Refusal
from ledger.store.recorder import POLL_SECONDS
from projections.feeds import cloud_events
from projections.feeds.cloud_events import Feed, FeedPage
from projections.feeds.forks import Place

router = APIRouter(tags=["feed"])
STREAM = "text/event-stream"
_POLLS_A_HEARTBEAT = 50


def _page(visit: Visit, source: Feed, after: int, limit: int) -> FeedPage:
    return source.page(after, limit, visit.token["plans"] if visit.role == "customer" else None)


def _next_page(visit: Visit, source: Feed, place: Place) -> tuple[FeedPage, Place]:
    place.check()
    page = _page(visit, source, place.position, 500)
    return page, place if page["next"] == place.position else Place(visit.ledger, page["next"])


async def _stream(request: Request, visit: Visit, source: Feed, page: FeedPage, place: Place) -> AsyncIterator[str]:
    """It ends when its token is revoked or the database fails, and a client then reconnects. At a fork it says so."""
    tokens, secret, idle = Tokens(visit.ledger), request.headers["authorization"].partition(" ")[2].strip(), 0
    while True:
        for event in page["events"]:
            yield f"id: {event['id']}\ndata: {json.dumps(event)}\n\n"
        if not page["events"]:
            if idle % _POLLS_A_HEARTBEAT == 0:
                yield ": waiting\n\n"
            idle += 1
            await asyncio.sleep(POLL_SECONDS)
        try:
            page, place = await run_in_threadpool(_next_page, visit, source, place)
            if not await run_in_threadpool(tokens.find, secret):
                return
        except Conflict as fork:
            yield f"event: fork\ndata: {json.dumps({'detail': str(fork)})}\n\n"
            return
        except Refusal:
            return


@router.get("/v1/feed", response_model=FeedPage, responses={200: {"content": {STREAM: {}}}})
def feed(
    request: Request,
    visit: Who,
    after: Position = 0,
    limit: Limit = 1000,
    eventhash: Annotated[str | None, Query(description="Of the event at `after`. Another there is a 409.")] = None,
    last_event_id: Annotated[int | None, Header(ge=0, le=10**15)] = None,
) -> Response:
    """CloudEvents in log order. With `Accept: text/event-stream`, it stays open and sends each as it is recorded."""
    source = Feed(visit.ledger)
    if eventhash is not None:
        cloud_events.check_cursor(visit.ledger, after, eventhash)
    page = _page(visit, source, after if last_event_id is None else last_event_id, limit)
    if STREAM in request.headers.get("accept", "") and "json" not in request.headers["accept"]:
        return StreamingResponse(
            _stream(request, visit, source, page, Place(visit.ledger, page["next"])), media_type=STREAM
        )
    return JSONResponse(page)


@router.get("/v1/schemas/{type}")
def schema(type: str) -> dict[str, Any]:
    """The JSON Schema of one type of event."""
    return cloud_events.schema(type)
