"""Recording requests in an open ledger, and saying what they became."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime, timedelta

from typing_extensions import TypedDict

from ledger.account.events import DisputeClosed
from ledger.answers.history import Described, describe, describe_under
from ledger.answers.write_check import WriteCheck
from ledger.application.app import LedgerApplication
from ledger.application.batch import Batch, plan_of
from ledger.application.connection import Connection, application_of, recorder_name
from ledger.core.messages import Message, MessageJson, details
from ledger.plan.events import Voided
from ledger.plan.record import Record

# Lost requests are entered again soon after a restore. A warning that never ended would go unread.
_CATCHING_UP = timedelta(days=30)


class Applied(TypedDict):
    position: int
    events: list[Described]
    warnings: list[str]
    warning_details: list[MessageJson]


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
    """Record requests, each with the place to name if it is refused. `check` runs last: if it raises, none is."""

    def work(batch: Batch) -> None:
        batch.write_check = write_check
        batch.apply_all(placed) if key is None else batch.apply_once(key, placed, aliases)
        batch.warnings += _doubtful_voids(application_of(ledger), batch)

    filings = bool(placed) and all(plan_of(request) is None for _, request in placed)
    only, by = placed[0][1] if len(placed) == 1 else None, recorder_name(ledger)
    return application_of(ledger).write(work, by, dry_run=dry_run, filings=filings, only=only, check=check)


def _doubtful_voids(application: LedgerApplication, batch: Batch) -> Iterator[Message]:
    """Warn of a void that may have been written before a restore, whose position has since gone to another event."""

    def record_at(position: int) -> Record:
        if position > batch.head:
            return batch.records[position - batch.head - 1]
        return next(application.records(position - 1, position))

    for void in batch.records if batch.log else ():
        # A filing's void is copied into each plan, after the request's first event.
        if not isinstance(void.event, Voided) or void.request != void.position:
            continue
        position = void.event.positions[0]
        if not (restore := max((noted for noted in application.restores() if noted < position), default=0)):
            continue
        since = datetime.fromisoformat(batch.recorded_at) - datetime.fromisoformat(record_at(restore + 1).recorded_at)
        if since <= _CATCHING_UP:
            record = record_at(position)
            yield Message(
                "void-after-restore",
                "this withdraws {event} ({summary}), which took position {position} after the ledger was restored. "
                "If the void was written before the restore, it may have meant another event",
                event=record.type,
                summary=describe_under(record, batch.staging.terms(record.plan).tariff)["summary"],
                position=position,
            ).prefixed(f"plan {record.plan}")


def described(record: Record, batch: Batch) -> Described:
    """Describe an event. Only a dispute's closing needs the plan, which a large batch may have to load again."""
    if isinstance(record.event, DisputeClosed):
        return describe(record, batch.plan(record.plan))
    return describe_under(record, batch.staging.terms(record.plan).tariff)


def applied(batch: Batch) -> Applied:
    return {
        "position": batch.position,
        "events": [described(record, batch) for record in batch.results],
        "warnings": batch.warnings,
        "warning_details": details(batch.warnings),
    }
