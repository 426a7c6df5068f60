"""One answer for each of many plans: from its stored summary if that still holds, and otherwise by replay."""

from collections.abc import Callable, Iterable
from datetime import date
from hashlib import sha256
from pathlib import Path
from typing import Generic, NamedTuple, TypeVar

from pydantic_core import from_json, to_json

from ledger.answers.spans import Span, quiet_span
from ledger.answers.standing import PlanSummary, summary
from ledger.application.app import LedgerApplication
from ledger.application.source import Source, plans_in
from ledger.plan.aggregate import Plan
from ledger.plan.record import FILINGS
from ledger.store import summaries as stored

A = TypeVar("A")
_PLANS_A_SAVE = 250


def fingerprint(package: Path) -> bytes:
    """Take it on import: an upgrade may change the files under a running process."""
    return sha256(b"".join(sha256(one.read_bytes()).digest() for one in sorted(package.rglob("*.py")))).digest()


_CODE = fingerprint(Path(__file__).parent)


class Question(NamedTuple, Generic[A]):
    """`ask` gives plain JSON data, and the days on which it holds. `code` is the fingerprint of any other package."""

    kind: str
    ask: Callable[[Plan, date], tuple[A, Span]]
    code: bytes = b""


PLANS = Question[PlanSummary]("plans", lambda plan, day: (summary(plan, day), quiet_span(plan, day)))


def summaries_at(
    source: Source, position: int, question: Question[A], day: date, names: Iterable[str] | None = None
) -> list[A]:
    """In the order of `names`, or of every plan's. Plans with no subscription are left out."""
    if not isinstance(source, LedgerApplication):
        return [question.ask(plan, day)[0] for plan in plans_in(source, position, names)]
    wanted = None if names is None else list(names)
    hashes = source.recorder.last_hashes(position, wanted)
    listed = [one for one in (sorted(hashes) if wanted is None else wanted) if one in hashes]
    sources = {one: _CODE + question.code + hashes[one] for one in listed if not one.startswith(FILINGS)}
    values = stored.read(source.database, question.kind, day, sources)
    lacking = [one for one in sources if one not in values]
    for start in range(0, len(lacking), _PLANS_A_SAVE):
        some, made = lacking[start : start + _PLANS_A_SAVE], []
        for name in some:
            plan = source.plan(name, position)
            answer, span = question.ask(plan, day) if plan.subscription else (None, Span(date.min, date.max))
            values[name] = to_json(answer)
            made.append(stored.Summary(name, sources[name], *span, values[name]))
        # A question about the past must not displace the present's, and the log may have been restored meanwhile.
        now = source.recorder.last_hashes(source.head(), some)
        stored.save(source.database, question.kind, [one for one in made if now.get(one.plan) == hashes[one.plan]])
    answers: list[A | None] = from_json(b"[%b]" % b",".join(values[one] for one in sources))
    return [one for one in answers if one is not None]
