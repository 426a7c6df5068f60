"""An agreed minimum, a void and a recomputation."""

from typing import Literal

from ledger.core.values import Day, Positive, Quantity
from ledger.plan.events.base import Fact, PlanEvent
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State
from ledger.rules.term import subscription
from ledger.tariff.model import Tariff


class Amended(Fact):
    request = "amend"
    title = "Commitment amended"
    bears_on_choices = True
    topic: Literal["cdp.amended.v1"] = "cdp.amended.v1"
    pool: str
    ds0s: Quantity
    reason: str

    def summary(self, tariff: Tariff | None) -> str:
        assert tariff
        return f"pool {self.pool} to {commitment_of(tariff, self.pool).format(self.ds0s)}: {self.reason}"

    def apply(self, state: State) -> None:
        subscription.amend(state, self.pool, self.ds0s)


class Voided(PlanEvent):
    title = "Entry withdrawn"
    topic: Literal["cdp.voided.v1"] = "cdp.voided.v1"
    on: Day | None = None
    positions: tuple[Positive, ...]
    reason: str

    def summary(self, tariff: Tariff | None) -> str:
        return f"withdraws {', '.join(map(str, self.positions))}: {self.reason}"


class Recomputed(PlanEvent):
    title = "Charges recomputed"
    topic: Literal["cdp.recomputed.v1"] = "cdp.recomputed.v1"
    on: Day

    def summary(self, tariff: Tariff | None) -> str:
        return "every charge, under the rules of the day"
