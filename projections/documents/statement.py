"""A statement of account: what was charged and paid, and how old the rest is. Both parts add up to the balance."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger.account.events import CreditGranted
from ledger.account.items import MONEY, Item, Posting
from ledger.answers.balance import Balance, balance
from ledger.answers.disputes import disputes
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import arguments as ask
from ledger.core.money import ZERO, dollars
from ledger.plan.aggregate import Plan
from projections.documents.rendering import Document, letterhead, render
from projections.words import day_words, name_of

# By the most days past due that each holds.
_AGES = {0: "Not yet due", 30: "1 to 30 days late", 60: "31 to 60 days late", 90: "61 to 90 days late"}
_OLDEST, _UNBILLED = "Over 90 days late", "Not yet billed"
_UNCOVERED = "Refunded beyond what was on account"
_PARTS = {"raise": "Credit for raising the commitment", "dispute": "Outcome of a dispute", "waived": "Already waived"}


class Movement(NamedTuple):
    on: date
    what: str
    note: str
    amount: Fraction
    balance: Fraction


class Unpaid(NamedTuple):
    what: str
    due: str | None
    age: str
    amount: Fraction


def _name(plan: Plan, item: Item) -> str:
    return item.kind.capitalize() if item.kind in MONEY else name_of(plan, item.id)


def _note(plan: Plan, item: Item, part: str, postings: list[Posting]) -> str:
    if part in _PARTS:
        return _PARTS[part]
    if item.id in plan.book.movements:
        _, moved = plan.book.movements[item.id]
        if isinstance(moved, CreditGranted):
            return moved.reason
        return f"Reference {moved.reference}" if moved.reference else ""
    issued = [entry.amount for _, entry in plan.book.entries.get(item.id, ()) if entry.part == part]
    if len(issued) > 1 or any(posting.amount and not posting.issued for posting in postings):
        return f"As corrected; first issued at {dollars(issued[0])}" if issued else "As corrected; not issued"
    return ""


def _movements(plan: Plan, items: list[Item], day: date) -> Iterator[Movement]:
    """Yield each dated amount, with a running balance. A correction counts from its charge's own date.

    A correction that a settlement kept from being issued counts only until the settlement. From then on it is left out,
    so that the charge shows as it was settled, with the credit that was agreed.
    """
    grouped = defaultdict[tuple[date, int, str], list[Posting]](list)
    for index, item in enumerate(items):
        settled = any(posting.part == "settlement" and posting.on <= day for posting in item.postings)
        for posting in item.postings:
            if posting.on <= day and (posting.issued or not settled):
                grouped[posting.on, index, posting.part.partition("-")[0]].append(posting)
    running = ZERO
    for (on, index, part), postings in sorted(grouped.items()):
        if amount := sum((posting.amount for posting in postings), ZERO):
            running += amount
            yield Movement(on, _name(plan, items[index]), _note(plan, items[index], part, postings), amount, running)


def _unpaid(plan: Plan, owed: Balance) -> Iterator[Unpaid]:
    """Yield the parts of a balance that is owed, each with its age. They add up to the principal."""
    for line in owed["lines"]:
        name = name_of(plan, line["charge"])
        for bill in line["bills"]:
            if amount := Fraction(bill["unpaid"]):
                age = next((words for most, words in _AGES.items() if bill["days_late"] <= most), _OLDEST)
                yield Unpaid(name, bill["due"], age, amount)
        if unbilled := Fraction(line["outstanding_unbilled"]):
            yield Unpaid(name, None, _UNBILLED, unbilled)
    if (on_account := Fraction(owed["on_account"])) < 0:
        yield Unpaid(_UNCOVERED, None, _UNBILLED, -on_account)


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
    as_of: ask.DayLike | None = None,
    known_at: ask.KnownAt | None = None,
) -> Document:
    loaded, day = load(ledger, plan, known_at), ask.day(as_of)
    owed = balance(loaded, day, ask.daily_factor(daily_factor))
    items = sorted(loaded.account().issued_items(), key=lambda item: (item.on, item.order))
    still_open = [dispute for dispute in disputes(loaded, day)["disputes"] if dispute["status"] == "open"]
    unpaid, lead = list(_unpaid(loaded, owed)), balance_in_words(owed)
    ages = (_UNBILLED, *_AGES.values(), _OLDEST)
    body = render(
        "statement.html",
        head=letterhead(loaded, day, carrier),
        lead=lead,
        owed=owed,
        movements=list(_movements(loaded, items, day)),
        unpaid=unpaid,
        ageing={age: sum((part.amount for part in unpaid if part.age == age), ZERO) for age in ages},
        factors=_factors_in_words(owed),
        was_late=any(line["overdue"] for line in owed["lines"]),
        disputes=still_open,
        names={dispute["charge"]: name_of(loaded, dispute["charge"]) for dispute in still_open},
    )
    return Document(f"statement-{loaded.name}-{day}", "Statement of account", lead, body, owed["warnings"])
