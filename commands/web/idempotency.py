"""An Idempotency-Key, which the IETF draft quotes and most clients send bare."""

import re

from ledger.core.errors import Invalid

_QUOTED = re.compile(r'"((?:[^"\\]|\\["\\])+)"')


def spellings(sent: str) -> list[str]:
    """Return the key as sent, then its other spelling. Keys are stored as sent, and an older ledger may hold both."""
    quoted = _QUOTED.fullmatch(sent)
    key = re.sub(r"\\(.)", r"\1", quoted[1]) if quoted else sent
    if not (key.isprintable() and 0 < len(key) <= 150):
        raise Invalid.of("invalid-idempotency-key", "an Idempotency-Key is 1 to 150 printable characters")
    if not quoted:
        return [sent, '"' + re.sub(r'["\\]', r"\\\g<0>", key) + '"']
    # A key with quotes of its own has no bare spelling, for that would read as another key.
    return [sent] if _QUOTED.fullmatch(key) else [sent, key]
