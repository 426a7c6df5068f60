"""Recording requests in an open ledger, and saying what they became."""

from collections.abc import Callable, Iterable, Sequence

from typing_extensions import TypedDict

from ledger.account.events import DisputeClosed
from ledger.answers.history import Described, describe, describe_under
from ledger.answers.write_check import WriteCheck
from ledger.application.batch import Batch, plan_of
from ledger.application.connection import Connection, database_of, recorder_name
from ledger.audit.restores import doubtful_voids
from ledger.plan.record import Record


class Applied(TypedDict):
    position: int
    events: list[Described]
    warnings: list[str]


def numbered(requests: Iterable[object]) -> list[tuple[str, object]]:
    return [(f"request {number}", request) for number, request in enumerate(requests, 1)]


def write(
    ledger: Connection,
    placed: Sequence[tuple[str, object]],
    *,
    dry_run: bool = False,
    key: str | None = None,
    aliases: Sequence[str] = (),
    write_check: WriteCheck | None = None,
    check: Callable[[Batch], None] | None = None,
) -> Batch:
    """`check` is called last, inside the transaction: if it raises, nothing is written."""

    def work(batch: Batch) -> None:
        batch.write_check = write_check
        batch.apply_all(placed) if key is None else batch.apply_once(key, placed, aliases)
        batch.warnings += doubtful_voids(database_of(ledger), batch)

    filings = bool(placed) and all(plan_of(one) is None for _, one in placed)
    return database_of(ledger).write(work, recorder_name(ledger), dry_run=dry_run, filings=filings, check=check)


def described(record: Record, batch: Batch) -> Described:
    """Only a dispute's closing needs the plan, which a large batch may have to load again."""
    if isinstance(record.event, DisputeClosed):
        return describe(record, batch.plan(record.plan))
    return describe_under(record, batch.staging.terms(record.plan).tariff)


def applied(batch: Batch) -> Applied:
    events = [described(one, batch) for one in batch.results]
    return {"position": batch.position, "events": events, "warnings": batch.warnings}
