"""A month's close, as a clerk reads it."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from fractions import Fraction
from typing import NamedTuple

from ledger.answers.history import Described
from ledger.api import Ledger
from ledger.application.closing import Closed, EarlierDay, Lacking, close_all
from ledger.core import arguments
from ledger.core.messages import details
from ledger.core.money import ZERO, cents
from projections.circuits.reminders import as_warnings, reminders
from projections.words import charge_name, month_words, service_words

_MOST_MONTHS_NAMED = 6


class Charged(NamedTuple):
    plan: str
    charge: str
    name: str
    amount: str


class WaitingPlan(NamedTuple):
    plan: str
    text: str
    is_bills: bool


class Report(NamedTuple):
    plans: int
    true_ups: int
    expiries: int
    charges: list[Charged]
    total: str
    lacking: list[WaitingPlan]
    warnings: list[str]
    recorded: list[Described]


def close_with_reminders(
    ledger: Ledger,
    through: str,
    *,
    dry_run: bool = False,
    progress: Callable[[int, int], None] | None = None,
    earlier: EarlierDay | None = None,
) -> Closed:
    """Close every plan through a day, and warn of what its bills show that can then still be acted on."""
    closed = close_all(ledger, arguments.day(through, "through"), dry_run, progress, earlier)
    closed["warnings"] += as_warnings(reminders(ledger, None, arguments.day(through)))
    closed["warning_details"] = details(closed["warnings"])
    return closed


def charged(events: Iterable[Described]) -> list[Charged]:
    """List the charges among some events. A restatement's amount is the difference that it makes."""
    charges = []
    for event in events:
        if event["type"] in ("ChargeIssued", "ChargeRestated"):
            data, mark = event["data"], " (restated)" if event["type"] == "ChargeRestated" else ""
            name = charge_name(data["charge"], data.get("period")) + mark
            charges.append(Charged(event["plan"], data["charge"], name, cents(Fraction(data["amount"]))))
    return charges


def _lack(lacking: Lacking) -> WaitingPlan:
    months = defaultdict[str, list[str]](list)
    for bill in lacking["missing"]:
        service, _, month = bill.rpartition(" ")
        months[service].append(month_words(month))
    phrases = [
        f"{service_words(service)} for {', '.join(names[:_MOST_MONTHS_NAMED])}"
        + f" and {len(names) - _MOST_MONTHS_NAMED} more" * (len(names) > _MOST_MONTHS_NAMED)
        for service, names in months.items()
    ]
    text = f"Bills of {'; '.join(phrases)}" if phrases else lacking["message"]
    return WaitingPlan(lacking["plan"], text, bool(phrases))


def report(closed: Closed) -> Report:
    charges = charged(closed["charges"])
    total = cents(sum((Fraction(charge.amount) for charge in charges), ZERO))
    lacking = list(map(_lack, closed["lacking"]))
    return Report(
        closed["plans"],
        closed["true_ups"],
        closed["expiries"],
        charges,
        total,
        lacking,
        closed["warnings"],
        [*closed["turns"], *closed["performed"]],
    )
