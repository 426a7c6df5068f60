"""A pool of dollars: its minimum is what must be spent in one true-up period."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cache

from ledger.core.errors import MissingBills, Refusal
from ledger.core.messages import Message, Request
from ledger.core.money import ZERO, Number, dollars, grouped, percent, rounded, total
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment.base import Commitment, Labels, MonthsLeft, Option1, fully_billed
from ledger.rules.commitment.future_bills import Extrapolation, FindUsage, Growth, nothing_to_repeat, reprice
from ledger.rules.commitment.pace import TREND_MONTHS, Lines, Pace, pace_of
from ledger.rules.commitment.tables import months_table
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.readings import Readings, step_2_elements
from ledger.rules.service import Departure, Level, Release, Service
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import Billed, TrueUp, unpriced_true_up
from ledger.rules.worksheet import Step, Table, Unit, row, step, table

_MOST_SUPPOSED = Fraction(10**12)


def committed(minimums: Iterable[Fraction], period: range, released: Sequence[Release] = ()) -> Fraction:
    """Return a period's commitment: the mean of its months' minimums, less what liabilities have priced, not below 0.

    A last period that is short takes its share by months.
    """
    return max(sum(minimums, ZERO) / len(period) - sum(release.amount for release in released), ZERO)


def spent(bills: Billed, elements: Sequence[str]) -> Fraction:
    """Return the dollars that count in some bills. A month may net below zero, but the sum is never below 0."""
    return max(Fraction(total([bill.of(elements) for _, _, bill in bills])), ZERO)


class Spend(Commitment):
    has_size, by_period, column = False, True, "dollars"
    labels = Labels(
        count_noun="spend",
        period_count="Spend in the period",
        change_in="dollars",
        month_count="Spent",
        month_unit_suffix=" a month",
        true_up_steps={"count": "Step 1, spend", "minimum": "Step 2, commitment", "factor": "Discount factor"},
        termination_steps={"option1": "The liability"},
    )

    @property
    def minimum_unit(self) -> str:
        return "dollars a period"

    def format_number(self, number: Number) -> str:
        return dollars(number)

    def format(self, number: Number) -> str:
        return dollars(number)

    def describe_count(self, count: Number) -> str:
        return f"{dollars(count)} was spent"

    def counted_elements(self, readings: Readings) -> tuple[str, ...]:
        return step_2_elements(readings, self.tariff, "shortfall")

    def counted(self, bills: Iterable[MonthlyUsage], elements: Sequence[str]) -> Fraction:
        return Fraction(total([bill.of(elements) for bill in bills]))

    def size(self, state: State, month: int, bill: MonthlyUsage) -> Fraction:
        """Reading: a month's spend, as if it lasted a whole true-up period."""
        return Fraction(bill.of(state.terms_in(month).counted_elements("shortfall"))) * state.calendar.period_months

    def standing(self, state: State, month: int) -> tuple[Fraction, Fraction, Fraction | None]:
        """Compare the period's spend so far with its commitment, over the months that every service has a bill for."""
        period, levels = state.calendar.period_of(month), state.pools[self.pool]
        found = state.billed(state.enrollments_in(self.pool), range(period.start, month + 1))
        bills = fully_billed(found)
        terms = Spend(state.terms_in(month), self.pool)
        elements, months = terms.counted_elements(state.readings), sorted({billed for _, billed, _ in bills})
        minimums = {billed: levels.at(state.calendar.opens(billed)) for billed in months}
        minimum = committed((level.amount for level in minimums.values()), period)
        if len(bills) == len(found):
            with suppress(MissingBills):
                released = self._releases(state, period, month + 1, elements)
                minimum = committed((level.in_month(at).amount for at, level in minimums.items()), period, released)
        return spent(bills, elements), minimum, terms.tariff.maximum(minimum)

    def first_minimum(self, state: State, in_service: int, stated: Decimal | None) -> Fraction:
        if stated is None:
            raise Refusal.of(
                "commitment-not-stated",
                "pool {pool} commits dollars, so the subscription must state them for one true-up period of "
                "{months} months",
                remedy=": give commitments, such as {pool}=120000",
                pool=self.pool,
                months=state.calendar.period_months,
            )
        if len({service.period.ends for service in state.live_services(self.pool)}) > 1:
            text = (
                "the services of pool {pool} end on different days, and each that leaves takes its share of "
                "recent spend off the minimum"
            )
            remedy = "; if the contract keeps the minimum whole, record that with {request}"
            state.warn(Message("services-end-apart", text, remedy=remedy, pool=self.pool, request=Request("amend")))
        return Fraction(stated)

    def measure(self, state: State, period: range, levels: dict[int, Level], bills: Billed) -> TrueUp:
        """The period's spend against its commitment. `period` may be only the first months of one."""
        elements, whole = self.counted_elements(state.readings), state.calendar.period_of(period.start)
        released = self._releases(state, whole, max(levels) + 1, elements)
        minimum = committed((level.amount for level in levels.values()), whole, released)
        figures = unpriced_true_up(
            self.tariff, self.pool, period, levels, bills, spent(bills, elements), minimum, times=1
        )
        return replace(figures, elements=elements, released=released)

    def _releases(self, state: State, period: range, stop: int, elements: Sequence[str]) -> list[Release]:
        """What each departure takes off the commitment of a period's months before `stop`: its share of the unspent."""
        departures, section = state.departures.get((self.pool, period), ()), state.tariff.cite("leaving")

        @cache
        def release(index: int, stop: int) -> Release:
            departure = departures[index]
            stop = min(stop, max(departure.minimums) + 1)
            # Services cancelled together share one figure.
            earlier = [release(at, stop) for at in range(index) if departures[at].source != departure.source]
            minimums = [minimum for month, minimum in departure.minimums.items() if month < stop]
            bills = state.needed_bills(state.enrollments_in(self.pool), departure.months_spent, "Option 1", section)
            unspent = max(committed(minimums, period, earlier) - spent(bills, elements), ZERO)
            return Release(departure.service, departure.source, departure.share * unspent)

        return [priced for index in range(len(departures)) if (priced := release(index, stop)).amount]

    def rate(self, state: State, figures: TrueUp) -> tuple[Fraction, tuple[str, ...]]:
        """A dollar short or over costs a dollar."""
        return Fraction(1), self.counted_elements(state.readings)

    def true_up_inputs(self, figures: TrueUp) -> list[Table]:
        return [months_table(self, figures, "Billed", "Spend that counts"), *_released_table(figures.released)]

    def true_up_steps(self, figures: TrueUp, section: str, *, charged: bool) -> list[Step]:
        summed = f"sum of {len(figures.levels)} months" + ", not below 0" * (not figures.count)
        mean = f"{dollars(sum((level.amount for level in figures.levels.values()), ZERO))} ÷ {len(figures.period)}"
        mean += "".join(f" − {dollars(release.amount)}" for release in figures.released)
        return [
            step("count", "", section, f"Spend on {', '.join(figures.elements)}", summed, figures.count, "dollars"),
            step("minimum", "", section, "The period's commitment", mean, figures.minimum, "dollars"),
        ]

    def price_formula(self, figures: TrueUp, gap: Fraction) -> str:
        return dollars(gap)

    def true_up_readings(self, figures: TrueUp, *, charged: bool) -> list[str]:
        used = {"short-share": figures.is_short, "priced-share": figures.released, "shortfall-elements": charged}
        return [name for name, is_used in used.items() if is_used]

    def numbered(self, steps: list[Step]) -> list[Step]:
        return [line.model_copy(update={"label": f"Step {number}"}) for number, line in enumerate(steps, 1)]

    def months_left(self, state: State, service: Service) -> MonthsLeft:
        start = max(service.first, state.calendar.month_of(state.today))
        return MonthsLeft(start, service.period.last, service.period.credit_months)

    def option1(self, state: State, service: Service) -> "SpendOption1":
        """What is left of this period's commitment, and all of each later period's, to the service's end."""
        (period, months_so_far), section = _period_under_way(state), self.tariff.cite("leaving.option1")
        elements = step_2_elements(state.readings, state.terms_in(period.start), "shortfall")
        level, levels = state.pools[self.pool].now, self._levels_to_price(state, service)
        bills = state.needed_bills(state.enrollments_in(self.pool), months_so_far, "Option 1", section)
        share_of, lacks = self.shares(state)
        if lacks := lacks + next((known.lacks for known in levels.values() if known.lacks), ()):
            raise MissingBills("Option 1", lacks, section)
        released = self._releases(state, period, max(levels) + 1, elements)
        later = _periods_after(state, period, _first_free_month(service))
        return SpendOption1(
            pool=self.pool,
            section=self.tariff.cite("leaving.option1_steps"),
            months=range(min(levels), max(levels) + 1),
            bills=bills,
            elements=elements,
            commitment=committed((known.amount for known in levels.values()), period, released),
            released=released,
            later=[(owed, level.amount * len(owed) / len(whole)) for owed, whole in later],
            part=share_of[service.name],
            share=percent(self.tariff.option1_percent),
            level=level,
        )

    def _levels_to_price(self, state: State, service: Service) -> dict[int, Level]:
        """The minimum of each month of the period under way, up to a service's end. Months to come have today's."""
        (period, months_so_far), levels = _period_under_way(state), state.pools[self.pool]
        first = min(enrolled.first for enrolled in state.enrollments_in(self.pool))
        return {
            month: (levels.at(state.calendar.opens(month)) if month in months_so_far else levels.now).in_month(month)
            for month in range(max(period.start, first), min(period.stop, _first_free_month(service)))
        }

    @contextmanager
    def cancelling(self, state: State, leaving: Sequence[Service], priced: Sequence[Service]) -> Iterator[None]:
        """Take what Option 1 has priced out of the period under way. With the last service, that is all of it."""
        (period, months_so_far), levels = _period_under_way(state), state.pools[self.pool]
        before, all_priced = levels.now, len(priced) == sum(service.is_committed for service in leaving)
        share_of, departures = self.shares(state)[0] if priced else {}, []
        for service in priced:
            minimums = {month: level.amount for month, level in self._levels_to_price(state, service).items()}
            departures.append(Departure(service.name, state.position, share_of[service.name], minimums, months_so_far))
        yield
        if staying := state.live_services(self.pool):
            text = "pool {pool} goes on with its other services' share of recent spend, {minimum:$}"
            state.warn(Message("pool-goes-on", text, pool=self.pool, minimum=levels.now.amount))
        goes_on = any(service.is_committed for service in staying)
        if priced and all_priced and not goes_on:
            state.priced_out.append((self.pool, period))
        elif priced:
            state.departures[self.pool, period] = (*state.departures.get((self.pool, period), ()), *departures)
        if priced and goes_on:
            parts = [departure.share * before.amount for departure in departures]
            if all_priced:
                # The minimum kept is rounded, and the parts must still add up to the whole.
                parts[-1] += before.amount - levels.now.amount - sum(parts)
            stops = [max(departure.minimums) + 1 for departure in departures]
            levels.change(state.today, levels.now._replace(priced=(*before.priced, *zip(stops, parts, strict=True))))

    def extrapolate(self, state: State, service: Service, find_bill: FindUsage, last: int | None) -> Extrapolation:
        if last is None or (bill := find_bill(last)) is None:
            raise nothing_to_repeat(state, service)
        return _SteadyPace(find_bill, last, bill)


