"""An agreed minimum or schedule, a void and a recomputation."""

from typing import Literal

from ledger.core.values import Day, Positive, Quantity, Schedule
from ledger.plan.events.base import Fact, PlanEvent
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State
from ledger.rules.term import schedule, subscription
from ledger.rules.true_up import perform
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
        perform.reassess_rollover(state, self.pool)


class ScheduleAmended(Fact):
    """New amounts from the period that holds `on`, a new total for the first term, or both."""

    request = "amend"
    title = "Schedule amended"
    topic: Literal["cdp.schedule-amended.v1"] = "cdp.schedule-amended.v1"
    pool: str
    schedule: Schedule | None = None
    total: Quantity | None = None
    reason: str

    @property
    def change(self) -> str:
        return schedule.describe(self.schedule, self.total)

    def summary(self, tariff: Tariff | None) -> str:
        return f"pool {self.pool} to {self.change}: {self.reason}"

    def apply(self, state: State) -> None:
        state.live_pool(self.pool)
        schedule.set_terms(state, self.pool, self.schedule, self.total)
        perform.reassess_rollover(state, self.pool)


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
