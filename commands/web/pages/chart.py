"""The geometry of charts: a pool's months against its commitment, and the costs of courses.

Each chart is drawn in two frames, so that its text stays readable on a phone.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction
from itertools import accumulate, chain
from math import ceil, floor
from typing import NamedTuple

from ledger.core.money import dollars, grouped
from projections.figures.gauges import Gauge
from projections.forecasting.choices import Choice
from projections.overview.plan import Mark, Series
from projections.words import month_words


class Frame(NamedTuple):
    """A drawing's size, the edges of its plot, and the most months that it shows and names."""

    name: str
    width: int
    height: int
    left: int
    right: int
    top: int
    bottom: int
    months: int
    labels: int


FRAMES = (Frame("wide", 700, 250, 56, 690, 30, 220, 2400, 7), Frame("phone", 330, 220, 48, 324, 30, 190, 18, 3))


class Bar(NamedTuple):
    """One choice's costs, as widths in thousandths of the longest bar."""

    choice: Choice
    recurring: int
    charges: int
    leaving: int


class Chart(NamedTuple):
    """`band` is the area from minimum to maximum. `target` is a line, with its height and its words."""

    frame: Frame
    band: str
    target: tuple[int, str] | None
    billed: str
    supposed: str
    dots: list[tuple[int, int, str, bool]]
    marks: list[tuple[int, list[Mark]]]
    x_ticks: list[tuple[int, str]]
    y_ticks: list[tuple[int, str]]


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


class _Axes:
    def __init__(self, frame: Frame, first: int, last: int, ticks: range) -> None:
        self.frame, self.first, self.last, self.ticks = frame, first, last, ticks

    def x(self, month: Fraction | int) -> int:
        frame = self.frame
        return round(frame.left + (frame.right - frame.left) * Fraction(month - self.first, self.last + 1 - self.first))

    def y(self, figure: Fraction | str | int | None) -> int:
        share = (Fraction(figure or 0) - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])
        return round(self.frame.bottom - (self.frame.bottom - self.frame.top) * max(share, Fraction(0)))

    def months(self) -> list[tuple[int, str]]:
        every = next(
            step
            for step in (1, 2, 3, 4, 6, 12, 24, 60, 120, 600, 2400)
            if step * self.frame.labels > self.last - self.first
        )
        named = ((self.x(month + Fraction(1, 2)), month) for month in range(self.first, self.last + 1, every))
        return [
            (x, month_words(f"{month // 12}-{month % 12 + 1:02}")) for x, month in named if x < self.frame.width - 28
        ]


def _short_dollars(amount: int) -> str:
    size, mark = next((pair for pair in ((10**9, "B"), (10**6, "M"), (1000, "k")) if amount >= pair[0]), (1, ""))
    return f"${grouped(Fraction(amount, size))}{mark}"


def _levels(frame: Frame, series: Series, marks: Iterable[Mark]) -> Chart:
    """Draw each month's count against the band from its minimum to its maximum."""
    rows = {_month_index(row["month"]): row for row in (*series.supposed, *series.billed)}
    billed_months = {_month_index(row["month"]) for row in series.billed}
    # A narrow frame keeps the latest months billed, and a third as many ahead.
    last = min(max(rows), max(billed_months, default=min(rows)) + frame.months // 3)
    rows = {month: row for month, row in sorted(rows.items()) if last - frame.months < month <= last}
    first, last = min(rows), max(rows)
    levels = ((row["counted"] or 0, row["needed"], row["allowed"] or row["needed"]) for row in rows.values())
    figures = list(map(Fraction, chain(*levels)))
    axes = _Axes(frame, first, last, ticks := _ticks(min(figures), max(figures)))
    x, y = axes.x, axes.y
    upper = [
        f"{x(edge)},{y(row['allowed'] or ticks[-1])}" for month, row in rows.items() for edge in (month, month + 1)
    ]
    lower = [f"{x(edge)},{y(row['needed'])}" for month, row in rows.items() for edge in (month, month + 1)]
    points = [(month, x(month + Fraction(1, 2)), y(row["counted"])) for month, row in rows.items()]
    by_month: dict[int, list[Mark]] = defaultdict(list)
    for mark in marks:
        if (month := _month_index(mark.month)) >= first - 1:
            by_month[min(max(month, first), last + 1)].append(mark)
    dots = []
    for month, across, up in (billed := [point for point in points if point[0] in billed_months]):
        row, counted = rows[month], rows[month]["counted"] or 0
        is_within = Fraction(row["needed"]) <= Fraction(counted) <= Fraction(row["allowed"] or ticks[-1])
        dots.append((across, up, f"{month_words(row['month'])}: {grouped(counted)} {row['unit']}", not is_within))
    supposed = [point for point in points if point[0] >= max(billed_months, default=first)]
    placed = [(x(month), month_marks) for month, month_marks in sorted(by_month.items())]
    band, y_ticks = " ".join([*upper, *reversed(lower)]), [(y(tick), grouped(tick)) for tick in ticks]
    return Chart(frame, band, None, _path(billed), _path(supposed), dots, placed, axes.months(), y_ticks)


def _running_total(frame: Frame, series: Series, gauge: Gauge) -> Chart | None:
    """Draw the spend so far, and where its pace takes it, against the gauge's target."""
    within = [row for row in (*series.supposed, *series.billed) if row["month"] <= gauge["ends"][:7]]
    rows = {_month_index(row["month"]): row for row in within if gauge["is_total"] or row["period"] == gauge["period"]}
    if not (rows := dict(sorted(rows.items()))) or not (target := Fraction(gauge["target"] or 0)):
        return None
    billed_months = {_month_index(row["month"]) for row in series.billed} & rows.keys()
    now = max(billed_months, default=min(rows) - 1)
    sums = dict(zip(rows, accumulate(Fraction(row["counted"] or 0) for row in rows.values()), strict=True))
    # A cap, or a gap that was paid, is judged for a whole period. So each line is made to end on the gauge's figure.
    ends = {now: gauge["counted"], max(rows): gauge["counted"] if now == max(rows) else gauge["projected"]}
    sums |= {month: Fraction(figure) for month, figure in ends.items() if figure and month in sums}
    first, last = min(rows), max(rows) if not gauge["is_total"] else max(max(rows), _month_index(gauge["ends"][:7]))
    axes = _Axes(frame, first, last, ticks := _ticks(Fraction(0), max(target, *sums.values())))
    points = [
        (first - 1, axes.x(first), axes.y(0)),
        *((month, axes.x(month + 1), axes.y(sums[month])) for month in rows),
    ]
    dots = [
        (x, y, f"{month_words(rows[month]['month'])}: {dollars(rows[month]['counted'] or 0)}", False)
        for month, x, y in points
        if month in billed_months
    ]
    billed, supposed = (point for point in points if point[0] <= now), (point for point in points if point[0] >= now)
    line = axes.y(target), f"Commitment {dollars(target).removesuffix('.00')}"
    y_ticks = [(axes.y(tick), _short_dollars(tick)) for tick in ticks]
    return Chart(frame, "", line, _path(billed), _path(supposed), dots, [], axes.months(), y_ticks)


def charts(series: Series, gauges: Sequence[Gauge], marks: Sequence[Mark]) -> list[Chart]:
    """Draw a pool in each frame: spend as a running total, and a count month by month."""
    if not series.is_cumulative:
        return [_levels(frame, series, marks) for frame in FRAMES]
    own = [gauge for gauge in gauges if gauge["pool"] == series.pool][:1]
    return [drawn for gauge in own for frame in FRAMES if (drawn := _running_total(frame, series, gauge))]
