"""What requests would do, for any page to show before it records them."""

import json
import secrets
from collections.abc import Sequence
from typing import Any

from fastapi import Request, Response

from commands.web.access import Visit
from commands.web.api.writes import staged
from commands.web.rendering import page
from ledger import clock
from ledger.api import Applied, applied
from ledger.batch import Batch
from projections.effects import effects


def duplicates(result: Applied) -> list[str]:
    return [warning for warning in result["warnings"] if "may be a duplicate" in warning]


def of(batch: Batch) -> dict[str, Any]:
    result = applied(batch)
    return {"result": result, "effects": effects(batch, clock.today()), "ask": duplicates(result)}


def preview(visit: Visit, requests: Sequence[Any]) -> dict[str, Any]:
    """For `bits.preview` or `bits.confirm`. Each plan's version is pinned, so that what is recorded was shown."""
    shown = of(staged(visit, list(requests) if len(requests) != 1 else requests[0], None, dry_run=True))
    versions = {event["plan"]: event["version"] - 1 for event in reversed(shown["result"]["events"])}
    streams = [one.get("plan") or f"tariff/{one.get('tariff')}" for one in requests]
    pinned = [
        {**one, "expected_version": versions.pop(name, None)} for one, name in zip(requests, streams, strict=True)
    ]
    return shown | {"requests": json.dumps(pinned, default=str), "key": secrets.token_hex(16)}


def recorded(request: Request, result: Applied, *, again: bool = False) -> Response:
    plans = list(dict.fromkeys(one["plan"] for one in result["events"] if "/" not in one["plan"]))
    return page(request, "recorded.html", result=result, plans=plans, again=again)
