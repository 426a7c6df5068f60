"""What is owed by customer and plan, and how late. Money is never moved between plans."""

from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import groupby
from operator import itemgetter
from typing import Literal, NamedTuple, Self

from typing_extensions import TypedDict

from ledger.answers.balance import Balance, BillLine, balance
from ledger.application.connection import Connection, plan_names
from ledger.application.repository import load_any
from ledger.core import arguments as ask
from ledger.core.errors import Refusal
from ledger.core.messages import MessageJson, as_message, details
from ledger.core.money import ZERO, cents
from projections.books.spool import SortedSpool

Bucket = Literal["not_yet_billed", "not_yet_due", "days_1_30", "days_31_60", "days_61_90", "over_90"]
BUCKETS: dict[Bucket, str] = {
    "not_yet_billed": "Not yet billed",
    "not_yet_due": "Not yet due",
    "days_1_30": "1 to 30 days late",
    "days_31_60": "31 to 60 days late",
    "days_61_90": "61 to 90 days late",
    "over_90": "Over 90 days late",
}
_MOST_DAYS_LATE: dict[Bucket, int] = {"not_yet_due": 0, "days_1_30": 30, "days_31_60": 60, "days_61_90": 90}
_MOST_WARNINGS = 200


class Aged(TypedDict):
    """The `buckets`, `on_account` (zero or below) and `uncovered_refunds` add up to `total`, the principal."""

    total: str
    buckets: dict[Bucket, str]
    on_account: str
    uncovered_refunds: str


class AgedPlan(Aged):
    plan: str


class AgedCustomer(Aged):
    customer: str
    plans: list[AgedPlan]


class AgeingHead(Aged):
    as_of: str
    warnings: list[str]
    warning_details: list[MessageJson]


class Ageing(AgeingHead):
    """A plan that owes nothing and has nothing on account is left out."""

    customers: list[AgedCustomer]


class Unpaid(NamedTuple):
    """What is unpaid of a charge on one bill, or on none."""

    charge: str
    bill: BillLine | None
    bucket: Bucket
    amount: Fraction


def unpaid_parts(owed: Balance) -> Iterator[Unpaid]:
    for line in owed["lines"]:
        for bill in line["bills"]:
            if amount := Fraction(bill["unpaid"]):
                fits = (bucket for bucket, most in _MOST_DAYS_LATE.items() if bill["days_late"] <= most)
                yield Unpaid(line["charge"], bill, next(fits, "over_90"), amount)
        if unbilled := Fraction(line["outstanding_unbilled"]):
            yield Unpaid(line["charge"], None, "not_yet_billed", unbilled)


class _Sums:
    def __init__(self) -> None:
        self.buckets = dict.fromkeys(BUCKETS, ZERO)
        self.on_account = self.uncovered = ZERO

    @classmethod
    def of(cls, owed: Balance) -> Self:
        sums, held = cls(), Fraction(owed["on_account"])
        sums.on_account, sums.uncovered = -max(held, ZERO), max(-held, ZERO)
        for part in unpaid_parts(owed):
            sums.buckets[part.bucket] += part.amount
        return sums

    def __bool__(self) -> bool:
        return any((*self.buckets.values(), self.on_account, self.uncovered))

    def add(self, other: "_Sums") -> None:
        self.buckets = {bucket: amount + other.buckets[bucket] for bucket, amount in self.buckets.items()}
        self.on_account += other.on_account
        self.uncovered += other.uncovered

    def json(self) -> Aged:
        return {
            "total": cents(sum(self.buckets.values(), self.on_account + self.uncovered)),
            "buckets": {bucket: cents(amount) for bucket, amount in self.buckets.items()},
            "on_account": cents(self.on_account),
            "uncovered_refunds": cents(self.uncovered),
        }


class AgeingReader:
    """Works out the ageing a plan at a time, and then gives its customers one by one. Use it in a `with`."""

    def __init__(
        self,
        ledger: Connection,
        plans: Iterable[str] | None = None,
        *,
        as_of: ask.DayLike | None = None,
        known_at: ask.KnownAt | None = None,
    ) -> None:
        self._day, self._sums, self._warnings = ask.day(as_of), _Sums(), list[str]()
        self._spool, position = SortedSpool[tuple[str, str, _Sums]](), ledger.position(known_at)
        try:
            for name in plan_names(ledger) if plans is None else dict.fromkeys(plans):
                self._take(ledger, name, position)
        except BaseException:
            self._spool.close()
            raise

    def _take(self, ledger: Connection, name: str, position: int) -> None:
        with load_any(ledger, name, position, quick=True) as plan:
            if not plan.subscription:
                return
            try:
                customer, owed = plan.subscribed.customer, balance(plan, self._day)
            except Refusal as refusal:
                raise refusal.prefixed(f"plan {name}") from None
        if len(self._warnings) < _MOST_WARNINGS:
            self._warnings += [as_message(warning).prefixed(f"plan {name}") for warning in owed["warnings"]]
        if sums := _Sums.of(owed):
            self._sums.add(sums)
            self._spool.add([(f"{customer.casefold()}\0{customer}\0{name}", (customer, name, sums))])

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._spool.close()

    def head(self) -> AgeingHead:
        warnings = self._warnings
        return AgeingHead(
            as_of=str(self._day), **self._sums.json(), warnings=warnings, warning_details=details(warnings)
        )

    def customers(self) -> Iterator[AgedCustomer]:
        for customer, rows in groupby(self._spool, itemgetter(0)):
            whole, plans = _Sums(), []
            for _, name, sums in rows:
                whole.add(sums)
                plans.append(AgedPlan(plan=name, **sums.json()))
            yield AgedCustomer(customer=customer, **whole.json(), plans=plans)

    def whole(self) -> Ageing:
        return Ageing(**self.head(), customers=list(self.customers()))
