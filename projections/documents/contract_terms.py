"""A contract's terms said back in sentences, and what in them is probably a slip."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import groupby
from typing import NamedTuple

from ledger.core.messages import Flag, Message, as_message
from ledger.core.money import ZERO, dollars
from ledger.rules.calendar import DAY, add_months
from ledger.tariff.contract import Contract
from ledger.tariff.files import read_tariff
from ledger.tariff.warnings import cautions


class _Period(NamedTuple):
    """`first` counts months from the term's start."""

    first: int
    months: int
    amount: Fraction


def _periods(contract: Contract) -> Iterator[_Period]:
    """Yield the term's periods. One that the term's end cuts short takes that part of its amount."""
    term, length, amounts = 12 * contract.years, contract.period_months, contract.amount or (0,)
    for index, first in enumerate(range(0, term, length)):
        months = min(length, term - first)
        yield _Period(first, months, Fraction(amounts[min(index, len(amounts) - 1)]) * months / length)


def _count(number: int, thing: str) -> str:
    return f"{number} {thing}{'s' * (number != 1)}"


def _days(contract: Contract, first: int, months: int) -> str:
    return f"{add_months(contract.starts, first)} to {add_months(contract.starts, first + months) - DAY}"


def _committed(contract: Contract) -> Fraction:
    return sum((period.amount for period in _periods(contract)), ZERO)


def _amounts(contract: Contract) -> Iterator[str]:
    periods = list(_periods(contract))
    for (months, amount), alike in groupby(periods, lambda period: (period.months, period.amount)):
        run = list(alike)
        days = _days(contract, run[0].first, months * len(run))
        each = f" in each of {len(run)} periods of {_count(months, 'month')}" if run[1:] else ""
        yield f"From {days}, it commits {dollars(amount)}{each}."
    if periods[1:]:
        yield f"The {len(periods)} periods come to {dollars(_committed(contract))}."


def _default(contract: Contract, field: str) -> str:
    return "" if contract.is_entered(field) else " (the default)"


def _spending(contract: Contract) -> Iterator[str]:
    yield "Usage, purchase and marketplace charges count. Credits, adjustments, tax and one-time charges do not."
    if (cap := contract.marketplace_cap) is not None:
        yield f"Marketplace charges count up to {cap:f}% of a period's amount."
    if (carry := contract.carry_percent) is not None:
        yield f"What is unspent moves to the next period, up to {carry:f}% of a period's amount, but not past the term."
    gap = "what is unspent" + " and not carried" * (carry is not None) + " when a period ends"
    if contract.prepaid:
        yield f"It is prepaid, so {gap} is forfeited, and nothing is charged for it."
    else:
        yield f"A shortfall owes {contract.shortfall_percent:f}%{_default(contract, 'shortfall_percent')} of {gap}."


def _ending(contract: Contract) -> Iterator[str]:
    owes = f"Leaving early owes {contract.exit_percent:f}%{_default(contract, 'exit_percent')} of"
    if not contract.prepaid:
        yield f"{owes} what is still committed and unspent."
    elif contract.total is None:
        yield f"{owes} the amounts of the periods that have not begun."
    else:
        yield "Leaving early owes nothing more, since the total is prepaid."
    if contract.renews:
        amount = f"at {dollars(contract.amount[-1])} a period" if contract.amount else "with nothing committed"
        if len(contract.amount) > len(list(_periods(contract))):
            amount = "with the amounts left over"
        yield f"Unless notice is given, it renews for {_count(contract.years, 'year')}, {amount}."
    else:
        yield "It ends when the term does, unless it is extended or notice is given to renew."


def sentences(contract: Contract) -> list[str]:
    term = f"{_count(contract.years, 'year')}, from {_days(contract, 0, 12 * contract.years)}"
    every = _count(contract.period_months, "month").removeprefix("1 ") + _default(contract, "period_months")
    said = [f"The term is {term}. Spend is trued up every {every}."]
    said += _amounts(contract) if contract.amount else ["No period has a minimum of its own."]
    if contract.total is not None:
        said.append(f"The whole term must reach {dollars(contract.total)}, which is judged in its last period.")
    return [*said, *_spending(contract), *_ending(contract)]


def doubts(contract: Contract) -> Iterator[Message]:
    """Yield the warnings that the subscription itself would not give."""
    if len(contract.amount) == contract.years and contract.period_months != 12:
        text = (
            "there is one amount for each year, but each is taken for a period of {length}, so the term commits "
            "{committed:$}"
        )
        remedy = "; if they are yearly, give each period's share, or leave out {flag}"
        length, flag = _count(contract.period_months, "month"), Flag("period-months")
        yield Message("amounts-look-yearly", text, remedy, length=length, committed=_committed(contract), flag=flag)
    if contract.prepaid and contract.is_entered("shortfall_percent"):
        text = "a prepaid gap is forfeited and never charged, so {flag} is left out of the terms"
        yield Message("prepaid-has-no-shortfall", text, flag=Flag("shortfall-percent"))
    yield from (as_message(caution, "tariff-warning") for caution in cautions(read_tariff(contract.tariff_text())))
