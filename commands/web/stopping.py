"""Stopping the service so that every answer agrees with the ledger."""

import asyncio

from fastapi import Request
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from commands.web.problems import problem
from ledger.api import Ledger
from ledger.core import messages
from ledger.core.errors import Unavailable

_POLL_SECONDS = 0.1
# For the server to pass the last answers on before its process ends.
_LINGER_SECONDS = 0.5
_NOT_RECORDED = messages.Message(
    "stopping", "the service is stopping, and recorded nothing for this request", "; send it again"
)
_UNKNOWN = messages.Message(
    "forced-to-stop",
    "the service was forced to stop, so this request may or may not be recorded",
    "; check before you repeat it",
)


class _Exchange:
    """One request's messages, and how far they have got."""

    def __init__(self, scope: Scope, receive: Receive, send: Send) -> None:
        self._scope, self._receive, self._send = scope, receive, send
        self.awaits_client = self._answering = False

    async def receive(self) -> Message:
        self.awaits_client = True
        try:
            return await self._receive()
        finally:
            self.awaits_client = False

    async def send(self, message: Message) -> None:
        self._answering = self.awaits_client = True
        try:
            await self._send(message)
        finally:
            self.awaits_client = False

    async def cut_short(self, reason: str) -> None:
        """Answer 503, unless an answer has begun. The server then closes the connection."""
        if not self._answering:
            response = problem(Request(self._scope), 503, Unavailable(reason))
            await response(self._scope, self._receive, self._send)


class FinishWrites:
    """Lets a request that may write run to its own answer when the service stops.

    The server cancels the requests that outlast its grace period, and would answer 500. But a write runs on a thread,
    which cannot be cancelled and would go on to commit.
    """

    def __init__(self, app: ASGIApp, ledger: Ledger) -> None:
        self.app, self.ledger = app, ledger
        self._writes: set[asyncio.Future[None]] = set()
        self._overdue = False

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self._lifespan(scope, receive, send)
        elif scope["type"] != "http":
            await self.app(scope, receive, send)
        elif scope["method"] in ("GET", "HEAD"):
            await self._read(scope, _Exchange(scope, receive, send))
        else:
            await self._write(scope, _Exchange(scope, receive, send))

    async def _lifespan(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Hold back the end of the process, which follows the answer to `lifespan.shutdown`."""

        async def when_finished(message: Message) -> None:
            if message["type"] == "lifespan.shutdown.complete":
                # The requests that were just cancelled need a turn to notice.
                await asyncio.sleep(0)
                if self._overdue:
                    await asyncio.gather(*self._writes, return_exceptions=True)
                    await asyncio.sleep(_LINGER_SECONDS)
                self.ledger.close()
            await send(message)

        await self.app(scope, receive, when_finished)

    def _outlast_cancellation(self) -> None:
        self._overdue = True
        if task := asyncio.current_task():
            task.uncancel()

    async def _read(self, scope: Scope, exchange: _Exchange) -> None:
        try:
            await self.app(scope, exchange.receive, exchange.send)
        except asyncio.CancelledError:
            self._outlast_cancellation()
            await exchange.cut_short(_NOT_RECORDED)

    async def _write(self, scope: Scope, exchange: _Exchange) -> None:
        work = asyncio.ensure_future(self.app(scope, exchange.receive, exchange.send))
        self._writes.add(work)
        work.add_done_callback(self._writes.discard)
        reason = _UNKNOWN
        while not work.done():
            try:
                await asyncio.wait([work], timeout=_POLL_SECONDS if self._overdue else None)
            except asyncio.CancelledError:
                self._outlast_cancellation()
            # A client may stall for ever. Nothing is written before its body is in, or after its answer has begun.
            if self._overdue and exchange.awaits_client:
                work.cancel()
                reason = _NOT_RECORDED
        if work.cancelled():
            await exchange.cut_short(reason)
        else:
            work.result()
