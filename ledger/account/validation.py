"""The account's checks on a request being recorded. An audit repeats them."""

from datetime import date
from fractions import Fraction

from ledger.account import events
from ledger.account.account import Account
from ledger.account.book import Book, payment_id
from ledger.account.deadline import deadline
from ledger.account.payments import payment_words
from ledger.core.errors import Conflict, Refusal
from ledger.core.messages import Command, Message, Request
from ledger.core.money import ZERO

_DATE_IT_LATER = "; date this then or later"


def check(book: Book, event: events.AccountFact) -> None:
    """Check the conditions that every rules version has held."""
    match event:
        case events.DisputeOpened(charge=charge, charged=charged) if Fraction(charged) != (net := book.net(charge)):
            template = "charge {charge} stands at {net:$}, not {charged:$}"
            raise Refusal.of("charged-differs", template, charge=charge, net=net, charged=charged)
        case events.DisputeOpened(withheld=withheld, amount=amount) if withheld > amount:
            template = "{withheld:$} withheld is more than the {disputed:$} disputed"
            remedy = "; lower it"
            raise Refusal.of("withheld-over-disputed", template, remedy=remedy, withheld=withheld, disputed=amount)
        case events.DisputeNoted() | events.DisputeClosed():
            _check_note_or_closing(book, event)
        case events.PaymentReturned():
            _check_return(book, event)
        case _ if isinstance(event, events.Movement | events.WrittenOff) and not event.amount:
            raise Refusal.of("zero-amount", "the amount must be above zero")
        case events.DueDateRecorded() if event.due < event.on:
            template = "the due date, {due}, is before the bill's date, {on}"
            raise Refusal.of("due-before-bill", template, remedy="; correct one of them", due=event.due, on=event.on)


def _check_note_or_closing(book: Book, event: events.DisputeNoted | events.DisputeClosed) -> None:
    dispute = book.disputes.get(event.dispute)
    if dispute is None or dispute.closing:
        template = "there is no open dispute at position {position}"
        raise Refusal.of("no-dispute-at-position", template, position=event.dispute)
    if event.on < (opened := dispute.opening.on):
        raise Refusal.of("before-dispute", "the dispute was opened on {on}", remedy=_DATE_IT_LATER, on=opened)
    if isinstance(event, events.DisputeNoted):
        return
    if (credit := event.credit) > (limit := dispute.opening.amount):
        template = "a credit of {credit:$} is more than the {disputed:$} disputed"
        remedy, request = "; grant the rest with {request}", Request("grant-credit")
        raise Refusal.of("credit-over-disputed", template, None, remedy, credit=credit, disputed=limit, request=request)
    if credit and event.outcome in ("denied", "withdrawn"):
        template = "a dispute that is {outcome} gives no credit"
        remedy = "; leave it out, or close it as settled"
        raise Refusal.of("outcome-gives-no-credit", template, remedy=remedy, outcome=event.outcome)


def _check_return(book: Book, event: events.PaymentReturned) -> None:
    parts = book.parts_of_payment(event.payments[0]) if event.payments else {}
    if not parts or tuple(parts) != event.payments or sum(part.amount for part in parts.values()) != event.amount:
        raise Refusal.of("return-of-no-payment", "a return names the whole of one payment of its own plan")
    first, payment = next(iter(parts.items()))
    if earlier := book.returns.get(payment_id(first)):
        template = "{payment} was returned already, on {on} (position {position})"
        remedy = "; if it was presented again, record that as a new payment"
        values = {"payment": payment_words(first, payment), "on": earlier[1].on, "position": earlier[0]}
        raise Conflict.of("returned-already", template, None, remedy, **values)
    if event.on < payment.on:
        template, named = "{payment} had not been made by {on}", payment_words(first, payment)
        raise Refusal.of("return-before-payment", template, remedy=_DATE_IT_LATER, payment=named, on=event.on)


def check_new(account: Account, event: events.AccountFact) -> None:
    """Check the conditions of rules version 2, which a history stored before it need not meet."""
    match event:
        case events.DisputeOpened():
            _check_matter(account, event)
            _check_day(account, event.charge, event.on)
        case events.DisputeClosed(outcome="settled"):
            matter = account.matter(account.book.disputes[event.dispute].opening.charge)
            if matter and (raised := matter.raised) and event.on < raised.on:
                template = "the raise of {raised} (position {position}) could not follow a settlement on {on}"
                remedy = "; void the raise, or date the settlement then or later"
                section = account.state.tariff.cite("true_up.raise")
                values = {"raised": raised.on, "position": raised.source, "on": event.on}
                raise Conflict.of("settlement-before-raise", template, section, remedy, **values)
        case events.DueDateRecorded():
            _check_applied(account, event.charge, event.on, "; its bill is dated then or later")
        case events.WrittenOff(charge=charge, amount=amount, on=on):
            if Fraction(amount) > (unpaid := unpaid_on(account, charge, on)):
                template = "a write-off of {amount:$} is more than the {unpaid:$} unpaid of {charge} on {on}"
                remedy = "; write off at most that, or leave the amount out"
                values = {"amount": amount, "unpaid": unpaid, "charge": charge, "on": on}
                raise Refusal.of("write-off-over-unpaid", template, None, remedy, **values)
        case events.RefundRecorded(amount=amount, on=on):
            # Money on account pays any unpaid charge at once, so all that is left there is what was overpaid.
            if Fraction(amount) > (held := max(-account.principal(on), ZERO)):
                template = "a refund of {amount:$} is more than the {on_account:$} on account on {on}"
                remedy = "; refund at most that, or first record the payment or credit that it returns"
                raise Refusal.of("refund-over-balance", template, remedy=remedy, amount=amount, on_account=held, on=on)


