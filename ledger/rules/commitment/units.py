"""A pool of units, as in section 25.1: its minimum is what must be in service, on average over each period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any

from ledger.core.errors import MissingBills, Refusal
from ledger.core.messages import Message, Request
from ledger.core.money import ZERO, Number, cents, dollars, grouped, percent, rounded, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment.base import Commitment, Labels, MonthsLeft, Option1, Window, fully_billed
from ledger.rules.commitment.future_bills import Extrapolation, FindUsage, Growth, nothing_to_repeat, reprice
from ledger.rules.commitment.pace import TREND_MONTHS, Lines
from ledger.rules.commitment.progress import Progress
from ledger.rules.commitment.tables import billed_elements, months_table
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.pricing.rates import effective_rates, rate_keys_for
from ledger.rules.readings import Readings, step_2_elements
from ledger.rules.service import Level, Service
from ledger.rules.state import State, lacking
from ledger.rules.true_up.arithmetic import Billed, TrueUp, unpriced_true_up
from ledger.rules.worksheet import Step, Table, Unit, row, step, table

_MOST_SUPPOSED = 10**9


class Units(Commitment):
    has_size, by_period, column = True, False, "number"
    smallest = Fraction(1)
    labels = Labels(
        count_noun="average",
        period_count="Monthly average",
        change_in="terminations",
        month_count="In service",
        month_unit_suffix="",
        true_up_steps={
            "count": "Step 1, average in service",
            "rate": "Step 2, average rate",
            "minimum": "Step 3, average minimum",
            "factor": "Step 7, discount factor",
        },
        termination_steps={
            "rate": "Option 1, Step 2, average rate",
            "minimum": "Option 1, Step 3, minimum",
            "months_left": "Option 1, Step 3, months left",
            "option1": "Option 1, total",
            "option2": "Option 2, total",
        },
    )

    @property
    def minimum_unit(self) -> str:
        return self.unit

    @property
    def one_unit(self) -> str:
        return self.tariff.one_unit(self.pool)

    @property
    def heading(self) -> str:
        return self.unit[0].upper() + self.unit[1:]

    def format_number(self, number: Number) -> str:
        return grouped(number)

    def format(self, number: Number) -> str:
        return f"{grouped(number)} {self.unit}"

    def describe_count(self, count: Number) -> str:
        return f"{self.format(count)} were in service on average"

    def counted_elements(self, readings: Readings) -> tuple[str, ...]:
        return ()

    def counted(self, bills: Iterable[MonthlyUsage], elements: Sequence[str]) -> int:
        return sum(bill.ds0s for bill in bills)

    def size(self, state: State, month: int, bill: MonthlyUsage) -> int:
        return bill.ds0s

    def standing(self, state: State, month: int) -> tuple[Fraction, Fraction, Fraction | None]:
        """Compare that month's count alone with its minimum and maximum."""
        minimum = state.pools[self.pool].at(state.calendar.opens(month)).amount
        in_service = self.size_of(state, state.enrollments_in(self.pool), month)
        return in_service, minimum, state.terms_in(month).maximum(minimum)

    def first_minimum(self, state: State, in_service: int, stated: Decimal | None) -> Fraction:
        """Assumed, as 25.1.3(A) is missing: the minimum is as stated, or else the floor of what is in service."""
        floor = state.floor(self.pool) * in_service
        minimum = floor if stated is None else Fraction(stated)
        if minimum < floor:
            state.warn(self.below_floor(minimum, floor))
        elif minimum > in_service:
            text = (
                "the minimum stated for pool {pool}, {minimum}, is above the {in_service:,} in service, so a "
                "shortfall starts at once"
            )
            warning = Message(
                "minimum-above-in-service", text, pool=self.pool, minimum=self.format(minimum), in_service=in_service
            )
            state.warn(warning)
        return minimum

    def measure(self, state: State, period: range, levels: dict[int, Level], bills: Billed) -> TrueUp:
        """25.1.7(B), (D) Steps 1 and 3: the average in service, and the average minimum."""
        count = Fraction(sum([bill.ds0s for _, _, bill in bills]), len(levels))
        minimum = _mean([level.amount for level in levels.values()])
        if minimum and not count:
            raise Refusal.of(
                "nothing-in-service",
                "pool {pool} had nothing in service in {period} against a minimum of {minimum}, so Step 2 has no value",
                self.tariff.cite("leaving.disconnect"),
                remedy=". Disconnecting all of a service type is a termination: record a `{request}` of {services} "
                "dated the first day without it",
                pool=self.pool,
                period=period_name(period),
                minimum=self.format(minimum),
                request=Request("cancel"),
                services=list(dict.fromkeys(service.name for service, _, _ in bills)),
            )
        return unpriced_true_up(self.tariff, self.pool, period, levels, bills, count, minimum, times=len(levels))

    def rate(self, state: State, figures: TrueUp) -> tuple[Fraction, tuple[str, ...]]:
        """25.1.7(B), (D) Step 2: the dollars of its elements, over the DS0s."""
        elements = step_2_elements(state.readings, self.tariff, figures.outcome)
        billed = Fraction(total([bill.of(elements) for _, _, bill in figures.bills]))
        if billed < 0:
            raise Refusal.of(
                "rate-below-zero",
                "Step 2 of the true-up of {period} sums to {billed:$} for pool {pool}",
                self.tariff.cite("true_up"),
                remedy="; record its months again with their recurring charges alone",
                period=period_name(figures.period),
                billed=billed,
                pool=self.pool,
            )
        return billed / sum([bill.ds0s for _, _, bill in figures.bills]), elements

    def doubts(self, figures: TrueUp) -> Iterator[Message]:
        values: dict[str, Any] = {
            "kind": figures.outcome,
            "pool": self.pool,
            "period": period_name(figures.period),
            "elements": ", ".join(figures.elements),
        }
        counted = figures.rate * figures.count * figures.times
        if not figures.rate:
            text = (
                "the {kind} of pool {pool} in {period} comes to nothing, because nothing was billed for the elements "
                "of Step 2 ({elements})"
            )
            yield Message("no-rate-billed", text, remedy="; check its bills", **values)
        elif figures.rate * 100 < 1 or counted * 10 < Fraction(total([bill.whole for _, _, bill in figures.bills])):
            text = (
                "the {kind} of pool {pool} in {period} is priced on under a tenth of what was billed, or under a cent "
                "a {unit}: Step 2 counts only {elements}"
            )
            yield Message("rate-very-low", text, remedy="; check its bills", unit=self.one_unit, **values)

    def true_up_inputs(self, figures: TrueUp) -> list[Table]:
        return [months_table(self, figures, "In service and billed", self.heading)]

    def true_up_steps(self, figures: TrueUp, section: str, *, charged: bool) -> list[Step]:
        months, count, minimum = figures.times, figures.count, figures.minimum
        in_service, committed = (f"{grouped(mean * months)} ÷ {months}" for mean in (count, minimum))
        return [
            step("count", "Step 1", section, f"Average {self.unit} in service", in_service, count),
            *(self._rate_steps(figures, section) if charged else ()),
            step("minimum", "Step 3", section, "Average minimum commitment", committed, minimum),
        ]

    def _rate_steps(self, figures: TrueUp, section: str) -> Iterator[Step]:
        months, amounts = figures.times, []
        for name in billed_elements(figures):
            if name in figures.elements:
                amounts.append(amount := total([bill.of((name,)) for _, _, bill in figures.bills]))
                summed = f"sum of {months} months"
                yield step(f"billed-{name}", "Step 2", section, f"Billed for {name}", summed, amount, "dollars")
        billed = " + ".join(map(dollars, amounts)) or dollars(0)
        formula = f"{f'({billed})' if len(amounts) > 1 else billed} ÷ {months} ÷ {grouped(figures.count)}"
        yield step("rate", "Step 2", section, f"Average rate a {self.one_unit}", formula, figures.rate, "dollars")

    def price_formula(self, figures: TrueUp, gap: Fraction) -> str:
        return f"{dollars(figures.rate)} × {grouped(gap)} × {figures.times}"

    def true_up_readings(self, figures: TrueUp, *, charged: bool) -> list[str]:
        return [*["short-period"] * figures.is_short, *[f"{figures.outcome}-elements"] * charged]

    def progress(self, state: State, periods: Iterable[range]) -> Iterator[Progress]:
        for period in periods:
            if levels := state.levels_in(self.pool, state.committed_months(self.pool, period)):
                found = state.billed(state.enrollments_in(self.pool), period)
                bills, unbilled = fully_billed(found), sorted({month for _, month, bill in found if bill is None})
                billed = len(levels) - len(unbilled)
                average = Fraction(sum(bill.ds0s for _, _, bill in bills), billed) if billed else None
                rests_on = next((level.lacks for level in levels.values() if level.lacks), ())
                minimum = None if rests_on else _mean([level.amount for level in levels.values()])
                gap = None if minimum is None or average is None or unbilled else max(minimum - average, ZERO)
                yield Progress(period, list(levels), unbilled, lacking(found), rests_on, minimum, average, gap)

    def needed(self, progress: Progress, level: Fraction) -> Fraction:
        months, left = len(progress.months), len(progress.unbilled)
        return (level * months - (progress.so_far or ZERO) * (months - left)) / left

    def months_left(self, state: State, service: Service) -> MonthsLeft:
        """25.1.9(C)(1)(a), Step 3: from the end of the minimum period to the end of the commitment, less any credit.

        Reading `months-left`: or from the cancellation, if later. Taken literally, Step 3 ignores the time served.
        """
        start = service.first + self.tariff.minimum_months
        if state.readings["months-left"] == "remaining":
            start = max(start, state.calendar.month_of(state.today))
        return MonthsLeft(start, service.period.last, service.period.credit_months)

    def option1(self, state: State, service: Service) -> "UnitsOption1":
        """25.1.9(C)(1)(b) Step 1: the final true-up, with the pool and its minimum as they stood before this."""
        recent, level, section = self.window(state), state.pools[self.pool].now, self.tariff.cite("leaving.option1")
        if lacks := recent.lacks + level.lacks:
            raise MissingBills("Option 1", lacks, section)
        if not recent.size:
            text = "pool {pool} had nothing in service in any month before {day}, so Option 1 has no rate"
            remedy = ". Cancel after a billed month has opened or, if the plan never began, void its subscription"
            raise Refusal.of("option1-no-rate", text, section, remedy=remedy, pool=self.pool, day=state.today)
        billed = Fraction(total([bill.whole for owner, _, bill in recent.bills if owner is service]))
        share = percent(self.tariff.option1_percent)
        return UnitsOption1(self, recent, billed, level, self.months_left(state, service), share)

    def extrapolate(self, state: State, service: Service, find_bill: FindUsage, last: int | None) -> Extrapolation:
        return _RepeatedCount(state, service, find_bill, last)


