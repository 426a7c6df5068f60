"""The price of leaving a pool of dollars: a share of what is still committed."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from ledger.core.errors import MissingBills
from ledger.core.messages import Message
from ledger.core.money import ZERO, dollars, grouped, percent, rounded
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment.base import Commitment, Option1
from ledger.rules.commitment.spend_periods import brought_to, count_elements, elements_in, mean_minimum, releases
from ledger.rules.commitment.spend_working import counted_formula, elements_table, released_table, total_table
from ledger.rules.service import Level, Release, Service
from ledger.rules.spend_period import BroughtForward, CountedElement, Total
from ledger.rules.state import State
from ledger.rules.true_up.arithmetic import Billed
from ledger.rules.worksheet import Row, Step, Table, Unit, row, step, table
from ledger.tariff.model import Tariff

# A step's key, title, formula and result.
Line = tuple[str, str, str, Fraction]


def period_under_way(state: State) -> tuple[range, range]:
    """Return the true-up period that holds today, and its months that opened before today."""
    period = state.calendar.period_of(state.calendar.month_of(state.today))
    return period, range(period.start, state.calendar.last_opened_before(state.today) + 1)


def last_month(state: State, service: Service) -> int:
    """Return the last month of a service's term.

    A late bill day can start a new term a month past expiry. Dollars may be carried into that month, so a plan that
    carries counts it: leaving then would otherwise drop them.
    """
    last = service.period.last
    return max(last, state.calendar.month_of(state.today)) if state.tariff.carry else last


def _first_free_month(state: State, service: Service) -> int:
    """Return the first month that a service no longer owes for, after its credit."""
    return last_month(state, service) + 1 - service.period.credit_months


def levels_to_price(state: State, service: Service) -> dict[int, Level]:
    """Return the minimum of each month of the period under way, up to a service's end. Months to come have today's."""
    (period, months_so_far), levels = period_under_way(state), state.pools[service.terms.pool]
    first = min(enrolled.first for enrolled in state.enrollments_in(service.terms.pool))
    return {
        month: (levels.at(state.calendar.opens(month)) if month in months_so_far else levels.now).in_month(month)
        for month in range(max(period.start, first), min(period.stop, _first_free_month(state, service)))
    }


def _later_amounts(state: State, service: Service, period: range) -> Iterator[tuple[range, Fraction]]:
    """Yield the months that a service owes of each period after one, with their amount."""
    level, end = state.pools[service.terms.pool].now, _first_free_month(state, service)
    for later in state.calendar.periods(state.calendar.period_of(period.stop), end):
        owed = range(later.start, min(later.stop, end))
        yield owed, level.scheduled_for(later.start) * len(owed) / len(later)


def option1(commitment: Commitment, state: State, service: Service) -> Option1:
    """Price what is left of this period and all of each later one, or what is left of the total if that is more."""
    pool, tariff, section = commitment.pool, commitment.tariff, commitment.tariff.cite("leaving.option1")
    (period, months_so_far), levels = period_under_way(state), levels_to_price(state, service)
    months, later = range(min(levels), max(levels) + 1), list(_later_amounts(state, service, period))
    level, total, share = state.pools[pool].now, state.totals.get(pool), percent(tariff.option1_percent)
    minimums, steps_section = [known.amount for known in levels.values()], tariff.cite("leaving.option1_steps")
    if tariff.true_up.is_prepaid:
        unopened = later if months.start in months_so_far else [(months, mean_minimum(minimums, period)), *later]
        is_renewed = total is not None and total.last_month < period.start
        return PrepaidOption1(pool, steps_section, unopened, share, level, total, is_renewed)
    bills = state.needed_bills(state.enrollments_in(pool), months_so_far, "Option 1", section)
    share_of, lacks = commitment.shares(state)
    if lacks := lacks + next((known.lacks for known in levels.values() if known.lacks), ()):
        raise MissingBills("Option 1", lacks, section)
    total = total if total and total.last_month >= period.start else None
    brought = brought_to(state, pool, period, "Option 1", for_total=total is not None)
    released = releases(state, pool, period, months.stop)
    own = mean_minimum(minimums, period, released)
    return SpendOption1(
        pool=pool,
        section=steps_section,
        months=months,
        bills=bills,
        elements=elements_in(state, period),
        counted_elements=count_elements(state, period, bills, own),
        commitment=own,
        released=released,
        brought=brought,
        later=later,
        total=total,
        part=share_of[service.name],
        share=share,
        level=level,
        period_terms=state.terms_in(period.start),
    )


def _numbered(service: str, section: str, lines: Sequence[Line]) -> list[Step]:
    return [
        step(f"{service}.{key}", f"Option 1, Step {number}", section, f"{service}: {title}", formula, result, "dollars")
        for number, (key, title, formula, result) in enumerate(lines, 1)
    ]


def _sum_formula(periods: Sequence[tuple[range, Fraction]]) -> str:
    return " + ".join(f"{dollars(amount)} ({period_name(months)})" for months, amount in periods) or "none"


def _minimum_row(level: Level) -> Row:
    return row("Minimum, a period", "", level.amount, sources=[level.source])


_COLUMNS: dict[str, Unit] = {"Service": "text", "Month": "text", "Dollars": "dollars"}


@dataclass(frozen=True, slots=True)
class SpendOption1(Option1):
    """A `share` of what is unspent of this period and of each `later` one, for a service that has a `part` of them.

    `commitment` is this period's own amount, after what earlier departures `released`. `total` is given while it is
    still to be judged.
    """

    pool: str
    section: str
    months: range
    bills: Billed
    elements: tuple[str, ...]
    counted_elements: Sequence[CountedElement]
    commitment: Fraction
    released: Sequence[Release]
    brought: BroughtForward
    later: Sequence[tuple[range, Fraction]]
    total: Total | None
    part: Fraction
    share: Fraction
    level: Level
    period_terms: Tariff

    @property
    def so_far(self) -> Fraction:
        return max(sum((element.counted for element in self.counted_elements), ZERO), ZERO)

    @property
    def unspent(self) -> Fraction:
        return max(self.commitment + self.brought.carried - self.so_far, ZERO)

    @property
    def later_total(self) -> Fraction:
        return sum((amount for _, amount in self.later), ZERO)

    @property
    def total_left(self) -> Fraction:
        return self.total.amount - self.brought.settled - self.so_far if self.total else ZERO

    @property
    def amount(self) -> Fraction:
        return self.part * self.share * max(self.unspent + self.later_total, self.total_left)

    @property
    def readings(self) -> list[str]:
        return ["shared-minimum"] * (self.part < 1)

    def notes(self, service: str) -> Iterator[Message]:
        premium = self.period_terms.true_up.overage_percent
        maximum = self.period_terms.maximum(self.commitment + self.brought.carried)
        if premium and maximum is not None and self.so_far > maximum:
            text = (
                "{service} is above this period's maximum, so its last true-up charges a premium of {amount:$} besides"
            )
            amount = rounded((self.so_far - maximum) * percent(premium.value))
            yield Message("premium-still-owed", text, service=service, amount=amount)

    def inputs(self) -> list[Table]:
        rows = [
            row(service.name, month_name(month), bill.of(self.elements), sources=bill.sources)
            for service, month, bill in self.bills
        ]
        so_far = table(f"Option 1: pool {self.pool}, spend so far", _COLUMNS, [*rows, _minimum_row(self.level)])
        return [
            so_far,
            *elements_table(self.counted_elements),
            *released_table(self.released),
            *total_table(self.total, self.brought.earlier),
        ]

    def steps(self, service: str) -> list[Step]:
        return _numbered(service, self.section, list(self._lines()))

    def _lines(self) -> Iterator[Line]:
        released = "".join(f", less {dollars(gone.amount)} priced for {gone.service}" for gone in self.released)
        yield "commitment", "this period's commitment", period_name(self.months) + released, self.commitment
        committed = dollars(self.commitment)
        if self.brought.carried:
            yield "carried-in", "carried in", "as the period before carried it out", self.brought.carried
            committed += f" + {dollars(self.brought.carried)}"
        months = len({month for _, month, _ in self.bills})
        yield "spent", "spend so far", counted_formula(self.counted_elements, months), self.so_far
        yield "left", "left of this period", f"{committed} − {dollars(self.so_far)}, not below 0", self.unspent
        yield "later", "later periods' commitments", _sum_formula(self.later), self.later_total
        owed = f"{dollars(self.unspent)} + {dollars(self.later_total)}"
        if self.total:
            earlier = f"{dollars(self.brought.settled)} of earlier periods' counted spend and gaps"
            formula = f"{dollars(self.total.amount)} − {earlier} − {dollars(self.so_far)}"
            yield "total-left", "left of the term's total", formula, self.total_left
            owed = f"the greater of {owed} and {dollars(self.total_left)}"
        part = f" × its part of the pool, {grouped(self.part)}" * (self.part != 1)
        yield "option1", "Option 1", f"({owed}) × {grouped(self.share * 100)}%{part}", self.amount


@dataclass(frozen=True, slots=True)
class PrepaidOption1(Option1):
    """A `share` of the periods that have not opened: the vendor has billed the others, and all of a `total`."""

    pool: str
    section: str
    unopened: Sequence[tuple[range, Fraction]]
    share: Fraction
    level: Level
    total: Total | None
    is_past_total: bool

    @property
    def unopened_total(self) -> Fraction:
        return sum((amount for _, amount in self.unopened), ZERO)

    @property
    def amount(self) -> Fraction:
        return ZERO if self.total else self.share * self.unopened_total

    @property
    def readings(self) -> list[str]:
        return []

    def notes(self, service: str) -> Iterator[Message]:
        text = "{service} is prepaid, so leaving also forfeits whatever is paid for and not spent"
        yield Message("prepaid-left-behind", text, service=service)
        if self.is_past_total and self.unopened_total:
            text = (
                "a prepaid plan with a total owes nothing for leaving, but the term of that total is over, and the "
                "periods that {service} has not opened come to {amount:$}"
            )
            remedy = "; check whether the contract charges for them"
            yield Message("prepaid-past-total", text, remedy, service=service, amount=rounded(self.unopened_total))

    def inputs(self) -> list[Table]:
        return [
            table(f"Option 1: pool {self.pool}", _COLUMNS, [_minimum_row(self.level)]),
            *total_table(self.total, ()),
        ]

    def steps(self, service: str) -> list[Step]:
        if self.total:
            return _numbered(service, self.section, [("option1", "Option 1", "nothing: the total was prepaid", ZERO)])
        product = f"{dollars(self.unopened_total)} × {grouped(self.share * 100)}%"
        unopened = ("later", "periods not yet opened", _sum_formula(self.unopened), self.unopened_total)
        return _numbered(service, self.section, [unopened, ("option1", "Option 1", product, self.amount)])
