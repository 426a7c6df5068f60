"""The positions at which a ledger was restored. Those after one may have named other events before."""

from collections.abc import Iterator
from datetime import datetime, timedelta

from ledger.answers.history import describe_under
from ledger.application.app import LedgerApplication
from ledger.application.batch import Batch
from ledger.core import clock
from ledger.core.errors import Invalid, NotFound, one_of
from ledger.plan.events import Voided
from ledger.plan.record import Record
from ledger.store import key_value

# Kept beside the log, so a backup carries them and no hash changes.
_SHELF = "restores"
# Lost requests are entered again soon after a restore. A warning that never ended would go unread.
_CATCHING_UP = timedelta(days=30)


def restored_at(application: LedgerApplication) -> list[int]:
    return sorted(map(int, key_value.read(application.database, _SHELF)))


def last_restored(application: LedgerApplication) -> str | None:
    """The moment at which the latest restore was noted."""
    return max(key_value.read(application.database, _SHELF).values(), default=None)


def note_restore(application: LedgerApplication, position: int | None = None, *, dry_run: bool = False) -> int:
    """By default at the last position. Noting one twice changes no source."""
    with application.database.reading() if dry_run else application.database.writing():
        head = application.head()
        position = head if position is None else position
        if not 0 <= position <= head:
            raise Invalid(f"position {position} is not from 0 to {head}; give the last position that the copy held")
        if position and not dry_run:
            key_value.write(application.database, [(_SHELF, str(position), clock.stamp(clock.now()))])
            # A dump may have left the lost history's notes.
            for lost in (one for one in restored_at(application) if one > head):
                forget_restore(application, lost)
    return position


def forget_restore(application: LedgerApplication, position: int, *, dry_run: bool = False) -> None:
    if position not in (noted := restored_at(application)):
        known = f"give one of {one_of(map(str, noted))}" if noted else "there is none to undo"
        raise NotFound(f"no restore is noted at position {position}; {known}")
    if not dry_run:
        key_value.remove(application.database, _SHELF, str(position))


def doubtful_voids(application: LedgerApplication, batch: Batch) -> Iterator[str]:
    """A void written before a restore names a position that may since have gone to another event."""

    def at(position: int) -> Record:
        if position > batch.head:
            return batch.records[position - batch.head - 1]
        return next(application.records(position - 1, position))

    # A filing's void is copied into each plan, after the request's first event.
    voided = [
        one.event.positions[0] for one in batch.records if isinstance(one.event, Voided) and one.request == one.position
    ]
    for position in voided if batch.log else ():
        if not (restore := max((one for one in restored_at(application) if one < position), default=0)):
            continue
        since = datetime.fromisoformat(batch.recorded_at) - datetime.fromisoformat(at(restore + 1).recorded_at)
        if since <= _CATCHING_UP:
            record = at(position)
            what = describe_under(record, batch.staging.terms(record.plan).tariff)["summary"]
            yield (
                f"plan {record.plan}: this withdraws {record.type} ({what}), which took position {position} after the "
                "ledger was restored. If the void was written before the restore, it may have meant another event"
            )
