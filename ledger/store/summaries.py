"""Plans' stored summaries. They are no evidence: one that is stale or damaged is not found, and none need be saved."""

from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from datetime import date
from hashlib import sha256
from typing import NamedTuple

from sqlalchemy import LargeBinary, bindparam, cast, or_, select

from ledger.core.errors import Unavailable
from ledger.store.database import SUMMARIES_LOCK, Database
from ledger.store.recorder import FEW_PLANS
from ledger.store.schema import KEPT_SINCE, stored_format, summaries_table

_LOCK_SECONDS = 0.02
# The most spans kept for a plan and a kind. A prime, so that months' first days spread over them.
_SLOTS = 37
_ROW = summaries_table.c
_REPLACED = summaries_table.delete().where(
    _ROW.kind == bindparam("kind"),
    _ROW.plan == bindparam("plan"),
    or_(_ROW.slot == bindparam("slot"), _ROW.source != bindparam("source")),
)


class Summary(NamedTuple):
    """`source` stands for all that it was made from."""

    plan: str
    source: bytes
    first: date
    last: date
    value: bytes


def _checksum(kind: str, source: bytes, first: object, last: object, value: bytes) -> bytes:
    return sha256(source + f"{kind} {first} {last} ".encode() + value).digest()


def read(database: Database, kind: str, day: date, sources: Mapping[str, bytes]) -> dict[str, bytes]:
    """Return, by plan, the value that holds on a day and was made from the source given."""
    value, checksum, number = cast(_ROW.value, LargeBinary), cast(_ROW.checksum, LargeBinary), day.toordinal()
    query = select(_ROW.plan, _ROW.first_day, _ROW.last_day, value, checksum).where(
        _ROW.kind == kind, _ROW.first_day <= number, _ROW.last_day >= number
    )
    if len(sources) <= FEW_PLANS:
        query = query.where(_ROW.plan.in_(sources))
    with suppress(Unavailable), database.reading() as connection:
        if stored_format(database) >= KEPT_SINCE:
            return {
                plan: value
                for plan, first, last, value, checksum in connection.execute(query).all()
                if plan in sources and checksum == _checksum(kind, sources[plan], first, last, value)
            }
    return {}


def save(database: Database, kind: str, summaries: Sequence[Summary]) -> None:
    """Store summaries, but give up at once where the ledger is busy, read-only or of format 1."""
    rows = []
    for plan, source, first_day, last_day, value in summaries:
        first, last = first_day.toordinal(), last_day.toordinal()
        values = kind, plan, first % _SLOTS, source, first, last, value, _checksum(kind, source, first, last, value)
        rows.append(dict(zip(_ROW.keys(), values, strict=True)))
    # A connection of its own, since the ledger's wait their turn.
    target = str(database.engine.url.database) if database.path else database.target
    with suppress(Unavailable), closing(Database(target, _LOCK_SECONDS)) as impatient:
        if rows and stored_format(impatient) >= KEPT_SINCE:
            with impatient.writing(SUMMARIES_LOCK) as connection:
                connection.execute(_REPLACED, rows)
                connection.execute(summaries_table.insert(), rows)
