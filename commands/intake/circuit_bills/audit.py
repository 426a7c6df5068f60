"""The rate audit on a bill's own lines, so that it can name the circuits."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from commands.intake.answers import unmatched
from commands.intake.circuit_bills.files import decided
from commands.intake.circuit_bills.tally import Sum
from commands.intake.circuit_bills.unread import unread_of
from commands.intake.headers import BILLS, scorer
from commands.intake.importer import InputFile, Job
from commands.intake.options import Options
from commands.intake.placing import Placer, Slot
from commands.intake.reading.folders import expanded
from commands.intake.reading.sheets import Upload
from commands.intake.spend.cost_exports import CostExports
from commands.intake.spend.plain.importer import DollarTables
from commands.intake.spend.plain.mixed import split
from commands.intake.table_doubts import raise_doubts
from commands.intake.values.numbers import UNIT
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core.arguments import day_or_none
from ledger.core.errors import Invalid
from ledger.plan.aggregate import Plan
from projections.reconciliation.rate_audit import Line, RateAudit, audit_rates


def _bills(job: Job, uploads: Sequence[Upload]) -> list[InputFile]:
    files = [InputFile(upload, job, scorer(BILLS, job.options.mapping)) for upload in uploads]
    for file in filter(CostExports(job).identify, files):
        raise Invalid(f"{file.upload.name} is a cost export, with no rates to audit; audit without it")
    if not any(map(DollarTables(job).identify, files)):
        return files
    parted = {file: split(file, job) for file in files}
    said = "its rows of a pool of dollars have no rates, and were not audited"
    job.warnings += [f"{file.upload.name}: {said}" for file, (spend, _) in parted.items() if spend]
    return [circuits for _, circuits in parted.values() if circuits]


def circuit_lines(
    plan: Plan, uploads: Sequence[Upload], options: Options, ledger: Ledger, notes: list[str]
) -> Iterator[Line]:
    """Yield each circuit's quantity and amount by month and element, with a credit netted against its charge."""
    placer = Placer(options, lambda name: plan if name == plan.name else load(ledger, name))
    sums: dict[tuple[Slot, str, str], Sum] = defaultdict(Sum)
    names: dict[str, str] = {}
    job = Job(ledger, placer, warnings=notes)
    with expanded(uploads) as opened, decided(job, _bills(job, opened)) as found:
        raise_doubts(job, [unread_of(bill, found.text.get(bill, [])) for bill in found.bills])
        job.doubts.refuse(options.mapping)
        notes += unmatched(options.mapping, found.answers)
        for part in (part for slot, parts in found.months.items() if slot.plan == plan.name for part in parts):
            if part.bill.is_summary:
                raise Invalid(
                    f"{part.bill.table.sheet.place} is a summary, with no circuits; import it, and audit without it"
                )
            for name, row in part.rows(part.charges):
                summed = Sum(amount=row.amount or 0, quantity=row.quantity or 0, uncounted=row.quantity is None)
                sums[part.slot, row.charge.key, names.setdefault(name, row.circuit)].take(summed)
    notes[:] = dict.fromkeys(notes)
    for (slot, key, circuit), summed in sorted(sums.items(), key=lambda pair: pair[0]):
        quantity = None if summed.uncounted else Fraction(summed.quantity, UNIT)
        yield Line(
            slot.month, slot.service, slot.account or None, key, quantity, Fraction(summed.amount, UNIT), circuit
        )


def audit_bills(ledger: Ledger, name: str, uploads: Sequence[Upload], options: Options) -> RateAudit:
    """Audit each circuit in the files against the plan's rates."""
    plan, notes = load(ledger, name), list[str]()
    return audit_rates(plan, None, circuit_lines(plan, uploads, options, ledger, notes), notes)


def audit_bill_files(
    ledger: Ledger, plan: str, uploads: Sequence[Upload], options: Options, *, as_of: str | None, known_at: str | None
) -> RateAudit:
    """Audit each circuit in the files, as of a day and as the ledger stood at a time."""
    loaded, notes = load(ledger, plan, known_at), list[str]()
    lines = circuit_lines(loaded, uploads, options, ledger, notes)
    return audit_rates(loaded, day_or_none(as_of), lines, notes)
