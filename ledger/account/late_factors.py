"""The late factor that each day draws: that of the terms in force on it, unless one is given for every day."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from itertools import groupby
from typing import NamedTuple

from ledger.rules.calendar import DAY
from ledger.rules.state import State


class FactorSpan(NamedTuple):
    """Days that draw one factor, both ends included. It is None under terms that have no late factor."""

    first_day: date
    last_day: date
    factor: Decimal | None


class LateFactors(NamedTuple):
    """`spans` cover every day, in order, and no two neighbours have the same factor."""

    spans: tuple[FactorSpan, ...]

    @classmethod
    def fixed(cls, factor: Decimal | None) -> "LateFactors":
        return cls((FactorSpan(date.min, date.max, factor),))

    @classmethod
    def of_terms(cls, state: State) -> "LateFactors":
        """Return the factors of every version of a plan's terms. Of two revisions on one day, the later counts."""
        if state.late_factors is None:
            return cls.fixed(state.tariff.daily_factor(None))
        factor_on = state.late_factors.at
        starts = [next(days) for _, days in groupby(state.late_factors.days, factor_on)]
        ends = [*(day - DAY for day in starts[1:]), date.max]
        return cls(tuple(map(FactorSpan, starts, ends, map(factor_on, starts))))

    def unless_given(self, factor: Decimal | None) -> "LateFactors":
        return self if factor is None else self.fixed(factor)

    def between(self, first_day: date, last_day: date) -> Iterator[FactorSpan]:
        """Yield the spans that reach these days, each cut to them."""
        for span in self.spans:
            first, last = max(span.first_day, first_day), min(span.last_day, last_day)
            if first <= last:
                yield FactorSpan(first, last, span.factor)

    def on(self, day: date) -> Decimal | None:
        return next(self.between(day, day)).factor

    def any_by(self, day: date) -> bool:
        """Return whether any day up to this one has a factor. If none has, late charges are unknown, not zero."""
        return any(span.factor is not None for span in self.between(date.min, day))

    def first_difference(self, other: "LateFactors") -> date:
        """Return the first day on which the two give different factors, or `date.max` if there is none."""
        starts = (span.first_day for span in (*self.spans, *other.spans))
        return min((day for day in starts if self.on(day) != other.on(day)), default=date.max)