def _mean(values: list[Fraction]) -> Fraction:
    # Most periods hold one level throughout, and fractions are slow to add.
    return values[0] if all(value is values[0] for value in values) else sum(values, ZERO) / len(values)


def option_1(rate: Fraction, share: Fraction, minimum: Fraction, months_left: Fraction | int) -> Fraction:
    """25.1.9(C)(1)(b) Step 3: a share of the committed DS0s, at the recent rate, for each month left."""
    return rate * share * minimum * months_left


@dataclass(frozen=True, slots=True)
class UnitsOption1(Option1):
    commitment: Units
    window: Window
    billed: Fraction
    level: Level
    left: MonthsLeft
    share: Fraction

    @property
    def rate(self) -> Fraction:
        """25.1.9(C)(1)(b) Steps 1 and 2: the dollars billed since the last true-up, over the DS0s in service.

        Reading: over the whole pool's DS0s, which shares a combined minimum out between its services.
        """
        return self.billed / self.window.size

    @property
    def amount(self) -> Fraction:
        return option_1(self.rate, self.share, self.level.amount, self.left.months)

    @property
    def readings(self) -> list[str]:
        shared = len({service for service, _, _ in self.window.bills}) > 1
        return ["months-left", *["shared-minimum"] * shared]

    def stated_figures(self) -> dict[str, Fraction]:
        return {"rate": self.rate, "minimum": self.level.amount, "months_left": Fraction(self.left.months)}

    def amount_with(self, stated: Mapping[str, Fraction]) -> Fraction:
        return option_1(stated["rate"], self.share, stated["minimum"], stated["months_left"])

    def inputs(self) -> list[Table]:
        heading, pool = self.commitment.heading, self.commitment.pool
        columns: dict[str, Unit] = {"Service": "text", "Month": "text", heading: "number", "Billed": "dollars"}
        rows = [
            row(service.name, month_name(month), bill.ds0s, bill.whole, sources=bill.sources)
            for service, month, bill in self.window.bills
        ]
        rows.append(row("Minimum", "", self.level.amount, "", sources=[self.level.source]))
        return [table(f"Option 1: pool {pool}, {period_name(self.window.months)}", columns, rows)]

    def steps(self, service: str) -> list[Step]:
        units, left, size = self.commitment, self.left, self.window.size
        summed, quotient = f"sum of {period_name(self.window.months)}", f"{dollars(self.billed)} ÷ {grouped(size)}"
        span = f"{left.last + 1 - left.start} ({month_name(left.start)} to {month_name(left.last)})"
        product = f"{dollars(self.rate)} × {grouped(self.share * 100)}% × {grouped(self.level.amount)} × {left.months}"
        lines: list[tuple[str, int, str, str, Number, Unit]] = [
            ("ds0s", 1, f"its pool's {units.unit}", summed, size, "number"),
            ("billed", 1, "billed", summed, self.billed, "dollars"),
            ("rate", 2, f"average rate a {units.one_unit}", quotient, self.rate, "dollars"),
            ("months-left", 3, "months left", f"{span} − {left.credit} of credit", left.months, "number"),
            ("option1", 3, "Option 1", product, self.amount, "dollars"),
        ]
        section = units.tariff.cite("leaving.option1_steps")
        return [
            step(f"{service}.{key}", f"Option 1, Step {number}", section, f"{service}: {title}", formula, result, unit)
            for key, number, title, formula, result, unit in lines
        ]


