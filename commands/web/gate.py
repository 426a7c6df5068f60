"""What every request passes first: a token or session, limits on its size and rate, and the security headers."""

import re

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from commands.web import limits, pending_form
from commands.web.access import Visit
from commands.web.problems import is_api, problem
from commands.web.refusals import TooLarge, status_of
from commands.web.response_cache import CacheKey, ResponseCache
from commands.web.tokens import Token, Tokens
from ledger.api import Ledger
from ledger.application.connection import application_of
from ledger.core.errors import Refusal
from ledger.core.messages import Command

COOKIE = "cdp_session"
MOST_BODY_BYTES = 8 * 2**20
MOST_UPLOAD_BYTES = 64 * 2**20
OPEN = ("/openapi.json", "/healthz", "/readyz", "/sign-in", "/style.css")
_UPLOADS = ("/bills", "/rates", "/upload")
_RATE_AUDIT = re.compile("/v1/plans/[^/]+/audit-rates/bills")
_POLICY = (
    "default-src 'none'; style-src 'self'; img-src data:; form-action 'self'; frame-ancestors 'none'; base-uri 'none'"
)
_HEADERS = [
    (b"content-security-policy", _POLICY.encode()),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"same-origin"),
    (b"cache-control", b"no-store"),
]


def _most_bytes(request: Request) -> int:
    path, visit = request.scope["path"], getattr(request.state, "visit", None)
    # Whose sign-in it is cannot be known until its body is read.
    if path == "/sign-in" or (visit and visit.role == "customer" and not _RATE_AUDIT.fullmatch(path)):
        return limits.MOST_BYTES
    return MOST_UPLOAD_BYTES if path.endswith(_UPLOADS) else MOST_BODY_BYTES


def _too_large(limit: int) -> Refusal:
    remedy = "; use the command line, or send fewer requests or months at a time"
    return TooLarge.of("body-too-large", "the body is over the limit of {limit:,} bytes", remedy=remedy, limit=limit)


class Gate:
    def __init__(self, app: ASGIApp, ledger: Ledger) -> None:
        self.app, self.ledger, self.tokens, self.repeats = app, ledger, Tokens(ledger), ResponseCache(ledger)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        request, received = Request(scope, receive), 0
        try:
            rejection = None if scope["path"] in OPEN else await self._admit(request)
        except Refusal as refusal:
            rejection = problem(request, status_of(refusal), refusal)
        limit = _most_bytes(request)

        async def receive_within_limit() -> Message:
            nonlocal received
            message = await receive()
            if (received := received + len(message.get("body", b""))) > limit:
                raise HTTPException(413, _too_large(limit).message)
            return message

        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = list(message.get("headers", ()))
                if dict(headers).get(b"content-type", b"").startswith(b"text/event-stream"):
                    # Or nginx holds events back until its buffer fills.
                    headers.append((b"x-accel-buffering", b"no"))
                message["headers"] = headers + [header for header in _HEADERS if header[0] not in dict(headers)]
            await send(message)

        length = request.headers.get("content-length", "")
        if not rejection and length.isdecimal() and (len(length) > 18 or int(length) > limit):
            rejection = problem(request, 413, _too_large(limit))
        if not rejection and (question := getattr(request.state, "question", None)):
            await self._answer(question, scope, receive_within_limit, send_with_headers)
        else:
            await (rejection or self.app)(scope, receive_within_limit, send_with_headers)

    async def _answer(self, question: CacheKey, scope: Scope, receive: Receive, send: Send) -> None:
        if known := self.repeats.answer(question):
            return await known(scope, receive, send)
        sent: list[Message] = []

        async def copied(message: Message) -> None:
            sent.append(message)
            await send(message)

        await self.app(scope, receive, copied)
        if sent[0]["status"] == 200:
            await run_in_threadpool(self.repeats.keep, question, b"".join(message["body"] for message in sent[1:]))

    def _look_up(self, request: Request, secret: str, api: bool) -> Token | None:
        """Find the token, and whether its answer may be cached, on one thread and one connection."""
        with application_of(self.ledger).database.reading():
            token = self.tokens.find(secret, session=not api)
            request.state.question = token and self.repeats.question(request, token)
        return token

    async def _admit(self, request: Request) -> Response | None:
        """Sign the request in, or return its rejection. The API takes no cookie, so no other site can ride on one."""
        api = is_api(request.scope["path"])
        scheme, _, bearer = request.headers.get("authorization", "").partition(" ")
        secret = bearer.strip() * (scheme.lower() == "bearer") if api else request.cookies.get(COOKIE, "")
        token = await run_in_threadpool(self._look_up, request, secret, api) if secret else None
        if token:
            # Its own `Request` cannot read the body, which must pass the limit on its size.
            request.state.visit = Visit(Request(request.scope), token, "" if api else secret)
            if request.method == "POST":
                request.app.state.rate_limiter.count(token)
            return None
        if api:
            template = "give a token from {command} as `Authorization: Bearer TOKEN`"
            refusal = Refusal.of("no-token", template, command=Command("token create"))
            return problem(request, 401, refusal, {"WWW-Authenticate": "Bearer"})
        return await pending_form.ask_to_sign_in(request)
