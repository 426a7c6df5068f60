"""What the account stores. As with a plan's other events, a topic names one shape for ever."""

from datetime import date
from decimal import Decimal
from typing import Any, Literal

from pydantic import Field

from ledger.core.values import Count, DailyFactor, Day, Figure, Model, Money, Positive
from ledger.rules.worksheet import Worksheet

Outcome = Literal["upheld", "denied", "settled", "withdrawn"]


def _gained() -> Any:
    """Mark a field that a released topic has gained. Unused, it is left out, so the released schema still fits."""
    return Field(None, exclude_if=lambda value: value is None)


class Entry(Model):
    """A line of the account. A charge is the sum of its entries, and `total` is where its `part` stands after this."""

    on: date
    charge: str
    part: str
    kind: str
    pool: str | None = None
    period: str | None = None
    amount: Figure
    total: Figure
    cause: int
    worksheet: Worksheet


class ChargeIssued(Entry):
    topic: Literal["cdp.charge-issued.v1"] = "cdp.charge-issued.v1"


class ChargeRestated(Entry):
    topic: Literal["cdp.charge-restated.v1"] = "cdp.charge-restated.v1"
    restates: int


class DisputeOpened(Model):
    """`charged` is what the ledger held for the charge at position `pinned`."""

    topic: Literal["cdp.dispute-opened.v1"] = "cdp.dispute-opened.v1"
    on: Day
    charge: str
    pinned: Count
    charged: Figure
    claimed: Money | None = None
    amount: Money
    withheld: Money
    reason: str
    claim_number: str | None = None


class DisputeNoted(Model):
    topic: Literal["cdp.dispute-noted.v1"] = "cdp.dispute-noted.v1"
    on: Day
    dispute: Positive
    note: str


class DisputeClosed(Model):
    topic: Literal["cdp.dispute-closed.v1"] = "cdp.dispute-closed.v1"
    on: Day
    dispute: Positive
    outcome: Outcome
    credit: Money
    note: str | None = None


class DueDateRecorded(Model):
    topic: Literal["cdp.due-date-recorded.v1"] = "cdp.due-date-recorded.v1"
    on: Day
    charge: str
    due: Day
    invoice: str | None = _gained()


class PaymentRecorded(Model):
    """A payment of several charges is split: each part has the `whole` amount, and the position of the `first`."""

    topic: Literal["cdp.payment-recorded.v1"] = "cdp.payment-recorded.v1"
    on: Day
    amount: Money
    charge: str | None = None
    reference: str | None = None
    invoice: str | None = _gained()
    whole: Money | None = _gained()
    first: Positive | None = _gained()


class PaymentReturned(Model):
    """`payments` are the positions of one payment, or of all its parts. They come to `amount`."""

    topic: Literal["cdp.payment-returned.v1"] = "cdp.payment-returned.v1"
    on: Day
    payments: tuple[Positive, ...]
    amount: Money
    reference: str | None = None
    reason: str


class WrittenOff(Model):
    """It settles at most `amount`, and less if later facts leave less of the charge unpaid on its day."""

    topic: Literal["cdp.written-off.v1"] = "cdp.written-off.v1"
    on: Day
    charge: str
    amount: Money
    reason: str


class CreditGranted(Model):
    topic: Literal["cdp.credit-granted.v1"] = "cdp.credit-granted.v1"
    on: Day
    amount: Money
    reason: str
    reference: str | None = _gained()


class RefundRecorded(Model):
    topic: Literal["cdp.refund-recorded.v1"] = "cdp.refund-recorded.v1"
    on: Day
    amount: Money
    reference: str | None = None


class LateChargesBilled(Model):
    """If `factor_given`, every late day draws `daily_factor`. If not, each draws that of the terms then in force.

    `daily_factor` is then only the terms' on this day, or 0. Rules version 3 and earlier did not store `factor_given`.
    """

    topic: Literal["cdp.late-charges-billed.v1"] = "cdp.late-charges-billed.v1"
    on: Day
    daily_factor: DailyFactor
    factor_given: bool | None = None

    @property
    def given_factor(self) -> Decimal | None:
        return self.daily_factor if self.factor_given else None


Movement = PaymentRecorded | RefundRecorded | CreditGranted
DisputeFact = DisputeOpened | DisputeNoted | DisputeClosed
AccountFact = DisputeFact | DueDateRecorded | Movement | PaymentReturned | WrittenOff | LateChargesBilled
AccountEvent = ChargeIssued | ChargeRestated | AccountFact
