"""The feed, by cursor and as server-sent events."""

import asyncio
import json
from collections.abc import AsyncIterator
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Response
from fastapi.responses import JSONResponse, StreamingResponse
from starlette.concurrency import run_in_threadpool

from commands.web.access import CurrentVisit, Visit
from commands.web.parameters import Limit, Position
from commands.web.tokens import Tokens
from ledger.core.errors import Conflict, Refusal
from ledger.store.recorder import POLL_SECONDS
from projections.feeds import cloud_events
from projections.feeds.cloud_events import Feed, FeedPage, resume_at

router = APIRouter(tags=["feed"])
STREAM = "text/event-stream"
_POLLS_A_HEARTBEAT = 50
Hash = Annotated[str | None, Query(description="Of the event at `after`. Another there is a 409.")]
LastId = Annotated[int | None, Header(ge=0, le=10**15)]


def _page(visit: Visit, source: Feed, after: int, last_hash: str, limit: int) -> tuple[FeedPage, str]:
    return source.page(after, last_hash, limit, visit.token["plans"] if visit.role == "customer" else None)


async def _stream(visit: Visit, source: Feed, page: FeedPage, last_hash: str) -> AsyncIterator[str]:
    """Send events until the token is revoked, the database fails or the log forks. Only a fork is announced."""
    tokens, secret, idle = Tokens(visit.ledger), visit.request.headers["authorization"].partition(" ")[2].strip(), 0
    while True:
        for event in page["events"]:
            yield f"id: {event['id']}\ndata: {json.dumps(event)}\n\n"
        if not page["events"]:
            if idle % _POLLS_A_HEARTBEAT == 0:
                yield ": waiting\n\n"
            idle += 1
            await asyncio.sleep(POLL_SECONDS)
        try:
            page, last_hash = await run_in_threadpool(_page, visit, source, page["next"], last_hash, 500)
            if not await run_in_threadpool(tokens.find, secret):
                return
        except Conflict as fork:
            yield f"event: fork\ndata: {json.dumps({'detail': str(fork)})}\n\n"
            return
        except Refusal:
            return


@router.get("/v1/feed", response_model=FeedPage, responses={200: {"content": {STREAM: {}}}})
def feed(
    visit: CurrentVisit, after: Position = 0, limit: Limit = 1000, eventhash: Hash = None, last_event_id: LastId = None
) -> Response:
    """CloudEvents in log order. With `Accept: text/event-stream`, it stays open and sends each as it is recorded."""
    if last_event_id is not None and last_event_id != after:
        # A client that reconnects by itself repeats its first query.
        if eventhash is not None:
            resume_at(visit.ledger, after, eventhash)
        after, eventhash = last_event_id, None
    source = Feed(visit.ledger)
    page, last_hash = _page(visit, source, after, resume_at(visit.ledger, after, eventhash), limit)
    if STREAM in (accept := visit.request.headers.get("accept", "")) and "json" not in accept:
        return StreamingResponse(_stream(visit, source, page, last_hash), media_type=STREAM)
    return JSONResponse(page)


@router.get("/v1/schemas/{type}")
def schema(type: str) -> dict[str, Any]:
    """The JSON Schema of one type of event."""
    return cloud_events.schema(type)
