"""A follower keeps the hash of the event at its position, since a restored ledger uses positions again."""

import re

from ledger.api import Ledger
from ledger.errors import Conflict, Invalid
from ledger.opened import database_of
from ledger.store.recorder import leaf_hash


def hash_at(ledger: Ledger, position: int) -> str:
    """Empty where there is no event."""
    if position >= 2**63:
        return ""
    return "".join(leaf_hash(state).hex() for state in database_of(ledger).recorder.states(position, position))


def forked(follower: str, position: int, way_out: str) -> Conflict:
    return Conflict(
        f"{follower} took an event at position {position} that this ledger does not hold: it followed another ledger, "
        f"or this one was restored from an older backup (see docs/recovery.md); {way_out}"
    )


class Place:
    """Where a reader of the feed stands. `eventhash` is the hash that it holds for that position, if it says."""

    def __init__(self, ledger: Ledger, position: int, eventhash: str | None = None) -> None:
        if eventhash is not None and not (position > 0 and re.fullmatch("[0-9a-f]{64}", eventhash)):
            raise Invalid(
                "eventhash: give the 64 hex digits of the last event that you handled, and its id as after; "
                "to read from 0, leave it out"
            )
        self._ledger, self.position = ledger, position
        self._hash = hash_at(ledger, position) if eventhash is None else eventhash

    def check(self) -> None:
        if hash_at(self._ledger, self.position) != self._hash:
            raise forked("the feed's reader", self.position, "drop what you built from it, and read again from 0")
