"""25.1.7(A), (D): performing true-ups as they fall due, and the election to raise the commitment."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import partial

from ledger.errors import MissingBills, Refusal
from ledger.exact import ZERO, grouped, percent, rounded
from ledger.rules.calendar import month_name, period_name
from ledger.rules.measuring import true_up
from ledger.rules.service import Raise
from ledger.rules.state import State
from ledger.rules.true_up import TrueUp
from ledger.rules.true_up_worksheet import worksheet
from ledger.rules.worksheet import Assessment

KINDS = ("shortfall", "overage")


def charge_id(kind: str, pool: str, period: range) -> str:
    return f"{kind}-{pool}-{month_name(period.start)}"


def periods_ahead(state: State) -> Iterator[range]:
    """The periods not yet trued up. They end once no service is left to be committed in one."""
    period = state.next_period
    while any(one.gone > period.start for one in state.stays):
        yield period
        period = state.calendar.period_of(period.stop)


def due_periods(state: State) -> list[range]:
    due = []
    for period in periods_ahead(state):
        if state.calendar.due(period) > state.today:
            break
        due.append(period)
    return due


def review(state: State, period: range) -> list[TrueUp]:
    """Each pool's true-up, or one refusal naming all the bills that any of them lacks."""
    results, missing = [], []
    for pool in state.pools:
        try:
            results.append(true_up(state, pool, period))
        except MissingBills as refusal:
            missing.append(refusal)
    if len(missing) == 1:
        raise missing[0]
    if missing:
        lacks = [month for refusal in missing for month in refusal.missing]
        raise MissingBills(f"the true-up of {period_name(period)}", lacks, "25.1.7")
    return [result for result in results if result]


def perform(state: State, period: range) -> None:
    name = period_name(period)
    for figures in review(state, period):
        state.true_ups[figures.pool, period] = figures
        for kind in KINDS:
            amount = rounded(figures.amount) if kind == figures.outcome else ZERO
            working = partial(worksheet, state, figures, kind)
            charge = charge_id(kind, figures.pool, period)
            state.assess(Assessment(charge, kind, state.today, amount, working, pool=figures.pool, period=name))
    state.performed[period] = state.today
    state.next_period = state.calendar.period_of(period.stop)


def latest_true_up(state: State, pool: str) -> TrueUp | None:
    latest = next(reversed(state.performed), None)
    return None if latest is None else state.true_ups.get((pool, latest))


def least_raise(state: State, figures: TrueUp) -> Fraction:
    return percent(state.tariff.true_up.raise_percent.value) * figures.ds0s_in(max(figures.levels))


def check_raise(state: State, pool: str, ds0s: Decimal | None) -> TrueUp:
    """Judged once, when the election is recorded: it stands even if the overage is restated later."""
    state.live_pool(pool)
    figures = latest_true_up(state, pool)
    if figures is None or figures.outcome != "overage":
        raise Refusal(
            f"the last true-up by {state.today} found no overage in pool {pool}, so there is nothing to elect; "
            "record an agreed minimum with amend",
            "25.1.7(D)",
        )
    least = least_raise(state, figures)
    if ds0s is not None and Fraction(ds0s) < least:
        raise Refusal(
            f"a raise to {grouped(ds0s)} DS0s is too low: pool {pool} needs at least {grouped(least)}, "
            f"{grouped(state.tariff.true_up.raise_percent.value)}% of those in service in "
            f"{month_name(max(figures.levels))}",
            "25.1.7(D)",
        )
    return figures


def raise_commitment(state: State, pool: str, period: str, ds0s: Decimal | None, source: int) -> None:
    levels = state.live_pool(pool)
    figures = latest_true_up(state, pool)
    if figures is None or period_name(figures.period) != period:
        raise Refusal(f"a raise must follow the true-up of {period} and come before the next", "25.1.7(D)")
    level = least_raise(state, figures) if ds0s is None else Fraction(ds0s)
    state.move_minimum(pool, max(levels.now.ds0s, level), source)

    charge = charge_id("overage", pool, figures.period)
    state.raises.setdefault(charge, Raise(state.today, source))
    state.assessed.append(charge)
