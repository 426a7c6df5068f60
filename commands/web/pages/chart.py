"""The geometry of charts: a pool's months against the band from minimum to maximum, and the costs of courses."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import chain
from math import ceil, floor
from typing import NamedTuple

from ledger.core.money import grouped
from projections.forecasting.choices import Choice
from projections.overview.plan import Mark, Series
from projections.words import month_words

WIDTH, HEIGHT = 960, 270
LEFT, RIGHT, TOP, BOTTOM = 64, 940, 34, 240


class Bar(NamedTuple):
    """One choice's costs, as widths in thousandths of the longest bar."""

    choice: Choice
    recurring: int
    charges: int
    leaving: int


class Chart(NamedTuple):
    series: Series
    unit: str
    band: str
    billed: str
    supposed: str
    dots: list[tuple[int, int, str, bool]]
    marks: list[tuple[int, list[Mark]]]
    x_ticks: list[tuple[int, str]]
    y_ticks: list[tuple[int, int]]


def _month_index(month: str) -> int:
    return int(month[:4]) * 12 + int(month[5:]) - 1


def bars(choices: Sequence[Choice]) -> list[Bar]:
    parts = []
    for choice in choices:
        # A course that earns a credit shows as shorter, for a bar has no part below zero.
        total = max(Fraction(choice["total"] or 0), Fraction(0))
        recurring = min(Fraction(choice["recurring"] or 0), total)
        parts.append((recurring, total - recurring, Fraction(choice["leaving_after"] or 0)))
    longest = max(map(sum, parts), default=0) or 1
    widths = ([round(1000 * part / longest) for part in costs] for costs in parts)
    return [Bar(choice, *width) for choice, width in zip(choices, widths, strict=True)]


def _ticks(low: Fraction, high: Fraction) -> range:
    spread = max(high - low, high / 10, Fraction(4))
    step = next(digit * 10**power for power in range(30) for digit in (1, 2, 5) if digit * 10**power * 5 >= spread)
    return range(max(floor((low - spread / 10) / step), 0) * step, ceil((high + spread / 20) / step) * step + 1, step)


def _path(points: Iterable[tuple[int, int, int]]) -> str:
    """Return an SVG path through the points, with a gap for each missing month."""
    path, last = [], None
    for month, x, y in points:
        path.append(f"{'L' if last == month - 1 else 'M'}{x} {y}")
        last = month
    return " ".join(path)


def chart(series: Series, marks: Iterable[Mark]) -> Chart:
    rows = {_month_index(row["month"]): row for row in (*series.supposed, *series.billed)}
    billed_months, first, last = {_month_index(row["month"]) for row in series.billed}, min(rows), max(rows)
    levels = ((row["counted"] or 0, row["needed"], row["allowed"] or row["needed"]) for row in rows.values())
    figures, unit = list(map(Fraction, chain(*levels))), rows[first]["unit"]
    ticks = _ticks(min(figures), max(figures))

    def x(month: Fraction | int) -> int:
        return round(LEFT + (RIGHT - LEFT) * Fraction(month - first, last + 1 - first))

    def y(figure: str | int | None) -> int:
        return round(BOTTOM - (BOTTOM - TOP) * (Fraction(figure or 0) - ticks[0]) / (ticks[-1] - ticks[0]))

    ordered = sorted(rows.items())
    upper = [f"{x(edge)},{y(row['allowed'] or ticks[-1])}" for month, row in ordered for edge in (month, month + 1)]
    lower = [f"{x(edge)},{y(row['needed'])}" for month, row in ordered for edge in (month, month + 1)]
    points = [(month, x(month + Fraction(1, 2)), y(row["counted"])) for month, row in ordered]
    by_month: dict[int, list[Mark]] = defaultdict(list)
    for mark in marks:
        by_month[min(max(_month_index(mark.month), first), last + 1)].append(mark)
    dots = []
    for month, across, up in (billed := [point for point in points if point[0] in billed_months]):
        row, counted = rows[month], rows[month]["counted"] or 0
        is_within = Fraction(row["needed"]) <= Fraction(counted) <= Fraction(row["allowed"] or ticks[-1])
        dots.append((across, up, f"{row['month']}: {grouped(counted)} {unit}", not is_within))
    supposed = [point for point in points if point[0] >= max(billed_months, default=first)]
    every = next(step for step in (1, 3, 6, 12, 24, 60, 120, 600) if step * 10 > last - first)
    names = {x(month + Fraction(1, 2)): f"{month // 12}-{month % 12 + 1:02}" for month in range(first, last + 1, every)}
    x_ticks = [(across, month_words(name)) for across, name in names.items() if across < RIGHT - 10]
    placed = [(x(month), month_marks) for month, month_marks in sorted(by_month.items())]
    band, y_ticks = " ".join([*upper, *reversed(lower)]), [(y(tick), tick) for tick in ticks]
    return Chart(series, unit, band, _path(billed), _path(supposed), dots, placed, x_ticks, y_ticks)
