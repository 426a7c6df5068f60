"""How far a commitment has come, as a headline and a bar. Every figure is `status`'s own."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Literal

from typing_extensions import TypedDict

from ledger.answers.status import pool_status
from ledger.answers.status_shapes import Pace, PoolStatus
from ledger.core.money import dollars, rounded
from ledger.core.money import total as add_up
from ledger.rules.commitment import Commitment, commitment_of
from ledger.rules.state import State
from projections.words import day_words, period_words

Tone = Literal["good", "warn", "bad", ""]


class Gauge(TypedDict):
    """One target: a period's, or the whole term's. The `bar` has what is counted, projected and committed, in 1000ths.

    `counted` and `target` are None where a bill is missing, and then there is no bar.
    """

    pool: str
    period: str
    is_total: bool
    title: str
    headline: str
    left: str
    outlook: str
    tone: Tone
    counted: str | None
    target: str | None
    projected: str | None
    ends: str
    bar: list[int]


def _amount(commitment: Commitment, figure: str) -> str:
    return commitment.format(rounded(Decimal(figure))).removesuffix(".00")


def _outlook(commitment: Commitment, status: PoolStatus, pace: Pace | None) -> tuple[str, Tone]:
    if pace is None:
        return "", ""
    start = "At this pace" if status["unbilled"] or pace["period"] != status["period"] else "As billed"
    if pace["kind"]:
        charge = f"{'a shortfall' if pace['kind'] == 'shortfall' else 'an overage'} charge of {dollars(pace['charge'])}"
        return f"{start}: {charge}", "bad" if pace["kind"] == "shortfall" else "warn"
    if Decimal(pace["gap"]):
        gap = _amount(commitment, pace["gap"])
        return f"{start}: {gap} {'is forfeited' if status['prepaid'] else 'short, and nothing is charged'}", "bad"
    if Decimal(pace["carried"]):
        return f"{start}: {dollars(pace['carried'])} carries forward, and nothing is charged", "warn"
    return f"{start}: on track, with nothing to pay", "good"


def _bar(*figures: str | None) -> list[int]:
    sizes = [max(Fraction(figure or 0), Fraction(0)) for figure in figures]
    return [round(1000 * size / max(sizes)) for size in sizes] if sizes[-1] else []


def _of_period(commitment: Commitment, status: PoolStatus, period: str, ends: str) -> Gauge:
    counted, target, pace = status["counted"], status["committed"], status["at_pace"]
    headline, left = "Not known until the missing bills are recorded", ""
    if target and commitment.by_period:
        counted, remaining = counted or "0", status["remaining"] or target
        headline = f"{_amount(commitment, counted)} of {_amount(commitment, target)}"
        left = (
            f"{_amount(commitment, remaining)} to go by {day_words(ends)}"
            if Decimal(remaining)
            else "The commitment is met"
        )
    elif target:
        headline = f"{_amount(commitment, counted)} on average" if counted else "No bill yet this period"
        most = f", and a maximum of {_amount(commitment, status['maximum'])}" if status["maximum"] else ""
        left = f"Against a minimum of {_amount(commitment, target)}{most}"
    outlook, tone = _outlook(commitment, status, pace)
    projected = pace["counted"] if pace else None
    return Gauge(
        pool=commitment.pool,
        period=period,
        is_total=False,
        title=period_words(period),
        headline=headline,
        left=left,
        outlook=outlook,
        tone=tone,
        counted=counted,
        target=target,
        projected=projected,
        ends=ends,
        bar=_bar(counted, projected if commitment.by_period else None, target),
    )


def _of_total(commitment: Commitment, status: PoolStatus, total: str, remaining: str, ends: str) -> Gauge:
    counted = str(Decimal(total) - Decimal(remaining))
    outlook, tone = _outlook(commitment, status, status["total_at_pace"])
    left = f"{_amount(commitment, remaining)} to go by {day_words(ends)}" if Decimal(remaining) else "The total is met"
    spent = add_up(
        [
            Decimal(figure or 0)
            for figure in (status["counted"], *(ended["counted"] for ended in status["periods"].values()))
        ]
    )
    if (gaps := Decimal(counted) - spent) > 0:
        left += f". Earlier gaps of {_amount(commitment, str(gaps))} count toward it, beside what was spent"
    return Gauge(
        pool=commitment.pool,
        period=status["period"] or "",
        is_total=True,
        title="The whole term",
        headline=f"{_amount(commitment, counted)} of {_amount(commitment, total)}",
        left=left,
        outlook=outlook,
        tone=tone,
        counted=counted,
        target=total,
        projected=None,
        ends=ends,
        bar=_bar(counted, None, total),
    )


def gauges(state: State, pool: str, status: PoolStatus | None = None) -> Iterator[Gauge]:
    """Yield the gauge of a pool's period under way, and that of its total. A period that commits nothing has none."""
    status, commitment = status or pool_status(state, pool, []), commitment_of(state.tariff, pool)
    period, ends, total, remaining = status["period"], status["ends"], status["total"], status["total_remaining"]
    total_ends = status["total_ends"] if total and remaining and (status["total_ends"] or "") >= (ends or "~") else None
    if period and ends and not (total_ends and status["committed"] and not Decimal(status["committed"])):
        yield _of_period(commitment, status, period, ends)
    if total and remaining and total_ends:
        yield _of_total(commitment, status, total, remaining, total_ends)
