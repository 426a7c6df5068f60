"""A follower keeps the hash of the event at its position, since a restored ledger uses positions again."""

from ledger.api import Ledger
from ledger.errors import Conflict
from ledger.opened import database_of
from ledger.store.recorder import leaf_hash


def hash_at(ledger: Ledger, position: int) -> str:
    """Empty where there is no event."""
    return "".join(leaf_hash(state).hex() for state in database_of(ledger).recorder.states(position, position))


def forked(follower: str, position: int, way_out: str) -> Conflict:
    return Conflict(
        f"{follower} took an event at position {position} that this ledger does not hold: it followed another ledger, "
        f"or this one was restored from an older backup (see docs/recovery.md); {way_out}"
    )


class Place:
    """Where a running reader of the feed stands."""

    def __init__(self, ledger: Ledger, position: int) -> None:
        self._ledger, self.position, self._hash = ledger, position, hash_at(ledger, position)

    def check(self) -> None:
        if hash_at(self._ledger, self.position) != self._hash:
            raise forked("the feed", self.position, "drop what you built from it, and read it again from 0")
