"""Performing true-ups, and what follows from them."""

from collections.abc import Iterable
from datetime import date
from typing import Literal

from ledger.core.errors import MissingBills, Refusal
from ledger.core.values import Label, Name, Quantity
from ledger.plan import events, validation
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import calendar_of
from ledger.plan.requests.base import Context, Decision, OnDay, Task, about, size
from ledger.plan.requests.parts import minimum_given
from ledger.rules.calendar import period_name
from ledger.rules.true_up import perform, raising


def true_ups_of(periods: Iterable[range], on: date) -> Decision:
    return [events.TrueUpPerformed(on=on, period=period_name(period)) for period in periods]


class TrueUp(OnDay):
    """Perform each true-up that is due."""

    task = Task("Each month", "Run the true-ups", "Each one that is due.")
    example = "acme --on 2005-08-05"
    do: Literal["true-up"] = "true-up"

    def decide(self, plan: Plan, context: Context) -> Decision:
        state = plan.on_morning(self.on)
        if due := perform.due_periods(state):
            return true_ups_of(due, self.on)
        if coming := next(perform.periods_ahead(state), None if state.enrollments else state.next_period):
            text = "no true-up is due by {on}; the next, for {period}, is due on {due}"
            context.warn(
                "no-true-up-due", text, on=self.on, period=period_name(coming), due=perform.due_on(state, coming)
            )
        else:
            context.warn("no-true-up-remains", "no true-up is due by {on}; none remains", on=self.on)
        return []


class ProvideResults(OnDay):
    """Record the day on which the customer was given a true-up's results."""

    task = Task("Each month", "Mark results as sent", "The day the customer had a true-up's results.")
    example = "acme --on 2005-08-25 --period 2005-02/2005-07"
    help_line = "Record when a true-up's results were given."
    do: Literal["provide-results"] = "provide-results"
    period: Label | None = about("The true-up, such as 2005-02/2005-07; else the latest performed.", None)

    def decide(self, plan: Plan, context: Context) -> Decision:
        period = self.period and period_name(calendar_of(plan.subscribed).named(self.period))
        return [events.ResultsProvided(on=self.on, period=period)]


class RaiseCommitment(OnDay):
    """Raise a pool's minimum in place of paying an overage."""

    task = Task("Each month", "Raise the commitment", "In place of paying an overage.")
    example = "acme --on 2005-08-20 --pool ds3"
    help_line = "Raise a minimum in place of paying an overage."
    do: Literal["raise-commitment"] = "raise-commitment"
    pool: Name = about("The pool that ran over.")
    ds0s: Quantity | None = size("The new minimum, if above the least allowed.", None)
    amount: Quantity | None = about("For dollars: a period's new amount, if above the least allowed.", None)

    def decide(self, plan: Plan, context: Context) -> Decision:
        minimum = minimum_given(self.ds0s, self.amount, plan.subscribed.tariff, self.pool)
        period = raising.overage_to_raise(plan.on_morning(self.on), self.pool, minimum)
        return [self.as_event(events.CommitmentRaised, period=period_name(period), ds0s=minimum)]


class ClosePlan(OnDay):
    """Perform the due true-ups that have their bills, and record expiries and renewals."""

    task = Task("Each month", "Run what is due", "The true-ups that have their bills, expiries and renewals.")
    example = "acme --on 2005-12-31"
    do: Literal["close-plan"] = "close-plan"

    def decide(self, plan: Plan, context: Context) -> Decision:
        if self.on < plan.subscribed.on:
            return []
        performed, ready = set(plan.current().performed), []
        state = plan.on_morning(self.on)
        for period in perform.due_periods(state):
            try:
                perform.review(state, period)
            except Refusal as refusal:
                context.lacking.append(refusal)
                if not isinstance(refusal, MissingBills):
                    break
            if not context.lacking and period not in performed:
                ready.append(period)
        context.warnings += [refusal.cited for refusal in context.lacking[:1]]
        recorded = {*plan.live(events.Expired).values(), *plan.live(events.Renewed).values()}
        turns = [turn for turn in validation.turns(plan, self.on) if turn not in recorded]
        return [*turns, *true_ups_of(ready, self.on)]
