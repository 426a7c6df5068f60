"""The refusals that only the service gives."""

from ledger.core.errors import Refusal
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
