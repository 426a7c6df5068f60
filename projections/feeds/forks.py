"""A follower keeps the hash of the event at its position, since a restored ledger uses positions again."""

from ledger.api import Ledger
from ledger.application.connection import database_of
from ledger.core.errors import Conflict
from ledger.store.recorder import leaf_hash


def hash_at(ledger: Ledger, position: int) -> str:
    """Empty where there is no event."""
    return "".join(leaf_hash(state).hex() for state in database_of(ledger).recorder.states(position, position))


def forked(follower: str, position: int, way_out: str) -> Conflict:
    return Conflict(
        f"{follower} took an event at position {position} that this ledger does not hold: it followed another ledger, "
        f"or this one was restored from an older backup (see docs/recovery.md); {way_out}"
    )


def reader_forked(position: int) -> Conflict:
    return forked("the feed's reader", position, "drop what you built from it, and read again from 0")


def check_held(ledger: Ledger, position: int, held: str) -> None:
    """`held` is the hash that a reader of the feed has for that position."""
    if hash_at(ledger, position) != held:
        raise reader_forked(position)
