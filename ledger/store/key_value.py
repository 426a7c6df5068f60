"""What is kept beside the log, by shelf and name. It is no evidence, and a format-1 ledger has none."""

from collections.abc import Iterable

from sqlalchemy import select

from ledger.store.database import Database
from ledger.store.schema import KEPT_SINCE, kept_table, migrate, stored_format


def read(database: Database, shelf: str, name: str | None = None) -> dict[str, str]:
    if stored_format(database) < KEPT_SINCE:
        return {}
    query = select(kept_table.c.name, kept_table.c.value).where(kept_table.c.shelf == shelf)
    with database.reading() as connection:
        rows = connection.execute(query if name is None else query.where(kept_table.c.name == name))
        return dict(sorted((one.name, one.value) for one in rows))


def everything(database: Database) -> list[tuple[str, str, str]]:
    if stored_format(database) < KEPT_SINCE:
        return []
    with database.reading() as connection:
        return sorted((one.shelf, one.name, one.value) for one in connection.execute(select(kept_table)))


def write(database: Database, entries: Iterable[tuple[str, str, str]]) -> None:
    """Each entry is a shelf, a name and a value, which replaces any that it had."""
    if not (listed := list(entries)):
        return
    with database.writing() as connection:
        migrate(database)
        for shelf, name, value in listed:
            remove(database, shelf, name)
            connection.execute(kept_table.insert().values(shelf=shelf, name=name, value=value))


def remove(database: Database, shelf: str, name: str) -> None:
    with database.writing() as connection:
        connection.execute(kept_table.delete().where(kept_table.c.shelf == shelf, kept_table.c.name == name))
