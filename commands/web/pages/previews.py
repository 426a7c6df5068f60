"""What requests would do, and the page that says they are recorded."""

from typing import Any

from fastapi import Request, Response

from commands.web.rendering import page
from ledger.application.batch import Batch
from ledger.application.recording import Applied, applied
from ledger.core import clock
from projections.overview.effects import effects


def duplicates(result: Applied) -> list[str]:
    return [warning["text"] for warning in result["warning_details"] if warning["code"] == "possible-duplicate"]


def of(batch: Batch) -> dict[str, Any]:
    result = applied(batch)
    return {"result": result, "effects": effects(batch, clock.today()), "ask": duplicates(result)}


def recorded(request: Request, result: Applied, *, again: bool = False) -> Response:
    plans = list(dict.fromkeys(event["plan"] for event in result["events"] if "/" not in event["plan"]))
    return page(request, "recorded.html", result=result, plans=plans, again=again)
