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


class Pace:
    """Counted in this process: a count in the database would take the write lock that it is there to spare."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._latest = defaultdict[str, deque[float]](lambda: deque(maxlen=MOST_POSTS))

    def count(self, token: Token) -> None:
        """An attempt that is turned away is not counted, so the wait that it is told holds."""
        if token["role"] != "customer":
            return
        with self._lock:
            now, latest = monotonic(), self._latest[token["id"]]
            if len(latest) == MOST_POSTS and (wait := latest[0] + _MINUTE - now) > 0:
                raise TooOften(f"a customer's token may post or sign in {MOST_POSTS} times a minute", ceil(wait))
            latest.append(now)
