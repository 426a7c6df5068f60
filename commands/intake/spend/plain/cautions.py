"""Warnings about rows of dollars that were counted, and may not be spend. None of them stops an import."""

import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from statistics import median_low

from commands.intake.spend.plain.kinds import Entry
from commands.intake.spend.plain.names import may_be_no_spend
from ledger.core.messages import shown
from ledger.rules.calendar import calendar_month, month_name

_REISSUE = re.compile("(?<=[0-9])([-/_. ][0-9]|[-/_. ]?[A-Za-z]+[0-9]?)$")
# Spend swings as a matter of course, so a month must be this many times the usual one to stand out.
_OUTSIZED = 5
Caution = tuple[Entry, str]


def lookalikes(entries: Sequence[Entry], sign: int) -> Iterator[Caution]:
    """Find an invoice whose number extends another's, and a name like a tax's or a deposit's. Charges have `sign`."""
    numbered = {number: entry for entry in entries for number in entry.invoices}
    for number, entry in numbered.items():
        if (stem := _REISSUE.sub("", number)) != number and stem in numbered:
            yield entry, f"invoices {shown(stem)} and {shown(number)} both count; take out one that was replaced"
    for entry in (entry for entry in entries if entry.unknown and entry.units * sign > 0):
        if re.search("[0-9] ?%", entry.name):
            yield entry, f"{shown(entry.name)} has a percentage, and was counted; leave it out if it is a tax"
        elif any(map(may_be_no_spend, entry.unknown)):
            yield entry, f"{shown(entry.name)} was counted; leave it out if it is no charge for this month's service"


def outsized_months(days: Mapping[Entry, date], sign: int) -> Iterator[Caution]:
    """Find each month that is far above the table's usual one, as with a prepayment or a slipped decimal point."""
    months = Counter[tuple[str, int]]()
    for entry, day in days.items():
        months[entry.plan, calendar_month(day)] += entry.units * sign
    for (plan, month), units in months.items():
        others = [other for key, other in months.items() if key[0] == plan and key[1] != month]
        if len(others) > 1 and units >= _OUTSIZED * median_low(others) > 0 and units >= 2 * max(others):
            own = (entry for entry, day in days.items() if (entry.plan, calendar_month(day)) == (plan, month))
            text = f"{month_name(month)} is at least {_OUTSIZED} times a usual month; check this row, its largest"
            yield max(own, key=lambda entry: entry.units * sign), text
