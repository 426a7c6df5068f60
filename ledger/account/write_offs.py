"""What each write-off absorbs. That depends on the day asked about, as the net of each charge and payment does."""

from collections.abc import Iterable

from ledger.account.allocation import Allocation
from ledger.account.items import WRITE_OFF, Item, Items, Posting
from ledger.core.money import ZERO


def priced(listed: Iterable[Item]) -> dict[str, Item]:
    """Return the write-offs among an account's items, with a posting for each change in what they absorb."""
    items, allocation = Items(listed), Allocation()
    found = {name: item._replace(postings=()) for name, item in items.by_id.items() if item.kind == WRITE_OFF}
    days = {item.on for item in found.values()}
    # An outcome, a raise or a return changes what was unpaid before it.
    days |= {posting.on for item in items.by_id.values() for posting in item.postings if posting.on > item.on}
    absorbed = dict.fromkeys(found, ZERO)
    for day in sorted(days) if found else ():
        if not allocation.can_advance(items, day):
            allocation = Allocation()
        for name, amount in allocation.advance(items, day, day).absorbed.items():
            if amount != absorbed[name] or not found[name].postings:
                change, absorbed[name] = Posting(day, absorbed[name] - amount, WRITE_OFF), amount
                found[name] = found[name]._replace(postings=(*found[name].postings, change))
    return found
