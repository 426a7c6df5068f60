"""What an import reports. Every dollar of its files is in exactly one group, and in one kind within it."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Any

from typing_extensions import TypedDict

from commands.intake.bills.files import Decided
from commands.intake.bills.tally import Sum
from commands.intake.values.numbers import spelled
from ledger.api import Applied
from ledger.exact import plain, total
from ledger.rules.worksheet import Table
from projections.tables import pick

UNREAD = "tables with no line items"
COUNTED = "monthly recurring, counted"


class Group(TypedDict):
    group: str
    rows: int
    amount: str


class ImportedFile(TypedDict):
    name: str
    sha256: str
    rows: int


class ImportedMonth(TypedDict):
    plan: str
    month: str
    service: str
    account: str | None
    ds0s: int
    amount: str
    priced: bool


class ImportedKind(TypedDict):
    """`counted_as` is a service and a line's key, and is None for a kind that is set aside."""

    kind: str
    group: str
    counted_as: str | None
    rows: int
    amount: str


class AppliedProfile(TypedDict):
    name: str
    sha256: str


class Imported(Applied):
    files: list[ImportedFile]
    groups: list[Group]
    months: list[ImportedMonth]
    kinds: list[ImportedKind]
    ignored_columns: list[str]
    profiles: list[AppliedProfile]


def _lines(found: Decided) -> Iterator[tuple[tuple[str, str, str | None], Sum]]:
    for bill in found.bills:
        for charge, one in bill.sums.items():
            yield (
                (charge.name, charge.group or COUNTED, f"{charge.service} {charge.key}" if charge.counts else None),
                one,
            )
        yield from (((name, group, None), one) for name, group, one in bill.other_lines())
    for bill in found.unread:
        kinds = (*bill.table.kinds, bill.table.totals)
        amount = sum(bill.tally.column_total(kind, one.amount) for kind in kinds for one in bill.measures)
        yield (bill.table.sheet.place, UNREAD, None), Sum(bill.table.rows, amount)


def kinds_and_groups(found: Decided) -> tuple[list[ImportedKind], list[Group]]:
    kinds, groups = defaultdict[tuple[str, str, str | None], Sum](Sum), defaultdict(Sum, {COUNTED: Sum()})
    for key, one in _lines(found):
        kinds[key].take(one)
        groups[key[1]].take(one)
    listed = [
        ImportedKind(kind=name or group, group=group, counted_as=how, rows=one.rows, amount=spelled(one.amount))
        for (name, group, how), one in kinds.items()
    ]
    listed.sort(key=lambda one: list(groups).index(one["group"]))
    return listed, [Group(group=group, rows=one.rows, amount=spelled(one.amount)) for group, one in groups.items()]


def months_of(requests: Iterable[dict[str, Any]]) -> list[ImportedMonth]:
    return [
        {
            "plan": one["plan"],
            "month": one["month"],
            "service": one["service"],
            "account": one["account"],
            "ds0s": one["ds0s"],
            "amount": plain(total(map(Decimal, one["billed"].values()))),
            "priced": one["priced"],
        }
        for one in requests
    ]


def import_tables(result: Imported) -> list[Table]:
    months = [{**one, "priced": "priced, not billed" * one["priced"]} for one in result["months"]]
    kinds = [{**one, "how": one["counted_as"] or one["group"]} for one in result["kinds"]]
    columns = {"plan": "Plan", "month": "Month", "service": "Service", "account": "Account", "ds0s": "#DS0s"}
    return [
        pick("Files", {"name": "File", "rows": "#Rows", "sha256": "SHA-256"}, result["files"]),
        pick("Profiles applied", {"name": "Profile", "sha256": "SHA-256"}, result["profiles"]),
        pick("Columns ignored", {"name": "Header"}, [{"name": one} for one in result["ignored_columns"]]),
        pick(
            "Kinds of row",
            {"kind": "Kind", "how": "Counted as, or set aside", "rows": "#Rows", "amount": "$Amount"},
            kinds,
        ),
        pick("Rows counted and set aside", {"group": "Group", "rows": "#Rows", "amount": "$Amount"}, result["groups"]),
        pick("Months", columns | {"amount": "$Amount", "priced": "Note"}, months),
    ]
