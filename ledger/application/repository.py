"""Loading plans from an open ledger: one, or all."""

from collections.abc import Iterable, Iterator

from ledger.application.app import LedgerApplication
from ledger.application.connection import Connection, plan_names, source_of
from ledger.core.arguments import KnownAt
from ledger.core.errors import NotFound
from ledger.core.messages import Field
from ledger.core.values import composed, is_plan_name
from ledger.plan.aggregate import Plan
from ledger.plan.record import BOOKS, FILINGS


def load_any(ledger: Connection, name: str, known_at: KnownAt | None, *, quick: bool = False) -> Plan:
    """Load a stream, even an empty one, a voided plan's, a tariff's or the books'."""
    source, position = source_of(ledger), ledger.position(known_at)
    if name != BOOKS and not is_plan_name(name.removeprefix(FILINGS)):
        return Plan(name)
    if quick and isinstance(source, LedgerApplication):
        return source.quick_plan(composed(name), position)
    return source.plan(composed(name), position)


def load(ledger: Connection, name: str, known_at: KnownAt | None = None, *, quick: bool = False) -> Plan:
    """Load a plan, refusing one that has no subscription."""
    plan = load_any(ledger, name, known_at, quick=quick)
    if known_at is not None and not plan.records and load_any(ledger, name, None).records:
        template = "plan {plan:shown} was not yet recorded at {known_at}"
        remedy, field = "; {field} is when facts were entered", Field("known-at")
        raise NotFound.of("plan-not-yet-recorded", template, remedy=remedy, plan=name, known_at=known_at, field=field)
    plan.subscribed  # noqa: B018 - raises, naming the plan
    return plan


def load_all(ledger: Connection, known_at: KnownAt | None = None, names: Iterable[str] | None = None) -> Iterator[Plan]:
    source, position = source_of(ledger), ledger.position(known_at)
    plans = (source.plan(name, position) for name in (plan_names(ledger) if names is None else names))
    return (plan for plan in plans if plan.subscription)
