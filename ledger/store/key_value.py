"""Values stored beside the log, by namespace and name. They are no evidence, and a format-1 ledger has none."""

from collections.abc import Iterable

from sqlalchemy import ColumnElement, select

from ledger.store.database import Database
from ledger.store.schema import KEPT_SINCE, key_value_table, migrate, stored_format

_ROW = key_value_table.c


def read(database: Database, namespace: str, name: str | None = None, *, since: str = "") -> dict[str, str]:
    """Return a namespace's values by name: all of them, one, or those from a name on."""
    named = [_ROW.name >= since if name is None else _ROW.name == name]
    return {key: value for _, key, value in everything(database, _ROW.shelf == namespace, *named)}


def everything(database: Database, *conditions: ColumnElement[bool]) -> list[tuple[str, str, str]]:
    if stored_format(database) < KEPT_SINCE:
        return []
    with database.reading() as connection:
        return sorted(map(tuple, connection.execute(select(key_value_table).where(*conditions))))


def write(database: Database, entries: Iterable[tuple[str, str, str]]) -> None:
    """Store each namespace, name and value, replacing any earlier value."""
    if not (listed := list(entries)):
        return
    with database.writing() as connection:
        migrate(database)
        for namespace, name, value in listed:
            remove(database, namespace, name)
            connection.execute(key_value_table.insert().values(shelf=namespace, name=name, value=value))


def remove(database: Database, namespace: str, name: str) -> None:
    with database.writing() as connection:
        connection.execute(key_value_table.delete().where(_ROW.shelf == namespace, _ROW.name == name))
