"""Which of a plan's months have their circuits, and so in which months a circuit's absence means anything."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from fractions import Fraction
from functools import cache
from typing import NamedTuple

from ledger.plan.aggregate import Plan
from ledger.plan.events import MonthRecorded
from projections.circuits import spelling
from projections.circuits.store import SCALE, Figures, StoredMonth, row_name

Account = str | None


class Billed(NamedTuple):
    """One circuit in one month, in parts of `SCALE`."""

    terminations: int
    units: int
    monthly: int | None

    @classmethod
    def at(cls, figures: Figures, index: int) -> "Billed":
        bill = figures.bills[index]
        return cls(figures.terminations[bill], figures.units[bill], figures.monthly[bill] if figures.monthly else None)

    @property
    def dollars(self) -> Fraction | None:
        return None if self.monthly is None else Fraction(self.monthly, SCALE)


class ImportedMonths:
    """`stored` has each service's and account's months in order. `unfilled` were imported before circuits were kept."""

    def __init__(self, plan: Plan, rows: Mapping[str, str], months: range) -> None:
        self.stored = defaultdict[tuple[str, Account], dict[int, StoredMonth]](dict)
        self.unfilled: set[int] = set()
        self._recorded = defaultdict[tuple[Account, int], dict[str, MonthRecorded]](dict)
        self._first_recorded: dict[Account, int] = {}
        for service, month in sorted(plan.months, key=lambda key: key[1]):
            for account, (_, bill) in plan.accounts(service, month).items():
                self._recorded[account, month][service] = bill
                self._first_recorded.setdefault(account, month)
                if month not in months:
                    continue
                if value := rows.get(row_name(bill.month, service, account, bill.ds0s, bill.billed)):
                    self.stored[service, account][month] = StoredMonth(value)
                elif bill.evidence and bill.ds0s:
                    self.unfilled.add(month)
        self._complete = defaultdict[Account, set[int]](set)
        for (_, account), own in self.stored.items():
            self._complete[account].update(month for month, stored in own.items() if stored.is_complete)
        self._split = {account for (account, _), bills in self._recorded.items() if _are_apart(bills)}
        self.conclusive, self.circuits = cache(self._conclusive), cache(self._circuits)

    def _conclusive(self, service: str, account: Account) -> list[int]:
        """List the months in which a circuit that an account's bill lacks was not billed there."""
        own = self.stored.get((service, account), {})
        return [
            month
            for month in sorted(self._complete[account])
            if (own[month].is_complete if month in own else self._bills_none(service, account, month))
        ]

    def _bills_none(self, service: str, account: Account, month: int) -> bool:
        """Whether an imported bill has none of a service, unless that comes in a file of its own or was typed in."""
        is_typed = any(service in self._recorded.get((holder, month), ()) for holder in (account, None))
        return not is_typed and account not in self._split

    def opens_account(self, service: str, account: Account, month: int) -> bool:
        """Whether a month is an account's first, in a plan whose other accounts were imported the month before."""
        others = any(month - 1 in months for months in self._complete.values())
        is_typed = service in self._recorded.get((None, month - 1), ())
        return self._first_recorded[account] == month and others and not is_typed

    def _circuits(self, service: str, account: Account, month: int) -> dict[str, tuple[str, Billed]]:
        """Return each circuit of an account's month, by its plain spelling."""
        names, figures = (stored := self.stored[service, account][month]).names(), stored.figures()
        keys = spelling.plain("\0".join(names)).split("\0")
        return {key: (name, Billed.at(figures, at)) for at, (key, name) in enumerate(zip(keys, names, strict=False))}

    def accounts(self, service: str, month: int) -> Iterator[Account]:
        return (account for (name, account), own in self.stored.items() if name == service and month in own)


def _are_apart(bills: Mapping[str, MonthRecorded]) -> bool:
    """Whether an account's services were imported from different files."""
    files = [{file.sha256 for file in bill.evidence if file.rows} for bill in bills.values() if bill.evidence]
    return len(files) > 1 and not set.intersection(*files)
