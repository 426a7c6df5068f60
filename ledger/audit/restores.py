"""The positions at which a ledger was restored. Those after one may have named other events before."""

from ledger.application import LedgerApplication
from ledger.errors import Invalid
from ledger.store import kept

# Kept beside the log, so a backup carries them and no hash changes.
_SHELF = "restores"


def restored_at(application: LedgerApplication) -> list[int]:
    return sorted(map(int, kept.read(application.database, _SHELF)))


def note_restore(application: LedgerApplication, position: int | None = None) -> int:
    """By default at the last position. Noting one twice changes nothing."""
    with application.database.writing():
        head = application.head()
        position = head if position is None else position
        if not 0 <= position <= head:
            raise Invalid(f"position {position} is not from 0 to {head}; give the last position that the copy held")
        if position:
            kept.write(application.database, [(_SHELF, str(position), "")])
    return position
