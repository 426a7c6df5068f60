"""What people call a charge, an event and a period, and the state that a charge is in."""

import re
from datetime import date
from fractions import Fraction
from typing import Literal

from ledger.answers.balance import BalanceLine
from ledger.plan.aggregate import Plan
from ledger.plan.events import TOPICS, PlanEvent

# The pool of a contract that was entered with no tariff file.
SPEND = "spend"
ChargeState = Literal["unbilled", "due", "overdue", "disputed", "paid", "written-off", "credit", "cleared"]

# Not the calendar module's, which follow the locale.
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_KINDS = {
    "termination": "Termination liability",
    "minimum-period": "Minimum period charge",
    "installation": "Installation charge",
    "late-payment": "Late charges",
    "goodwill": "Goodwill credit",
    "credit": "Goodwill credit",
}
_EVENTS = {model.__name__: model.title for model in TOPICS.values() if issubclass(model, PlanEvent)} | {
    "DisputeNoted": "Note on a dispute",
    "DueDateRecorded": "Charge billed",
    "PaymentRecorded": "Payment",
    "RefundRecorded": "Refund",
}


def month_words(month: str) -> str:
    """2005-02 as "Feb 2005"."""
    return f"{_MONTHS[int(month[5:7]) - 1]} {month[:4]}"


def day_words(day: date | str) -> str:
    """2005-08-05 as "5 Aug 2005"."""
    return f"{int(str(day)[8:10])} {month_words(str(day))}"


def period_words(period: str) -> str:
    """2005-02/2005-07 as "Feb to Jul 2005"."""
    first, _, last = period.partition("/")
    if last in ("", first):
        return month_words(first)
    return f"{month_words(first)[: 3 if first[:4] == last[:4] else None]} to {month_words(last)}"


def _word(word: str) -> str:
    return word.upper() if re.fullmatch("[a-z]{2,3}[0-9]+|dds|ief", word) else word


def pool_words(pool: str) -> str:
    """ds1 as "DS1 pool". The one pool of a contract in dollars is simply its "commitment"."""
    return "commitment" if pool == SPEND else f"{_word(pool)} pool"


def service_words(service: str) -> str:
    """special-ds1 as "Special DS1"."""
    words = " ".join(map(_word, service.split("-")))
    return words[:1].upper() + words[1:]


def element_words(key: str) -> str:
    """termination/TMECS as "Termination, TMECS"."""
    element, _, item = key.partition("/")
    return ("Entrance facility" if element == "ief" else element.capitalize()) + f", {item}" * bool(item)


def charge_name(charge: str, period: str | None = None, on: date | str | None = None) -> str:
    """Name a charge from its id, and any `period` or date: "Shortfall, DS1 pool, Feb to Jul 2005"."""
    if found := re.fullmatch("(shortfall|overage)-(.+)-([0-9]{4}-[0-9]{2})", charge):
        kind, pool, first = found.groups()
        months = period_words(period) if period else f"from {month_words(first)}"
        return ", ".join([kind.capitalize(), *[pool_words(pool)] * (pool != SPEND), months])
    kind, _, number = charge.rpartition("-")
    name = _KINDS.get(kind, kind.replace("-", " ").capitalize())
    return f"{name}, {day_words(on)}" if on else f"{name} no. {number}"


def name_of(plan: Plan, charge: str) -> str:
    """Name a charge, with the period or day that its plan gives it."""
    entries = plan.book.entries.get(charge)
    first = plan.account().assessed(charge) or (entries[0][1] if entries else None)
    return charge_name(charge, first.period, first.on) if first else charge_name(charge)


def event_name(kind: str) -> str:
    """Return what people call the events of one `type`."""
    return _EVENTS.get(kind) or re.sub("(?<=.)(?=[A-Z])", " ", kind).capitalize()


def charge_state(line: BalanceLine, disputed: bool = False) -> ChargeState:
    """Classify a line of the balance. Pass `disputed`: a line shows a dispute only if something is withheld.

    A charge that has come to nothing is `cleared`. One billed in part takes the state of its unpaid bill.
    """
    net = Fraction(line["net"])
    if disputed or Fraction(line["withheld"]):
        return "disputed"
    if net <= 0:
        return "credit" if net else "cleared"
    if not Fraction(line["outstanding"]):
        return "written-off" if Fraction(line["written_off"]) else "paid"
    if Fraction(line["past_due"]):
        return "overdue"
    return "unbilled" if line["outstanding_unbilled"] == line["outstanding"] else "due"
