"""An event with its place in the log."""

from dataclasses import dataclass
from typing import Annotated, Union

from pydantic import ConfigDict, Field, GetPydanticSchema

from ledger.plan.events import TOPICS, Event

# The streams that are no plan's: each tariff's filings, and the locks of the whole ledger's books.
FILINGS, BOOKS = "tariff/", "ledger/books"
# To a type checker an event may be any `Fact`. To pydantic it is the class that its topic names.
_BY_TOPIC = Annotated[Union[*TOPICS.values()], Field(discriminator="topic")]  # type: ignore[valid-type]


def is_plan_stream(name: str) -> bool:
    return name != BOOKS and not name.startswith(FILINGS)


@dataclass(frozen=True, kw_only=True)
class Record:
    """A stored event. `request` is the position of its request's first event, written under version `rules`.

    `previous` is the hash of this stream's event before, and `plan` names the stream: a plan, `tariff/NAME` or
    `ledger/books`.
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
    event: Annotated[Event, GetPydanticSchema(lambda _, handler: handler(_BY_TOPIC))]

    @property
    def originator_id(self) -> str:
        return self.plan

    @property
    def originator_version(self) -> int:
        return self.version

    @property
    def type(self) -> str:
        return type(self.event).__name__
