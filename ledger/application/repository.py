"""Loading plans from an open ledger: one, all, or their stored summaries."""

from collections.abc import Iterable, Iterator
from datetime import date

from ledger.application.app import LedgerApplication
from ledger.application.connection import Connection, source_of
from ledger.application.source import plans_in
from ledger.application.summaries import A, Question, summaries_at
from ledger.core.arguments import KnownAt
from ledger.core.errors import NotFound
from ledger.core.messages import Field
from ledger.core.values import composed, is_plan_name
from ledger.plan.aggregate import Plan
from ledger.plan.record import FILINGS


def load_any(ledger: Connection, name: str, known_at: KnownAt | None, *, quick: bool = False) -> Plan:
    """Load a stream, even an empty one, a voided plan's or a tariff's."""
    source, position = source_of(ledger), ledger.position(known_at)
    if not is_plan_name(name.removeprefix(FILINGS)):
        return Plan(name)
    if quick and isinstance(source, LedgerApplication):
        return source.quick_plan(composed(name), position)
    return source.plan(composed(name), position)


def load(ledger: Connection, name: str, known_at: KnownAt | None = None, *, quick: bool = False) -> Plan:
    """Load a plan, refusing one that has no subscription."""
    plan = load_any(ledger, name, known_at, quick=quick)
    if known_at is not None and not plan.records and load_any(ledger, name, None).records:
        raise NotFound.of(
            "plan-not-yet-recorded",
            "plan {plan:shown} was not yet recorded at {known_at}",
            remedy="; {field} is when facts were entered",
            plan=name,
            known_at=known_at,
            field=Field("known-at"),
        )
    plan.subscribed  # noqa: B018 - raises, naming the plan
    return plan


def load_all(ledger: Connection, known_at: KnownAt | None = None, names: Iterable[str] | None = None) -> Iterator[Plan]:
    return plans_in(source_of(ledger), ledger.position(known_at), names)


def summaries(
    ledger: Connection, question: Question[A], day: date, known_at: KnownAt | None, names: Iterable[str] | None = None
) -> list[A]:
    return summaries_at(source_of(ledger), ledger.position(known_at), question, day, names)
