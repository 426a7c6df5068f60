"""The account as rows, from which another system reaches the same balance on any day. The views and feed share them."""

from collections.abc import Iterator
from itertools import zip_longest

from typing_extensions import TypedDict

from ledger.account.items import WRITE_OFF, Item, Posting
from ledger.core.money import cents
from ledger.rules.calendar import DAY
from ledger.rules.readings import Readings


class PostingRow(TypedDict):
    """What is owed rises by `amount` on the day `applied`. One not `issued` has no entry behind it."""

    part: str
    applied: str
    amount: str
    issued: bool


class BillRow(TypedDict):
    """For the days asked about from `first_day` to `last_day`, the bill carries the dollars from `above` to `up_to`."""

    position: int
    invoice: str | None
    billed: str
    due: str
    first_day: str
    last_day: str | None
    above: str
    up_to: str
    late_interest: str


class ItemRow(TypedDict):
    """A charge, credit, payment or refund. `arose` is its day, and `source` and `rank` its place within that day.

    A write-off is given as a payment whose postings' `part` is `write-off`, since it settles its charge as one does.
    """

    item: str
    kind: str
    arose: str
    source: int
    rank: int
    pays: str | None
    reference: str | None
    invoice: str | None
    draws_late_charge: bool
    postings: list[PostingRow]
    bills: list[BillRow]


def _bills(item: Item, readings: Readings) -> Iterator[BillRow]:
    changes = list(item.billing.changes())
    for (first_day, covers), following in zip_longest(changes, changes[1:]):
        for cover in covers:
            yield {
                "position": cover.bill.position,
                "invoice": cover.bill.number,
                "billed": str(cover.bill.on),
                "due": str(cover.bill.due),
                "first_day": str(first_day),
                "last_day": str(following[0] - DAY) if following else None,
                "above": cents(cover.above),
                "up_to": cents(cover.up_to),
                "late_interest": readings["late-interest"],
            }


def _posting(posting: Posting) -> PostingRow:
    return {"part": posting.part, "applied": str(posting.on), "amount": cents(posting.amount), "issued": posting.issued}


def item_row(item: Item, readings: Readings) -> ItemRow:
    return {
        "item": item.id,
        "kind": "payment" if item.kind == WRITE_OFF else item.kind,
        "arose": str(item.on),
        "source": item.order[0],
        "rank": item.order[1],
        "pays": item.pays,
        "reference": item.reference,
        "invoice": item.invoice,
        "draws_late_charge": item.draws_late_charge,
        "postings": list(map(_posting, item.postings)),
        "bills": list(_bills(item, readings)),
    }
