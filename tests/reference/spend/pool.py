"""A second model of one pool of dollars with several services. It shares no code with the ledger.

It keeps each period's commitment as one running figure, which a departure or an amendment changes outright.
"""

from collections import Counter
from fractions import Fraction

from tests.reference.terms import half_up


class Pool:
    """Months count from 0, and every term is whole periods. `spend[service][month]` is what counts."""

    def __init__(self, amount, length, ends, spend, shortfall_share, exit_share):
        self.length, self.ends, self.spend = length, ends, spend
        self.shortfall_share, self.exit_share = shortfall_share, exit_share
        self.level = Fraction(amount)
        self.committed = dict.fromkeys(range(max(ends.values()) // length), self.level)
        self.gone, self.liability = {}, Counter()

    def live(self):
        return [name for name in self.ends if name not in self.gone]

    def spent(self, names, period, before):
        months = range(period * self.length, min(before, (period + 1) * self.length))
        return sum(self.spend[name][month] for name in names for month in months if month < self.gone.get(name, before))

    def shares(self, opened):
        for period in reversed(range((opened - 1) // self.length + 1)):
            own = {name: max(self.spent([name], period, opened), 0) for name in self.live()}
            if any(own.values()):
                return {name: Fraction(dollars) / sum(own.values()) for name, dollars in own.items()}
        return {name: Fraction(1, len(self.live())) for name in self.live()}

    def set_level(self, level, first_period):
        self.level = level
        self.committed |= {period: level for period in self.committed if period >= first_period}

    def leave(self, names, opened, first_period):
        shares = self.shares(opened)
        self.set_level(half_up(self.level * (1 - sum(shares[name] for name in names))), first_period)
        self.gone |= dict.fromkeys(names, opened)

    def expire(self, month):
        """As a month opens."""
        if names := [name for name in self.live() if self.ends[name] == month]:
            self.leave(names, month, month // self.length)

    def cancel(self, names, month, opened):
        """On a day of `month`, when `opened` months have opened before it."""
        period, shares = month // self.length, self.shares(opened)
        unspent = max(self.committed[period] - max(self.spent(self.ends, period, opened), 0), 0)
        later = {name: self.ends[name] // self.length - period - 1 for name in names}
        owed = sum(shares[name] * (unspent + self.level * later[name]) for name in names)
        self.liability[month] += half_up(owed * self.exit_share)
        self.committed[period] -= unspent * sum(shares[name] for name in names)
        self.leave(names, opened, period + 1)
        if not self.live():
            self.committed[period] = 0

    def shortfalls(self):
        """By period, those that are not nothing."""
        spent = {period: max(self.spent(self.ends, period, 10**6), 0) for period in self.committed}
        gaps = {
            period: half_up((amount - spent[period]) * self.shortfall_share)
            for period, amount in self.committed.items()
        }
        return {period: gap for period, gap in gaps.items() if gap > 0}
