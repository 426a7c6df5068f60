"""An event with its place in the log."""

from dataclasses import dataclass
from typing import Annotated

from pydantic import ConfigDict, Field

from ledger.plan.events import Event

FILINGS = "tariff/"


@dataclass(frozen=True, kw_only=True)
class Record:
    """`request` is the position of the first event that the same request wrote, under version `rules`.

    `previous` is the hash of this stream's event before, and `plan` names the stream: a plan, or `tariff/NAME`.
    """

    __pydantic_config__ = ConfigDict(extra="forbid")

    position: int
    plan: str
    version: int
    recorded_at: str
    recorded_by: str
    rules: int
    request: int
    request_id: str | None = None
    previous: str | None = None
    event: Annotated[Event, Field(discriminator="topic")]

    @property
    def originator_id(self) -> str:
        return self.plan

    @property
    def originator_version(self) -> int:
        return self.version

    @property
    def type(self) -> str:
        return type(self.event).__name__
