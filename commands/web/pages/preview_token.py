"""Record writes only what its preview showed. After an edit, or another's write, the page previews again."""

import json
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from hashlib import sha256
from typing import Any, Generic, NamedTuple, TypeVar

from starlette.datastructures import FormData

from commands.web.access import Visit
from ledger.application.batch import Batch
from ledger.application.recording import applied, write
from ledger.core.errors import Conflict

T = TypeVar("T")
# Positions are left out: they move whenever any other plan is written to.
_FIGURES = ("account", "billed", "quantities", "rates", "discounts", "amount", "period")


class Outcome(NamedTuple, Generic[T]):
    """A preview or a write. `token` is the Record button's value; `changed` means that the one sent was outdated."""

    result: T
    token: str
    recorded: bool
    changed: bool


class Repeated(Conflict):
    """Record was sent a second time, as by a reload."""


class _Changed(Exception):
    pass


def _digest(batch: Batch) -> str:
    figures = [
        [event["plan"], event["version"], event["on"], event["summary"], *map(event["data"].get, _FIGURES)]
        for event in applied(batch)["events"]
    ]
    return sha256(json.dumps(figures).encode()).hexdigest()


def preview_or_record(form: FormData, work: Callable[..., T]) -> Outcome[T]:
    """Record if the form's token matches, or else preview. `work` takes `dry_run`, and a `check` for the batch."""
    token, digests = form.get("record"), list[str]()

    def check_token(batch: Batch) -> None:
        if _digest(batch) != token:
            raise _Changed

    if token:
        with suppress(_Changed):
            return Outcome(work(dry_run=False, check=check_token), "", recorded=True, changed=False)
    result = work(dry_run=True, check=lambda batch: digests.append(_digest(batch)))
    return Outcome(result, digests[-1], recorded=False, changed=bool(token))


def preview_or_record_requests(visit: Visit, form: FormData, requests: list[dict[str, Any]]) -> Outcome[Batch]:
    """Preview or record requests, under ids made from the preview and themselves, so that a reload is recognized."""
    key = sha256(repr((form.get("record"), requests)).encode()).hexdigest()[:32]
    with_ids = [{**request, "id": f"page-{key}-{number}"} for number, request in enumerate(requests)]
    work = partial(write, visit.ledger, [("", request) for request in visit.allowed(with_ids)])
    if form.get("record") and work(dry_run=True).repeated:
        template = "already recorded: this form was sent before, and has not been recorded again"
        raise Repeated.of("form-repeated", template)
    return preview_or_record(form, work)
