"""The bounded search for up to three causes that would together give the carrier's figure."""

from collections.abc import Sequence
from fractions import Fraction
from heapq import nsmallest
from itertools import combinations
from typing import Literal

from ledger.core.errors import Refusal
from ledger.core.money import rounded
from ledger.rules.termination.arithmetic import Liability
from projections.reconciliation.subject import Cause, Subject, Worked

MOST_CAUSES = 3
MOST_CANDIDATES = 60
# The bound is on work, not time, so that every machine gives the same answer. A trial costs its months and facts.
WORK = 60_000
Causes = tuple[Cause, ...]
Match = Literal["to the cent", "to the dollar"]


def match(amount: Fraction, claimed: Fraction) -> Match | None:
    return "to the cent" if amount == claimed else "to the dollar" if rounded(amount, 0) == claimed else None


def _parts(worked: Worked) -> tuple[int, ...]:
    """In cents: the figures on which causes act nearly additively."""
    one = worked.figures
    parts = (
        (*one.compared(one.option1_total, one.option2_total), one.ief)
        if isinstance(one, Liability)
        else (worked.amount,) * 2
    )
    return (*(int(part * 100) for part in parts), 0)[:3]


class Search:
    def __init__(self, subject: Subject) -> None:
        self.subject = subject
        self.tried: dict[Causes, Worked | None] = {(): subject.ours}
        self.possible = 0

    def work(self, causes: Causes) -> Worked | None:
        """None where the rules could not have been applied that way."""
        if causes not in self.tried:
            try:
                self.tried[causes] = self.subject.work(causes)
            except Refusal:
                self.tried[causes] = None
        return self.tried[causes]

    def _trials_allowed(self) -> int:
        one = self.subject.ours.figures
        # Option 2 prices each month twice.
        months = (
            sum(2 * len(two.months) for two in one.option2.values()) if isinstance(one, Liability) else len(one.bills)
        )
        return max(WORK // (10 + months + len(self.subject.facts)), 100)

    def _likeliest(self, candidates: Sequence[Cause], size: int, claimed: Fraction, most: int) -> list[Causes]:
        """Those whose effects, each taken alone, add up nearest to the claim."""
        base, cents = _parts(self.subject.ours), int(claimed * 100)
        alone = {one: _parts(self.work((one,)) or self.subject.ours) for one in candidates}

        def distance(causes: Causes) -> tuple[int, int]:
            parts = [
                sum(part) - (size - 1) * ours for ours, *part in zip(base, *map(alone.__getitem__, causes), strict=True)
            ]
            return abs(min(parts[:2]) + parts[2] - cents), sum(alone[one] == base for one in causes)

        fitting = [one for one in combinations(candidates, size) if _one_value_each(one)]
        self.possible += len(fitting)
        return nsmallest(most, fitting, key=distance)

    def _explains(self, causes: Causes, claimed: Fraction) -> bool:
        """It gives the claim, and no fewer of its causes do as well: so each of them makes a difference."""
        worked = self.work(causes)
        if worked is None or not match(worked.amount, claimed):
            return False
        fewer = (self.work(some) for size in range(len(causes)) for some in combinations(causes, size))
        as_good = {"to the cent", match(worked.amount, claimed)}
        return not any(one and match(one.amount, claimed) in as_good for one in fewer)

    def explanations(self, claimed: Fraction) -> list[Causes]:
        if self.subject.ours.amount == claimed:
            return []
        everything = [*self.subject.readings(), *self.subject.missable()]
        allowed, base = self._trials_allowed(), _parts(self.subject.ours)
        singles = everything[: max(allowed // 2, MOST_CANDIDATES)]
        found: list[Causes] = [(one,) for one in singles if self._explains((one,), claimed)]
        idle = {one for one in singles if _parts(self.work((one,)) or self.subject.ours) == base and not one.reading}
        kept = set(sorted(singles, key=idle.__contains__)[:MOST_CANDIDATES])
        candidates = [one for one in singles if one in kept]
        self.possible = len(everything) + (len(everything) > len(candidates))
        for size in range(2, MOST_CAUSES + 1):
            share = max(allowed - len(self.tried), 0) * 2 // (2 + MOST_CAUSES - size)
            found += [one for one in self._likeliest(candidates, size, claimed, share) if self._explains(one, claimed)]
        return sorted(found, key=lambda one: (len(one), getattr(self.tried[one], "amount", None) != claimed))


def _one_value_each(causes: Causes) -> bool:
    names = [cause.reading for cause in causes if cause.reading]
    return len(set(names)) == len(names)
