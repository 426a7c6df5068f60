"""Parsing TOML within limits. Every TOML text is parsed here.

`tomllib` needs memory that grows with the square of a key's parts, and a stack as deep as the brackets.
"""

import re
import tomllib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from ledger.core.errors import Invalid

MOST_KEY_PARTS = 16
MOST_NESTING = 16
# Python bounds a decimal integer as it parses one. One in another base is parsed, and then cannot be shown.
MOST_DIGITS = 1000
# What `parse_toml` raises for text that is not TOML. A decimal's exponent can be out of range.
NOT_TOML = (ValueError, ArithmeticError)

# Strings and comments are matched whole, so that what they hold is not counted. One left open matches too.
_TOKEN = re.compile(
    r'''"""(?:[^"\\]++|\\.|"(?!""))*+"{0,5}'''
    r"""|'''(?:[^']++|'(?!''))*+'{0,5}"""
    r'|"(?:[^"\\\n]++|\\[^\n])*+"?'
    r"|'[^'\n]*+'?"
    r"|#[^\n]*+"
    rf"|(?P<long_number>0[xob][0-9A-Fa-f_]{{{MOST_DIGITS + 1},}})"
    r"|[.=,\[\]{}\n]",
    re.DOTALL,
)


class OverLimit(Invalid):
    """A TOML text has too long a key or number, or too deep a value, and was not parsed."""


def _tokens(text: str) -> Iterator[tuple[re.Match[str], int]]:
    """Yield each string, comment and punctuation mark, with the number of brackets open after it."""
    depth = 0
    for token in _TOKEN.finditer(text):
        if token[0] in ("[", "{"):
            depth += 1
        elif token[0] in ("]", "}"):
            depth = max(depth - 1, 0)
        yield token, depth


def first_statement(text: str) -> str:
    """Return the text up to the first line break that is outside every string and bracket."""
    return next((text[: token.start()] for token, depth in _tokens(text) if token[0] == "\n" and not depth), text)


def check_size(text: str, name: str, most_characters: int) -> None:
    if len(text) > most_characters:
        template = "{name} is over the limit of {limit:,} characters"
        raise Invalid.of("text-too-long", template, name=name, limit=most_characters)


def _check_shape(text: str, name: str, first_line: int) -> None:
    parts = 1
    for token, depth in _tokens(text):
        if token[0] == ".":
            parts += 1
        elif token[0][0] not in "\"'":
            parts = 1
        if parts > MOST_KEY_PARTS:
            fault = f'a key or [table] name is over the limit of {MOST_KEY_PARTS} dotted parts; put text in "quotes"'
        elif depth > MOST_NESTING:
            fault = f"lists and tables are nested over the limit of {MOST_NESTING} deep; close each bracket"
        elif token["long_number"]:
            fault = f"a number is over the limit of {MOST_DIGITS:,} digits; shorten it"
        else:
            continue
        line = first_line + text.count("\n", 0, token.start())
        raise OverLimit.of("toml-over-limit", "on line {line} of {name}, {fault}", line=line, name=name, fault=fault)


def parse_toml(text: str, name: str, most_characters: int | None, first_line: int = 1) -> dict[str, Any]:
    """Parse a text whose size, keys and nesting are within the limits. `name` is what a refusal calls it.

    `most_characters` is None only for a text that we wrote ourselves, or whose size is checked already.
    """
    if most_characters is not None:
        check_size(text, name, most_characters)
    _check_shape(text, name, first_line)
    return tomllib.loads(text, parse_float=Decimal)
