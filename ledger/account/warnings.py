"""What the account accepts, but warns of."""

from collections.abc import Iterator
from datetime import date, timedelta
from fractions import Fraction

from ledger.account import events
from ledger.account.account import Account
from ledger.account.book import Book, duplicate_key, whole_amount
from ledger.account.deadline import deadline
from ledger.account.disputes import Closing
from ledger.account.invoices import number_key
from ledger.account.matter import Matter
from ledger.core.messages import Message, Request
from ledger.core.money import ZERO

_VOID_BILL = "; void that if it no longer holds"
# One person enters a cheque on the day that it came, and another on the day that it cleared.
_DAYS_TO_CLEAR = 7


def _day_of_twin(book: Book, event: events.Movement) -> date | None:
    """Return the day of an earlier record of the same money. With a reference, it may be some days apart."""
    reach = _DAYS_TO_CLEAR if event.reference else 0
    days = (event.on + timedelta(days=apart) for apart in sorted(range(-reach, reach + 1), key=abs))
    return next((day for day in days if book.movement_counts[day, duplicate_key(event)]), None)


def warnings_before(account: Account, event: events.AccountFact) -> Iterator[Message]:
    book = account.book
    is_later_part = isinstance(event, events.PaymentRecorded) and event.first and book.payment(event.first)
    if isinstance(event, events.Movement) and not is_later_part and (day := _day_of_twin(book, event)):
        text = event.reference
        reference = Message("reference", ", reference {text:shown},", text=text) if text else ""
        template = "{amount:$} on {on}{reference} is recorded already, so this may be a duplicate"
        remedy, amount = "; if it is, void it", whole_amount(event)
        yield Message("possible-duplicate", template, remedy, amount=amount, on=day, reference=reference)
    match event:
        case events.DueDateRecorded():
            yield from _covers_nothing(book, event.charge, account.state.tariff.cite("late_payment.bill"))
            yield from _invoice_differs(book, event)
        case events.PaymentRecorded() if book.write_offs:
            yield from _written_off(account, event)
        case events.DisputeOpened(claimed=claimed):
            yield from _time_barred(account, event, ZERO)
            if claimed is not None and claimed < (net := book.matter_net(event.charge)):
                template = (
                    "claimed, {claimed:$}, is below this ledger's {net:$}; only a settlement starts from it, and any "
                    "other outcome from the higher figure"
                )
                yield Message("claimed-below-ledger", template, claimed=claimed, net=net)
        case events.DisputeClosed() if event.credit:
            yield from _time_barred(account, book.disputes[event.dispute].opening, Fraction(event.credit))
        case events.LateChargesBilled() if book.late_bills:
            yield from _reprices(account, event)


def _written_off(account: Account, payment: events.PaymentRecorded) -> Iterator[Message]:
    """Warn of a payment that names a written-off charge, or that is more than all that is still owed."""
    is_spare = Fraction(payment.amount) > account.principal(payment.on)
    for position, off in account.book.write_offs.values():
        if off.charge == payment.charge or (is_spare and off.on <= payment.on):
            template = "{charge} has a write-off of {amount:$} on {on}"
            remedy = "; if this pays what was written off, void position {position}"
            values = {"charge": off.charge, "amount": off.amount, "on": off.on, "position": position}
            yield Message("pays-written-off", template, remedy, **values)


def _invoice_differs(book: Book, event: events.DueDateRecorded) -> Iterator[Message]:
    bills = (bill for own in book.invoices.values() for bill in own.values()) if event.invoice else ()
    first = next((bill for bill in bills if number_key(bill.number) == number_key(event.invoice)), None)
    if first and (first.on, first.due) != (event.on, event.due):
        template = "invoice {invoice:shown} is dated {on} and due on {due} at position {position}, unlike this"
        remedy = "; if either is wrong, void it"
        values = {"invoice": event.invoice, "on": first.on, "due": first.due, "position": first.position}
        yield Message("invoice-differs", template, remedy, **values)


def _reprices(account: Account, bill: events.LateChargesBilled) -> Iterator[Message]:
    """Warn if a late-charge bill takes another factor than the last one did, for days that both reach."""
    _, last = account.book.late_bills[next(reversed(account.book.late_bills))]
    before, now = last.given_factor, bill.given_factor
    differs_from = account.late_factors.unless_given(before).first_difference(account.late_factors.unless_given(now))
    if differs_from <= min(last.on, bill.on):
        by_terms = "each day's factor in the terms"
        yield Message(
            "late-factor-differs",
            "other late charges were billed at {before}; each bill works out all the late days so far at its own "
            "factor, which here is {now}",
            before=by_terms if before is None else f"a daily factor of {before:f}",
            now=by_terms if now is None else f"{now:f}",
        )


