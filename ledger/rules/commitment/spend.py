"""A pool of dollars: its minimum is what must be spent in one true-up period."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction

from ledger.core.errors import MissingBills, Refusal
from ledger.core.messages import Message, Request
from ledger.core.money import ZERO, Number, cents, dollars, rounded, total
from ledger.rules.calendar import period_name
from ledger.rules.commitment import spend_leaving, spend_mistakes, spend_working
from ledger.rules.commitment.base import Commitment, Labels, Mistake, MonthsLeft, Option1, fully_billed
from ledger.rules.commitment.future_bills import (
    Extrapolation,
    FindUsage,
    Growth,
    at_least_so_far,
    nothing_to_repeat,
    reprice,
)
from ledger.rules.commitment.pace import TREND_MONTHS, Lines, Pace, pace_of
from ledger.rules.commitment.progress import Progress
from ledger.rules.commitment.spend_periods import (
    brought_to,
    close,
    count_elements,
    mean_minimum,
    minimums_of,
    nothing_under_caps,
    releases,
    spend_period,
    spent,
    total_judged_in,
    weight,
    with_committed,
)
from ledger.rules.commitment.tables import months_table
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.readings import Readings, step_2_elements
from ledger.rules.service import Departure, Level, Service
from ledger.rules.spend_period import BroughtForward
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import Billed, TrueUp, unpriced_true_up
from ledger.rules.worksheet import Step, Table

_MOST_SUPPOSED = Fraction(10**12)


class Spend(Commitment):
    has_size, by_period, column = False, True, "dollars"
    smallest = Fraction(1, 100)
    unused_readings = ("overage-elements",)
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

    def json_number(self, number: Number) -> str:
        return cents(number)

    def describe_count(self, count: Number) -> str:
        return f"{dollars(count)} was spent"

    def counted_elements(self, readings: Readings) -> tuple[str, ...]:
        return step_2_elements(readings, self.tariff, "shortfall")

    def counted(self, bills: Iterable[MonthlyUsage], elements: Sequence[str]) -> Fraction:
        """Weigh the bills' dollars. A cap is a whole period's, so none applies here."""
        if not self.tariff.true_up.weights:
            return Fraction(total([bill.of(elements) for bill in bills]))
        return sum(
            (Fraction(bill.of((name,))) * weight(self.tariff, name) for bill in bills for name in {*elements}), ZERO
        )

    def counted_of(self, state: State, figures: TrueUp, bills: Billed) -> Fraction:
        amount = figures.spend.amount if figures.spend else figures.minimum
        return sum((element.counted for element in count_elements(state, figures.period, bills, amount)), ZERO)

    def size(self, state: State, month: int, bill: MonthlyUsage) -> Fraction:
        """Reading: a month's spend, as if it lasted a whole true-up period."""
        terms = Spend(state.terms_in(month), self.pool)
        return terms.counted([bill], terms.tariff.counted_elements("shortfall")) * state.calendar.period_months

    def standing(self, state: State, month: int) -> tuple[Fraction, Fraction, Fraction | None]:
        """Compare the period's spend so far with its commitment, over the months that every service has a bill for."""
        period, terms = state.calendar.period_of(month), Spend(state.terms_in(month), self.pool)
        found = state.billed(state.enrollments_in(self.pool), range(period.start, month + 1))
        bills = fully_billed(found)
        months = sorted({billed for _, billed, _ in bills})
        if len(bills) == len(found):
            with suppress(MissingBills):
                figures = terms.measure(
                    state, range(period.start, month + 1), state.levels_in(self.pool, months), bills
                )
                return figures.count, figures.minimum, figures.maximum
        minimum = mean_minimum(
            (state.pools[self.pool].at(state.calendar.opens(billed)).amount for billed in months), period
        )
        counted = sum((element.counted for element in count_elements(state, period, bills, minimum)), ZERO)
        return max(counted, ZERO), minimum, terms.tariff.maximum(minimum)

    def first_minimum(self, state: State, in_service: int, stated: Decimal | None) -> Fraction:
        if stated is None:
            raise Refusal.of(
                "commitment-not-stated",
                "pool {pool} commits dollars, so the subscription must state them for one true-up period of "
                "{months} months",
                remedy=": give commitments, such as {pool}=120000, or a schedule, or totals",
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
        pool, elements, whole = self.pool, self.counted_elements(state.readings), state.calendar.period_of(period.start)
        released, judged = releases(state, pool, whole, max(levels) + 1), total_judged_in(state, pool, whole)
        minimums = {month: level.amount for month, level in levels.items()}
        if not (self.tariff.spend_keys or judged):
            spend, count, minimum = None, spent(bills, elements), mean_minimum(minimums.values(), whole, released)
        else:
            amount = mean_minimum((minimums_of(state, pool, whole) if period == whole else minimums).values(), whole)
            brought = brought_to(state, pool, whole, "its true-up", for_total=judged is not None)
            part = Fraction(len(levels), len(state.committed_months(pool, whole)))
            spend = spend_period(state, pool, whole, amount, bills, brought, part)
            count, minimum = spend.counted, spend.committed
        figures = unpriced_true_up(self.tariff, pool, period, levels, bills, count, minimum, times=1)
        return self._within_unless_charged(replace(figures, elements=elements, released=released, spend=spend))

    def _within_unless_charged(self, figures: TrueUp) -> TrueUp:
        is_charged = figures.gap and not self.tariff.true_up.is_prepaid
        return figures if is_charged or figures.outcome == "overage" else replace(figures, outcome="within")

    def rate(self, state: State, figures: TrueUp) -> tuple[Fraction, tuple[str, ...]]:
        """A dollar short or over costs a dollar."""
        return Fraction(1), self.counted_elements(state.readings)

    def doubts(self, figures: TrueUp) -> Iterator[Message]:
        pool, period = self.pool, period_name(figures.period)
        if figures.spend and not figures.spend.amount and self.tariff.true_up.caps:
            yield nothing_under_caps(self.tariff, pool, period)
        if figures.gap and self.tariff.true_up.is_prepaid:
            text = "pool {pool} forfeits {gap:$} that was prepaid for {period}; nothing more is charged"
            yield Message("prepaid-forfeited", text, pool=pool, gap=rounded(figures.gap), period=period)

    def true_up_inputs(self, figures: TrueUp) -> list[Table]:
        counted = "Spend, before caps" if self.tariff.true_up.caps else "Spend that counts"
        tables = [months_table(self, figures, "Billed", counted), *spend_working.released_table(figures.released)]
        if spend := figures.spend:
            tables += spend_working.elements_table(spend.elements) + spend_working.total_table(
                spend.total, spend.earlier
            )
        return tables

    def true_up_steps(self, figures: TrueUp, section: str, *, charged: bool) -> list[Step]:
        return list(spend_working.true_up_steps(figures, section))

    def why_nothing_owed(self, figures: TrueUp) -> str:
        fates = [f"{dollars(rounded(figures.carried))} is carried to the next period"] * bool(figures.carried)
        fates += [f"{dollars(rounded(figures.gap))} was prepaid, and is forfeited"] * bool(figures.gap)
        return f"Nothing is charged: {', and '.join(fates)}." if fates else super().why_nothing_owed(figures)

    def remarks(self, figures: TrueUp) -> list[str]:
        return list(spend_working.remarks(figures))

    def price_formula(self, figures: TrueUp, gap: Fraction) -> str:
        return dollars(gap)

    def true_up_readings(self, figures: TrueUp, *, charged: bool) -> list[str]:
        used = {"short-share": figures.is_short, "priced-share": figures.released, "shortfall-elements": charged}
        return [name for name, is_used in used.items() if is_used]

    def numbered(self, steps: list[Step]) -> list[Step]:
        return [line.model_copy(update={"label": f"Step {number}"}) for number, line in enumerate(steps, 1)]

    def months_left(self, state: State, service: Service) -> MonthsLeft:
        start = max(service.first, state.calendar.month_of(state.today))
        return MonthsLeft(start, spend_leaving.last_month(state, service), service.period.credit_months)

    def option1(self, state: State, service: Service) -> Option1:
        return spend_leaving.option1(self, state, service)

    @contextmanager
    def cancelling(self, state: State, leaving: Sequence[Service], priced: Sequence[Service]) -> Iterator[None]:
        """Take what Option 1 has priced out of the period under way. With the last service, that is all of it."""
        (period, months_so_far), levels = spend_leaving.period_under_way(state), state.pools[self.pool]
        before, all_priced = levels.now, len(priced) == sum(service.is_committed for service in leaving)
        share_of, departures = self.shares(state)[0] if priced else {}, []
        for service in priced:
            minimums = {month: level.amount for month, level in spend_leaving.levels_to_price(state, service).items()}
            departures.append(Departure(service.name, state.position, share_of[service.name], minimums, months_so_far))
        yield
        if staying := state.live_services(self.pool):
            text = "pool {pool} goes on with its other services' share of recent spend, {minimum:$}"
            state.warn(Message("pool-goes-on", text, pool=self.pool, minimum=levels.now.amount))
        goes_on = any(service.is_committed for service in staying)
        if priced and all_priced and not goes_on:
            state.priced_out[self.pool, period] = max((departure.minimums for departure in departures), key=len)
        elif priced:
            state.departures[self.pool, period] = (*state.departures.get((self.pool, period), ()), *departures)
        if priced and goes_on:
            parts = [departure.share * before.amount for departure in departures]
            if all_priced:
                # The minimum kept is rounded, and the parts must still add up to the whole.
                parts[-1] += before.amount - levels.now.amount - sum(parts)
            stops = [max(departure.minimums) + 1 for departure in departures]
            levels.change(state.today, levels.now._replace(priced=(*before.priced, *zip(stops, parts, strict=True))))

    def progress(self, state: State, periods: Iterable[range]) -> Iterator[Progress]:
        brought = BroughtForward()
        for period in periods:
            progress, brought = close(state, self.pool, period, brought)
            if progress:
                yield progress

    def needed(self, progress: Progress, level: Fraction) -> Fraction:
        # Later months must first make up a refund, so what is spent so far may be below 0.
        return max(level - (progress.so_far or ZERO), ZERO) / len(progress.unbilled) if level else ZERO

    def months_read(self, state: State, period: range) -> range:
        whole_term = state.totals.get(self.pool)
        looks_back = self.tariff.carry or (whole_term and whole_term.last_month >= period.start)
        return range(state.calendar.first_month, period.stop) if looks_back else period

    def months_heeded(self, state: State, period: range) -> range:
        """An amendment in the next period may move a renewed term's first amount, and so what rolls over."""
        rolls_over = self.tariff.carry and self.tariff.carry.renewal_percent
        return range(period.start, state.calendar.period_of(period.stop).stop) if rolls_over else period

    def stated_steps(self, figures: TrueUp) -> Mapping[str, str]:
        titles = dict(self.labels.true_up_steps)
        if figures.spend:
            keys = [line.key for line in spend_working.true_up_steps(figures, "")]
            titles["minimum"] = f"Step {keys.index('minimum') + 1}, commitment"
        if self.tariff.true_up.overage_percent:
            del titles["factor"]
        return titles

    def with_figures(self, state: State, figures: TrueUp, count: Fraction, minimum: Fraction) -> TrueUp:
        spend = figures.spend and with_committed(state, self.pool, figures.period, figures.spend, minimum)
        theirs = super().with_figures(state, replace(figures, spend=spend), count, minimum)
        if theirs.outcome == "shortfall" and (self.pool, figures.period) in state.priced_out:
            return replace(theirs, outcome="within")
        return self._within_unless_charged(theirs)

    def true_up_mistakes(self, state: State, figures: TrueUp, latest: State) -> Iterator[Mistake]:
        return spend_mistakes.of_true_up(self, state, figures, latest)

    def leaving_mistakes(self, state: State, option: Option1, latest: State) -> Iterator[Mistake]:
        return spend_mistakes.of_leaving(self, state, option, latest)

    def extrapolate(self, state: State, service: Service, find_bill: FindUsage, last: int | None) -> Extrapolation:
        if last is None or (bill := find_bill(last)) is None:
            raise nothing_to_repeat(state, service)
        return _SteadyPace(find_bill, last, bill)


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
        lines = reprice(state, service, self.last_month, self._last_bill, month, pace.lines(max(amount, ZERO)))
        return None, at_least_so_far(state, service, month, lines)

    def _at_last_rates(self, state: State, service: Service) -> Iterator[tuple[int, Lines]]:
        """Yield the latest bills at the last one's rates. One that cannot be brought to them is no guide."""
        last = self.last_month
        for month in range(min(max(last - TREND_MONTHS + 1, service.first), last), last + 1):
            if bill := self._find_bill(month):
                lines = {line: Fraction(amount) for line, amount in bill.amounts.items()}
                with suppress(Refusal):
                    yield month, reprice(state, service, month, bill, last, lines)
