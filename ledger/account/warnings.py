"""What the account accepts, but warns of."""

from collections.abc import Iterator
from datetime import date
from fractions import Fraction

from ledger.account import events
from ledger.account.account import Account
from ledger.account.book import Book, likeness
from ledger.account.deadline import deadline
from ledger.account.disputes import Closing
from ledger.account.matter import Matter
from ledger.core.money import ZERO, dollars
from ledger.core.values import shown


def warnings_before(account: Account, event: events.AccountFact) -> Iterator[str]:
    book = account.book
    match event:
        case events.PaymentRecorded() | events.RefundRecorded() | events.CreditGranted() if book.alike[likeness(event)]:
            reference = None if isinstance(event, events.CreditGranted) else event.reference
            yield (
                f"{dollars(event.amount)} on {event.on}"
                + f", reference {shown(reference)}," * bool(reference)
                + " is recorded already, so this may be a duplicate; if it is, void it"
            )
        case events.DueDateRecorded():
            yield from _covers_nothing(book, event, account.state.tariff.cite("late_payment.bill"))
        case events.DisputeOpened(claimed=claimed):
            yield from _time_barred(account, event, ZERO)
            if claimed is not None and claimed < (then := book.matter_net(event.charge)):
                yield (
                    f"claimed, {dollars(claimed)}, is below this ledger's {dollars(then)}; only a settlement starts "
                    "from it, and any other outcome from the higher figure"
                )
        case events.DisputeClosed() if event.credit:
            yield from _time_barred(account, book.disputes[event.dispute].opened, Fraction(event.credit))
        case events.LateChargesBilled() if book.late_bills:
            yield from _reprices(account, event)


def _reprices(account: Account, bill: events.LateChargesBilled) -> Iterator[str]:
    """Warn if a late-charge bill takes another factor than the last one did, for days that both reach."""
    _, last = account.book.late_bills[next(reversed(account.book.late_bills))]
    before, now = last.given_factor, bill.given_factor
    differs_from = account.late_factors.unless_given(before).first_difference(account.late_factors.unless_given(now))
    if differs_from <= min(last.on, bill.on):
        by_terms = "each day's factor in the terms"
        was = by_terms if before is None else f"a daily factor of {before:f}"
        yield (
            f"other late charges were billed at {was}; each bill works out all the late days so far at its own "
            f"factor, which here is {by_terms if now is None else format(now, 'f')}"
        )


def _time_barred(account: Account, opened: events.DisputeOpened, credit: Fraction) -> Iterator[str]:
    limit = deadline(account, opened.charge)
    increase = limit.increases_open(opened.on) if limit else ZERO
    if limit and opened.on > limit.last_day and not 0 < credit <= increase:
        yield (
            f"the time to dispute {opened.charge} as first applied ended on {limit.last_day}; only its increase of "
            f"{dollars(increase)} was still open to dispute on {opened.on} "
            f"({account.state.tariff.cite('true_up.dispute')})"
        )


def _covers_nothing(book: Book, event: events.DueDateRecorded, section: str) -> Iterator[str]:
    net, bills = book.net(event.charge), book.bills.get(event.charge, {}).values()
    claims = (one.opened for one in book.disputes_of(event.charge))
    claimed = any(one.charge == event.charge and one.claimed and one.claimed >= net for one in claims)
    if stands := next((bill for bill in bills if claimed or bill.net >= net), None):
        yield (
            f"this bill covers nothing new of {event.charge}, so the due date of {stands.due} stands "
            f"({section}); to correct that date, void position {stands.position}"
        )
    elif net <= 0 and not claimed:
        yield f"{event.charge} stands at {dollars(net)}, so this bill covers nothing unless a dispute gives claimed"


def warnings_after(account: Account) -> Iterator[str]:
    for name, old in account.reworked.items():
        new = account.matters[name]
        if new.settlement and (moved := held_back(new)) and moved != held_back(old):
            charge = new.settlement.opened.charge
            yield f"{charge} is settled and stays so; otherwise it would have moved by {dollars(moved)} in all"
        yield from _on_no_bill(account, old, new)
        for charge in account.book.matter(name) if old.on != new.on else ():
            for bill in account.book.bills.get(charge, {}).values():
                if new.on is None or bill.on < new.on:
                    what = f"now dated {new.on}, after" if new.on else "withdrawn, but keeps"
                    yield f"{charge} is {what} its bill at position {bill.position}; void that if it no longer holds"


def _on_no_bill(account: Account, old: Matter, new: Matter) -> Iterator[str]:
    for charge in new.assessed:
        was, now = (sum(one.amount for one in side.parts.values() if one.charge == charge) for side in (old, new))
        covers = account.billing(charge).covers(date.max) if now > was else []
        if covers and now > covers[-1].up_to:
            yield (
                f"{dollars(now - covers[-1].up_to)} of {charge} is now on no bill, so it cannot be late; "
                "record-due-date records the bill that carries it"
            )


def uncovered_refund(account: Account, before: Fraction) -> Iterator[str]:
    if (short := account.uncovered()) > before:
        yield (
            f"the refunds through {account.book.refund_days[-1]} are now more than was on account, and "
            f"{dollars(short)} was owed that day; if one was entered in error, void it"
        )


def held_back(matter: Matter) -> Fraction:
    """How far the rules' figure has moved since a settlement froze the matter."""
    return sum((one.amount for one in matter.held), ZERO)


def closing_warning(charge: str, closing: Closing) -> Iterator[str]:
    moved = closing.after - closing.before
    if moved > 0 or -moved > Fraction(closing.event.credit):
        yield (
            f"closing this dispute takes {charge} from {dollars(closing.before)} to {dollars(closing.after)}, although "
            f"its credit is {dollars(closing.event.credit)}: the outcome starts from the figure that was disputed"
        )