def _period_under_way(state: State) -> tuple[range, range]:
    """The true-up period that holds today, and its months that opened before today."""
    period = state.calendar.period_of(state.calendar.month_of(state.today))
    return period, range(period.start, state.calendar.last_opened_before(state.today) + 1)


def _first_free_month(service: Service) -> int:
    """Return the first month that a service no longer owes for, after its credit."""
    return service.period.last + 1 - service.period.credit_months


def _periods_after(state: State, period: range, end: int) -> Iterator[tuple[range, range]]:
    """Yield each later period's months before `end`, with the whole period."""
    while (period := state.calendar.period_of(period.stop)).start < end:
        yield range(period.start, min(period.stop, end)), period


def _released_table(released: Sequence[Release]) -> list[Table]:
    """The table of what departures took off a period's commitment, if any did."""
    rows = [row(release.service, release.amount, sources=[release.source]) for release in released]
    columns: dict[str, Unit] = {"Service cancelled": "text", "Its share of what was unspent": "dollars"}
    return [table("Already priced by a liability", columns, rows)] if rows else []


@dataclass(frozen=True, slots=True)
class SpendOption1(Option1):
    """A `share` of what is unspent of this period and of each `later` one, for a service that has a `part` of them.

    `commitment` is this period's, after what earlier departures `released`.
    """

    pool: str
    section: str
    months: range
    bills: Billed
    elements: tuple[str, ...]
    commitment: Fraction
    released: Sequence[Release]
    later: Sequence[tuple[range, Fraction]]
    part: Fraction
    share: Fraction
    level: Level

    @property
    def unspent(self) -> Fraction:
        return max(self.commitment - spent(self.bills, self.elements), ZERO)

    @property
    def later_total(self) -> Fraction:
        return sum((amount for _, amount in self.later), ZERO)

    @property
    def amount(self) -> Fraction:
        return self.part * self.share * (self.unspent + self.later_total)

    @property
    def readings(self) -> list[str]:
        return ["shared-minimum"] * (self.part < 1)

    def inputs(self) -> list[Table]:
        rows = [
            row(service.name, month_name(month), bill.of(self.elements), sources=bill.sources)
            for service, month, bill in self.bills
        ]
        rows.append(row("Minimum, a period", "", self.level.amount, sources=[self.level.source]))
        columns: dict[str, Unit] = {"Service": "text", "Month": "text", "Dollars": "dollars"}
        return [table(f"Option 1: pool {self.pool}, spend so far", columns, rows), *_released_table(self.released)]

    def steps(self, service: str) -> list[Step]:
        so_far, months = spent(self.bills, self.elements), len({month for _, month, _ in self.bills})
        released = "".join(f", less {dollars(gone.amount)} priced for {gone.service}" for gone in self.released)
        periods = " + ".join(f"{dollars(amount)} ({period_name(owed)})" for owed, amount in self.later) or "none"
        product = f"({dollars(self.unspent)} + {dollars(self.later_total)}) × {grouped(self.share * 100)}%"
        product += f" × its part of the pool, {grouped(self.part)}" * (self.part != 1)
        left = f"{dollars(self.commitment)} − {dollars(so_far)}, not below 0"
        lines = [
            ("commitment", "this period's commitment", period_name(self.months) + released, self.commitment),
            ("spent", "spend so far", f"sum of {months} months", so_far),
            ("left", "left of this period", left, self.unspent),
            ("later", "later periods' commitments", periods, self.later_total),
            ("option1", "Option 1", product, self.amount),
        ]
        return [
            step(f"{service}.{key}", f"Option 1, Step {n}", self.section, f"{service}: {title}", how, result, "dollars")
            for n, (key, title, how, result) in enumerate(lines, 1)
        ]


