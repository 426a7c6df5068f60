"""One answer for each of many plans: from its stored summary if that still holds, and otherwise by replay."""

from collections.abc import Callable, Iterable, Mapping
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from pydantic_core import from_json, to_json

from ledger.answers.spans import Span, quiet_span
from ledger.answers.standing import PlanSummary, summary
from ledger.application.app import LedgerApplication
from ledger.application.connection import Connection, source_of
from ledger.application.repository import load_all
from ledger.core.arguments import KnownAt
from ledger.plan.aggregate import Plan
from ledger.plan.record import is_plan_stream
from ledger.store import summaries as stored

A = TypeVar("A")
_PLANS_A_SAVE = 250


def fingerprint(package: Path) -> bytes:
    """Hash a package's source. Call it on import: an upgrade may change the files under a running process."""
    return sha256(b"".join(sha256(file.read_bytes()).digest() for file in sorted(package.rglob("*.py")))).digest()


_CODE = fingerprint(Path(__file__).parents[1])


class Question(NamedTuple, Generic[A]):
    """`ask` gives plain JSON data, and the days on which it holds. `code` is the fingerprint of any other package.

    A question is `quick` if a `QuickPlan` can answer it. `versions` stand, by plan, for what it reads beside the log.
    """

    kind: str
    ask: Callable[[Plan, date], tuple[A, Span]]
    code: bytes = b""
    quick: bool = False
    versions: Mapping[str, str] = {}


PLANS = Question[PlanSummary]("plans", lambda plan, day: (summary(plan, day), quiet_span(plan, day)), quick=True)


def summaries(
    ledger: Connection, question: Question[A], day: date, known_at: KnownAt | None, names: Iterable[str] | None = None
) -> list[A]:
    """Answer for each subscribed plan, in the order of `names` or else by name."""
    source, position = source_of(ledger), ledger.position(known_at)
    if not isinstance(source, LedgerApplication):
        return [question.ask(plan, day)[0] for plan in load_all(ledger, position, names)]
    wanted = None if names is None else list(names)
    hashes = source.recorder.last_hashes(position, wanted)
    listed = [name for name in (sorted(hashes) if wanted is None else wanted) if name in hashes]
    sources = {
        name: _CODE + question.code + hashes[name] + question.versions.get(name, "").encode()
        for name in listed
        if is_plan_stream(name)
    }
    values = stored.read(source.database, question.kind, day, sources)
    missing = [name for name in sources if name not in values]
    load = source.quick_plan if question.quick else source.plan
    for start in range(0, len(missing), _PLANS_A_SAVE):
        group, fresh = missing[start : start + _PLANS_A_SAVE], []
        with source.database.reading():
            for name in group:
                plan = load(name, position)
                answer, span = question.ask(plan, day) if plan.subscription else (None, Span(date.min, date.max))
                values[name] = to_json(answer)
                fresh.append(stored.Summary(name, sources[name], *span, values[name]))
                plan.unfold()
        # A question about the past must not displace the present's, and the log may have been restored meanwhile.
        now = source.recorder.last_hashes(source.head(), group)
        stored.save(source.database, question.kind, [row for row in fresh if now.get(row.plan) == hashes[row.plan]])
    answers: list[A | None] = from_json(b"[%b]" % b",".join(values[name] for name in sources))
    return [answer for answer in answers if answer is not None]
