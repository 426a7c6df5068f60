"""Record writes only what its preview showed. After an edit, or another's write, the page previews again."""

import json
from collections.abc import Callable, Sequence
from functools import partial
from hashlib import sha256
from typing import Generic, NamedTuple, TypeVar

from starlette.datastructures import FormData

from commands.web.access import Visit
from ledger.api import applied, database_of, write
from ledger.batch import Batch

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
    if dry_run:
        check(batch := write(visit.ledger, placed, dry_run=True))
        return batch
    with database_of(visit.ledger).database.writing():
        check(batch := write(visit.ledger, placed))
    return batch


def requests_seen(visit: Visit, form: FormData, requests: Sequence[object]) -> Outcome[Batch]:
    return preview_or_record(form, partial(_write, visit, requests))
