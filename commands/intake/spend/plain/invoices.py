"""The invoice numbers behind each imported month, kept beside the log so that none is counted twice or dropped."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from commands.intake.importer import Job
from commands.intake.placing import Slot
from ledger.application.connection import application_of
from ledger.core.messages import Message, shown
from ledger.core.money import total
from ledger.rules.calendar import month_name
from ledger.store import key_value

_SHELF = "invoices/"
# A month with more than this is a list of transactions, whose numbers are not worth keeping.
_MOST_KEPT = 1_000
_MOST_NAMED = 5


class Invoices(NamedTuple):
    """A month's invoice numbers, each with the hash of its file. `billed` is the month's total."""

    files: dict[str, str]
    billed: str


def to_keep(months: Mapping[Slot, Invoices]) -> list[tuple[str, str, str]]:
    kept = ((slot, month) for slot, month in months.items() if 0 < len(month.files) <= _MOST_KEPT)
    return [(_SHELF + slot.plan, json.dumps(slot[1:]), json.dumps(month)) for slot, month in kept]


def _earlier(job: Job, plan: str) -> Iterator[tuple[Slot, Invoices]]:
    """Yield what was kept of a plan's months, where they still stand as they were imported."""
    for name, value in key_value.read(application_of(job.ledger).database, _SHELF + plan).items():
        slot, month = Slot(plan, *json.loads(name)), Invoices(*json.loads(value))
        _, bill = job.placer.plan(plan).accounts(slot.service, slot.month).get(slot.account or None, (0, None))
        if bill and total(map(Decimal, bill.billed.values())) == Decimal(month.billed):
            yield slot, month


def warnings(job: Job, months: Mapping[Slot, Invoices]) -> Iterator[Message]:
    """Warn of an invoice that two files put in different months, and of one that `--replace` leaves uncounted."""
    earlier = dict(found for plan in {slot.plan for slot in months} for found in _earlier(job, plan))
    places = defaultdict[tuple[Slot, str], dict[Slot, str]](dict)
    for slot, month in sorted({**earlier, **months}.items()):
        for number, file in month.files.items():
            places[slot._replace(month=0), number][slot] = file
    for (_, number), files in places.items():
        # A number in many months is an order's or a contract's, and one file may spread an invoice over two.
        if len(files) == len(set(files.values())) == 2 and not months.keys().isdisjoint(files):
            first, second = files
            text = "invoice {number:shown} counts in {bill} and again in {month}"
            remedy = "; if it was only dated anew, correct the month that should not have it"
            yield Message(
                "invoice-in-two-months", text, remedy, number=number, bill=str(first), month=month_name(second.month)
            )
    for slot in sorted(earlier.keys() & months.keys()) if job.options.replace else ():
        dropped = [number for number in earlier[slot].files if (slot._replace(month=0), number) not in places]
        if dropped and months[slot].files:
            text = "{bill} no longer counts {numbers}, which these files lack"
            remedy = "; if that is wrong, import all of the month's invoices together"
            numbers = [*map(shown, dropped[:_MOST_NAMED]), *["others"] * (len(dropped) > _MOST_NAMED)]
            yield Message("invoices-dropped", text, remedy, bill=str(slot), numbers=numbers)
