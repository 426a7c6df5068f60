"""TOML read a statement at a time, because `tomllib` gives no key's line and stops at its first error."""

import re
from collections.abc import Iterator, Sequence
from typing import Any

from ledger.core.messages import Message
from ledger.core.toml_text import NOT_TOML, first_statement, parse_toml

Key = tuple[str, ...]
FILE_NAME = "the tariff file"
# Stands for a value whose mistake is reported already, so that it is not also called missing.
BROKEN = object()

_MOST_LINES = 200
_START = re.compile(r"""\s*(?:\[+\s*(?P<table>[\w. -]+)|(?P<key>[\w.-]+|"[^"]*")\s*[=:])""")
_PLACE = re.compile(r" \(at [^()]*\)$")
_ADVICE = '. Put text in straight "quotes", write a number with no $, % or commas, and close each bracket'


def parse(lines: Sequence[str], first_line: int = 1) -> dict[str, Any]:
    """Parse lines that came from `files.lines_of`, which bounds their size."""
    return parse_toml("\n".join(lines) + "\n", FILE_NAME, None, first_line)


def _statement(lines: Sequence[str], start: int) -> tuple[int, dict[str, Any] | str]:
    """Return the line at which a statement ends, and its content or its syntax error."""
    try:
        return start + 1, parse([lines[start]], start + 1)
    except NOT_TOML as error:
        fault = str(error)
    if "at end of document" in fault:
        whole = first_statement("\n".join(lines[start : start + _MOST_LINES])).split("\n")
        try:
            return start + len(whole), parse(whole, start + 1)
        except NOT_TOML as error:
            fault = str(error)
    end = next((at for at in range(start + 1, len(lines)) if _START.match(lines[at])), len(lines))
    return end, _PLACE.sub("", fault[:1].lower() + fault[1:])


def _leaves(content: object, key: Key = ()) -> Iterator[tuple[Key, object]]:
    if isinstance(content, dict) and content:
        for name, inner in content.items():
            yield from _leaves(inner, (*key, name))
    else:
        yield key, content


class Statements:
    """As much of a file as can be read, with the line of each key and each fault of syntax."""

    def __init__(self, lines: Sequence[str]) -> None:
        self.content: dict[str, Any] = {}
        self.faults: list[tuple[Key, int, Message]] = []
        self._lines: dict[Key, int] = {}
        self._tables: set[Key] = set()
        self._table: Key | None = ()
        at = 0
        while at < len(lines):
            end, found = _statement(lines, at)
            if isinstance(found, str):
                self._unreadable(lines[at], at + 1, found)
            elif lines[at].lstrip().startswith("["):
                self._open(next(_leaves(found))[0], at + 1)
            elif found and self._table is not None:
                for key, value in _leaves(found, self._table):
                    if not self._store(key, value, at + 1):
                        break
            at = end

    def line(self, key: Key) -> int | None:
        """Return the line of a key or, if it is missing, of the table that should hold it."""
        return next((self._lines[key[:n]] for n in range(len(key), 0, -1) if key[:n] in self._lines), None)

    def _unreadable(self, text: str, line: int, fault: str) -> None:
        start, key = _START.match(text), self._table or ()
        if start and start["table"]:
            self._open(key := tuple(part.strip() for part in start["table"].split(".")), line)
        elif text.lstrip().startswith("["):
            self._table, key = None, ()
        elif start and self._table is not None:
            self._store(key := (*key, start["key"].strip('"')), BROKEN, line)
        self.faults.append((key, line, Message("tariff-syntax", "not valid TOML: {fault}", _ADVICE, fault=fault)))

    def _open(self, table: Key, line: int) -> None:
        if table in self._tables:
            self._repeated(table, line)
        elif table not in self._lines:
            self._store(table, {}, line)
        self._tables.add(table)
        self._table = table

    def _store(self, key: Key, value: object, line: int) -> bool:
        holder = self.content
        for n, name in enumerate(key, 1):
            if name in holder and (n == len(key) or not isinstance(holder[name], dict)):
                self._repeated(key[:n], line)
                return False
            self._lines.setdefault(key[:n], line)
            holder = holder.setdefault(name, value if n == len(key) else {})
        return True

    def _repeated(self, key: Key, line: int) -> None:
        key = key[:-1] if key[-1] == "value" and len(key) > 1 else key
        template, remedy = "given already on line {line}", "; keep one of them"
        self.faults.append((key, line, Message("tariff-key-repeated", template, remedy, line=self._lines[key])))
