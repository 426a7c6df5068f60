"""Supposing the bills of months to come, from the latest real ones."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

from ledger.core.errors import MissingBills, Refusal
from ledger.core.messages import Request
from ledger.core.money import ZERO
from ledger.rules.calendar import month_name
from ledger.rules.commitment.pace import Lines, Pace
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.pricing.discount_factor import factor
from ledger.rules.pricing.rates import effective_rates, rate_keys_for
from ledger.rules.service import Service
from ledger.rules.state import State

# One service's real bill for a month.
FindUsage = Callable[[int], MonthlyUsage | None]


class Growth(NamedTuple):
    """How a month differs from the last real one: by the trend, by so much `added`, and by a `share` of itself.

    What is added is in the kind's `labels.change_in`.
    """

    trend: bool = False
    added: Fraction = ZERO
    share: Fraction = ZERO


class Extrapolation(ABC):
    """Supposes one service's bills for the months after `last_month`."""

    last_month: int
    # Whether it rests on the subscription, for want of any bill.
    never_billed = False
    # The ordinary month that it first repeated, and the first month that a fall took below 0, for a kind that has them.
    pace: Pace | None = None
    exhausted_in: int | None = None

    @abstractmethod
    def bill(self, state: State, service: Service, month: int, growth: Growth) -> tuple[int | None, Lines]:
        """Return a month's size, if it has one, and its dollars by line. The state must have reached that month."""


def at_least_so_far(state: State, service: Service, month: int, lines: Lines) -> Lines:
    """Return a supposed month's lines, with none below what is recorded of it for part of the month."""
    part = state.find_part_month(service.name, month)
    if part is None:
        return lines
    return {
        **lines,
        **{line: max(Fraction(amount), lines.get(line, Fraction(amount))) for line, amount in part.amounts.items()},
    }


def nothing_to_repeat(state: State, service: Service) -> MissingBills:
    purpose = "with no bill to repeat and no one rate to price it from, a supposed bill"
    return MissingBills(purpose, [(service.name, month_name(service.first))], state.tariff.cite("rates"))


def reprice(state: State, service: Service, billed: int, bill: MonthlyUsage, month: int, lines: Lines) -> Lines:
    """Move lines from the effective rates of the month `billed`, whose bill is `bill`, to those of `month`."""
    then, now = state.calendar.opens(billed), state.calendar.opens(month)
    same_pricing = service.pricing.at(then) == service.pricing.at(now)
    if same_pricing and state.rates.at(then) is state.rates.at(now):
        return lines
    old, new = effective_rates(state, service, then), effective_rates(state, service, now)
    amounts = {}
    for line, amount in lines.items():
        keys = [key for key in rate_keys_for(line, old) if old[key]]
        if any(key not in new for key in keys):
            text, remedy = "{service} {line} has no rate for its term in {month}", "; record it with {request}"
            values = {"service": service.name, "line": line, "month": month_name(month)}
            raise Refusal.of("no-rate-for-term", text, None, remedy, **values, request=Request("change-rates"))
        ratios = {new[key] / old[key] for key in keys}
        if len(ratios) > 1:
            text, remedy = "the {line} rates of {service} change unevenly", "; record {month} by item"
            values = {"line": line, "service": service.name, "month": month_name(billed)}
            raise Refusal.of("rates-change-unevenly", text, None, remedy, **values)
        if not ratios and service.terms.by_discount and not same_pricing:
            ratios = {factor(state, service, month, bill) / factor(state, service, billed, bill)}
        amounts[line] = amount * (ratios.pop() if ratios else 1)
    return amounts
