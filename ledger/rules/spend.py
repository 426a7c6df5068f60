"""A pool of dollars: its minimum is what must be spent in one true-up period."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

from ledger.errors import MissingBills
from ledger.exact import ZERO, percent, total
from ledger.rules.leaving import window
from ledger.rules.liability import Remaining
from ledger.rules.service import Service
from ledger.rules.state import State
from ledger.rules.true_up import Billed


def commitment(minimums: Sequence[Fraction], period: range) -> Fraction:
    """The mean of a period's months' minimums. A last period that is short takes its share by months."""
    return sum(minimums, ZERO) / len(period)


def spent(bills: Billed, elements: Sequence[str]) -> Fraction:
    return Fraction(total([bill.of(elements) for _, _, bill in bills]))


def remaining(state: State, service: Service, elements: Sequence[str]) -> Remaining:
    """Option 1: what is left of this period's commitment, and all of each later period's, to the service's end."""
    pool, calendar, section = service.terms.pool, state.calendar, state.tariff.cite("leaving.option1")
    levels, end = state.pools[pool], service.period.last + 1 - service.period.credit_months
    period = calendar.period_of(calendar.month_of(state.today))
    committed = range(max(period.start, min(one.first for one in state.stays_in(pool))), min(period.stop, end))
    opened = range(period.start, calendar.last_opened_before(state.today) + 1)
    bills = state.needed_bills(state.stays_in(pool), opened, "Option 1", section)
    minimums = [levels.at(calendar.opens(month)) if month in opened else levels.now for month in committed]
    part, lacks = _part_of_pool(state, service)
    if lacks := lacks + next((one.lacks for one in minimums if one.lacks), ()):
        raise MissingBills("Option 1", lacks, section)
    later = [
        (months, commitment([levels.now.ds0s] * len(months), whole)) for months, whole in _after(state, period, end)
    ]
    now = commitment([one.ds0s for one in minimums], period)
    share = percent(state.tariff.option1_percent)
    return Remaining(committed, bills, tuple(elements), now, spent(bills, elements), later, part, share, levels.now)


def _after(state: State, period: range, end: int) -> Iterator[tuple[range, range]]:
    while (period := state.calendar.period_of(period.stop)).start < end:
        yield range(period.start, min(period.stop, end)), period


def _part_of_pool(state: State, service: Service) -> tuple[Fraction, tuple[tuple[str, str], ...]]:
    """Reading: services share their pool's commitment by their recent spend, or equally if there was none."""
    sharing = [one for one in state.live_services(service.terms.pool) if one.is_committed]
    if len(sharing) == 1:
        return Fraction(1), ()
    recent = window(state, service.terms.pool)
    own = sum((state.size(one, month, bill) for one, month, bill in recent.bills if one is service), ZERO)
    return own / recent.size if recent.size else Fraction(1, len(sharing)), recent.lacks
