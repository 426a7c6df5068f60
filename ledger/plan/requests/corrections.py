"""Amending a minimum, withdrawing a fact, and recomputing the charges."""

from typing import Literal, Self

from pydantic import model_validator

from ledger.core.messages import Message
from ledger.core.values import Day, Name, Positive, Prose, Quantity, Schedule
from ledger.plan import events, voids
from ledger.plan.aggregate import Plan
from ledger.plan.requests.base import Context, Decision, ForPlanOrTariff, OnDay, Task, about, size
from ledger.plan.requests.parts import SIZE_FIELD, minimum_given


class Amend(OnDay):
    """Record an agreed minimum."""

    task = Task("Change the plan", "Agree a new minimum", "After a negotiation or a merger.")
    example = 'acme --on 2005-05-01 --pool ds1 --ds0s 2000 --reason "negotiated"'
    do: Literal["amend"] = "amend"
    pool: Name = about("The pool amended.")
    ds0s: Quantity | None = size("The agreed minimum, in the pool's unit.", None)
    amount: Quantity | None = about("For dollars: a period's amount, from that day on.", None)
    schedule: Schedule | None = about(
        "For dollars: each period's amount, from the whole of that day's period on.", None
    )
    total: Quantity | None = about("For dollars: the minimum for the whole first term.", None)
    reason: Prose = about("Why: a negotiation, a merger, a plan taken over.")

    @model_validator(mode="after")
    def _one_way(self) -> Self:
        if ((self.ds0s, self.amount) == (None, None)) == ((self.schedule, self.total) == (None, None)):
            text = "give either one minimum (amount for dollars, or {field}), or else a schedule, a total or both"
            raise ValueError(Message("amend-what", text, field=SIZE_FIELD))
        return self

    def decide(self, plan: Plan, context: Context) -> Decision:
        minimum = minimum_given(self.ds0s, self.amount, plan.subscribed.tariff, self.pool)
        return [
            self.as_event(events.ScheduleAmended) if minimum is None else self.as_event(events.Amended, ds0s=minimum)
        ]


class Void(ForPlanOrTariff):
    """Withdraw a fact entered in error, with the rest of its request."""

    task = Task("Mistakes", "Withdraw an entry", "Its charges are restated, and the history keeps it.")
    example = 'acme --position 16 --reason "entered against the wrong plan"'
    help_line = "Withdraw a fact entered in error."
    do: Literal["void"] = "void"
    on: Day | None = about("The day the error was found; the fact is withdrawn from its own date.", None)
    position: Positive = about("The fact's position, as history shows it.")
    reason: Prose = about("Why it is withdrawn.")

    def decide(self, plan: Plan, context: Context) -> Decision:
        positions = tuple(record.position for record in voids.withdrawn_with(plan, self.position))
        return [self.as_event(events.Voided, positions=positions)]


class Restate(OnDay):
    """Recompute a plan's charges under this version's rules, and append any differences."""

    task = Task("Mistakes", "Recompute the charges", "Under this version's rules.")
    example = "acme --on 2005-12-31"
    do: Literal["restate"] = "restate"

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.Recomputed)]
