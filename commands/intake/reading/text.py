"""Bytes to text, in the one place that decides an encoding."""

import codecs
import sys
from pathlib import Path

from ledger.core.errors import Invalid

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def marked_encoding(start: bytes) -> str | None:
    """Return the encoding that a byte-order mark declares, or that the zero bytes of unmarked UTF-16 show."""
    for mark, encoding in _MARKS:
        if start.startswith(mark):
            return encoding
    even, odd = start[0:400:2], start[1:400:2]
    for zeros, other, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) * 2 > len(zeros) and other.count(0) * 10 < len(other):
            return encoding
    return None


def known_encoding(name: str) -> str:
    """Return an encoding's standard name, or refuse it."""
    try:
        b"".decode(name)
        "".encode(name)
        return codecs.lookup(name).name
    except (LookupError, ValueError):
        raise Invalid(f"unknown encoding {name!r}; give one such as utf-8, cp1252 or utf-16") from None


def decode(data: bytes, name: str, encoding: str | None = "utf-8") -> str:
    """Decode text, and give it Unix line endings.

    A code page is never guessed, since this text is stored for ever. An `encoding` of None is an --encoding option
    that was not given, which a refusal then suggests.
    """
    used = marked_encoding(data) or known_encoding(encoding or "utf-8")
    try:
        return data.decode(used).replace("\r\n", "\n").replace("\r", "\n").removesuffix("\x1a")
    except UnicodeError as error:
        line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
        option = ", or give --encoding cp1252" * (encoding is None)
        raise Invalid(f"{name}, line {line}, is not {used} text; save it as UTF-8{option}") from None


def too_large(name: str, limit: int) -> Invalid:
    return Invalid(f"{name} is over the limit of {limit:,} bytes; split it into smaller files, and give them together")


def read_bytes(name: str, limit: int) -> bytes:
    """Read a file, or standard input for `-`, of at most `limit` bytes."""
    if name == "-":
        data = sys.stdin.buffer.read(limit + 1)
    else:
        if Path(name).stat().st_size > limit:
            raise too_large(name, limit)
        with Path(name).open("rb") as file:
            data = file.read(limit + 1)
    if len(data) > limit:
        raise too_large("standard input" if name == "-" else name, limit)
    return data


def read_text(name: str, limit: int, encoding: str | None = "utf-8") -> str:
    return decode(read_bytes(name, limit), "standard input" if name == "-" else name, encoding)
