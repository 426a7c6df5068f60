"""Prorated and back-billed rows, known by the days that they cover."""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable
from datetime import date

from commands.intake.circuit_bills.tables import Kind, Table
from commands.intake.headers import BILLS, rank
from commands.intake.values.dates import ORDERS, Written, read_date, read_range
from commands.intake.values.vocabulary import BACK_BILLED, PRORATED, element_mentioned
from ledger.rules.calendar import DAY, add_months

# For a period that may or may not be the bill's own.
UNCLEAR = "unclear"
# One more than the longest month, for a period written from the 1st to the 1st.
WHOLE_MONTH_DAYS = range(28, 33)
# Periods that start within this many days of each other are the same month's.
_NEAR_DAYS = 20
# Past this many days, the dates are a contract's and not a charge's.
_CONTRACT_DAYS = 100
_DAY = "([0-9]{1,2}/[0-9]{1,2}|[a-z]{3,9} [0-9]{1,2})"
_YEARLESS = re.compile(rf"(?<![\w/]){_DAY} ?(?:-|–|to|thru|through) ?{_DAY}(?![\w/,])", re.IGNORECASE)
_FOR_A_MONTH = re.compile(r"(?:[-,(] ?|for )([a-z]{3,9} [0-9]{4})\)?$", re.IGNORECASE)
_MONTH_NAME = re.compile(r"(?i)\b(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\b")


def undated(name: str) -> str:
    """Return a charge's name without the period that it gives."""
    has_period = (
        _YEARLESS.search(name) or read_range(name) or ((month := _FOR_A_MONTH.search(name)) and read_date(month[1]))
    )
    return re.sub(r"(?i)\b(from|thru|through)\b", "", _MONTH_NAME.sub("", name)) if has_period else name


def _ends(table: Table, kind: Kind, billed: date | None) -> tuple[Written, Written] | None:
    start, end = read_date(table.text(kind, "from")), read_date(table.text(kind, "through"))
    if start and end:
        return start, end
    names = table.cells(kind, "period", "element", "description")
    for text in names:
        if ends := read_range(_YEARLESS.sub(rf"\1/{billed.year} - \2/{billed.year}", text) if billed else text):
            return ends
    months = [*table.cells(kind, "period"), *(found[1] for name in names if (found := _FOR_A_MONTH.search(name)))]
    if "through" not in table.roles and not _is_weak(table):
        months += table.cells(kind, "from")
    if first := next(filter(None, map(read_date, months)), None):
        return first, Written._make(day and add_months(day, 1) - DAY for day in first)
    return None


def _is_weak(table: Table) -> bool:
    """Return whether the periods begin at a "start date", which may be the day of installation."""
    return any(rank(BILLS, "from", table.headers[index]) for index in table.roles.get("from", ()))


def _spans(table: Table, billed: dict[Kind, date | None]) -> dict[Kind, tuple[date, int]]:
    """Return each kind's first day and length, in the order of dates that gives most whole months."""
    ends = {kind: found for kind, day in billed.items() if (found := _ends(table, kind, day))}

    def spans(order: str) -> dict[Kind, tuple[date, int]]:
        days = {kind: (first.under(order), last.under(order)) for kind, (first, last) in ends.items()}
        return {
            kind: (start, (end - start).days + 1)
            for kind, (start, end) in days.items()
            if start and end and start <= end
        }

    readings = map(spans, (table.order, *ORDERS))
    return max(readings, key=lambda found: (sum(days in WHOLE_MONTH_DAYS for _, days in found.values()), len(found)))


def _by_bill(table: Table, kinds: Iterable[Kind]) -> Iterable[list[Kind]]:
    bills = defaultdict[object, list[Kind]](list)
    for kind in kinds:
        bills[tuple(table.text(kind, role) for role in ("account", "date", "year", "service"))].append(kind)
    return bills.values()


def _odd_lengths(table: Table, spans: dict[Kind, tuple[date, int]]) -> dict[Kind, str]:
    """Return the group of each kind whose period is no month, and is not as long as its bill's ordinary one."""
    groups = {}
    for kinds in _by_bill(table, spans):
        rows, month_lengths, others = Counter[int](), set(), []
        for kind in kinds:
            start, days = spans[kind]
            rows[days] += kind.rows * (days in WHOLE_MONTH_DAYS)
            # A month may be written from the 1st to the 1st.
            if days - (add_months(start, 1) - start).days in (0, 1):
                month_lengths.add(days)
            else:
                others.append(kind)
        usual = max(rows, key=lambda days: (rows[days], days in month_lengths, days))
        for kind in others if rows[usual] else ():
            if spans[kind][1] != usual:
                groups[kind] = PRORATED
            elif month_lengths - {usual}:
                groups[kind] = UNCLEAR
    return groups


def usual_days(table: Table) -> dict[Kind, int]:
    """Return, for each kind, what most whole months of its bill have under Days. Dates say more, where given."""
    found: dict[Kind, int] = {}
    has_dates = table.roles.keys() & {"through", "period"}
    for kinds in _by_bill(table, table.kinds) if "days" in table.roles and not has_dates else ():
        rows = Counter[int]()
        for kind in kinds:
            days = re.match("[0-9]{2}(?![0-9])", table.text(kind, "days"))
            if days and int(days[0]) in WHOLE_MONTH_DAYS:
                rows[int(days[0])] += kind.rows
        if rows:
            found |= dict.fromkeys(kinds, max(rows, key=lambda days: (rows[days], days < 32, days)))
    return found


def period_groups(table: Table, billed: dict[Kind, date | None]) -> dict[Kind, str]:
    """Return the group of each kind that is not for its bill's month, billed in advance or in arrears."""
    spans, groups = _spans(table, billed), {}
    odd_lengths = _odd_lengths(table, spans)
    bills = defaultdict[object, dict[Kind, date]](dict)
    for kind, day in billed.items():
        start, days = spans.get(kind, (None, 0))
        ahead = (start - (day or start)).days + days if start else 0
        if start is None or (days > _CONTRACT_DAYS and (_is_weak(table) or ahead > _CONTRACT_DAYS)):
            if day and any(map(element_mentioned, table.cells(kind, "element", "description"))):
                bills[table.text(kind, "account"), day, table.text(kind, "service")][kind] = day
        elif days < WHOLE_MONTH_DAYS[0]:
            groups[kind] = PRORATED
        elif days > WHOLE_MONTH_DAYS[-1]:
            groups[kind] = odd_lengths.get(kind, UNCLEAR) if ahead > 1 else BACK_BILLED
        elif kind in odd_lengths:
            groups[kind] = odd_lengths[kind]
        elif day and (day - start).days > 62:
            groups[kind] = BACK_BILLED
        else:
            bills[table.text(kind, "account"), day, table.text(kind, "service")][kind] = start
    for starts in bills.values():
        rows = Counter[date]()
        for kind, start in starts.items():
            rows[start] += kind.rows
        latest = max(rows)
        is_plain = all(count <= rows[latest] for start, count in rows.items() if (latest - start).days < 45)
        for kind, start in starts.items():
            if (latest - start).days >= _NEAR_DAYS:
                is_past = ((billed[kind] or latest) - start).days >= _NEAR_DAYS and kind in spans
                groups[kind] = BACK_BILLED if (latest - start).days >= 45 or (is_plain and is_past) else UNCLEAR
    return groups
