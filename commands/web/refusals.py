"""The refusals that only the service gives, and each refusal's HTTP status."""

from ledger.core.errors import Conflict, NotFound, Refusal, Unavailable
from ledger.core.messages import Message


class Forbidden(Refusal):
    """The token's role does not allow it."""


class TooLarge(Refusal):
    """The body or the batch is longer than the token may send."""


class TooOften(Refusal):
    """The token must wait."""

    def __init__(self, limit: int, seconds: int) -> None:
        template = "a customer's token may post or sign in {limit} times a minute"
        remedy, unit = "; try again in {seconds} {unit}", "second" if seconds == 1 else "seconds"
        super().__init__(Message("too-often", template, remedy, limit=limit, seconds=seconds, unit=unit))
        self.seconds = seconds


def status_of(refusal: Refusal) -> int:
    statuses = {Forbidden: 403, NotFound: 404, Conflict: 409, TooLarge: 413, TooOften: 429, Unavailable: 503}
    return next((status for kind, status in statuses.items() if isinstance(refusal, kind)), 422)