class _SteadyPace(Extrapolation):
    """Repeats an ordinary month's spend. The trend and growth move only the dollars that count."""

    def __init__(self, find_bill: FindUsage, last: int, last_bill: MonthlyUsage) -> None:
        self._find_bill, self.last_month, self._last_bill = find_bill, last, last_bill
        # By the elements that count, which revised terms may change.
        self._paces: dict[tuple[str, ...], Pace] = {}

    def bill(self, state: State, service: Service, month: int, growth: Growth) -> tuple[None, Lines]:
        elements = step_2_elements(state.readings, state.terms_in(month), "shortfall")
        if elements not in self._paces:
            self._paces[elements] = pace_of(dict(self._at_last_rates(state, service)), elements)
        pace = self._paces[elements]
        self.pace = self.pace or pace
        moved = (pace.trend(month) if growth.trend else ZERO) + growth.added + pace.spend * growth.share
        amount = min(rounded(pace.spend + moved), _MOST_SUPPOSED)
        if amount < 0 and self.exhausted_in is None:
            self.exhausted_in = month
        return None, reprice(state, service, self.last_month, self._last_bill, month, pace.lines(max(amount, ZERO)))

    def _at_last_rates(self, state: State, service: Service) -> Iterator[tuple[int, Lines]]:
        """Yield the latest bills at the last one's rates. One that cannot be brought to them is no guide."""
        last = self.last_month
        for month in range(min(max(last - TREND_MONTHS + 1, service.first), last), last + 1):
            if bill := self._find_bill(month):
                lines = {line: Fraction(amount) for line, amount in bill.amounts.items()}
                with suppress(Refusal):
                    yield month, reprice(state, service, month, bill, last, lines)
