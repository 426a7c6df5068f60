"""A plan's monthly bills, by service and month. The rules look them up, so they are no part of the fold."""

from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal

from ledger.core.money import EXACT
from ledger.plan.account_names import Spellings
from ledger.plan.events import MonthRecorded
from ledger.rules.calendar import month_number
from ledger.rules.monthly_usage import MonthlyUsage
from ledger.rules.worksheet import SUPPOSED

Accounts = Mapping[str | None, tuple[int, MonthRecorded]]


def _added_up(recorded: Iterable[tuple[int, MonthRecorded]]) -> MonthlyUsage | None:
    amounts: dict[str, Decimal] = {}
    ds0s, sources = 0, []
    for position, bill in recorded:
        ds0s += bill.ds0s
        sources.append(position)
        for line, amount in bill.billed.items():
            amounts[line] = EXACT.add(amounts[line], Decimal(amount)) if line in amounts else Decimal(amount)
    return MonthlyUsage(ds0s, amounts, tuple(sources)) if sources else None


class BillIndex:
    """The base of `Plan`. `months` keeps voided bills too, and `voided` gives the void of each position withdrawn."""

    def __init__(self) -> None:
        self.voided: dict[int, int] = {}
        self.months: dict[tuple[str, int], list[tuple[int, MonthRecorded]]] = {}
        self.spellings = Spellings()
        self._accounts: dict[tuple[str, int], dict[str | None, tuple[int, MonthRecorded]]] = {}
        self._bills: dict[tuple[str, int], MonthlyUsage | None] = {}

    def _add_bill(self, position: int, bill: MonthRecorded) -> None:
        key = (bill.service, month_number(bill.month))
        self.months.setdefault(key, []).append((position, bill))
        self.spellings.count(bill.account, 1)
        if key in self._accounts:
            self._accounts[key][bill.account] = (position, bill)
        self._bills.pop(key, None)

    def _void_bill(self, bill: MonthRecorded) -> None:
        key = (bill.service, month_number(bill.month))
        self.spellings.count(bill.account, -1)
        self._accounts.pop(key, None)
        self._bills.pop(key, None)

    def accounts(self, service: str, month: int, ignored: Collection[int] = ()) -> Accounts:
        """Return the month as last recorded for each billing account, with its position."""
        key = (service, month)
        if not ignored and key in self._accounts:
            return self._accounts[key]
        recorded = self.months.get(key, ())
        latest = {bill.account: (at, bill) for at, bill in recorded if at not in self.voided and at not in ignored}
        if len(recorded) > 1 and not ignored:
            self._accounts[key] = latest
        return latest

    def last_billed(self, through: int) -> int | None:
        """Return the latest month, up to `through`, that has a bill of any service."""
        months = sorted((month, service) for service, month in self.months if month <= through)
        return next((month for month, service in reversed(months) if self.accounts(service, month)), None)

    def bill_without(self, service: str, month: int, ignored: Collection[int]) -> MonthlyUsage | None:
        """Add up a month's accounts, as if the `ignored` positions had not been recorded. A part month is no bill."""
        accounts = self.accounts(service, month, ignored)
        if not any(bill.partial for _, bill in accounts.values()):
            return _added_up(accounts.values())
        # A forecast supposes the whole month, in place of all that is known of it so far.
        return _added_up(
            (at, bill) for at, bill in accounts.values() if at >= SUPPOSED and not (bill.account or bill.partial)
        )

    def part_month(self, service: str, month: int) -> MonthlyUsage | None:
        """Add up a month's accounts if any is recorded only in part."""
        recorded = self.accounts(service, month).values()
        return _added_up(recorded) if any(bill.partial for _, bill in recorded) else None

    def bill(self, service: str, month: int) -> MonthlyUsage | None:
        key = (service, month)
        if key not in self._bills:
            self._bills[key] = self.bill_without(service, month, ())
        return self._bills[key]
