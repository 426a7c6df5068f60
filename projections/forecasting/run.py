"""A plan run forward on supposed bills, with each true-up performed on the day it falls due."""

from collections import deque
from collections.abc import Sequence
from datetime import date
from fractions import Fraction

from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import ZERO, rounded
from ledger.plan.aggregate import Plan
from ledger.plan.events import CommitmentRaised, TrueUpPerformed
from ledger.plan.requests import AnyRequest, ClosePlan, RecordMonth, TrueUp
from ledger.plan.simulation import Simulation
from ledger.rules.calendar import month_number
from ledger.rules.state import State
from ledger.rules.termination import minimum_period, option2
from ledger.rules.termination.liability import liability
from ledger.rules.true_up import perform
from ledger.rules.worksheet import SUPPOSED
from projections.figures.accrual import accruing_months, owed_over
from projections.forecasting.scenario import Scenario


def _owed_by_charge(plan: Plan) -> dict[str, Fraction]:
    """Sum each charge's entries, with any difference that is not yet issued."""
    owed = {charge: plan.book.net(charge) for charge in plan.book.entries}
    for difference in plan.account().differences():
        charge = difference.assessment.charge
        owed[charge] = owed.get(charge, ZERO) + difference.amount
    return owed


class ForecastRun:
    """One scenario, run to the end of the true-up period that holds the last of `months`.

    `steps` are requests to suppose besides the scenario's. Leaving is priced as each of `exit_months` opens.
    """

    def __init__(self, scenario: Scenario, months: range, exit_months: range, steps: Sequence[AnyRequest] = ()) -> None:
        real = scenario.plan
        self.months, self._calendar = months, real.current().calendar
        self.simulation = Simulation(real)
        self.plan = self.simulation.plan
        self.leaving: dict[int, Fraction | None] = {}
        self.true_ups_on_leaving: dict[int, Fraction | None] = {}
        self.notes: dict[Message, None] = {}
        # Why a true-up could not be worked out, the first time that one could not.
        self.true_up_refusal: Refusal | None = None
        self._true_ups_stopped = False
        self._true_ups: dict[tuple[str, range], Fraction | None] = {}
        self._option2_totals: option2.RunningTotals = {}
        self._really_performed = dict(real.current().performed)
        self._really_owed = _owed_by_charge(self.plan)
        # A true-up that was run late keeps its day once it is disputed, so none can be supposed before it.
        fixed_true_ups = real.live(TrueUpPerformed).values() if real.book.disputes else ()
        self._not_before = max((true_up.on for true_up in fixed_true_ups), default=date.min)
        self.state = self._run(scenario, exit_months, steps)

    def _day_of(self, request: AnyRequest) -> date:
        if isinstance(request, RecordMonth):
            return self._calendar.opens(month_number(request.month))
        return getattr(request, "on", None) or date.min

    def _run(self, scenario: Scenario, exit_months: range, steps: Sequence[AnyRequest]) -> State:
        calendar, day_of = self._calendar, self._day_of
        waiting = deque(sorted([*scenario.requests, *steps], key=day_of))
        end = calendar.period_of(self.months[-1]).stop
        for month in range(self.months.start, end + 1):
            opens = calendar.opens(month)
            while waiting and day_of(waiting[0]) < opens:
                self._suppose(waiting.popleft())
            self._perform_due_true_ups(opens)
            while waiting and day_of(waiting[0]) == opens:
                self._suppose(waiting.popleft())
            state = self.plan.on_morning(opens)
            if month in exit_months:
                self.leaving[month] = self._cost_of_leaving(state)
                self.true_ups_on_leaving[month] = self._true_ups_on_leaving(state)
            if month < end:
                self.simulation.bill_month(state, month, scenario.growth_in)
        if calendar.opens(end) < self._not_before and not self._true_ups_stopped:
            self._suppose(ClosePlan(plan=self.plan.name, on=self._not_before))
        if waiting:
            text = "the scenario's requests from {on} on lie past the forecast"
            self.notes[Message("scenario-past-forecast", text, "; give more months", on=day_of(waiting[0]))] = None
        return self.plan.on_morning(max(self.plan.facts[-1].on, calendar.opens(end))).copy()

    def _suppose(self, request: AnyRequest) -> None:
        if not isinstance(request, TrueUp):
            # It may correct or void a past bill or rate.
            self._option2_totals.clear()
        try:
            self.simulation.apply(request)
        except Refusal as refusal:
            raise refusal.prefixed(f"the supposed {request.do}") from None

    def _note_refused_true_up(self, refusal: Refusal) -> None:
        self.notes[refusal.cited] = None
        self.true_up_refusal = self.true_up_refusal or refusal

    def _perform_due_true_ups(self, day: date) -> None:
        state = self.plan.on_morning(day)
        due = perform.due_periods(state)
        if not due or self._true_ups_stopped or day < self._not_before:
            return
        # A real raise must stay before the true-up that follows it.
        if any(raised.on > day for raised in self.plan.live(CommitmentRaised).values()):
            return
        try:
            for period in due:
                perform.review(state, period)
        except Refusal as refusal:
            self._note_refused_true_up(refusal)
            self._true_ups_stopped = True
            return
        if any(period not in self.plan.current().performed for period in due):
            self._suppose(TrueUp(plan=self.plan.name, on=day))

    def _cost_of_leaving(self, state: State) -> Fraction | None:
        """Return a quote's `total`: everything cancelled and disconnected on the state's day."""
        services = [*state.live_services(), *minimum_period.ended_early(state)]
        try:
            balances = minimum_period.on_disconnecting(state, services, SUPPOSED)
            owed = liability(state, services, state.today, self._option2_totals).amount
            return sum((balance.amount for balance in balances), owed)
        except Refusal as refusal:
            if None not in self.leaving.values():
                text = "leaving is not priced in some months: {why}"
                self.notes[Message("leaving-not-priced", text, why=refusal.cited)] = None
            return None

    def _true_ups_on_leaving(self, state: State) -> Fraction | None:
        """Return a quote's `true_ups`: those due by the state's day that the real plan had not performed by then."""
        try:
            due = [figures for period in perform.due_periods(state) for figures in perform.review(state, period)]
        except Refusal as refusal:
            self._note_refused_true_up(refusal)
            return None
        supposed = [
            state.charges[perform.charge_id(figures.outcome, pool, period)].amount
            for (pool, period), figures in state.true_ups.items()
            if figures.outcome in perform.KINDS
            and self._really_performed.get(period, date.max) > state.today
            and perform.charge_id("overage", pool, period) not in state.raises
        ]
        return sum([*supposed, *(rounded(figures.amount) for figures in due)], ZERO)

    def accrued(self, month: int, first_period: range, *, is_billed: bool) -> list[Fraction | None]:
        """Return what each pool's open periods would owe as a month closes.

        While months are billed, a period is open until its true-up is really performed. After that, true-ups are
        supposed to be performed as they fall due.
        """
        calendar, performed = self._calendar, self._really_performed if is_billed else self.state.performed
        day, period, open_periods = calendar.closes(month), calendar.period_of(month), deque[range]()
        # True-ups are performed in order, so the open periods are the latest.
        while period.start >= first_period.start and performed.get(period, date.max) > day:
            open_periods.appendleft(period)
            if period == first_period:
                break
            period = calendar.period_of(period.start - 1)
        return [
            self.true_up_over(pool, months)
            for pool in self.state.pools
            for months in accruing_months(self.state, pool, open_periods, month, day)
        ]

    def true_up_over(self, pool: str, months: range) -> Fraction | None:
        """Return what a true-up of just these months would charge, or None with a note of why it is not known."""
        if (pool, months) not in self._true_ups:
            try:
                self._true_ups[pool, months] = owed_over(self.state, pool, months)
            except Refusal as refusal:
                self._note_refused_true_up(refusal)
                self._true_ups[pool, months] = None
        return self._true_ups[pool, months]

    def forfeits(self) -> list[tuple[str, range, Fraction]]:
        """Return the prepaid dollars that the supposed facts lose, in each pool and period."""
        lost, real = [], self.simulation.real
        for (pool, period), figures in self.state.true_ups.items():
            if not figures.tariff.true_up.is_prepaid:
                continue
            is_supposed, following = period not in self._really_performed, self._calendar.period_of(period.stop)
            amount = figures.gap if is_supposed else ZERO
            # A plan that is cancelled as a period opens has no month left in which to use what was carried.
            is_stranded = figures.carried and not self.state.committed_months(pool, following)
            if is_stranded and (is_supposed or real.current().committed_months(pool, following)):
                amount += figures.carried
            if rounded(amount):
                lost.append((pool, period, rounded(amount)))
        return lost

    def new_charges(self) -> dict[str, Fraction]:
        """Return what the supposed facts add to each charge, leaving out what the real facts alone would restate."""
        real, supposed = self._really_owed, _owed_by_charge(self.plan)
        return {charge: added for charge, amount in supposed.items() if (added := amount - real.get(charge, ZERO))}