def unpaid_on(account: Account, charge: str, day: date) -> Fraction:
    """Return what is unpaid of a charge at the end of a day, or refuse a day before it was applied."""
    _check_applied(account, charge, day, _DATE_IT_LATER)
    return account.allocated(day).unpaid.get(charge, ZERO)


def _check_applied(account: Account, charge: str, day: date, if_early: str) -> None:
    """Refuse a day before the charge was applied, or a charge that has been withdrawn."""
    applied = account.assessed(charge) or account.item(charge)
    if applied is None:
        template = "charge {charge} has been withdrawn"
        remedy = "; {command} lists the charges that stand"
        raise Refusal.of("charge-withdrawn", template, remedy=remedy, charge=charge, command=Command("balance"))
    if day < (on := applied.on):
        raise Refusal.of("before-charge", "charge {charge} was applied on {on}", remedy=if_early, charge=charge, on=on)


def _check_matter(account: Account, event: events.DisputeOpened) -> None:
    book, matter = account.book, account.matter(event.charge)
    last = (matter and matter.settlement) or next(reversed(book.disputes_of(event.charge)), None)
    if last and last.status in ("open", "settled"):
        template = "the dispute of {charge} at position {position} is {status}"
        remedy = "; void the settlement to reopen it" if last.closing else "; add a note to it, or close it"
        values = {"charge": last.opening.charge, "position": last.position, "status": last.status}
        raise Conflict.of("already-disputed", template, None, remedy, **values)
    if last and last.closing and event.on < (closed := last.closing.event.on):
        template = "the dispute at position {position} was open until {closed}"
        raise Conflict.of("disputes-overlap", template, remedy=_DATE_IT_LATER, position=last.position, closed=closed)
    assessed = account.assessed(event.charge)
    if assessed and assessed.amount < 0:
        template = "{charge} is a credit, which cannot be disputed"
        raise Refusal.of("credit-disputed", template, remedy="; void it, or grant a further one", charge=event.charge)
    figure = book.matter_net(event.charge) if event.claimed is None else Fraction(event.claimed)
    if not 0 < Fraction(event.amount) <= figure:
        template = "the amount disputed, {amount:$}, must be above zero and at most the charge, {charged:$}"
        remedy = ". In a customer's own ledger, give the carrier's figure as claimed"
        raise Refusal.of("disputed-out-of-range", template, remedy=remedy, amount=event.amount, charged=figure)


def _check_day(account: Account, charge: str, day: date) -> None:
    _check_applied(account, charge, day, "; date the dispute then or later")
    limit = deadline(account, charge)
    if limit and not limit.allows(day):
        ended = max((last_day for _, last_day in limit.increases if last_day), default=None)
        raise Refusal.of(
            "dispute-too-late",
            "a dispute of {charge} on {on} is too late: the months allowed ended on {ended}{increase}, and the next "
            "true-up was scheduled for {next_true_up}",
            account.state.tariff.cite("true_up.dispute"),
            remedy=". An agreed credit can go in as {request}",
            charge=charge,
            on=day,
            ended=limit.months_after,
            increase=Message("increase-deadline", " (for its increase, on {on})", on=ended) if ended else "",
            next_true_up=limit.next_true_up,
            request=Request("grant-credit"),
        )


def check_raise(account: Account, overage: str) -> None:
    if account.book.settled_on(overage):
        template = "{charge} is settled (the dispute at position {position}), so a raise cannot take its place"
        remedy = "; void the settlement, or record an agreed minimum with amend"
        section, position = account.state.tariff.cite("true_up.raise"), account.book.disputes_of(overage)[-1].position
        raise Conflict.of("raise-after-settlement", template, section, remedy, charge=overage, position=position)


def check_recomputed(account: Account) -> None:
    """Refuse a void or a late fact that removes a disputed charge, or moves it from under its dispute."""
    for name, old in account.recomputed.items():
        new = account.matters[name]
        for dispute in account.book.disputes_of(name) if old.on and old.on != new.on else ():
            charge, day = dispute.opening.charge, dispute.opening.on
            now, before = deadline(account, charge), deadline(account, charge, old.on)
            too_late = now and before and before.allows(day) and not now.allows(day)
            if new.on is None or day < new.on or too_late:
                moved = Message("charge-moved", "move {charge} to {on}", charge=charge, on=new.on)
                change = moved if new.on else Message("charge-removed", "remove {charge}", charge=charge)
                template = "this would {change}, and the dispute of {on} at position {position} rests on it as it is"
                remedy = "; void that dispute first (its closing, if it has one, then its opening)"
                section = account.state.tariff.cite("true_up.dispute") if too_late else None
                values = {"change": change, "on": day, "position": dispute.position}
                raise Conflict.of("dispute-rests-on-charge", template, section, remedy, **values)
