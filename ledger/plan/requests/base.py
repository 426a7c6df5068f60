"""What every request has, and the table of them."""

import hashlib
import json
from abc import abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, ClassVar, Literal, NamedTuple, Self, TypeVar

from pydantic import Field, model_validator

from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.values import SIZE, Count, Day, Label, Model, Name, PlanName
from ledger.plan import events
from ledger.plan.aggregate import Plan

E = TypeVar("E", bound=Model)
Decision = Sequence[events.Event]
Group = Literal["Each month", "Money", "Disputes", "Change the plan", "Mistakes", "The books"]
REQUESTS: dict[str, type["Request"]] = {}


class Task(NamedTuple):
    """How people find a request. Its group places it on a plan's list of actions, and in `cdp --help`."""

    group: Group
    title: str
    hint: str


@dataclass(slots=True)
class Context:
    """What a decision needs from beyond its own stream, and what it has to say besides its events."""

    position: int
    other_plan: Callable[[str], Plan]
    filings: Callable[[str], Sequence[tuple[int, events.Filing]]]
    today: date = date.max
    locked_through: Callable[[], date | None] = lambda: None
    customer: str = ""
    warnings: list[str] = field(default_factory=list)
    lacking: list[Refusal] = field(default_factory=list)

    def warn(self, code: str, template: str, /, remedy: str = "", **values: Any) -> None:
        self.warnings.append(Message(code, template, remedy, **values))


def about(text: str, default: Any = ...) -> Any:
    return Field(default, description=text)


def size(text: str, default: Any = ...) -> Any:
    return Field(default, description=text, validation_alias=SIZE)


def exactly_one(model: Model, first: str, second: str) -> None:
    if (getattr(model, first) is None) == (getattr(model, second) is None):
        raise ValueError(f"give either {first} or {second}")


class Request(Model):
    """`example` follows `cdp NAME` in the command's help. `help_line` replaces the docstring in `cdp --help`."""

    task: ClassVar[Task]
    example: ClassVar[str]
    help_line: ClassVar[str] = ""
    do: str
    id: Label | None = about("Makes the request safe to repeat.", None)
    expected_version: Count | None = about("Refuse unless the plan has exactly this many events.", None)

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        do = cls.model_fields["do"]
        if not do.is_required() and REQUESTS.setdefault(do.default, cls) is not cls:
            raise TypeError(f"two requests are named {do.default}")

    @abstractmethod
    def decide(self, plan: Plan, context: Context) -> Decision:
        """Return the events to record, or refuse. Charges follow from them, in `execute`."""

    def as_event(self, kind: type[E], **overrides: object) -> E:
        """Build an event from the fields that it shares with this request."""
        fields = kind.model_fields
        return kind.model_validate({name: value for name, value in self if name in fields} | overrides)

    def fingerprint(self) -> str:
        """Hash the content, to tell a repeat. Defaults are left out, so a new optional field keeps old ids valid."""
        content = self.model_dump(mode="json", exclude_defaults=True, exclude={"id"}) | {"do": self.do}
        return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


class ForPlan(Request):
    plan: PlanName


class OnDay(ForPlan):
    on: Day = about("The day it takes effect.")


class ForPlanOrTariff(Request):
    plan: PlanName | None = None
    tariff: Name | None = about("In place of a plan: every plan under this tariff.", None)

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        exactly_one(self, "plan", "tariff")
        return self
