"""Refusals as HTTP: RFC 9457 problem details for the API, and a page for people."""

import json
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

from fastapi import Request, Response
from fastapi.exceptions import RequestValidationError
from starlette.exceptions import HTTPException
from typing_extensions import TypedDict

from commands.intake.doubts import Doubt, Doubtful
from commands.web.refusals import TooOften, status_of
from commands.web.rendering import page
from ledger.core.errors import Refusal
from ledger.core.messages import Message

MEDIA_TYPE = "application/problem+json"
_DETAILS = {
    404: Message("no-such-address", "nothing is at this address", remedy="; check it"),
    405: Message("wrong-method", "this address does not take that method"),
}
_FAILED = Message("service-failed", "the service failed, and its log has the cause", "; check before you repeat this")


class Problem(TypedDict):
    """`code` is stable, and `values` are the figures in `detail`. `section` is the tariff's, where one applies.

    An upload has `doubts`, and a `mapping` file to fill in.
    """

    type: str
    title: str
    status: int
    detail: str
    code: str
    values: dict[str, Any]
    section: str | None
    mapping: str | None
    doubts: list[Doubt]


def is_api(path: str) -> bool:
    return path.startswith("/v1/") or path in ("/v1", "/openapi.json", "/healthz", "/readyz")


def problem(request: Request, status: int, refusal: Refusal, headers: Mapping[str, str] | None = None) -> Response:
    title = HTTPStatus(status).phrase
    if isinstance(refusal, TooOften):
        headers = {"Retry-After": str(refusal.seconds)}
    if not is_api(request.url.path):
        response = page(request, "error.html", status, title=title, detail=refusal.cited)
        response.headers.update(headers or {})
        return response
    body: Problem = {
        "type": "about:blank",
        "title": title,
        "status": status,
        "detail": str(refusal),
        "code": refusal.code,
        "values": refusal.values,
        "section": refusal.section,
        "mapping": refusal.draft if isinstance(refusal, Doubtful) else None,
        "doubts": refusal.doubts if isinstance(refusal, Doubtful) else [],
    }
    return Response(json.dumps(body), status, headers, MEDIA_TYPE)


def _parameter(error: Any) -> str:
    return f"{'.'.join(map(str, error['loc'][1:])) or error['loc'][0]}: {error['msg']}"


async def handle_error(request: Request, error: Exception) -> Response:
    if isinstance(error, Refusal):
        return problem(request, status_of(error), error)
    if isinstance(error, RequestValidationError):
        problems = list(map(_parameter, error.errors()[:10]))
        return problem(request, 422, Refusal.of("invalid-parameters", "{problems:clauses}", problems=problems))
    if isinstance(error, HTTPException):
        detail = _DETAILS.get(error.status_code, error.detail)
        return problem(request, error.status_code, Refusal(detail), error.headers)
    return problem(request, 500, Refusal(_FAILED))
