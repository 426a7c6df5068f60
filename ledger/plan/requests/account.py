"""Disputes, credits, bills, payments and write-offs."""

from decimal import Decimal
from fractions import Fraction
from typing import Literal, Self

from pydantic import model_validator

from ledger.account import events, payments, validation
from ledger.account.disputes import Dispute
from ledger.account.events import Outcome
from ledger.core.errors import Invalid, Refusal
from ledger.core.messages import Field
from ledger.core.money import ZERO, cents
from ledger.core.values import DailyFactor, Day, Label, Money, Positive, Prose
from ledger.plan.aggregate import Plan
from ledger.plan.requests.base import Context, Decision, OnDay, Task, about, exactly_one


class AccountRequest(OnDay):
    """A request that changes what is owed, and leaves the plan's services alone."""


class OnCharge(AccountRequest):
    charge: Label | Positive = about("The charge's id, or the position of one of its entries.")

    def open_dispute(self, plan: Plan) -> Dispute:
        """Find the charge's open dispute, or refuse."""
        charge = plan.find_charge(self.charge)
        for dispute in reversed(plan.book.disputes_of(charge)):
            if not dispute.closing:
                return dispute
        text, remedy = "charge {charge} has no open dispute", "; open one with open-dispute"
        raise Refusal.of("no-open-dispute", text, remedy=remedy, charge=charge)


class OpenDispute(OnCharge):
    """Dispute a charge."""

    task = Task("Disputes", "Open a dispute", "Say what is wrong with a charge.")
    example = 'acme --on 2005-09-01 --charge overage-ds3-2005-02 --amount 500 --reason "counted twice"'
    do: Literal["open-dispute"] = "open-dispute"
    amount: Money = about("The amount disputed.")
    withheld: Money = about("How much of that is withheld from payment.", 0)
    reason: Prose = about("The grounds.")
    claim_number: Label | None = about("The carrier's claim number.", None)
    claimed: Money | None = about("The carrier's figure for the whole charge, if not this ledger's.", None)

    def decide(self, plan: Plan, context: Context) -> Decision:
        charge = plan.find_charge(self.charge)
        charged = cents(plan.book.net(charge))
        return [self.as_event(events.DisputeOpened, charge=charge, pinned=context.position - 1, charged=charged)]


class NoteDispute(OnCharge):
    """Add a note to an open dispute."""

    task = Task("Disputes", "Add a note to a dispute", "It is kept with the dispute.")
    example = 'acme --on 2005-09-15 --charge shortfall-ds1-2005-02 --note "sent the PONs"'
    do: Literal["note-dispute"] = "note-dispute"
    note: Prose = about("The note.")

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.DisputeNoted, dispute=self.open_dispute(plan).position)]


class CloseDispute(OnCharge):
    """End a dispute."""

    task = Task("Disputes", "End a dispute", "Record how it came out.")
    example = "acme --on 2005-10-01 --charge shortfall-ds1-2005-02 --outcome settled --credit 400"
    do: Literal["close-dispute"] = "close-dispute"
    outcome: Outcome = about("How it ended.")
    credit: Money | None = about("What comes off the disputed charge. If upheld, the amount disputed.", None)
    note: Prose | None = about("The terms or grounds.", None)

    def decide(self, plan: Plan, context: Context) -> Decision:
        dispute, credit = self.open_dispute(plan), self.credit
        if credit is None and self.outcome == "settled":
            remedy = ": what comes off the disputed charge, or 0"
            raise Invalid.of("credit-missing", "a settlement needs its credit", remedy=remedy)
        if credit is None:
            credit = dispute.opening.amount if self.outcome == "upheld" else Decimal(0)
        return [self.as_event(events.DisputeClosed, dispute=dispute.position, credit=credit)]


class GrantCredit(AccountRequest):
    """Grant a goodwill credit."""

    task = Task("Money", "Grant a credit", "A goodwill credit.")
    example = 'acme --on 2005-10-01 --amount 250 --reason "outage"'
    do: Literal["grant-credit"] = "grant-credit"
    amount: Money = about("The credit.")
    reason: Prose = about("Why it is granted.")
    reference: Label | None = about("The credit note's number.", None)

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.CreditGranted)]


class RecordDueDate(OnCharge):
    """Record the bill on which a charge appeared, and when it is due."""

    task = Task("Money", "Bill a charge", "The bill that it appeared on, and when that is due.")
    example = "acme --on 2005-09-01 --charge shortfall-ds1-2005-02 --due 2005-10-01"
    help_line = "Record when a charge's bill is due."
    do: Literal["record-due-date"] = "record-due-date"
    due: Day = about("The bill's due date.")
    invoice: Label | None = about("The invoice's number. Several charges may share one.", None)

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.DueDateRecorded, charge=plan.find_charge(self.charge))]


