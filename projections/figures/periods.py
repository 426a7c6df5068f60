"""What became of the dollars of each period that is trued up. These figures can move when no charge does."""

from fractions import Fraction

from typing_extensions import TypedDict

from ledger.core.money import ZERO, cents
from ledger.rules.calendar import period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.true_up.outlook import Outlook


class PeriodRow(TypedDict):
    """One period of a pool of dollars, as `status` gives it. A figure is null where it needs a missing bill.

    `forfeited` is the gap if that was prepaid. `priced` is what a liability took in place of a gap, or null.
    """

    pool: str
    period: str
    performed: str
    committed: str | None
    counted: str | None
    carried: str | None
    gap: str | None
    forfeited: str | None
    priced: str | None


class PeriodRows:
    """Gives a plan's rows again and again as it grows, and spells only those whose true-up has changed."""

    def __init__(self) -> None:
        self._spelled: dict[tuple[str, range], tuple[TrueUp, PeriodRow]] = {}

    def of(self, state: State) -> list[PeriodRow]:
        pools = {pool for pool in state.pools if commitment_of(state.tariff, pool).by_period}
        return [self._row(state, figures) for figures in state.true_ups.values() if figures.pool in pools]

    def _row(self, state: State, figures: TrueUp) -> PeriodRow:
        key = figures.pool, figures.period
        if figures.outcome == "short-period" or key in state.priced_out:
            # Its true-up may have been excused without being measured.
            progress = next(each for each in Outlook(state, figures.pool).progress if each.period == figures.period)
            amounts = progress.committed, progress.counted, progress.carried, progress.gap, progress.priced
            return _spell(state, figures, *amounts)
        if key not in self._spelled or self._spelled[key][0] is not figures:
            row = _spell(state, figures, figures.minimum, figures.count, figures.carried, figures.gap, None)
            self._spelled[key] = figures, row
        return self._spelled[key][1]


def _spell(state: State, figures: TrueUp, *amounts: Fraction | None) -> PeriodRow:
    committed, counted, carried, gap, priced = (None if amount is None else cents(amount) for amount in amounts)
    return {
        "pool": figures.pool,
        "period": period_name(figures.period),
        "performed": str(state.performed[figures.period]),
        "committed": committed,
        "counted": counted,
        "carried": carried,
        "gap": gap,
        "forfeited": gap if figures.tariff.true_up.is_prepaid else cents(ZERO),
        "priced": priced,
    }
