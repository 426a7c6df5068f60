"""Finding a payment by its reference, and sharing one among the charges of an invoice."""

from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction

from ledger.account.account import Account
from ledger.account.book import Book, payment_id, whole_amount
from ledger.account.events import PaymentRecorded
from ledger.account.invoices import number_key
from ledger.account.items import oldest_first
from ledger.core.errors import NotFound, Refusal
from ledger.core.messages import Command, Field, Message
from ledger.core.money import ZERO

_MOST_LISTED = 20


def payment_words(position: int, payment: PaymentRecorded) -> Message:
    reference = Message("reference", ", reference {text:shown},", text=payment.reference) if payment.reference else ""
    text = "the payment of {amount:$} on {on}{reference} at position {position}"
    return Message(
        "a-payment", text, amount=whole_amount(payment), on=payment.on, reference=reference, position=position
    )


def find_payment(book: Book, reference: str | None, position: int | None) -> dict[int, PaymentRecorded]:
    """Return the parts of the one payment that has a reference or a position, or refuse."""
    positions = [position] if position else book.references.get(number_key(reference), [])
    found = {min(parts): parts for parts in map(book.parts_of_payment, positions) if parts}
    if len(found) == 1:
        return found.popitem()[1]
    if not found:
        which = (
            f"is at position {position}"
            if position
            else Message("has-reference", "has the reference {text:shown}", text=reference)
        )
        remedy, command = "; {command} lists them", Command("history")
        raise NotFound.of("no-such-payment", "no payment {which}", None, remedy, which=which, command=command)
    listed = [
        payment_words(first, parts[first]) + " (returned)" * (payment_id(first) in book.returns)
        for first, parts in list(found.items())[-_MOST_LISTED:]
    ]
    template, remedy = "reference {reference:shown} fits {count} payments: {payments}", "; give the {field} of one"
    values = {"reference": reference, "count": len(found), "payments": "; ".join(listed), "field": Field("position")}
    raise Refusal.of("reference-ambiguous", template, None, remedy, **values)


def find_invoice(account: Account, number: str) -> tuple[str, list[str]]:
    """Return an invoice's number as it was recorded, and its charges with the oldest first. Refuse an unknown one."""
    bills = [(charge, bill.number) for charge, own in account.book.invoices.items() for bill in own.values()]
    own = {charge: known for charge, known in bills if known and number_key(known) == number_key(number)}
    if not own:
        known = list(dict.fromkeys(known for _, known in bills if known))[-_MOST_LISTED:]
        template = "there is no invoice {invoice:shown}; the plan's invoices are: {invoices}"
        raise NotFound.of("no-such-invoice", template, invoice=number, invoices=known or "none so far")
    standing = oldest_first(filter(None, map(account.item, own)))
    return next(iter(own.values())), [item.id for item in standing] or list(own)


def shares(account: Account, charges: list[str], amount: Fraction, day: date) -> Iterator[tuple[str, Fraction]]:
    """Share a payment among charges in order, each up to what is unpaid of it. Any rest goes on the last."""
    unpaid = account.allocated(day).unpaid if charges[1:] else {}
    for charge in charges:
        if share := amount if charge == charges[-1] else min(amount, unpaid.get(charge, ZERO)):
            amount -= share
            yield charge, share


def _unpaid_of_invoice(account: Account, number: str, unpaid: Mapping[str, Fraction], day: date) -> Fraction:
    """Return what an invoice's bills have unpaid, given what is unpaid of each charge. Earlier bills are paid first."""
    left = ZERO
    for item in filter(None, map(account.item, unpaid)):
        net = item.net(day)
        own = (cover for cover in item.billing.covers(date.max) if number_key(cover.bill.number) == number_key(number))
        left += sum((cover.of(net) - cover.of(net - unpaid[item.id]) for cover in own), ZERO)
    return left


def invoice_warnings(
    account: Account, number: str, charges: list[str], paid: Mapping[str, Fraction], day: date
) -> Iterator[Message]:
    """Warn where a payment does not settle as much of the invoice that it names as its payer would expect."""
    unpaid = account.allocated(day).unpaid
    before = {charge: unpaid.get(charge, ZERO) for charge in charges}
    after = {charge: max(left - paid.get(charge, ZERO), ZERO) for charge, left in before.items()}
    was, left = (_unpaid_of_invoice(account, number, state, day) for state in (before, after))
    if not was:
        text, remedy = (
            "nothing of invoice {invoice:shown} is unpaid on {on}",
            "; if this replaces a bounced payment, return that one first",
        )
        yield Message("invoice-paid-already", text, remedy, invoice=number, on=day)
    elif left > max(was - sum(paid.values()), ZERO):
        text = (
            "{left:$} of invoice {invoice:shown} stays unpaid, and may draw late charges: a payment goes to its "
            "charges whole, and these have dollars unpaid on an earlier bill or on none"
        )
        remedy = "; to place it otherwise, record a payment for each charge in its stead"
        yield Message("invoice-left-unpaid", text, remedy, left=left, invoice=number)
