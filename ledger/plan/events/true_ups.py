"""A true-up, the sending of its results, and a raise in place of its overage."""

from itertools import takewhile
from typing import Annotated, Literal

from pydantic import Field

from ledger.core.errors import Refusal
from ledger.core.values import Quantity
from ledger.plan.events.base import MONTH, ChargeFact, Fact
from ledger.rules.calendar import month_number
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State
from ledger.rules.true_up import perform, raising
from ledger.tariff.model import Tariff

PeriodName = Annotated[str, Field(pattern=f"^{MONTH}/{MONTH}$")]


class TrueUpPerformed(ChargeFact):
    request = "true-up"
    title = "True-up run"
    topic: Literal["cdp.true-up-performed.v1"] = "cdp.true-up-performed.v1"
    period: PeriodName

    def summary(self, tariff: Tariff | None) -> str:
        return f"period {self.period}"

    def apply(self, state: State) -> None:
        """Perform this true-up, and any earlier one that is outstanding, as after a void."""
        last = month_number(self.period[8:])
        if perform.due_on(state, state.calendar.period_of(last)) > self.on:
            text, section = "the true-up of {period} is not due on {on}", state.tariff.cite("true_up.due")
            raise Refusal.of("true-up-not-due", text, section, period=self.period, on=self.on)
        for period in takewhile(lambda period: period.start <= last, perform.periods_ahead(state)):
            perform.perform(state, period)


class ResultsProvided(ChargeFact):
    """With no `period`, those of the latest true-up performed by that day."""

    request = "provide-results"
    title = "Results sent"
    topic: Literal["cdp.results-provided.v1"] = "cdp.results-provided.v1"
    period: PeriodName | None = None

    def summary(self, tariff: Tariff | None) -> str:
        return f"of {self.period or 'the latest true-up'}"

    def apply(self, state: State) -> None:
        perform.provide_results(state, self.period)


class CommitmentRaised(Fact):
    request = "raise-commitment"
    bears_on_choices = True
    topic: Literal["cdp.commitment-raised.v1"] = "cdp.commitment-raised.v1"
    pool: str
    period: PeriodName
    ds0s: Quantity | None = None

    def summary(self, tariff: Tariff | None) -> str:
        assert tariff
        level = "the least allowed" if self.ds0s is None else commitment_of(tariff, self.pool).format(self.ds0s)
        return f"pool {self.pool} to {level}, for the overage of {self.period}"

    def apply(self, state: State) -> None:
        raising.elect(state, self.pool, self.period, self.ds0s)
