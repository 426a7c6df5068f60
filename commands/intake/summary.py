"""What an import reports. Every dollar of its files is in exactly one group, and in one kind within it."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, TypeVar

from typing_extensions import TypedDict

from commands.intake.importer import Extracted, SummaryLine
from commands.intake.placing import Placer
from commands.intake.review import ReviewItem, listed_figures
from ledger.application.batch import Batch
from ledger.application.recording import Applied, applied
from ledger.core.messages import details
from ledger.core.money import ZERO, plain, total
from ledger.rules.worksheet import Table
from ledger.tariff.terms import DOLLARS
from projections.documents.tables import pick

K = TypeVar("K")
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
    review: list[ReviewItem]


def _added_up(lines: Iterable[SummaryLine], key: Callable[[SummaryLine], K]) -> dict[K, tuple[int, Fraction]]:
    sums: dict[K, tuple[int, Fraction]] = {}
    for line in lines:
        rows, amount = sums.get(key(line), (0, ZERO))
        sums[key(line)] = rows + line.rows, amount + line.amount
    return sums


def groups_of(lines: Iterable[SummaryLine]) -> list[Group]:
    """Add the lines up by group, with what is counted first."""
    sums = {COUNTED: (0, ZERO)} | _added_up(lines, lambda line: line.group or COUNTED)
    return [Group(group=group, rows=rows, amount=plain(amount)) for group, (rows, amount) in sums.items()]


def _kinds(lines: Iterable[SummaryLine], groups: Sequence[str]) -> list[ImportedKind]:
    sums = _added_up(lines, lambda line: (line.kind, line.group or COUNTED, line.counted_as))
    kinds = [
        ImportedKind(kind=kind or group, group=group, counted_as=counted_as, rows=rows, amount=plain(amount))
        for (kind, group, counted_as), (rows, amount) in sums.items()
    ]
    return sorted(kinds, key=lambda kind: groups.index(kind["group"]))


def summary(
    found: Extracted, batch: Batch, placer: Placer, warnings: Iterable[str], review: list[ReviewItem]
) -> Imported:
    groups = groups_of(found.lines)
    profiles = {(answers.name, answers.profile.sha256): None for answers in found.answers if answers.applies}
    files: dict[str, ImportedFile] = {}
    for file in found.files:
        # Two importers may each have read some of a file's rows.
        files.setdefault(file.sha256, ImportedFile(name=file.name, sha256=file.sha256, rows=0))["rows"] += file.rows
    result: Imported = {
        **applied(batch),
        "files": list(files.values()),
        "groups": groups,
        "months": months_of(found.requests, placer),
        "kinds": _kinds(found.lines, [group["group"] for group in groups]),
        "ignored_columns": list(dict.fromkeys(filter(None, found.ignored_columns))),
        "profiles": [AppliedProfile(name=name, sha256=sha256) for name, sha256 in profiles],
        "review": review,
    }
    result["warnings"] = list(dict.fromkeys(warnings))
    result["warning_details"] = details(result["warnings"])
    return result


def months_of(requests: Iterable[dict[str, Any]], placer: Placer) -> list[ImportedMonth]:
    def unit(plan: str, service: str) -> str:
        tariff = placer.plan(plan).subscribed.tariff
        pool = tariff.services[service].pool
        return DOLLARS if tariff.pools[pool].in_dollars else tariff.unit(pool)

    return [
        {
            "plan": request["plan"],
            "month": request["month"],
            "service": request["service"],
            "account": request["account"],
            "ds0s": request.get("ds0s", 0),
            "unit": unit(request["plan"], request["service"]),
            "amount": plain(total(map(Decimal, request["billed"].values()))),
            "priced": request["priced"],
        }
        for request in requests
    ]


def import_tables(result: Imported) -> list[Table]:
    months = [{**month, "priced": "priced, not billed" * month["priced"]} for month in result["months"]]
    kinds = [{**kind, "how": kind["counted_as"] or kind["group"]} for kind in result["kinds"]]
    columns = {"plan": "Plan", "month": "Month", "service": "Service", "account": "Account"}
    for unit in dict.fromkeys(month["unit"] for month in result["months"] if month["unit"] != DOLLARS):
        columns[f"in {unit}"] = f"#{unit[0].upper()}{unit[1:]}"
        months = [month | {f"in {unit}": month["ds0s"] if month["unit"] == unit else None} for month in months]
    amounts = [{**item, "others": listed_figures(item)} for item in result["review"] if item["kind"] == "amount"]
    return [
        pick("Files", {"name": "File", "rows": "#Rows", "sha256": "SHA-256"}, result["files"]),
        pick("Profiles applied", {"name": "Profile", "sha256": "SHA-256"}, result["profiles"]),
        pick("Columns ignored", {"name": "Header"}, [{"name": name} for name in result["ignored_columns"]]),
        pick(
            "Taken as the amount",
            {"place": "Table", "name": "Column", "amount": "$Counted", "others": "Other columns of numbers, summed"},
            amounts,
        ),
        pick(
            "Kinds of row",
            {"kind": "Kind", "how": "Counted as, or set aside", "rows": "#Rows", "amount": "$Amount"},
            kinds,
        ),
        pick("Rows counted and set aside", {"group": "Group", "rows": "#Rows", "amount": "$Amount"}, result["groups"]),
        pick("Months", columns | {"amount": "$Amount", "priced": "Note"}, months),
    ]
