"""The pace of a service in dollars: what it is billed in an ordinary month, without purchases and refunds."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction

from ledger.core.messages import Message
from ledger.core.money import ZERO, dollars, rounded
from ledger.rules.calendar import month_name

PACE_BILLS, TREND_MONTHS = 3, 6
# The element that by its name does not recur.
ONE_TIME = "one-time"

# A bill's dollars, by element or element/item.
Lines = Mapping[str, Fraction]


@dataclass(frozen=True)
class Pace:
    """An ordinary month's lines: those `counted` toward the commitment, and the `other` ones.

    `months` are the bills that it was taken from. `last_month` is the last billed, and `last_counted` what counted
    in it. The trend stands at `trend_offset` from the pace in that month, and moves by `slope` in each later one.
    """

    counted: Lines
    other: Lines
    spare_element: str
    months: tuple[int, ...]
    last_month: int
    last_counted: Fraction
    drops_one_time: bool
    slope: Fraction
    trend_offset: Fraction

    @property
    def spend(self) -> Fraction:
        return _sum(self.counted)

    @property
    def other_spend(self) -> Fraction:
        return _sum(self.other)

    def trend(self, month: int) -> Fraction:
        """Return how far the trend has moved the spend that counts, by a later month."""
        return self.trend_offset + self.slope * (month - self.last_month)

    def lines(self, spend: Fraction) -> Lines:
        """Return a month's lines, with those that count scaled to come to `spend`. The month is never below 0."""
        scale = spend / self.spend if self.counted else ZERO
        lines = {key: rounded(amount * scale) for key, amount in self.counted.items()}
        largest = max(lines, key=lambda key: lines[key], default=self.spare_element)
        lines[largest] = lines.get(largest, ZERO) + rounded(spend) - _sum(lines)
        return {**self.other, **lines} if spend + self.other_spend >= 0 else lines

    def describe(self, service: str) -> Message:
        """Say what is supposed and where it came from, in a sentence or two."""
        names = ", ".join(map(month_name, self.months))
        basis = {
            0: "its latest bills all net below zero",
            1: f"this rests on the bill of {names} alone, so a one-off purchase in it would be repeated",
            2: f"each element is at the lesser of {names}",
        }.get(len(self.months), f"each element is at the median of {names}")
        if self.drops_one_time:
            basis += f"; {ONE_TIME} charges are not repeated"
        if rounded(self.last_counted) != rounded(self.spend):
            basis += f"; its last bill, of {month_name(self.last_month)}, counted {dollars(rounded(self.last_counted))}"
        other = f", and {dollars(rounded(self.other_spend))} that does not" if self.other_spend else ""
        text = "service {service} is taken to bill {spend:$} a month that counts{other}: {basis}"
        return Message("supposed-pace", text, service=service, spend=rounded(self.spend), other=other, basis=basis)


def pace_of(bills: Mapping[int, Lines], counted_elements: Collection[str]) -> Pace:
    """Work out the pace from a service's latest bills, by month.

    Each element repeats its median month among the last three, so that no single month sets it. A month whose
    counted spend is below zero is a refund, and says nothing of the pace.
    """
    ordinary = [month for month in sorted(bills) if _sum(_lines_of(bills[month], counted_elements)) >= 0]
    recent, last_month = ordinary[-PACE_BILLS:], max(bills)
    counted, other = dict[str, Fraction](), dict[str, Fraction]()
    slope = offset = ZERO
    billed_elements = dict.fromkeys(_element(key) for month in recent for key in bills[month])
    for element in (name for name in billed_elements if name != ONE_TIME):
        amounts = {month: _sum(_lines_of(bills[month], [element])) for month in ordinary}
        typical = _median(amounts[month] for month in recent)
        # Two months on either side of zero have no typical one.
        if matching := [month for month in recent if amounts[month] == typical]:
            (counted if element in counted_elements else other).update(_lines_of(bills[matching[-1]], [element]))
            if element in counted_elements:
                own_slope = _slope(amounts)
                slope, offset = slope + own_slope, offset + own_slope * (last_month - matching[-1])
    return Pace(
        counted=counted if _sum(counted) > 0 else {},
        other=other,
        spare_element=min(counted_elements, key=lambda element: element == ONE_TIME),
        months=tuple(recent),
        last_month=last_month,
        last_counted=_sum(_lines_of(bills[last_month], counted_elements)),
        drops_one_time=ONE_TIME in billed_elements,
        slope=slope,
        trend_offset=offset,
    )


def _slope(amounts: Mapping[int, Fraction]) -> Fraction:
    """Return dollars a month by repeated medians, which one odd month cannot tilt as it does least squares."""
    if len(amounts) < PACE_BILLS:
        return ZERO
    return _median(
        _median((amounts[other] - amount) / (other - month) for other in amounts if other != month)
        for month, amount in amounts.items()
    )


def _median(values: Iterable[Fraction]) -> Fraction:
    """Return the middle value or, between two, the point nearest zero: their mean would keep half a spike."""
    ordered = sorted(values)
    low, high = ordered[(len(ordered) - 1) // 2], ordered[len(ordered) // 2]
    return max(low, min(high, ZERO))


def _element(key: str) -> str:
    return key.partition("/")[0]


def _lines_of(lines: Lines, elements: Collection[str]) -> Lines:
    return {key: amount for key, amount in lines.items() if _element(key) in elements}


def _sum(lines: Lines) -> Fraction:
    return sum(lines.values(), ZERO)
