"""Requests as JSON: numbers read exactly, and nothing ambiguous let through."""

import json
import re
from decimal import Decimal
from typing import Any

from commands.intake.reading.text import decode, marked_encoding, read_bytes
from ledger.core.errors import Invalid
from ledger.core.messages import shown

MOST_BYTES = 256 * 2**20
MOST_LINE_CHARACTERS = 4 * 2**20
MOST_NESTING = 16

_STRINGS_AND_BRACKETS = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[][{}]')


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Build a JSON object, refusing a field that is given twice."""
    fields = dict(pairs)
    if len(fields) < len(pairs):
        seen: set[str] = set()
        for name, _ in pairs:
            if name in seen:
                raise Invalid(f"field {shown(name)} is given twice; keep one")
            seen.add(name)
    return fields


def _refuse_constant(name: str) -> None:
    raise Invalid(f"{name} is not a number that the ledger can hold; give a plain one such as 1234.56")


_DECODER = json.JSONDecoder(object_pairs_hook=_object, parse_float=Decimal, parse_constant=_refuse_constant)


def _check_nesting(text: str) -> None:
    depth = 0
    for token in _STRINGS_AND_BRACKETS.finditer(text) if text.count("{") + text.count("[") > MOST_NESTING else ():
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > MOST_NESTING:
            raise Invalid(f"the JSON is nested over the limit of {MOST_NESTING} levels")


def read_json(text: str) -> object:
    """Parse JSON, reading numbers as exact decimals."""
    _check_nesting(text)
    try:
        return _DECODER.decode(text)
    except json.JSONDecodeError as error:
        where = f"line {error.lineno}, column {error.colno}" if "\n" in text.strip() else f"column {error.colno}"
        raise Invalid(f"not valid JSON at {where}: {error.msg.lower()}. A request is one JSON object") from None
    except (ValueError, ArithmeticError):
        raise Invalid("a number is far out of range; give a plain one such as 1234.56") from None


def _read_line(line: str) -> object:
    """Return the JSON in a line, or the refusal of it."""
    try:
        if len(line) > MOST_LINE_CHARACTERS:
            raise Invalid(f"the line is over the limit of {MOST_LINE_CHARACTERS:,} characters")
        return read_json(line)
    except Invalid as refusal:
        return refusal


def read_requests(text: str) -> list[tuple[str, object]]:
    """Return each request with its place. A bad line stands as its refusal, so that all are reported together."""
    lines = [(number, line.strip("\ufeff\xa0 \t")) for number, line in enumerate(text.split("\n"), 1)]
    placed = [(f"line {number}", _read_line(line)) for number, line in lines if line]
    if placed and (isinstance(placed[0][1], Invalid) or (len(placed) == 1 and isinstance(placed[0][1], list))):
        # Perhaps one JSON document: a list of requests, or one request spread over lines.
        whole = _read_line(text)
        if isinstance(whole, list):
            return [(f"request {number}", request) for number, request in enumerate(whole, 1)]
        if isinstance(whole, dict):
            return [("", whole)]
    return placed


def _is_table(start: bytes) -> bool:
    """Return whether a file looks like bills or rates, given here by mistake."""
    if start.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        return True
    text = start.decode(marked_encoding(start) or "utf-8", errors="replace").lstrip()
    is_json = text.startswith(("{", "[")) or re.search(r"[\"']do[\"']+\s*:", text)
    return not is_json and bool(re.search(r"(?im)^[^,;|\t\n]*[,;|\t][^,;|\t\n]*[,;|\t]|<table", text))


def read_request_file(file: str, encoding: str | None) -> list[tuple[str, object]]:
    """Read the requests in a file, or in standard input for `-`."""
    data, name = read_bytes(file, MOST_BYTES), "standard input" if file == "-" else file
    if _is_table(data[: 2**16]):
        raise Invalid(
            f"{name} is a table, a workbook or a zip, and requests are JSON; "
            "give bills to `cdp import bills`, and rates to `cdp import rates`"
        )
    if placed := read_requests(decode(data, name, encoding)):
        return placed
    raise Invalid(f"{name} holds no requests; give one JSON object a line")
