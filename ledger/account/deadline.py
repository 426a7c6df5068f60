"""25.1.7(A)(4): how long a true-up may be disputed."""

from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.account.account import Account
from ledger.core.money import ZERO
from ledger.rules.calendar import DAY, add_months, month_number


class Adjustment(NamedTuple):
    """An increase by restatement is an adjustment of its own. Its months have not begun while it is unbilled."""

    amount: Fraction
    last_day: date | None


class Deadline(NamedTuple):
    months_after: date
    next_true_up: date
    increases: list[Adjustment]

    @property
    def last_day(self) -> date:
        """The last day to dispute the true-up as first applied: the later of the clause's two dates."""
        return max(self.months_after, self.next_true_up - DAY)

    def increases_open(self, day: date) -> Fraction:
        return sum((amount for amount, last_day in self.increases if last_day is None or day <= last_day), ZERO)

    def allows(self, day: date) -> bool:
        return day <= self.last_day or bool(self.increases_open(day))


def deadline(account: Account, charge: str, applied: date | None = None) -> Deadline | None:
    """Return a true-up's dispute deadline, from its date or from `applied`. No other charge has one."""
    assessed = account.assessed(charge)
    if assessed is None or assessed.period is None:
        return None
    months = account.state.terms_in(month_number(assessed.period[:7])).true_up.dispute_months
    if months is None:
        return None
    calendar, book, increases = account.state.calendar, account.book, []
    for name in book.matter(charge):
        bills = book.invoices.get(name, {}).values()
        for position, amount, level in book.increases.get(name, ()):
            bill = next((bill for bill in bills if bill.position > position or bill.net >= level), None)
            increases.append(Adjustment(amount, add_months(bill.on, months.value) if bill else None))
    following = calendar.period_of(month_number(assessed.period[8:]) + 1)
    return Deadline(add_months(applied or assessed.on, months.value), calendar.due(following), increases)
