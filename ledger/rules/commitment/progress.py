"""How far a pool has come in a true-up period, whether or not that has ended or been trued up."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from ledger.core.money import ZERO
from ledger.rules.spend_period import Lacks


@dataclass(frozen=True, slots=True)
class Progress:
    """One period, from the bills recorded. A figure is None where it depends on a bill that is missing.

    `months` are those that the pool is committed in. `lacks` are the period's own missing bills, and `rests_on` those
    that `committed` needs. `so_far` is what the recorded bills count: their sum or their mean.
    """

    period: range
    months: Sequence[int]
    unbilled: Sequence[int]
    lacks: Lacks
    rests_on: Lacks
    committed: Fraction | None
    so_far: Fraction | None
    gap: Fraction | None
    # Those of `lacks` that are recorded in part. `so_far` counts them.
    part_months: Sequence[tuple[str, str]] = ()
    carried_in: Fraction | None = ZERO
    carried: Fraction | None = ZERO
    carry_limit: Fraction = ZERO
    # What a termination liability charged in place of a gap.
    priced: Fraction | None = None
    # What the earlier periods have met of a total.
    settled: Fraction | None = ZERO
    # Whether it owes nothing, because the pool has only part of it.
    is_excused: bool = False

    @property
    def counted_so_far(self) -> Fraction | None:
        return None if self.so_far is None else max(self.so_far, ZERO)

    @property
    def counted(self) -> Fraction | None:
        """What the whole period counts, with any part month as it stands."""
        return None if len(self.lacks) > len(self.part_months) else self.counted_so_far
