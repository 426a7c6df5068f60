"""The periods of dollars that are heading for a gap, and the days on which to warn of each."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any, Literal, NamedTuple

from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import ZERO, cents, dollars, rounded
from ledger.rules.calendar import period_name
from ledger.rules.commitment import commitment_of
from ledger.rules.state import State
from ledger.rules.true_up.outlook import AtPace, Outlook
from ledger.tariff.provisions import Provision

# The last day is among them, for someone who first asks after the others have passed.
DAYS_BEFORE = (90, 60, 30, 0)


class GapWarning(NamedTuple):
    on: date
    kind: Literal["gap", "forfeit"]
    about: str
    what: Message
    section: str


def gap_warnings(state: State) -> Iterator[GapWarning]:
    """Yield the warnings for each pool's period under way, and for the one that judges its total."""
    for pool in state.pools:
        if not commitment_of(state.tariff, pool).by_period:
            continue
        outlook = Outlook(state, pool)
        for period in dict.fromkeys(filter(None, (outlook.period, outlook.total_period))):
            try:
                pace = outlook.at_pace(period)
            except Refusal:
                # It has no bill yet, or lacks one between others. The calendar lists a missing bill as work.
                continue
            if pace and rounded(pace.figures.gap):
                yield from _warnings(outlook, pace)


def _left(outlook: Outlook, period: range) -> str | None:
    """Return what is left of the period under way or, for a later one, of the total. None if that needs a bill."""
    current = outlook.current
    if current is None or current.committed is None:
        return None
    if period == outlook.period:
        due = current.committed
    elif current.settled is not None:
        due = outlook.state.totals[outlook.pool].amount - current.settled
    else:
        return None
    return cents(max(due - (current.counted_so_far or ZERO), ZERO))


def _warnings(outlook: Outlook, pace: AtPace) -> Iterator[GapWarning]:
    figures, calendar = pace.figures, outlook.state.calendar
    period, is_prepaid = figures.period, figures.tariff.true_up.is_prepaid
    left, ends = _left(outlook, period), calendar.closes(max(figures.levels))
    if left == cents(ZERO):
        # The total is met already. Its last period is warned of once that is under way.
        return
    judges_total, of_total = period == outlook.total_period, " of its total" * (period != outlook.period)
    provision: Provision = "true_up.prepaid" if is_prepaid else "true_up.total" if judges_total else "true_up.shortfall"
    values = {
        "pool": outlook.pool,
        "period": period_name(period),
        "ends": ends,
        "remaining": left,
        "left": f"{dollars(left)}{of_total}" if left else "an amount that rests on missing bills",
        "gap": cents(figures.gap),
        "cost": cents(pace.charge),
    }
    for days in DAYS_BEFORE:
        # A short period would otherwise bring all its warnings at once, and a monthly plan would do so every month.
        if (on := ends - timedelta(days=days)) > calendar.opens(period.start) or judges_total:
            about, what = f"{outlook.pool} {period_name(period)} {days} days", _message(days, is_prepaid, values)
            yield GapWarning(on, "forfeit" if is_prepaid else "gap", about, what, figures.tariff.cite(provision))


def _message(days: int, is_prepaid: bool, values: dict[str, Any]) -> Message:
    start = "{when}: pool {pool} has {left} to go by {ends}. At this pace, {period} "
    code, template = "gap-ahead", start + "ends {gap:$} short, which costs {cost:$}"
    if is_prepaid:
        code, template = "forfeit-ahead", start + "forfeits {gap:$} that was prepaid"
    return Message(code, template, when=f"{days} days left" if days else "Last day", days=days, **values)
