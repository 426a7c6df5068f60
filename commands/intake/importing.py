"""Importing bills in four steps (read, survey, decide, check), all or none."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from fractions import Fraction
from functools import partial

from commands.intake.circuit_bills.circuits import Part, check_earlier, to_keep
from commands.intake.circuit_bills.files import decided
from commands.intake.circuit_bills.months import evidence_of, month_requests, with_voids
from commands.intake.circuit_bills.tally import Sum
from commands.intake.doubts import Doubts
from commands.intake.options import Options
from commands.intake.placing import Placer, Slot
from commands.intake.reading.sheets import Progress, Upload
from commands.intake.summary import AppliedProfile, Imported, ImportedFile, kinds_and_groups, months_of
from commands.intake.values.numbers import UNIT
from commands.intake.values.vocabulary import MAY_BE_SPEND
from ledger.api import Ledger
from ledger.application.batch import Batch
from ledger.application.connection import application_of
from ledger.application.recording import applied, write
from ledger.application.repository import load
from ledger.core.arguments import day_or_none
from ledger.core.errors import Invalid
from ledger.core.messages import as_message
from ledger.plan.aggregate import Plan
from ledger.store import key_value
from projections.reconciliation.rate_audit import Line, RateAudit, audit_rates


def import_bills(
    ledger: Ledger,
    uploads: Sequence[Upload],
    options: Options,
    *,
    dry_run: bool = False,
    progress: Progress | None = None,
    check: Callable[[Batch], None] | None = None,
) -> tuple[Imported, Batch, list[object]]:
    """Also gives the requests that the files came to. A `check` that raises leaves nothing written."""
    placer, notes, doubts = Placer(options, partial(load, ledger)), list[str](), Doubts()
    database = application_of(ledger).database
    with decided(ledger, uploads, placer, notes, progress) as found:
        slots = defaultdict[Slot, list[Part]](list)
        for parts in filter(None, found.months.values()):
            if not options.add_up:
                check_earlier(ledger, parts, doubts)
            for part in sorted(parts, key=lambda one: one.slot):
                slots[part.slot].append(part)
        doubts.refuse(options.mapping)
        evidence, (kinds, groups) = evidence_of(found), kinds_and_groups(found)
        requests = month_requests(slots, evidence, placer, notes) | found.costs.requests(evidence)
        if placer.in_dollars and (aside := [one["group"] for one in groups if one["group"] in MAY_BE_SPEND]):
            notes.append(f"charges were set aside as {' and '.join(aside)}; check whether the contract counts them")
        if not requests:
            held = "; ".join(f"{one['group']}: {one['rows']:,} rows" for one in groups[1:]) or "it has no rows"
            raise Invalid(f"no monthly recurring charge is in {', '.join(one.name for one in uploads)} ({held})")
        placed, tables = with_voids(requests, placer, notes), [bill.table for bill in found.bills]
        circuits = [] if dry_run else [to_keep(slot, parts) for slot, parts in slots.items() if slot.account]
    with nullcontext() if dry_run else database.writing():
        batch = write(ledger, placed, dry_run=dry_run)
        if check:
            check(batch)
        if not dry_run:
            key_value.write(database, circuits)
            for answers in found.answers:
                answers.keep()
    others = [warning for warning in batch.warnings if as_message(warning).code != "month-unchanged"]
    if same := len(batch.warnings) - len(others):
        others.append(f"{same:,} of the {len(requests):,} months were recorded already with these figures")
    profiles = {(one.name, one.profile.sha256): None for one in found.answers if one.applies}
    result: Imported = {
        **applied(batch),
        "files": [ImportedFile(name=one["name"], sha256=key, rows=one["rows"]) for key, one in evidence.items()],
        "groups": groups,
        "months": months_of(requests.values(), placer),
        "kinds": kinds,
        "ignored_columns": list(
            dict.fromkeys(one.headers[at] for one in tables for at in one.ignored if one.headers[at])
        ),
        "profiles": [AppliedProfile(name=name, sha256=key) for name, key in profiles],
    }
    result["warnings"] = list(dict.fromkeys([*notes, *others]))
    return result, batch, [request for _, request in placed]


def circuit_lines(
    plan: Plan, uploads: Sequence[Upload], options: Options, ledger: Ledger, notes: list[str]
) -> Iterator[Line]:
    """Each circuit's quantity and amount by month and element, a credit netted against its charge."""
    placer = Placer(options, lambda name: plan if name == plan.name else load(ledger, name))
    sums: dict[tuple[Slot, str, str], Sum] = defaultdict(Sum)
    names: dict[str, str] = {}
    with decided(ledger, uploads, placer, notes) as found:
        for sheet in found.costs.sheets:
            raise Invalid(f"{sheet.place} is a FOCUS cost export, with no rates to audit; audit without it")
        for part in (part for slot, parts in found.months.items() if slot.plan == plan.name for part in parts):
            if part.bill.is_summary:
                raise Invalid(
                    f"{part.bill.table.sheet.place} is a summary, with no circuits; import it, and audit without it"
                )
            for name, row in part.rows(part.charges):
                one = Sum(amount=row.amount or 0, quantity=row.quantity or 0, uncounted=row.quantity is None)
                sums[part.slot, row.charge.key, names.setdefault(name, row.circuit)].take(one)
    notes[:] = dict.fromkeys(notes)
    for (slot, key, circuit), one in sorted(sums.items(), key=lambda pair: pair[0]):
        quantity = None if one.uncounted else Fraction(one.quantity, UNIT)
        yield Line(slot.month, slot.service, slot.account or None, key, quantity, Fraction(one.amount, UNIT), circuit)


def audit_bills(ledger: Ledger, name: str, uploads: Sequence[Upload], options: Options) -> RateAudit:
    """Each circuit in the files, against the plan's rates."""
    plan, notes = load(ledger, name), list[str]()
    return audit_rates(plan, None, circuit_lines(plan, uploads, options, ledger, notes), notes)


def audit_bill_files(
    ledger: Ledger, plan: str, uploads: Sequence[Upload], options: Options, *, as_of: str | None, known_at: str | None
) -> RateAudit:
    """The rate audit on the files' own lines, so that it can name the circuits."""
    loaded, notes = load(ledger, plan, known_at), list[str]()
    lines = circuit_lines(loaded, uploads, options, ledger, notes)
    return audit_rates(loaded, day_or_none(as_of), lines, notes)