class _RepeatedCount(Extrapolation):
    """Repeats the last bill's count, moved by upgrades and growth, at each month's own rates."""

    def __init__(self, state: State, service: Service, find_bill: FindUsage, last: int | None) -> None:
        self._find_bill, bill = find_bill, None if last is None else find_bill(last)
        self.last_month, self.never_billed = service.first if last is None else last, bill is None
        self._last_bill = bill or _as_subscribed(state, service)
        # The last bill's lines, scaled to each count so far.
        self._lines: dict[int, Lines] = {}

    @cached_property
    def _slope(self) -> Fraction:
        """Units a month, by least squares over the latest bills."""
        months = range(self.last_month - TREND_MONTHS + 1, self.last_month + 1)
        points = [(month, bill.ds0s) for month in months if (bill := self._find_bill(month))]
        if len(points) < 2:
            return ZERO
        middle = Fraction(sum(month for month, _ in points), len(points))
        rise = sum(((month - middle) * units for month, units in points), ZERO)
        return rise / sum((month - middle) ** 2 for month, _ in points)

    def bill(self, state: State, service: Service, month: int, growth: Growth) -> tuple[int, Lines]:
        last, each = self._last_bill, service.terms.units_per_termination
        since, until = state.calendar.opens(self.last_month), state.calendar.opens(month)
        units = last.ds0s + sum(moved for day, moved in service.upgrades if since < day <= until)
        if any(growth):
            trend = self._slope * (month - self.last_month) if growth.trend else ZERO
            # Circuits come whole, so growth is rounded to terminations.
            units += int(rounded((trend + units * growth.share) / each + growth.added, 0)) * each
        units = max(min(units, _MOST_SUPPOSED), 0)
        if units and not last.ds0s:
            text = "{service} had nothing in service in {month}, so there is no price to grow from"
            raise Refusal.of("no-price-to-grow", text, service=service.name, month=month_name(self.last_month))
        if units not in self._lines:
            scale = Fraction(units, last.ds0s or 1)
            self._lines[units] = {line: Fraction(amount) * scale for line, amount in last.amounts.items()}
        return units, reprice(state, service, self.last_month, last, month, self._lines[units])


def _as_subscribed(state: State, service: Service) -> MonthlyUsage:
    """Return a bill for a service that has none: its terminations at their effective rate."""
    rates = effective_rates(state, service, state.calendar.opens(service.first))
    keys = rate_keys_for(service.terms.termination_element, rates)
    if len(keys) != 1:
        raise nothing_to_repeat(state, service)
    amount = rates[keys[0]] * service.joined_with / service.terms.units_per_termination
    return MonthlyUsage(service.joined_with, {keys[0]: Decimal(cents(amount))}, ())
