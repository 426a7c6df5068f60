"""The positions at which a ledger was restored. Those after one may have named other events before."""

from ledger.application.app import RESTORES, LedgerApplication
from ledger.core import clock
from ledger.core.errors import Invalid, NotFound
from ledger.store import key_value


def restored_at(application: LedgerApplication) -> list[int]:
    return sorted(application.restores())


def last_restored(application: LedgerApplication) -> str | None:
    """Return the moment at which the latest restore was noted."""
    return max(application.restores().values(), default=None)


def note_restore(application: LedgerApplication, position: int | None = None, *, dry_run: bool = False) -> int:
    """Note a restore, by default at the last position. Noting one twice changes no feed's source."""
    with application.database.reading() if dry_run else application.database.writing():
        head = application.head()
        position = head if position is None else position
        if not 0 <= position <= head:
            template = "position {position} is not from 0 to {head}"
            remedy = "; give the last position that the copy held"
            raise Invalid.of("bad-restore-position", template, None, remedy, position=position, head=head)
        if position and not dry_run:
            key_value.write(application.database, [(RESTORES, str(position), clock.stamp(clock.now()))])
            # A dump may have left the lost history's notes.
            for lost in (noted for noted in restored_at(application) if noted > head):
                forget_restore(application, lost)
    return position


def forget_restore(application: LedgerApplication, position: int, *, dry_run: bool = False) -> None:
    if position not in (noted := restored_at(application)):
        template = "no restore is noted at position {position}"
        remedy = "; give one of {noted}" if noted else "; there is none to undo"
        raise NotFound.of("no-such-restore", template, None, remedy, position=position, noted=noted)
    if not dry_run:
        key_value.remove(application.database, RESTORES, str(position))
