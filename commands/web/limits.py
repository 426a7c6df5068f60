"""How much a customer's token may send, so that it cannot keep the carrier's own writers waiting."""

from collections import defaultdict, deque
from math import ceil
from threading import Lock
from time import monotonic

from commands.web.refusals import TooOften
from commands.web.tokens import Token

MOST_REQUESTS = 10
# Room for the longest reason in any script, as a form escapes it.
MOST_BYTES = 128 * 2**10
MOST_POSTS = 30
_MINUTE = 60


class RateLimiter:
    """Limits each customer's POSTs. It counts in memory, since the database's write lock is what it protects."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._latest = defaultdict[str, deque[float]](lambda: deque(maxlen=MOST_POSTS))

    def count(self, token: Token) -> None:
        """Count a POST, or refuse it. A refused one is not counted, so its Retry-After stays true."""
        if token["role"] != "customer":
            return
        with self._lock:
            now, latest = monotonic(), self._latest[token["id"]]
            if len(latest) == MOST_POSTS and (wait := latest[0] + _MINUTE - now) > 0:
                raise TooOften(MOST_POSTS, ceil(wait))
            latest.append(now)
