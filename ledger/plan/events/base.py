"""The kinds of event, and the table of their topics."""

from abc import abstractmethod
from datetime import date
from typing import Any, ClassVar

from ledger.core.values import Day, Model
from ledger.rules.state import State
from ledger.tariff.model import Tariff

MONTH = r"[0-9]{4}-(0[1-9]|1[0-2])"
TOPICS: dict[str, type[Model]] = {}


class PlanEvent(Model):
    """An event of the plan itself. `title` is what people call it, if not its class's name in words."""

    title: ClassVar[str] = ""

    @classmethod
    def __pydantic_init_subclass__(cls, **kwargs: Any) -> None:
        topic = cls.model_fields.get("topic")
        if topic and not topic.is_required() and TOPICS.setdefault(topic.default, cls) is not cls:
            raise TypeError(f"two events have the topic {topic.default}")

    @abstractmethod
    def summary(self, tariff: Tariff | None) -> str:
        """Return its line in a history. Only a tariff's own stream has no `tariff`, and nothing there has a unit."""


class Fact(PlanEvent):
    """An event that the fold applies on its date. `request` is the word that users know it by."""

    request: ClassVar[str]
    # Whether the choices already made for expiry must be judged again after it.
    bears_on_choices: ClassVar[bool] = False
    on: Day
    topic: str

    @property
    def applies_from(self) -> date:
        """The day on which the fold applies it."""
        return self.on

    @abstractmethod
    def apply(self, state: State) -> None:
        """Change the state, which has been advanced to this fact's date."""


class ChargeFact(Fact):
    """A fact that bears only on charges: it sets no level, term or rate."""


class CircuitFact(ChargeFact):
    """A fact about one circuit, which a fold of levels, terms and rates alone can skip."""
