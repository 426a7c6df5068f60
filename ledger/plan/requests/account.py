"""Disputes, credits, bills and payments."""

from decimal import Decimal
from typing import Literal

from ledger.account import events
from ledger.account.disputes import Dispute
from ledger.account.events import Outcome
from ledger.core.errors import Invalid, Refusal
from ledger.core.messages import Field
from ledger.core.money import cents
from ledger.core.values import DailyFactor, Day, Label, Money, Positive, Prose
from ledger.plan.aggregate import Plan
from ledger.plan.requests.base import Context, Decision, OnDay, Task, about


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

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.CreditGranted)]


class RecordDueDate(OnCharge):
    """Record the bill on which a charge appeared, and when it is due."""

    task = Task("Money", "Bill a charge", "The bill that it appeared on, and when that is due.")
    example = "acme --on 2005-09-01 --charge shortfall-ds1-2005-02 --due 2005-10-01"
    help_line = "Record when a charge's bill is due."
    do: Literal["record-due-date"] = "record-due-date"
    due: Day = about("The bill's due date.")

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.DueDateRecorded, charge=plan.find_charge(self.charge))]


class RecordPayment(AccountRequest):
    """Record a payment."""

    task = Task("Money", "Record a payment", "Toward one charge, or the oldest first.")
    example = "acme --on 2005-09-28 --amount 1000 --charge shortfall-ds1-2005-02"
    do: Literal["record-payment"] = "record-payment"
    amount: Money = about("The amount paid.")
    charge: Label | Positive | None = about("The charge paid; else the oldest are paid first.", None)
    reference: Label | None = about("A cheque or transfer number.", None)

    def decide(self, plan: Plan, context: Context) -> Decision:
        return [self.as_event(events.PaymentRecorded, charge=self.charge and plan.find_charge(self.charge))]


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
