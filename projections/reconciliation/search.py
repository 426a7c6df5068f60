"""The bounded search for up to three causes that would together give the carrier's figure."""

from collections.abc import Sequence
from fractions import Fraction
from heapq import nsmallest
from itertools import combinations
from typing import Literal

from ledger.core.errors import Refusal
from ledger.core.money import ZERO, rounded
from ledger.rules.termination.arithmetic import Liability
from projections.reconciliation.subject import Calculation, Cause, ContestedCharge

MOST_CAUSES = 3
MOST_CANDIDATES = 60
# The bound is on work, not time, so that every machine gives the same answer. A trial costs its months and facts.
WORK = 60_000
# What a trial also costs for each earlier period that it works out, and the fewest trials where there are any.
EARLIER_PERIOD, FEWEST_LONG_TRIALS = 12, 50
Causes = tuple[Cause, ...]
Match = Literal["to the cent", "to the dollar"]


def match(amount: Fraction, claimed: Fraction) -> Match | None:
    return "to the cent" if amount == claimed else "to the dollar" if rounded(amount, 0) == claimed else None


def _parts(calculation: Calculation) -> tuple[int, ...]:
    """Return, in cents, the figures on which causes act nearly additively: the two options, and what is added."""
    figures, parts = calculation.figures, (calculation.amount, calculation.amount, ZERO)
    if isinstance(figures, Liability):
        parts = (*figures.compared(figures.option1_total, figures.option2_total), figures.ief)
    return tuple(int(part * 100) for part in parts)


class Search:
    def __init__(self, subject: ContestedCharge) -> None:
        self.subject = subject
        self.tried: dict[Causes, Calculation | None] = {(): subject.ours}
        self.possible = 0

    def calculate(self, causes: Causes) -> Calculation | None:
        """Return the charge under these causes, or None where the rules could not have been applied that way."""
        if causes not in self.tried:
            try:
                self.tried[causes] = self.subject.calculate(causes)
            except Refusal:
                self.tried[causes] = None
        return self.tried[causes]

    def _trials_allowed(self) -> int:
        figures = self.subject.ours.figures
        if isinstance(figures, Liability):
            # Option 2 prices each month twice.
            months = sum(2 * len(option.months) for option in figures.option2.values())
        else:
            months = len(figures.bills)
        earlier = len(self.subject.earlier_months)
        months += earlier + EARLIER_PERIOD * earlier // self.subject.ours.state.calendar.period_months
        return max(WORK // (10 + months + len(self.subject.facts)), FEWEST_LONG_TRIALS if earlier else 100)

    def _parts_under(self, *causes: Cause) -> tuple[int, ...]:
        return _parts(self.calculate(causes) or self.subject.ours)

    def _likeliest(self, candidates: Sequence[Cause], size: int, claimed: Fraction, most: int) -> list[Causes]:
        """Return the sets of causes whose effects, each taken alone, add up nearest to the claim."""
        base, cents = self._parts_under(), int(claimed * 100)
        alone = {cause: self._parts_under(cause) for cause in candidates}

        def distance(causes: Causes) -> tuple[int, int]:
            columns = zip(base, *map(alone.__getitem__, causes), strict=True)
            option1, option2, added = (sum(theirs) - (size - 1) * ours for ours, *theirs in columns)
            return abs(min(option1, option2) + added - cents), sum(alone[cause] == base for cause in causes)

        fitting = list(filter(self._can_go_together, combinations(candidates, size)))
        self.possible += len(fitting)
        return nsmallest(most, fitting, key=distance)

    def _explains(self, causes: Causes, claimed: Fraction) -> bool:
        """Whether the causes give the claim, and no fewer of them do as well: so each makes a difference."""
        calculation = self.calculate(causes)
        if calculation is None or not match(calculation.amount, claimed):
            return False
        fewer = (self.calculate(some) for size in range(len(causes)) for some in combinations(causes, size))
        as_good = {"to the cent", match(calculation.amount, claimed)}
        return not any(simpler and match(simpler.amount, claimed) in as_good for simpler in fewer)

    def explanations(self, claimed: Fraction) -> list[Causes]:
        """Return the sets of causes that give the claim: the smallest first, and then the exact."""
        if self.subject.ours.amount == claimed:
            return []
        subject = self.subject
        everything = [*subject.readings(), *subject.mistakes(), *subject.upgrades(), *subject.missable()]
        allowed, base = self._trials_allowed(), self._parts_under()
        singles = everything[: max(allowed // 2, MOST_CANDIDATES)]
        found: list[Causes] = [(cause,) for cause in singles if self._explains((cause,), claimed)]
        no_effect = {cause for cause in singles if self._parts_under(cause) == base and cause.position}
        shortlist = set(sorted(singles, key=no_effect.__contains__)[:MOST_CANDIDATES])
        candidates = [cause for cause in singles if cause in shortlist]
        self.possible = len(everything) + (len(everything) > len(candidates))
        for size in range(2, MOST_CAUSES + 1):
            share = max(allowed - len(self.tried), 0) * 2 // (2 + MOST_CAUSES - size)
            likeliest = self._likeliest(candidates, size, claimed, share)
            found += [causes for causes in likeliest if self._explains(causes, claimed)]
        return sorted(found, key=lambda causes: self._rank(causes, claimed))

    def _can_go_together(self, causes: Causes) -> bool:
        groups = list(filter(None, map(self.subject.group_of, causes)))
        return len(set(groups)) == len(groups)

    def _rank(self, causes: Causes, claimed: Fraction) -> tuple[int, bool, int]:
        """A missed amendment may look like the wrong period's amount, and the event says more."""
        is_exact = getattr(self.tried[causes], "amount", None) == claimed
        return len(causes), not is_exact, sum(bool(cause.mistake) for cause in causes)
