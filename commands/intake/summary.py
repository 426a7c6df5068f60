"""What an import reports. Every dollar of its files is in exactly one group, and in one kind within it."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from decimal import Decimal
from fractions import Fraction
from typing import Any

from typing_extensions import TypedDict

from commands.intake.circuit_bills.files import Decided
from commands.intake.circuit_bills.tally import Sum
from commands.intake.placing import Placer
from commands.intake.spend.focus import Key
from commands.intake.values.numbers import UNIT
from ledger.application.recording import Applied
from ledger.core.money import plain, total
from ledger.rules.worksheet import Table
from ledger.tariff.terms import DOLLARS
from projections.documents.tables import pick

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
    """`ds0s` counts the `unit`. Where that is dollars, a month has no size and it is 0."""

    plan: str
    month: str
    service: str
    account: str | None
    ds0s: int
    unit: str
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


def _lines(found: Decided) -> Iterator[tuple[Key, Sum]]:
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
    kinds, groups, rows = defaultdict[Key, Fraction](Fraction), {COUNTED: Fraction()}, Counter[Key | str]()
    billed = ((key, one.rows, Fraction(one.amount, UNIT)) for key, one in _lines(found))
    for (name, group, how), count, amount in (*billed, *found.costs.lines()):
        key = name, (group := group or COUNTED), how
        kinds[key] += amount
        groups[group] = groups.get(group, 0) + amount
        rows.update({key: count, group: count})
    listed = [
        ImportedKind(kind=name or group, group=group, counted_as=how, rows=rows[name, group, how], amount=plain(one))
        for (name, group, how), one in kinds.items()
    ]
    listed.sort(key=lambda one: list(groups).index(one["group"]))
    return listed, [Group(group=group, rows=rows[group], amount=plain(one)) for group, one in groups.items()]


def months_of(requests: Iterable[dict[str, Any]], placer: Placer) -> list[ImportedMonth]:
    def unit(plan: str, service: str) -> str:
        tariff = placer.plan(plan).subscribed.tariff
        return DOLLARS if tariff.in_dollars(service) else tariff.unit(tariff.services[service].pool)

    return [
        {
            "plan": one["plan"],
            "month": one["month"],
            "service": one["service"],
            "account": one["account"],
            "ds0s": one.get("ds0s", 0),
            "unit": unit(one["plan"], one["service"]),
            "amount": plain(total(map(Decimal, one["billed"].values()))),
            "priced": one["priced"],
        }
        for one in requests
    ]


def import_tables(result: Imported) -> list[Table]:
    months = [{**one, "priced": "priced, not billed" * one["priced"]} for one in result["months"]]
    kinds = [{**one, "how": one["counted_as"] or one["group"]} for one in result["kinds"]]
    columns = {"plan": "Plan", "month": "Month", "service": "Service", "account": "Account"}
    for unit in dict.fromkeys(one["unit"] for one in result["months"] if one["unit"] != DOLLARS):
        columns[f"in {unit}"] = f"#{unit[0].upper()}{unit[1:]}"
        months = [one | {f"in {unit}": one["ds0s"] if one["unit"] == unit else None} for one in months]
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
