"""A statement of account: what was charged and paid, and how old the rest is. Both parts add up to the balance."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from ledger import questions as ask
from ledger.account.events import CreditGranted
from ledger.account.items import MONEY, Item
from ledger.answers.account import disputes
from ledger.answers.balance import Balance, balance
from ledger.api import Ledger
from ledger.exact import ZERO, dollars
from ledger.loading import load
from ledger.plan.aggregate import Plan
from projections.documents.rendering import Document, letterhead, render
from projections.words import charge_name, day_words

# By the most days past due that each holds.
_AGES = {0: "Not yet due", 30: "1 to 30 days late", 60: "31 to 60 days late", 90: "61 to 90 days late"}
_OLDEST, _UNBILLED = "Over 90 days late", "Not yet billed"
_PARTS = {
    "raise": "Credit for raising the commitment",
    "dispute": "Outcome of a dispute",
    "settlement": "Outcome of a dispute",
    "waived": "Already waived",
}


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
    if item.kind in MONEY:
        return item.kind.capitalize()
    periods = (entry.period for _, entry in plan.book.entries.get(item.id, ()))
    assessed = plan.account().assessed(item.id)
    return charge_name(item.id, assessed.period if assessed else next(periods, None), item.on)


def _note(plan: Plan, item: Item, part: str) -> str:
    if part in _PARTS:
        return _PARTS[part]
    if item.id in plan.book.movements:
        _, moved = plan.book.movements[item.id]
        if isinstance(moved, CreditGranted):
            return moved.reason
        return f"Reference {moved.reference}" if moved.reference else ""
    first, *later = [entry.amount for _, entry in plan.book.entries.get(item.id, ()) if entry.part == part] or [""]
    return f"As corrected; first issued at {dollars(first)}" if later else ""


def _movements(plan: Plan, items: list[Item], day: date) -> Iterator[Movement]:
    """A correction counts from its charge's own date, as it does in the balance."""
    sums: dict[tuple[date, int, str], Fraction] = {}
    for index, item in enumerate(items):
        for one in item.postings:
            if one.on <= day:
                key = one.on, index, one.part.partition("-")[0].replace("settlement", "dispute")
                sums[key] = sums.get(key, ZERO) + one.amount
    running = ZERO
    for (on, index, part), amount in sorted(sums.items()):
        if amount:
            running += amount
            yield Movement(on, _name(plan, items[index]), _note(plan, items[index], part), amount, running)


def _unpaid(owed: Balance, names: dict[str, str], day: date) -> Iterator[Unpaid]:
    for line in owed["lines"]:
        rest = Fraction(line["outstanding"])
        for bill in line["bills"]:
            if amount := Fraction(bill["unpaid"]):
                late, rest = (day - date.fromisoformat(bill["due"])).days, rest - amount
                age = next((name for most, name in _AGES.items() if late <= most), _OLDEST)
                yield Unpaid(names[line["charge"]], bill["due"], age, amount)
        if rest:
            yield Unpaid(names[line["charge"]], None, _UNBILLED, rest)


def balance_in_words(owed: Balance) -> str:
    principal, late, day = Fraction(owed["principal"]), Fraction(owed["late_charges"] or 0), day_words(owed["as_of"])
    said = f"{dollars(principal)} is owed on {day}." if principal else f"The balance on {day} is $0.00."
    if principal < 0:
        said = f"The account is {dollars(-principal)} in credit on {day}."
    if late:
        said += f" Late charges of {dollars(abs(late))} are still to be {'billed' if late > 0 else 'credited'}."
    return said


def _factors_in_words(owed: Balance) -> str:
    """Say which late factor applies, with its days if the terms have changed it."""
    said = []
    for span in owed["late_factors"]:
        since = f" from {day_words(span['first_day'])}" if span["first_day"] else ""
        until = f" through {day_words(span['last_day'])}" if span["last_day"] else ""
        said.append(f"{span['daily_factor']} a day{since}{until}")
    return " and ".join(said)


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
    items = sorted(loaded.account().issued_items(), key=lambda one: (one.on, one.order))
    names = {item.id: _name(loaded, item) for item in items}
    unpaid, lead = list(_unpaid(owed, names, day)), balance_in_words(owed)
    ages = (_UNBILLED, *_AGES.values(), _OLDEST)
    body = render(
        "statement.html",
        head=letterhead(loaded, day, carrier),
        lead=lead,
        owed=owed,
        movements=list(_movements(loaded, items, day)),
        unpaid=unpaid,
        on_account=Fraction(owed["on_account"]),
        ageing={age: sum((one.amount for one in unpaid if one.age == age), ZERO) for age in ages},
        factors=_factors_in_words(owed),
        was_late=any(line["overdue"] for line in owed["lines"]),
        disputes=[one for one in disputes(loaded, day)["disputes"] if one["status"] == "open"],
        names=names,
    )
    return Document(f"statement-{loaded.name}-{day}", "Statement of account", lead, body, owed["warnings"])
