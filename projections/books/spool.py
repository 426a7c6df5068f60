"""Sorting more rows than should be held in memory."""

import pickle
import sqlite3
from collections.abc import Iterable, Iterator
from typing import Generic, TypeVar

Row = TypeVar("Row")


class SortedSpool(Generic[Row]):
    """Rows in a temporary database, which gives them back in the order of their keys. Close it when done."""

    def __init__(self) -> None:
        # With no name, SQLite keeps a few megabytes in memory and the rest in a file that it deletes.
        self._database = sqlite3.connect("", check_same_thread=False)
        self._database.execute("CREATE TABLE rows (key TEXT, row BLOB)")

    def add(self, keyed: Iterable[tuple[str, Row]]) -> None:
        self._database.executemany("INSERT INTO rows VALUES (?, ?)", ((key, pickle.dumps(row)) for key, row in keyed))

    def __iter__(self) -> Iterator[Row]:
        return (pickle.loads(row) for (row,) in self._database.execute("SELECT row FROM rows ORDER BY key, rowid"))

    def close(self) -> None:
        self._database.close()
