"""Detecting a fork: a restored ledger uses positions again, so a follower keeps the hash of the event at its own."""

from ledger.api import Ledger
from ledger.application.connection import application_of
from ledger.core.errors import Conflict
from ledger.store.recorder import leaf_hash


def hash_at(ledger: Ledger, position: int) -> str:
    """Return the hash of the event at a position, or "" where there is none."""
    return "".join(leaf_hash(state).hex() for state in application_of(ledger).recorder.states(position, position))


def fork_conflict(follower: str, position: int, remedy: str, **values: object) -> Conflict:
    text = (
        "{follower} took an event at position {position} that this ledger does not hold: it followed another ledger, "
        "or this one was restored from an older backup (see docs/how-to/recovery.md)"
    )
    return Conflict.of("follower-forked", text, remedy=remedy, follower=follower, position=position, **values)


def reader_forked(position: int) -> Conflict:
    return fork_conflict("the feed's reader", position, "; drop what you built from it, and read again from 0")


def check_reader_hash(ledger: Ledger, position: int, reader_hash: str) -> None:
    if hash_at(ledger, position) != reader_hash:
        raise reader_forked(position)
