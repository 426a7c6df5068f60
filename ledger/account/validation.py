"""What the account asks of a request when it is recorded. An audit repeats these checks."""

from datetime import date
from fractions import Fraction

from ledger.account import events
from ledger.account.account import Account
from ledger.account.book import Book
from ledger.account.deadline import deadline
from ledger.account.disputes import Dispute
from ledger.core.errors import Conflict, Refusal
from ledger.core.money import ZERO, dollars


def check(book: Book, event: events.AccountFact) -> None:
    """The conditions that every rules version has held."""
    match event:
        case events.DisputeOpened():
            _check_opening(book, event)
        case events.DisputeNoted() | events.DisputeClosed():
            _check_following(book, event)
        case events.CreditGranted() | events.PaymentRecorded() | events.RefundRecorded() if not event.amount:
            raise Refusal("the amount must be above zero")
        case events.DueDateRecorded() if event.due < event.on:
            raise Refusal(f"the due date, {event.due}, is before the bill's date, {event.on}; correct one of them")


def _check_opening(book: Book, event: events.DisputeOpened) -> None:
    if Fraction(event.charged) != book.net(event.charge):
        raise Refusal(
            f"charge {event.charge} stands at {dollars(book.net(event.charge))}, not {dollars(event.charged)}"
        )
    if event.withheld > event.amount:
        raise Refusal(f"{dollars(event.withheld)} withheld is more than the {dollars(event.amount)} disputed; lower it")


def _check_following(book: Book, event: events.DisputeNoted | events.DisputeClosed) -> None:
    dispute = book.disputes.get(event.dispute)
    if dispute is None or dispute.closing:
        raise Refusal(f"there is no open dispute at position {event.dispute}")
    if event.on < dispute.opened.on:
        raise Refusal(f"the dispute was opened on {dispute.opened.on}; date this then or later")
    if isinstance(event, events.DisputeClosed):
        if event.credit > dispute.opened.amount:
            raise Refusal(
                f"a credit of {dollars(event.credit)} is more than the {dollars(dispute.opened.amount)} disputed; "
                "grant the rest with grant-credit"
            )
        if event.credit and event.outcome in ("denied", "withdrawn"):
            raise Refusal(f"a dispute that is {event.outcome} gives no credit; leave it out, or close it as settled")


def check_new(account: Account, event: events.AccountFact) -> None:
    """The conditions of rules version 2, which a history stored before it need not meet."""
    match event:
        case events.DisputeOpened():
            _check_matter(account, event)
            _check_day(account, event.charge, event.on)
        case events.DisputeClosed(outcome="settled"):
            matter = account.matter(account.book.disputes[event.dispute].opened.charge)
            if matter and matter.raised and event.on < matter.raised.on:
                raise Conflict(
                    f"the raise of {matter.raised.on} (position {matter.raised.source}) could not follow a settlement "
                    f"on {event.on}; void the raise, or date the settlement then or later",
                    account.state.tariff.cite("true_up.raise"),
                )
        case events.DueDateRecorded():
            if event.on < (applied := _applied(account, event.charge)):
                raise Refusal(f"charge {event.charge} was applied on {applied}; its bill is dated then or later")
        case events.RefundRecorded():
            # Money on account pays any unpaid charge at once, so all that is left there is what was overpaid.
            there = max(-account.items().principal(event.on), ZERO)
            if Fraction(event.amount) > there:
                raise Refusal(
                    f"a refund of {dollars(event.amount)} is more than the {dollars(there)} on account on {event.on}; "
                    "refund at most that, or first record the payment or credit that it returns"
                )


def _applied(account: Account, charge: str) -> date:
    if assessed := account.assessed(charge):
        return assessed.on
    if item := account.item(charge):
        return item.on
    raise Refusal(f"charge {charge} has been withdrawn; `cdp balance` lists the charges that stand")


def _check_matter(account: Account, event: events.DisputeOpened) -> None:
    book, matter = account.book, account.matter(event.charge)
    last = (matter and matter.settlement) or next(reversed(book.disputes_of(event.charge)), None)
    if last and last.status in ("open", "settled"):
        way_out = "add a note to it, or close it" if last.status == "open" else "void the settlement to reopen it"
        raise Conflict(f"the dispute of {last.opened.charge} at position {last.position} is {last.status}; {way_out}")
    if last and last.closing and event.on < last.closing.event.on:
        raise Conflict(
            f"the dispute at position {last.position} was open until {last.closing.event.on}; date this then or later"
        )
    assessed = account.assessed(event.charge)
    if assessed and assessed.amount < 0:
        raise Refusal(f"{event.charge} is a credit, which cannot be disputed; void it, or grant a further one")
    figure = Dispute(0, event, book.matter_net(event.charge)).carriers_figure
    if not 0 < Fraction(event.amount) <= figure:
        raise Refusal(
            f"the amount disputed, {dollars(event.amount)}, must be above zero and at most the charge, "
            f"{dollars(figure)}. In a customer's own ledger, give the carrier's figure as claimed"
        )


def _check_day(account: Account, charge: str, day: date) -> None:
    if day < (applied := _applied(account, charge)):
        raise Refusal(f"charge {charge} was applied on {applied}; date the dispute then or later")
    limit = deadline(account, charge)
    if limit and not limit.allows(day):
        increases = [one.last_day for one in limit.increases if one.last_day]
        raise Refusal(
            f"a dispute of {charge} on {day} is too late: the months allowed ended on {limit.months_after}"
            + f" (for its increase, on {max(increases, default='')})" * bool(increases)
            + f", and the next true-up was scheduled for {limit.next_true_up}. An agreed credit can go in as "
            "grant-credit",
            account.state.tariff.cite("true_up.dispute"),
        )


def check_raise(account: Account, overage: str) -> None:
    if account.book.settled_on(overage):
        settled = account.book.disputes_of(overage)[-1]
        raise Conflict(
            f"{overage} is settled (the dispute at position {settled.position}), so a raise cannot take its place; "
            "void the settlement, or record an agreed minimum with amend",
            account.state.tariff.cite("true_up.raise"),
        )


def check_reworked(account: Account) -> None:
    """A void or a late fact may restate a disputed charge, but not remove it or move it from under the dispute."""
    for name, old in account.reworked.items():
        new = account.matters[name]
        for dispute in account.book.disputes_of(name) if old.on and old.on != new.on else ():
            charge, day = dispute.opened.charge, dispute.opened.on
            now, before = deadline(account, charge), deadline(account, charge, old.on)
            too_late = now and before and before.allows(day) and not now.allows(day)
            if new.on is None or day < new.on or too_late:
                what = f"move {charge} to {new.on}" if new.on else f"remove {charge}"
                raise Conflict(
                    f"this would {what}, and the dispute of {day} at position {dispute.position} rests on it as it "
                    "is; void that dispute first (its closing, if it has one, then its opening)",
                    account.state.tariff.cite("true_up.dispute") if too_late else None,
                )
