"""Telling when two spellings are one circuit's id."""

import re
import string
from functools import lru_cache

_PUNCTUATION = (string.punctuation + string.whitespace).encode()
_PART = re.compile("[^\\W0-9_]+|[0-9]+")


def plain(text: str) -> str:
    """Return an id in capitals, with no punctuation or spacing. Many ids may be joined by NULs."""
    return text.replace("\xa0", "").upper().encode(errors="replace").translate(None, _PUNCTUATION).decode()


@lru_cache(maxsize=16)
def parts(name: str) -> tuple[str, ...]:
    """Split an id into its words and numbers, without the leading zeros that a spreadsheet may drop."""
    return tuple(part.lstrip("0") or "0" for part in _PART.findall(name.upper()))


def serial(name: str) -> str:
    """Return an id's longest number."""
    return max((part for part in parts(name) if part.isdigit()), key=lambda part: (len(part), part), default="")


def is_shortened(name: str, other: str) -> bool:
    """Return whether one id is the other with a prefix or a suffix dropped, as HCGS/4711 is of 73/HCGS/004711//NE."""
    shorter, longer = sorted((f" {' '.join(parts(text))} " for text in (name, other)), key=len)
    return bool(serial(shorter)) and shorter in longer
