"""Values stored beside the log, by namespace and name. They are no evidence, and a format-1 ledger has none."""

from collections.abc import Iterable

from sqlalchemy import select

from ledger.store.database import Database
from ledger.store.schema import KEPT_SINCE, kept_table, migrate, stored_format


def read(database: Database, namespace: str, name: str | None = None) -> dict[str, str]:
    if stored_format(database) < KEPT_SINCE:
        return {}
    query = select(kept_table.c.name, kept_table.c.value).where(kept_table.c.shelf == namespace)
    with database.reading() as connection:
        rows = connection.execute(query if name is None else query.where(kept_table.c.name == name))
        return dict(sorted((row.name, row.value) for row in rows))


def everything(database: Database) -> list[tuple[str, str, str]]:
    if stored_format(database) < KEPT_SINCE:
        return []
    with database.reading() as connection:
        return sorted((row.shelf, row.name, row.value) for row in connection.execute(select(kept_table)))


def write(database: Database, entries: Iterable[tuple[str, str, str]]) -> None:
    """Store each namespace, name and value, replacing any earlier value."""
    if not (listed := list(entries)):
        return
    with database.writing() as connection:
        migrate(database)
        for namespace, name, value in listed:
            remove(database, namespace, name)
            connection.execute(kept_table.insert().values(shelf=namespace, name=name, value=value))


def remove(database: Database, namespace: str, name: str) -> None:
    with database.writing() as connection:
        connection.execute(kept_table.delete().where(kept_table.c.shelf == namespace, kept_table.c.name == name))
