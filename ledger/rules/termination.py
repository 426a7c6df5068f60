"""25.1.9: the termination liability, under both options."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.errors import MissingBills, Refusal
from ledger.exact import ZERO, grouped, percent, rounded, total
from ledger.rules.discount_factor import factor
from ledger.rules.leaving import Window, window
from ledger.rules.service import Level, Service
from ledger.rules.state import State


class MonthsLeft(NamedTuple):
    start: int
    last: int
    credit: int

    @property
    def months(self) -> int:
        return max(self.last + 1 - self.start - self.credit, 0)


class Option1(NamedTuple):
    window: Window
    billed: Fraction
    level: Level
    left: MonthsLeft
    share: Fraction

    @property
    def rate(self) -> Fraction:
        return self.billed / self.window.ds0s

    @property
    def amount(self) -> Fraction:
        return self.rate * self.share * self.level.ds0s * self.left.months


class Repriced(NamedTuple):
    """One month of Option 2. Under Method A the earned factor is 1."""

    month: int
    billed: Fraction
    factor: Fraction
    full: Fraction
    earned_factor: Fraction
    earned: Fraction
    sources: tuple[int, ...]


class Option2(NamedTuple):
    months_served: int
    earned_years: int | None
    months: Sequence[Repriced]
    difference: Fraction

    @property
    def amount(self) -> Fraction:
        return max(self.difference, ZERO)


@dataclass(frozen=True, slots=True)
class Liability:
    """By service. One that is in `option1` alone is IEF; one that is `excused` is in neither option."""

    on: date
    option1: dict[str, Option1]
    option2: dict[str, Option2]
    excused: dict[str, str]

    @property
    def option1_total(self) -> Fraction:
        return sum((self.option1[name].amount for name in self.option2), ZERO)

    @property
    def option2_total(self) -> Fraction:
        return sum((one.amount for one in self.option2.values()), ZERO)

    @property
    def ief(self) -> Fraction:
        return sum((one.amount for name, one in self.option1.items() if name not in self.option2), ZERO)

    @property
    def amount(self) -> Fraction:
        """(C), (C)(2)(b): the lesser of the totals, plus IEF's Option 1, rounded once."""
        return rounded(min(self.option1_total, self.option2_total) + self.ief)


def liability(state: State, services: Sequence[Service], notified: date) -> Liability:
    result = Liability(state.today, {}, {}, {})
    missing: list[tuple[str, str]] = []
    for service in services:
        if excuse := _excuse(state, service, notified):
            result.excused[service.name] = excuse
            continue
        missing += _price(state, service, result)
    if missing:
        raise MissingBills(f"a cancellation on {state.today}", sorted(set(missing)), "25.1.9(C)")
    return result


def _price(state: State, service: Service, result: Liability) -> list[tuple[str, str]]:
    """Returns the bills that either option lacks, so that one refusal can name them all."""
    missing: list[tuple[str, str]] = []
    try:
        result.option1[service.name] = _option1(state, service)
    except MissingBills as refusal:
        missing += refusal.missing
    try:
        if not service.terms.entrance_facility:
            result.option2[service.name] = _option2(state, service)
    except MissingBills as refusal:
        missing += refusal.missing
    return missing


def months_left(state: State, service: Service) -> MonthsLeft:
    """(C)(1)(a) and Step 3. Taken literally, Step 3 would ignore the time served."""
    start = service.first + state.tariff.leaving.minimum_months.value
    if state.readings["months-left"] == "remaining":
        start = max(start, state.calendar.month_of(state.today))
    return MonthsLeft(start, service.period.last, service.period.credit_months)


def _excuse(state: State, service: Service, notified: date) -> str | None:
    if service.status == "grace":
        return "its period has expired, and it is in grace (25.1.8(C)(2))"
    if service.status == "pending" and service.adds_ds0s is not None:
        return "its period has not begun"
    for one in service.exits:
        if one.opens <= notified <= one.closes:
            rise = grouped(rounded(one.rise * 100))
            return f"notice came by {one.closes}, after its bill rose {rise}% on {one.opens} (25.1.6(C))"
    if not months_left(state, service).months:
        return "it has no months left, after any time-in-service credit (25.1.8(F)(2))"
    return None


def _option1(state: State, service: Service) -> Option1:
    """(C)(1)(b). Dividing by the whole pool's DS0s shares a combined minimum out between its services."""
    pool = service.terms.pool
    recent, level = window(state, pool), state.pools[pool].now
    if lacks := recent.lacks + level.lacks:
        raise MissingBills("Option 1", lacks, "25.1.9(C)(1)")
    if not recent.ds0s:
        raise Refusal(
            f"pool {pool} had nothing in service in any month before {state.today}, so Option 1 has no rate. "
            "Cancel after a billed month has opened or, if the plan never began, void its subscription",
            "25.1.9(C)(1)",
        )
    billed = Fraction(total([bill.whole for one, _, bill in recent.bills if one is service]))
    return Option1(
        recent, billed, level, months_left(state, service), percent(state.tariff.leaving.option1_percent.value)
    )


def _option2(state: State, service: Service) -> Option2:
    """(C)(2)(a): each month again at the longest term already served (Method B), or undiscounted (Method A)."""
    calendar = state.calendar
    start = service.first if state.readings["time-served"] == "continuous" else service.period.first
    served = max(calendar.month_of(state.today) - start, 0)
    earned_years = max((years for years in service.terms.years.value if years * 12 <= served), default=None)
    as_printed = state.readings["rounding"] == "as-printed"
    opened = range(start, calendar.last_opened_before(state.today) + 1)

    months = []
    for _, month, bill in state.needed_bills([service], opened, "Option 2", "25.1.9(C)(2)"):
        billed = Fraction(bill.whole)
        if not billed:
            continue
        paid = factor(state, service, month, bill)
        earned_factor = factor(state, service, month, bill, earned_years) if earned_years else Fraction(1)
        full = rounded(billed / paid, 0) if as_printed else billed / paid
        earned = rounded(full * earned_factor, 0) if as_printed else full * earned_factor
        months.append(Repriced(month, billed, paid, full, earned_factor, earned, bill.sources))
    return Option2(served, earned_years, months, sum((one.earned - one.billed for one in months), ZERO))
