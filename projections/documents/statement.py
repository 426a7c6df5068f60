"""A statement of account: what was charged and paid, and how old the rest is. Both parts add up to the balance."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.account.events import CreditGranted
from ledger.account.items import MONEY, RETURNED, WRITE_OFF, Item, Posting, oldest_first
from ledger.answers.balance import Balance, balance
from ledger.answers.disputes import disputes
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import arguments as ask
from ledger.core.money import ZERO, dollars
from ledger.plan.aggregate import Plan
from projections.books.ageing import BUCKETS, unpaid_parts
from projections.books.journal import date_range
from projections.documents.parties import parties_of
from projections.documents.rendering import Document, letterhead, render
from projections.words import day_words, name_of

_UNCOVERED = "Refunded beyond what was on account"
_PARTS = {
    "raise": "Credit for raising the commitment",
    "dispute": "Outcome of a dispute",
    "waived": "Already waived",
    "settlement": "Correction withdrawn on settlement",
}


class Movement(NamedTuple):
    on: date
    what: str
    note: str
    amount: Fraction
    balance: Fraction


class Unpaid(NamedTuple):
    what: str
    invoice: str | None
    due: str | None
    age: str
    amount: Fraction


def _name(plan: Plan, item: Item, part: str) -> str:
    if item.kind == WRITE_OFF:
        return f"Written off: {name_of(plan, item.pays or '')}"
    return (
        "Payment returned"
        if part == RETURNED
        else item.kind.capitalize()
        if item.kind in MONEY
        else name_of(plan, item.id)
    )


def _numbers(item: Item, day: date) -> list[str]:
    """List an item's cheque, credit note and invoice numbers."""
    invoices = dict.fromkeys([item.invoice, *(bill.number for bill in item.billing.bills if bill.on <= day)])
    own = f"{'Reference' if item.kind in MONEY else 'Credit note'} {item.reference}"
    return [own] * bool(item.reference) + [f"Invoice {number}" for number in invoices if number]


def _note(plan: Plan, item: Item, part: str, postings: list[Posting]) -> str:
    if part in _PARTS:
        return _PARTS[part]
    if part == RETURNED:
        return plan.book.returns[item.id][1].reason
    if item.kind == WRITE_OFF:
        return "" if postings[0].on == item.on else "Changed, as the amount then unpaid has changed"
    if item.id in plan.book.movements:
        _, moved = plan.book.movements[item.id]
        return moved.reason if isinstance(moved, CreditGranted) else ""
    issued = [entry.amount for _, entry in plan.book.entries.get(item.id, ()) if entry.part == part]
    if len(issued) > 1 or any(posting.amount and not posting.issued for posting in postings):
        return f"As corrected; first issued at {dollars(issued[0])}" if issued else "As corrected; not issued"
    return ""


def _movements(plan: Plan, items: list[Item], first: date, day: date) -> Iterator[Movement]:
    """Yield each dated amount, with a running balance. A correction counts from its charge's own date.

    A correction that a settlement kept from being issued counts only until the settlement. From then on it is left out,
    so that the charge shows as it was settled, with the credit that was agreed. It stays if it was brought forward.
    """
    grouped = defaultdict[tuple[date, int, str], list[Posting]](list)
    for index, item in enumerate(items):
        settled = any(posting.part == "settlement" and posting.on <= day for posting in item.postings)
        settled &= not any(posting.amount and not posting.issued and posting.on < first for posting in item.postings)
        for posting in item.postings:
            if posting.on <= day and (posting.issued or not settled):
                grouped[posting.on, index, posting.part.partition("-")[0]].append(posting)
    running = ZERO
    for (on, index, part), postings in sorted(grouped.items()):
        if amount := sum((posting.amount for posting in postings), ZERO):
            running += amount
            item = items[index]
            notes = filter(None, [*_numbers(item, day), _note(plan, item, part, postings)])
            yield Movement(on, _name(plan, item, part), ". ".join(notes), amount, running)


def _unpaid(plan: Plan, owed: Balance) -> Iterator[Unpaid]:
    """Yield the parts of a balance that is owed, each with its age. They add up to the principal."""
    for charge, bill, bucket, amount in unpaid_parts(owed):
        invoice, due = (bill["invoice"], bill["due"]) if bill else (None, None)
        yield Unpaid(name_of(plan, charge), invoice, due, BUCKETS[bucket], amount)
    if (on_account := Fraction(owed["on_account"])) < 0:
        yield Unpaid(_UNCOVERED, None, None, BUCKETS["not_yet_billed"], -on_account)


def balance_in_words(owed: Balance) -> str:
    principal, late, day = Fraction(owed["principal"]), Fraction(owed["late_charges"] or 0), day_words(owed["as_of"])
    text = f"{dollars(principal)} is owed on {day}." if principal else f"The balance on {day} is $0.00."
    if principal < 0:
        text = f"The account is {dollars(-principal)} in credit on {day}."
    if late:
        text += f" Late charges of {dollars(abs(late))} are still to be {'billed' if late > 0 else 'credited'}."
    return text


def _factors_in_words(owed: Balance) -> str:
    """Say which late factor applies, with its days if the terms have changed it."""
    phrases = []
    for span in owed["late_factors"]:
        since = f" from {day_words(span['first_day'])}" if span["first_day"] else ""
        until = f" through {day_words(span['last_day'])}" if span["last_day"] else ""
        phrases.append(f"{span['daily_factor']} a day{since}{until}")
    return " and ".join(phrases)


def statement(
    ledger: Ledger,
    plan: str,
    *,
    carrier: str | None = None,
    daily_factor: Decimal | str | None = None,
    start: ask.DayLike | None = None,
    as_of: ask.DayLike | None = None,
    known_at: ask.KnownAt | None = None,
) -> Document:
    loaded, day = load(ledger, plan, known_at), ask.day(as_of)
    owed = balance(loaded, day, ask.daily_factor(daily_factor))
    first, _ = date_range(start, day)
    movements = list(_movements(loaded, oldest_first(loaded.account().posted_items()), first, day))
    still_open = [dispute for dispute in disputes(loaded, day)["disputes"] if dispute["status"] == "open"]
    unpaid, lead = list(_unpaid(loaded, owed)), balance_in_words(owed)
    body = render(
        "statement.html",
        head=letterhead(loaded, day, parties_of(ledger, loaded, carrier)),
        lead=lead,
        owed=owed,
        first=start and first,
        brought_forward=sum((movement.amount for movement in movements if movement.on < first), ZERO),
        movements=[movement for movement in movements if movement.on >= first],
        unpaid=unpaid,
        ageing={age: sum((part.amount for part in unpaid if part.age == age), ZERO) for age in BUCKETS.values()},
        factors=_factors_in_words(owed),
        was_late=any(line["overdue"] for line in owed["lines"]),
        disputes=still_open,
        names={dispute["charge"]: name_of(loaded, dispute["charge"]) for dispute in still_open},
    )
    return Document(f"statement-{loaded.name}-{day}", "Statement of account", lead, body, owed["warnings"])
