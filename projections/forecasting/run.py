"""A plan lived forward on supposed bills, with each true-up performed on the day it falls due."""

from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.money import ZERO, rounded
from ledger.plan import requests
from ledger.plan.aggregate import Plan
from ledger.plan.events import CommitmentRaised, TrueUpPerformed
from ledger.plan.simulation import Simulation
from ledger.rules.state import State
from ledger.rules.termination import liability as termination
from ledger.rules.termination import minimum_period
from ledger.rules.true_up import perform
from ledger.rules.worksheet import SUPPOSED
from projections.figures.accrual import accruing_months, owed_over
from projections.forecasting.scenario import Scenario


def _owed(plan: Plan) -> dict[str, Fraction]:
    """By charge: its entries, with any difference that is not yet issued."""
    owed = {charge: plan.book.net(charge) for charge in plan.book.entries}
    for one in plan.account().differences():
        owed[one.assessment.charge] = owed.get(one.assessment.charge, ZERO) + one.amount
    return owed


class ForecastRun:
    def __init__(
        self,
        scenario: Scenario,
        months: range,
        more: Sequence[tuple[date, requests.AnyRequest]] = (),
        priced_exits: range = range(0),
    ) -> None:
        """It runs to the end of the true-up period that holds the last month."""
        self.months, self.notes = months, dict[str, None]()
        self.leaving: dict[int, Fraction | None] = {}
        self.true_ups_on_leaving: dict[int, Fraction | None] = {}
        self._true_ups: dict[tuple[str, range], Fraction | None] = {}
        calendar = scenario.plan.current().calendar
        self._really_performed = dict(scenario.plan.current().performed)
        self.supposed = Simulation(scenario.plan)
        self.plan = self.supposed.plan
        waiting, self._stuck = sorted([*scenario.requests, *more], key=lambda one: one[0]), False
        end = calendar.period_of(months[-1]).stop
        # A true-up that was run late keeps its day once it is disputed, so none can be supposed before it.
        run = [one.on for one in scenario.plan.facts if isinstance(one.fact, TrueUpPerformed)]
        self._not_before = max(run) if run and scenario.plan.book.disputes else date.min
        for month in range(months.start, end + 1):
            opens = calendar.opens(month)
            while waiting and waiting[0][0] < opens:
                self._request(waiting.pop(0)[1])
            self._true_up(opens)
            while waiting and waiting[0][0] == opens:
                self._request(waiting.pop(0)[1])
            state = self.plan.on_morning(opens)
            if month in priced_exits:
                self.leaving[month] = self._cost_of_leaving(state)
                self.true_ups_on_leaving[month] = self._true_ups_on_leaving(state)
            if month < end:
                self.supposed.bill_month(state, month, scenario.counts, scenario.spend)
        if calendar.opens(end) < self._not_before and not self._stuck:
            self._request(requests.ClosePlan(plan=self.plan.name, on=self._not_before))
        if waiting:
            self.notes[f"the scenario's requests from {waiting[0][0]} on lie past the forecast; give more months"] = (
                None
            )
        self.state = self.plan.on_morning(max(self.plan.facts[-1].on, calendar.opens(end))).copy()

    def _request(self, request: requests.AnyRequest) -> None:
        try:
            self.supposed.apply(request)
        except Refusal as refusal:
            raise refusal.prefixed(f"the supposed {request.do}") from None

    def _true_up(self, day: date) -> None:
        state = self.plan.on_morning(day)
        due = perform.due_periods(state)
        # A real raise must stay before the true-up that follows it.
        raised_later = any(isinstance(one.fact, CommitmentRaised) and one.on > day for one in self.plan.facts)
        if self._stuck or raised_later or day < self._not_before or not due:
            return
        try:
            for period in due:
                perform.review(state, period)
        except Refusal as refusal:
            self.notes[str(refusal)], self._stuck = None, True
            return
        if any(period not in self.plan.current().performed for period in due):
            self._request(requests.TrueUp(plan=self.plan.name, on=day))

    def _cost_of_leaving(self, state: State) -> Fraction | None:
        """A quote's `total`: everything cancelled and disconnected as the month opens."""
        services = [*state.live_services(), *minimum_period.ended_early(state)]
        try:
            balances = minimum_period.on_disconnecting(state, services, SUPPOSED)
            return termination.liability(state, services, state.today).amount + sum(one.amount for one in balances)
        except Refusal as refusal:
            if not any(note.startswith("leaving") for note in self.notes):
                self.notes[f"leaving is not priced in some months: {refusal}"] = None
            return None

    def _true_ups_on_leaving(self, state: State) -> Fraction | None:
        """A quote's `true_ups`: those due by the state's day that the real plan had not performed by then."""
        try:
            due = [figures for period in perform.due_periods(state) for figures in perform.review(state, period)]
        except Refusal as refusal:
            self.notes[str(refusal)] = None
            return None
        supposed = [
            figures
            for (pool, period), figures in state.true_ups.items()
            if self._really_performed.get(period, date.max) > state.today
            and perform.charge_id("overage", pool, period) not in state.raises
        ]
        return sum((rounded(figures.amount) for figures in (*supposed, *due)), ZERO)

    def accrued(self, month: int, first_period: range, *, is_billed: bool) -> list[Fraction | None]:
        """Return what each pool's open periods would owe as a month closes.

        While months are billed, a period is open until its true-up is really performed. After that, true-ups are
        supposed to be performed as they fall due.
        """
        calendar, performed = self.state.calendar, self._really_performed if is_billed else self.state.performed
        day, period, open_periods = calendar.closes(month), first_period, []
        while period.start <= month:
            if performed.get(period, date.max) > day:
                open_periods.append(period)
            period = calendar.period_of(period.stop)
        return [
            self.true_up_over(pool, months)
            for pool in self.state.pools
            for months in accruing_months(self.state, pool, open_periods, month, day)
        ]

    def true_up_over(self, pool: str, months: range) -> Fraction | None:
        if (pool, months) not in self._true_ups:
            self._true_ups[pool, months] = self._measure(pool, months)
        return self._true_ups[pool, months]

    def _measure(self, pool: str, months: range) -> Fraction | None:
        try:
            return owed_over(self.state, pool, months)
        except Refusal as refusal:
            self.notes[str(refusal)] = None
            return None

    def new_charges(self) -> dict[str, Fraction]:
        """By charge: what the supposed facts add. What the real facts alone would restate is not their doing."""
        real, supposed = _owed(self.supposed.real), _owed(self.plan)
        return {charge: added for charge, amount in supposed.items() if (added := amount - real.get(charge, ZERO))}

    def recurring(self) -> Fraction:
        return sum(
            (Fraction(bill.whole) for _, _, bill in self.state.billed(self.state.enrollments, self.months) if bill),
            ZERO,
        )