class RecordPayment(AccountRequest):
    """Record a payment."""

    task = Task("Money", "Record a payment", "Toward one charge, or the oldest first.")
    example = "acme --on 2005-09-28 --amount 1000 --charge shortfall-ds1-2005-02"
    do: Literal["record-payment"] = "record-payment"
    amount: Money = about("The amount paid.")
    charge: Label | Positive | None = about("The charge paid; else the oldest are paid first.", None)
    invoice: Label | None = about("In place of a charge: the invoice paid.", None)
    reference: Label | None = about("A cheque or transfer number.", None)

    @model_validator(mode="after")
    def _one_target(self) -> Self:
        if self.charge is not None and self.invoice is not None:
            raise ValueError("give a charge or an invoice, and not both")
        return self

    def decide(self, plan: Plan, context: Context) -> Decision:
        if self.invoice is None:
            return [self.as_event(events.PaymentRecorded, charge=self.charge and plan.find_charge(self.charge))]
        invoice, charges = payments.find_invoice(account := plan.account(), self.invoice)
        shares = list(payments.shares(account, charges, Fraction(self.amount), self.on)) or [(charges[0], ZERO)]
        context.warnings += payments.invoice_warnings(account, invoice, charges, dict(shares), self.on)
        split = {"whole": self.amount, "first": context.position} if shares[1:] else {}
        return [
            self.as_event(events.PaymentRecorded, charge=charge, amount=cents(share), invoice=invoice, **split)
            for charge, share in shares
        ]


class ReturnPayment(AccountRequest):
    """Record that a cheque bounced, or a transfer was recalled. Balances of earlier days stand."""

    task = Task("Money", "Return a payment", "A cheque bounced, or a transfer was recalled.")
    example = 'acme --on 2005-10-04 --reference 1042 --reason "bounced"'
    help_line = "Record a bounced cheque or a recalled transfer."
    do: Literal["return-payment"] = "return-payment"
    reference: Label | None = about("The payment's cheque or transfer number.", None)
    position: Positive | None = about("In place of a reference: the payment's position, as history shows it.", None)
    reason: Prose = about("Why it came back.")

    @model_validator(mode="after")
    def _one_payment(self) -> Self:
        exactly_one(self, "reference", "position")
        return self

    def decide(self, plan: Plan, context: Context) -> Decision:
        parts = payments.find_payment(plan.book, self.reference, self.position)
        amount, reference = sum(part.amount for part in parts.values()), parts[min(parts)].reference
        return [self.as_event(events.PaymentReturned, payments=tuple(parts), amount=amount, reference=reference)]


class WriteOff(OnCharge):
    """Write off what is unpaid of a charge. Late charges that have accrued on it stay owed."""

    task = Task("Money", "Write off a charge", "A debt that will not be collected.")
    example = 'acme --on 2006-03-31 --charge shortfall-ds1-2005-02 --reason "insolvent"'
    help_line = "Write off a debt that will not be collected."
    do: Literal["write-off"] = "write-off"
    amount: Money | None = about("How much; by default, all that is unpaid.", None)
    reason: Prose = about("Why it will not be collected.")

    def decide(self, plan: Plan, context: Context) -> Decision:
        charge = plan.find_charge(self.charge)
        if not (unpaid := validation.unpaid_on(plan.account(), charge, self.on)):
            template, remedy = "{unpaid:$} of {charge} is unpaid on {on}", ", so there is nothing to write off"
            raise Refusal.of("nothing-to-write-off", template, None, remedy, unpaid=unpaid, charge=charge, on=self.on)
        amount = cents(unpaid) if self.amount is None else self.amount
        return [self.as_event(events.WrittenOff, charge=charge, amount=amount)]


class RecordRefund(AccountRequest):
    """Record money on account paid back to the customer."""

    task = Task("Money", "Record a refund", "Money on account, paid back.")
    example = "acme --on 2005-04-15 --amount 4 --reference 2207"
    help_line = "Record money paid back to the customer."
    do: Literal["record-refund"] = "record-refund"
    amount: Money = about("The amount refunded.")
    reference: Label | None = about("A cheque or transfer number.", None)

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.RefundRecorded)]


class BillLateCharges(AccountRequest):
    """Issue the late charges that have accrued, less those billed before."""

    task = Task("Money", "Bill late charges", "What has accrued and is not yet billed.")
    example = "acme --on 2005-12-01 --daily-factor 0.0005"
    help_line = "Issue the late charges that have accrued."
    do: Literal["bill-late-charges"] = "bill-late-charges"
    daily_factor: DailyFactor | None = about("The late factor for one day, unless the tariff file gives it.", None)

    def decide(self, plan: Plan, context: Context) -> Decision:
        tariff, factors = plan.terms_on(self.on), plan.account().late_factors.unless_given(self.daily_factor)
        if not factors.any_by(self.on):
            text, remedy = "tariff {tariff} gives no late factor by {on}", "; give {field}, such as 0.0005"
            values = {"tariff": tariff.name, "on": self.on, "field": Field("daily_factor")}
            raise Invalid.of("no-late-factor", text, tariff.cite("late_payment"), remedy, **values)
        factor, is_given = factors.on(self.on) or Decimal(0), self.daily_factor is not None
        return [events.LateChargesBilled(on=self.on, daily_factor=factor, factor_given=is_given)]
