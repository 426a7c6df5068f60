"""The geometry of charts: a pool's months against the band from minimum to maximum, and the costs of courses."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

from ledger.core.money import grouped
from projections.figures.usage import Usage
from projections.forecasting.choices import Choice
from projections.overview.plan import Mark
from projections.words import month_words

WIDTH, HEIGHT = 960, 270
LEFT, RIGHT, TOP, BOTTOM = 64, 940, 34, 240


class Bar(NamedTuple):
    """Widths in thousandths of the longest bar."""

    choice: Choice
    recurring: int
    charges: int
    leaving: int


class Chart(NamedTuple):
    pool: str
    unit: str
    band: str
    billed: str
    supposed: str
    dots: list[tuple[int, int, str, bool]]
    marks: list[tuple[int, list[Mark]]]
    x_ticks: list[tuple[int, str]]
    y_ticks: list[tuple[int, int]]


def _number(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1


def bars(choices: Sequence[Choice]) -> list[Bar]:
    parts = []
    for one in choices:
        # A course that earns a credit shows as shorter, for a bar has no part below zero.
        total = max(Fraction(one["total"] or 0), Fraction(0))
        recurring = min(Fraction(one["recurring"] or 0), total)
        parts.append((recurring, total - recurring, Fraction(one["leaving_after"] or 0)))
    longest = max(map(sum, parts), default=0) or 1
    return [Bar(one, *(round(1000 * part / longest) for part in own)) for one, own in zip(choices, parts, strict=True)]


def _ticks(low: Fraction, high: Fraction) -> range:
    spread = max(high - low, high / 10, Fraction(4))
    step = next(one * 10**power for power in range(30) for one in (1, 2, 5) if one * 10**power * 5 >= spread)
    return range(max(floor((low - spread / 10) / step), 0) * step, ceil((high + spread / 20) / step) * step + 1, step)


def _path(points: Iterable[tuple[int, int, int]]) -> str:
    """A missing month leaves a gap."""
    path, last = [], None
    for month, x, y in points:
        path.append(f"{'L' if last == month - 1 else 'M'}{x} {y}")
        last = month
    return " ".join(path)


def chart(pool: str, billed: Sequence[Usage], supposed: Sequence[Usage], marks: Iterable[Mark]) -> Chart:
    rows = {_number(one["month"]): one for one in (*supposed, *billed)}
    real, first, last = {_number(one["month"]) for one in billed}, min(rows), max(rows)
    figures = [
        Fraction(figure)
        for one in rows.values()
        for figure in (one["counted"] or 0, one["needed"], one["allowed"] or one["needed"])
    ]
    unit = rows[first]["unit"]
    ticks = _ticks(min(figures), max(figures))

    def x(month: Fraction | int) -> int:
        return round(LEFT + (RIGHT - LEFT) * Fraction(month - first, last + 1 - first))

    def y(figure: str | int | None) -> int:
        return round(BOTTOM - (BOTTOM - TOP) * (Fraction(figure or 0) - ticks[0]) / (ticks[-1] - ticks[0]))

    ordered = sorted(rows.items())
    upper = [f"{x(edge)},{y(one['allowed'] or ticks[-1])}" for month, one in ordered for edge in (month, month + 1)]
    lower = [f"{x(edge)},{y(one['needed'])}" for month, one in ordered for edge in (month, month + 1)]
    points = [(month, x(month + Fraction(1, 2)), y(one["counted"])) for month, one in ordered]
    by_month: dict[int, list[Mark]] = defaultdict(list)
    for mark in marks:
        by_month[min(max(_number(mark.month), first), last + 1)].append(mark)
    every = next(step for step in (1, 3, 6, 12, 24, 60, 120, 600) if step * 10 > last - first)
    return Chart(
        pool,
        unit,
        " ".join([*upper, *reversed(lower)]),
        _path(point for point in points if point[0] in real),
        _path(point for point in points if point[0] >= max(real, default=first)),
        [
            (
                across,
                up,
                f"{one['month']}: {grouped(one['counted'] or 0)} {unit}",
                not Fraction(one["needed"]) <= Fraction(one["counted"] or 0) <= Fraction(one["allowed"] or ticks[-1]),
            )
            for (month, across, up), (_, one) in zip(points, ordered, strict=True)
            if month in real
        ],
        [(x(month), some) for month, some in sorted(by_month.items())],
        [
            (across, month_words(f"{month // 12}-{month % 12 + 1:02}"))
            for month in range(first, last + 1, every)
            if (across := x(month + Fraction(1, 2))) < RIGHT - 10
        ],
        [(y(tick), tick) for tick in ticks],
    )
