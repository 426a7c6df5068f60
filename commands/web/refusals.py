"""The refusals that only the service gives."""

from ledger.core.errors import Refusal


class Forbidden(Refusal):
    """The token's role does not allow it."""


class TooLarge(Refusal):
    """The batch is longer than the token may send."""


class TooOften(Refusal):
    """The token must wait."""

    def __init__(self, limit: str, seconds: int) -> None:
        super().__init__(f"{limit}; try again in {seconds} second{'s' * (seconds != 1)}")
        self.seconds = seconds
