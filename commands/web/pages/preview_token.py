"""Record writes only what its preview showed. After an edit, or another's write, the page previews again."""

import json
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from hashlib import sha256
from typing import Generic, NamedTuple, TypeVar

from starlette.datastructures import FormData

from commands.web.access import Visit
from ledger.application.batch import Batch
from ledger.application.recording import applied, write
from ledger.core.errors import Conflict

T = TypeVar("T")
Check = Callable[[Batch], None]
# Positions are left out: they move whenever any other plan is written to.
_FIGURES = ("account", "billed", "quantities", "rates", "discounts", "amount", "period")


class Outcome(NamedTuple, Generic[T]):
    """`seen` is the value of the Record button. `changed`: Record was pressed, and the effect was another."""

    result: T
    seen: str
    recorded: bool
    changed: bool


class Repeated(Conflict):
    """Record was sent a second time, as by a reload."""


class _Changed(Exception):
    pass


def _digest(batch: Batch) -> str:
    shown = [
        [one["plan"], one["version"], one["on"], one["summary"], *map(one["data"].get, _FIGURES)]
        for one in applied(batch)["events"]
    ]
    return sha256(json.dumps(shown).encode()).hexdigest()


def preview_or_record(form: FormData, work: Callable[[bool, Check], T]) -> Outcome[T]:
    """`work` is told whether it is a dry run, and calls the check before it commits."""
    seen, digests = form.get("record"), list[str]()

    def insist(batch: Batch) -> None:
        if _digest(batch) != seen:
            raise _Changed

    if seen:
        try:
            return Outcome(work(False, insist), "", recorded=True, changed=False)
        except _Changed:
            pass
    result = work(True, lambda batch: digests.append(_digest(batch)))
    return Outcome(result, digests[-1], recorded=False, changed=bool(seen))


def _write(visit: Visit, requests: Sequence[object], dry_run: bool, check: Check) -> Batch:
    placed = [("", one) for one in visit.allowed(requests)]
    return write(visit.ledger, placed, dry_run=dry_run, check=check)


def requests_seen(visit: Visit, form: FormData, requests: Sequence[Mapping[str, object]]) -> Outcome[Batch]:
    """The requests are recorded under ids made from the preview and themselves, by which a reload is known."""
    key = sha256(repr((form.get("record"), requests)).encode()).hexdigest()[:32]
    named = [{**one, "id": f"page-{key}-{number}"} for number, one in enumerate(requests)]
    if form.get("record") and _write(visit, named, True, lambda _: None).repeated:
        raise Repeated("already recorded: this form was sent before, and has not been recorded again")
    return preview_or_record(form, partial(_write, visit, named))