def _time_barred(account: Account, opening: events.DisputeOpened, credit: Fraction) -> Iterator[Message]:
    limit = deadline(account, opening.charge)
    if limit and opening.on > limit.last_day and not 0 < credit <= limit.increases_open(opening.on):
        yield Message(
            "only-increase-disputable",
            "the time to dispute {charge} as first applied ended on {ended}; only its increase of {increase:$} was "
            "still open to dispute on {on} ({section})",
            charge=opening.charge,
            ended=limit.last_day,
            increase=limit.increases_open(opening.on),
            on=opening.on,
            section=account.state.tariff.cite("true_up.dispute"),
        )


def _covers_nothing(book: Book, charge: str, section: str) -> Iterator[Message]:
    net, bills = book.net(charge), book.invoices.get(charge, {}).values()
    claimed = any(figure and figure >= net for _, figure in book.claims(charge))
    if bill := next((bill for bill in bills if claimed or bill.net >= net), None):
        template = "this bill covers nothing new of {charge}, so the due date of {due} stands ({section})"
        remedy, position = "; to correct that date, void position {position}", bill.position
        yield Message("repeat-bill", template, remedy, charge=charge, due=bill.due, section=section, position=position)
    elif net <= 0 and not claimed:
        template = "{charge} stands at {net:$}, so this bill covers nothing unless a dispute gives claimed"
        yield Message("bill-covers-nothing", template, charge=charge, net=net)


def warnings_after(account: Account) -> Iterator[Message]:
    for name, old in account.recomputed.items():
        new = account.matters[name]
        if new.settlement and (moved := new.suppressed_amount) and moved != old.suppressed_amount:
            template = "{charge} is settled and stays so; otherwise it would have moved by {amount:$} in all"
            yield Message("settlement-stands", template, charge=new.settlement.opening.charge, amount=moved)
        yield from _on_no_bill(account, old, new)
        for charge in account.book.matter(name) if old.on != new.on else ():
            for position, bill in account.book.invoices.get(charge, {}).items():
                if new.on is None:
                    template = "{charge} is withdrawn, but keeps its bill at position {position}"
                    yield Message("bill-of-withdrawn-charge", template, _VOID_BILL, charge=charge, position=position)
                elif bill.on < new.on:
                    template = "{charge} is now dated {on}, after its bill at position {position}"
                    yield Message("bill-too-early", template, _VOID_BILL, charge=charge, on=new.on, position=position)


def _on_no_bill(account: Account, old: Matter, new: Matter) -> Iterator[Message]:
    for charge in new.assessed:
        was, now = (sum(part.amount for part in matter.parts_of(charge)) for matter in (old, new))
        covers = account.billing(charge).covers(date.max) if now > was else []
        if covers and (unbilled := now - covers[-1].up_to) > 0:
            template = "{amount:$} of {charge} is now on no bill, so it cannot be late"
            remedy, request = "; {request} records the bill that carries it", Request("record-due-date")
            yield Message("increase-unbilled", template, remedy, amount=unbilled, charge=charge, request=request)


def uncovered_refund(account: Account, before: Fraction) -> Iterator[Message]:
    if (owed := account.refund_excess()) > before:
        template = "the refunds through {on} are now more than was on account, and {owed:$} was owed that day"
        remedy = "; if one was entered in error, void it"
        yield Message("refund-uncovered", template, remedy=remedy, on=account.book.refund_days[-1], owed=owed)


def refunded_then_returned(account: Account, returned: date) -> Iterator[Message]:
    """Warn where a payment is returned after some of it was refunded."""
    if returned > account.book.refund_days[-1] and (short := -account.allocated(returned).on_account) > 0:
        template = "without this payment, {amount:$} more was refunded than was on account, and that is now owed"
        yield Message("return-uncovers-refund", template, amount=short)


def closing_warning(charge: str, closing: Closing) -> Iterator[Message]:
    if not 0 <= closing.before - closing.after <= Fraction(closing.event.credit):
        yield Message(
            "outcome-differs-from-credit",
            "closing this dispute takes {charge} from {before:$} to {after:$}, although its credit is {credit:$}: the "
            "outcome starts from the figure that was disputed",
            charge=charge,
            before=closing.before,
            after=closing.after,
            credit=closing.event.credit,
        )
