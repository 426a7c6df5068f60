"""The OpenAPI document: the framework's, with the bodies and errors that we handle ourselves."""

from importlib.metadata import version
from typing import Any

from fastapi import FastAPI, Request
from fastapi.openapi.utils import get_openapi
from pydantic import TypeAdapter
from pydantic.json_schema import models_json_schema

from commands.web import customer, limits
from commands.web.gate import OPEN
from commands.web.problems import MEDIA_TYPE, Problem
from ledger.core.errors import Invalid
from ledger.core.messages import one_of
from ledger.plan.requests import REQUESTS

_SCHEMAS = "#/components/schemas/"
_PROBLEMS = {
    "400": "The body cannot be parsed.",
    "401": "No token, or one that is unknown or revoked.",
    "403": "The token's role or plans do not allow it.",
    "404": "No such plan, charge, position or address.",
    "409": "It clashes with what is recorded: a version, an id or a month.",
    "413": "The body is too large, or a customer's batch too long.",
    "422": "Malformed, or refused by the tariff.",
    "503": "The database is locked, full or unreachable.",
}
_TOO_OFTEN: dict[str, Any] = {
    "description": f"A customer's token has made {limits.MOST_POSTS} POSTs in the last minute.",
    "headers": {"Retry-After": {"description": "The seconds to wait.", "schema": {"type": "integer"}}},
}
_ABOUT = f"""A ledger for Commitment Discount Plans. Money, rates and commitments are decimal strings.

A customer's token may make {limits.MOST_POSTS} POSTs a minute, dry runs and sign-ins included. Its batch holds at most
{limits.MOST_REQUESTS} requests, and its body {limits.MOST_BYTES // 2**10} KB, except for a rate audit's files.
Its requests are dated today in the service's time zone, give or take a day. It closes a dispute only as
`{customer.OUTCOME}`, and only one that has no `claimed`. It may give only these fields:

""" + "\n".join(f"- `{do}`: {one_of(fields)}" for do, fields in customer.FIELDS.items())


def describe(app: FastAPI) -> dict[str, Any]:
    document = get_openapi(title="cdp-ledger", version=version("cdp-ledger"), description=_ABOUT, routes=app.routes)
    if url := app.state.public.url:
        document["servers"] = [{"url": url}]
    models = [(model, "validation") for model in REQUESTS.values()]
    requests = models_json_schema(models, ref_template=_SCHEMAS + "request.{model}")[1]["$defs"]  # type: ignore[arg-type]
    for model in REQUESTS.values():
        requests[model.__name__]["required"] = ["do", *requests[model.__name__].get("required", ())]
    schemas = document["components"]["schemas"]
    schemas |= {f"request.{name}": schema for name, schema in requests.items()}
    schemas["Request"] = {"oneOf": [{"$ref": f"{_SCHEMAS}request.{model.__name__}"} for model in REQUESTS.values()]}
    schemas["Problem"] = TypeAdapter(Problem).json_schema()
    del schemas["HTTPValidationError"], schemas["ValidationError"]
    document["components"]["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}

    paths, request = document["paths"], {"$ref": f"{_SCHEMAS}Request"}
    tariff = {"tariff": {"type": ["string", "object"]}}
    for path, schema in {
        "/v1/requests": {"oneOf": [request, {"type": "array", "items": request, "minItems": 1}]},
        "/v1/plans/{plan}/forecast": {"type": "array", "items": {"type": "object"}},
        "/v1/tariffs/check": {"type": "object", "required": ["tariff"], "properties": tariff},
    }.items():
        paths[path]["post"]["requestBody"] = {"required": True, "content": {"application/json": {"schema": schema}}}
    content = {MEDIA_TYPE: {"schema": {"$ref": f"{_SCHEMAS}Problem"}}}
    for path, operations in paths.items():
        for method, operation in operations.items():
            for status in ("413", "503") if path in OPEN else _PROBLEMS:
                operation["responses"][status] = {"description": _PROBLEMS[status], "content": content}
            if method == "post":
                operation["responses"]["429"] = _TOO_OFTEN | {"content": content}
            operation["security"] = [] if path in OPEN else [{"token": []}]
    return document


async def refuse_unknown_parameters(request: Request) -> None:
    """Refuse a parameter that the route does not take: a misspelled `as_of` must not quietly answer for today."""
    if request.query_params and request.scope["path"] not in OPEN:
        operation = request.app.openapi()["paths"][request.scope["route"].path][request.method.lower()]
        known = [parameter["name"] for parameter in operation.get("parameters", ()) if parameter["in"] == "query"]
        for name in request.query_params.keys() - known:
            template, remedy = "unknown parameter {name:shown}", "; this address takes {known}"
            raise Invalid.of("unknown-parameter", template, remedy=remedy, name=name, known=known)
