"""Importing bills: all or none, with every dollar of the files accounted for."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any

from typing_extensions import TypedDict

from commands.intake.bills.files import BillSheet, read_bills
from commands.intake.bills.months import evidence_of, month_requests
from commands.intake.bills.overlaps import Part, Slot, counted_parts, places_by_sheet, slot_of
from commands.intake.bills.placing import Options, Placer
from commands.intake.bills.tally import Sum
from commands.intake.reading.sheets import Progress, Upload
from commands.intake.values.numbers import UNIT, spelled
from commands.intake.values.vocabulary import REPEATED, squash
from ledger.api import Applied, Ledger, applied, load, write
from ledger.batch import Batch
from ledger.errors import Invalid
from ledger.exact import plain, total
from ledger.plan.aggregate import Plan
from ledger.rules.worksheet import Table
from projections.rate_audit import Line
from projections.tables import pick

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


class Imported(Applied):
    files: list[ImportedFile]
    groups: list[Group]
    months: list[ImportedMonth]


def _groups(sheets: Sequence[BillSheet], slots: Mapping[Slot, Sequence[Part]]) -> list[Group]:
    groups: dict[str, Sum] = defaultdict(Sum, {COUNTED: Sum()})
    for sheet in sheets:
        for (where, _), one in sheet.tally.lines.items():
            counts = any(part.sheet is sheet for part in slots.get(slot_of(sheet, where), ()))
            groups[COUNTED if counts else REPEATED].take(one)
        for group, one in sheet.tally.aside.items():
            groups[group].take(one)
    return [{"group": group, "rows": one.rows, "amount": spelled(one.amount)} for group, one in groups.items()]


def _other_form(plan: Plan, slot: Slot, slots: Mapping[Slot, object]) -> list[int]:
    """The month as recorded with no account where this has one, or the reverse. Both would count."""
    others = {account for account in plan.accounts(slot.service, slot.month) if bool(account) != bool(slot.account)}
    others = {account for account in others if slot._replace(account=account or "") not in slots}
    recorded = plan.months.get((slot.service, slot.month), ())
    return [position for position, month in recorded if month.account in others and position not in plan.voided]


def _placed(requests: Mapping[Slot, dict[str, Any]], placer: Placer, notes: list[str]) -> list[tuple[str, object]]:
    placed: list[tuple[str, object]] = [("", request) for request in requests.values()]
    doubled = {(slot.plan, at): slot for slot in requests for at in _other_form(placer.plan(slot.plan), slot, requests)}
    for (name, position), slot in sorted(doubled.items()):
        if not placer.options.replace:
            form = "with no account" if slot.account else "by account"
            raise Invalid(
                f"plan {name}: {slot} is recorded already {form}, at position {position}, and would count twice; "
                "give --replace to withdraw that"
            )
        placed.append(("", {"do": "void", "plan": name, "position": position, "reason": "replaced by an import"}))
    billed = {(slot.plan, slot.month, slot.account) for slot in requests} if placer.options.replace else set()
    for name, month, account in sorted(billed):
        plan = placer.plan(name)
        for slot in (Slot(name, month, service, account) for service in plan.subscribed.tariff.services):
            if slot not in requests and (known := plan.accounts(slot.service, month).get(account or None)):
                notes.append(f"{slot} is not in these files, and stays as at position {known[0]}; void that if wrong")
    return placed


def import_bills(
    ledger: Ledger,
    uploads: Sequence[Upload],
    options: Options,
    *,
    dry_run: bool = False,
    progress: Progress | None = None,
) -> tuple[Imported, Batch, list[object]]:
    """Also gives the requests that the files came to."""
    placer, notes = Placer(options, partial(load, ledger)), list[str]()
    sheets = read_bills(uploads, placer, notes, progress)
    slots, evidence = counted_parts(sheets, placer, notes), evidence_of(sheets)
    requests, groups = month_requests(slots, evidence, placer, notes), _groups(sheets, slots)
    if not requests:
        found = "; ".join(f"{one['group']}: {one['rows']:,} rows" for one in groups[1:]) or "it has no rows"
        raise Invalid(f"no monthly recurring charge is in {', '.join(one.name for one in uploads)} ({found})")
    placed = _placed(requests, placer, notes)
    batch = write(ledger, placed, dry_run=dry_run)
    others = [warning for warning in batch.warnings if not warning.endswith("nothing changed")]
    if same := len(batch.warnings) - len(others):
        others.append(f"{same:,} of the {len(requests):,} months were recorded already with these figures")
    months: list[ImportedMonth] = [
        {
            "plan": one["plan"],
            "month": one["month"],
            "service": one["service"],
            "account": one["account"],
            "ds0s": one["ds0s"],
            "amount": plain(total(map(Decimal, one["billed"].values()))),
            "priced": one["priced"],
        }
        for one in requests.values()
    ]
    files = [ImportedFile(name=one["name"], sha256=key, rows=one["rows"]) for key, one in evidence.items()]
    result: Imported = {**applied(batch), "files": files, "groups": groups, "months": months}
    result["warnings"] = list(dict.fromkeys([*notes, *others]))
    return result, batch, [request for _, request in placed]


def circuit_lines(plan: Plan, uploads: Sequence[Upload], options: Options, ledger: Ledger) -> Iterator[Line]:
    """Each circuit's quantity and amount by month and element, a credit netted against its charge."""
    placer = Placer(options, lambda name: plan if name == plan.name else load(ledger, name))
    sums: dict[tuple[Slot, str, str], Sum] = defaultdict(Sum)
    names: dict[str, str] = {}
    sheets = read_bills(uploads, placer, [])
    slots = counted_parts(sheets, placer, [])
    for sheet in sheets:
        if sheet.columns is None:
            raise Invalid(f"{sheet.layout.sheet.place} is a summary, with no circuits; import it, and audit without it")
    for sheet, places in places_by_sheet(parts for slot, parts in slots.items() if slot.plan == plan.name):
        for item in sheet.items(places):
            circuit = names.setdefault(squash(item.circuit), item.circuit)
            sums[slot_of(sheet, item.where), item.key, circuit].take(item.figures)
    for (slot, key, circuit), one in sorted(sums.items(), key=lambda pair: pair[0]):
        quantity = None if one.uncounted else Fraction(one.quantity, UNIT)
        yield Line(slot.month, slot.service, slot.account or None, key, quantity, Fraction(one.amount, UNIT), circuit)


def import_tables(result: Imported) -> list[Table]:
    months = [{**one, "priced": "priced, not billed" * one["priced"]} for one in result["months"]]
    columns = {"plan": "Plan", "month": "Month", "service": "Service", "account": "Account", "ds0s": "#DS0s"}
    return [
        pick("Files", {"name": "File", "rows": "#Rows", "sha256": "SHA-256"}, result["files"]),
        pick("Rows counted and set aside", {"group": "Group", "rows": "#Rows", "amount": "$Amount"}, result["groups"]),
        pick("Months", columns | {"amount": "$Amount", "priced": "Note"}, months),
    ]
