"""From a request on the account to the fact that it records."""

from decimal import Decimal
from typing import assert_never

from ledger.account import events
from ledger.account.disputes import Dispute
from ledger.core.errors import Invalid, Refusal
from ledger.core.money import cents
from ledger.plan import requests
from ledger.plan.aggregate import Plan


def decide_account(plan: Plan, request: requests.AccountRequest, position: int) -> events.AccountFact:
    match request:
        case requests.OpenDispute():
            charge = plan.find_charge(request.charge)
            pin = {"charge": charge, "pinned": position - 1, "charged": cents(plan.book.net(charge))}
            return events.DisputeOpened.model_validate(request.fields_for(events.DisputeOpened) | pin)
        case requests.NoteDispute():
            return events.DisputeNoted(on=request.on, dispute=_open(plan, request).position, note=request.note)
        case requests.CloseDispute():
            return _close(_open(plan, request), request)
        case requests.RecordDueDate():
            return events.DueDateRecorded(on=request.on, charge=plan.find_charge(request.charge), due=request.due)
        case requests.RecordPayment(on=on, amount=amount, charge=named):
            paid = None if named is None else plan.find_charge(named)
            return events.PaymentRecorded(on=on, amount=amount, charge=paid, reference=request.reference)
        case requests.RecordRefund():
            return events.RefundRecorded(on=request.on, amount=request.amount, reference=request.reference)
        case requests.GrantCredit():
            return events.CreditGranted(on=request.on, amount=request.amount, reason=request.reason)
        case requests.BillLateCharges():
            return _bill_late_charges(plan, request)
        case _:
            assert_never(request)


def _bill_late_charges(plan: Plan, request: requests.BillLateCharges) -> events.LateChargesBilled:
    tariff = plan.terms_on(request.on)
    factors = plan.account().late_factors.unless_given(request.daily_factor)
    if not factors.any_by(request.on):
        raise Invalid(
            f"tariff {tariff.name} gives no late factor by {request.on}; give daily_factor, such as 0.0005",
            tariff.cite("late_payment"),
        )
    return events.LateChargesBilled(
        on=request.on, daily_factor=factors.on(request.on) or Decimal(0), factor_given=request.daily_factor is not None
    )


def _open(plan: Plan, request: requests.OnCharge) -> Dispute:
    charge = plan.find_charge(request.charge)
    for dispute in reversed(plan.book.disputes_of(charge)):
        if not dispute.closing:
            return dispute
    raise Refusal(f"charge {charge} has no open dispute; open one with open-dispute")


def _close(dispute: Dispute, request: requests.CloseDispute) -> events.DisputeClosed:
    if request.outcome == "settled" and request.credit is None:
        raise Invalid("a settlement needs its credit: what comes off the disputed charge, or 0")
    unstated = dispute.opened.amount if request.outcome == "upheld" else Decimal(0)
    credit = unstated if request.credit is None else request.credit
    return events.DisputeClosed(
        on=request.on, dispute=dispute.position, outcome=request.outcome, credit=credit, note=request.note
    )
