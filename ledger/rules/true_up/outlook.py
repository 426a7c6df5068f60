"""Where a pool stands on a day, and where its present pace would take it. No true-up need have been performed."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, partial
from typing import NamedTuple

from ledger.core.money import ZERO, cents, rounded
from ledger.rules.commitment import commitment_of
from ledger.rules.commitment.future_bills import Growth
from ledger.rules.commitment.progress import Progress
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.state import State
from ledger.rules.term.expiry import advance
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.true_up.measure import owes_for_part, true_up

Supposed = Mapping[tuple[str, int], MonthlyUsage]


class AtPace(NamedTuple):
    """A period's true-up, if the months to come repeat the recent ones. `basis` says how they are supposed."""

    figures: TrueUp
    basis: Sequence[str]

    @property
    def charge(self) -> Fraction:
        return rounded(self.figures.amount)


class Outlook:
    """One pool on its state's day, from the bills of the months that have opened by then.

    `period` is the true-up period under way, or the first if none has begun, or None once the pool has left the plan.
    `total_period` is the one in which its total is still to be judged, if any.
    """

    def __init__(self, state: State, pool: str) -> None:
        self.state, self.pool, calendar = state, pool, state.calendar
        self.month = calendar.month_of(state.today)
        first = min((service.first for service in state.live_services(pool)), default=None)
        self.period = None if first is None else calendar.period_of(max(self.month, first))
        total = state.totals.get(pool)
        self.total_period = None
        if total and self.period and total.last_month >= self.period.start:
            self.total_period = calendar.period_of(total.last_month)

    def _ahead(self, supposed: Supposed) -> State:
        """Run the plan on to the end of the last period asked about, with no new fact."""
        state = self.state.copy()
        find_real = state.find_bill
        state.find_bill = lambda service, month: (
            supposed.get((service, month)) or (find_real(service, month) if month <= self.month else None)
        )
        find_part = state.find_part_month
        state.find_part_month = lambda service, month: find_part(service, month) if month <= self.month else None
        if last := self.total_period or self.period:
            advance(state, state.calendar.closes(last[-1]))
        return state

    @cached_property
    def _as_billed(self) -> State:
        return self._ahead({})

    @cached_property
    def progress(self) -> list[Progress]:
        """Each period that has ended, and then the one under way."""
        state, calendar = self._as_billed, self.state.calendar
        stop = self.period.stop if self.period else max(service.gone for service in state.enrollments_in(self.pool))
        periods = calendar.periods(calendar.first_whole_period(state.records_from), stop)
        return [
            self._unless_excused(progress)
            for progress in commitment_of(state.tariff, self.pool).progress(state, periods)
        ]

    @property
    def current(self) -> Progress | None:
        """The period under way. A plan that was taken over may have none of its own yet."""
        return next((progress for progress in self.progress if progress.period == self.period), None)

    def _unless_excused(self, progress: Progress) -> Progress:
        """A period that the pool owes nothing for, having only part of it, commits nothing."""
        state, period = self._as_billed, progress.period
        commitment = commitment_of(state.terms_in(period.start), self.pool)
        if (
            len(progress.months) == len(period)
            or (self.pool, period) in state.priced_out
            or owes_for_part(state, commitment, period, progress.months)
        ):
            return progress
        return replace(progress, committed=ZERO, gap=ZERO, rests_on=(), is_excused=True)

    @cached_property
    def _at_pace(self) -> tuple[State, list[str]]:
        state, supposed, basis = self._as_billed, {}, list[str]()
        commitment = commitment_of(state.tariff, self.pool)
        for service in state.enrollments_in(self.pool):
            last = state.last_bill(service, self.month)
            months = range(
                last[0] + 1 if last else service.first, min(service.gone, state.calendar.month_of(state.today) + 1)
            )
            if months:
                source = commitment.extrapolate(
                    state, service, partial(state.find_bill, service.name), last[0] if last else None
                )
                for month in months:
                    size, lines = source.bill(state, service, month, Growth())
                    amounts = {line: Decimal(cents(amount)) for line, amount in lines.items()}
                    supposed[service.name, month] = MonthlyUsage(size or 0, amounts, ())
                basis += [source.pace.describe(service.name)] if source.pace else []
        return self._ahead(supposed), basis

    def at_pace(self, period: range) -> AtPace | None:
        """True up `period` or `total_period` on supposed bills, as the forecast does. Refuses if it lacks a fact.

        None if the pool will have left by then.
        """
        state, basis = self._at_pace
        figures = true_up(state, self.pool, period)
        return AtPace(figures, basis) if figures else None
