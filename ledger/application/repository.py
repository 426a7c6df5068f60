"""Plans, from an open ledger: one, all, or their stored summaries."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import date

from ledger.application.app import LedgerApplication
from ledger.application.connection import Connection, source_of
from ledger.application.source import plans_in
from ledger.application.summaries import A, Question, summaries_at
from ledger.core.arguments import KnownAt
from ledger.core.errors import NotFound
from ledger.core.values import composed, is_plan_name, shown
from ledger.plan.aggregate import Plan
from ledger.plan.record import FILINGS
from ledger.store.cache import PlanCache


def load_any(ledger: Connection, name: str, known_at: KnownAt | None) -> Plan:
    if cache := _cache_for(ledger, name, known_at):
        return Plan(composed(name), cache.stream(composed(name)).records)
    position = ledger.position(known_at)
    return source_of(ledger).plan(composed(name), position) if is_plan_name(name.removeprefix(FILINGS)) else Plan(name)


def _cache_for(ledger: Connection, name: str, known_at: KnownAt | None) -> PlanCache | None:
    """Only a database's plans are kept, and only as known now."""
    source = source_of(ledger)
    if known_at is None and is_plan_name(name) and isinstance(source, LedgerApplication) and source.exists():
        return source.cache
    return None


@contextmanager
def cached_plan(ledger: Connection, name: str, known_at: KnownAt | None) -> Iterator[Plan]:
    """As `load`, but perhaps folded already. It must not be changed, or kept beyond the block."""
    if cache := _cache_for(ledger, name, known_at):
        with cache.cached_plan(composed(name)) as plan:
            plan.subscribed  # noqa: B018 - raises, naming the plan
            yield plan
    else:
        yield load(ledger, name, known_at)


def load(ledger: Connection, name: str, known_at: KnownAt | None = None) -> Plan:
    plan = load_any(ledger, name, known_at)
    if known_at is not None and not plan.records and load_any(ledger, name, None).records:
        raise NotFound(f"plan {shown(name)} was not yet recorded at {known_at}; known-at is when facts were entered")
    plan.subscribed  # noqa: B018 - raises, naming the plan
    return plan


def load_all(ledger: Connection, known_at: KnownAt | None = None, names: Iterable[str] | None = None) -> Iterator[Plan]:
    return plans_in(source_of(ledger), ledger.position(known_at), names)


def summaries(
    ledger: Connection, question: Question[A], day: date, known_at: KnownAt | None, names: Iterable[str] | None = None
) -> list[A]:
    return summaries_at(source_of(ledger), ledger.position(known_at), question, day, names)
