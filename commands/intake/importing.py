"""Importing bills, all or none: each file goes to its importer, and their months are checked and recorded together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial

from commands.intake.answers import unmatched
from commands.intake.circuit_bills.importer import CircuitBills
from commands.intake.circuit_bills.roles import BILLS
from commands.intake.headers import scorer
from commands.intake.importer import Extracted, Importer, InputFile, Job
from commands.intake.options import Options
from commands.intake.placing import Placer
from commands.intake.reading.folders import expanded
from commands.intake.reading.sheets import Progress, Upload
from commands.intake.replacing import by_slot, mark_part_months, with_voids
from commands.intake.review import review
from commands.intake.spend.cost_exports import CostExports
from commands.intake.spend.export_files import is_streamed
from commands.intake.summary import Imported, groups_of, summary
from ledger.api import Ledger
from ledger.application.batch import Batch
from ledger.application.connection import application_of
from ledger.application.recording import write
from ledger.application.repository import load
from ledger.core.errors import Invalid
from ledger.core.messages import as_message, one_of
from ledger.store import key_value

# The first that identifies a file gets it.
IMPORTERS: tuple[type[Importer], ...] = (CostExports, CircuitBills)


def import_bills(
    ledger: Ledger,
    uploads: Sequence[Upload],
    options: Options,
    *,
    dry_run: bool = False,
    progress: Progress | None = None,
    check: Callable[[Batch], None] | None = None,
) -> tuple[Imported, Batch, list[object]]:
    """Record the files' months, and return the summary, the batch and its requests. `check` may refuse the batch."""
    job = Job(ledger, Placer(options, partial(load, ledger)), progress)
    found = _extract(job, uploads)
    review(job, found.unread)
    months = by_slot(found.requests, job.doubts)
    job.doubts.refuse(options.mapping)
    if not months:
        aside = "; ".join(f"{group['group']}: {group['rows']:,} rows" for group in groups_of(found.lines)[1:])
        names = ", ".join(upload.name for upload in uploads)
        raise Invalid(f"no monthly recurring charge is in {names} ({aside or 'it has no rows'})")
    if options.partial:
        mark_part_months(months)
    placed, database = with_voids(months, job.placer, job.warnings), application_of(ledger).database
    with nullcontext() if dry_run else database.writing():
        batch = write(ledger, placed, dry_run=dry_run)
        if check:
            check(batch)
        if not dry_run:
            key_value.write(database, found.to_keep)
            for answers in found.answers:
                answers.keep()
    of_ledger = [warning for warning in batch.warnings if as_message(warning).code != "month-unchanged"]
    if unchanged := len(batch.warnings) - len(of_ledger):
        of_ledger.append(f"{unchanged:,} of the {len(months):,} months were recorded already with these figures")
    warnings = [*job.warnings, *unmatched(options.mapping, found.answers), *of_ledger]
    return summary(found, batch, job.placer, warnings), batch, [request for _, request in placed]


def _extract(job: Job, uploads: Sequence[Upload]) -> Extracted:
    given, found = job.options.mapping, Extracted()
    if unknown := given.columns.keys() - BILLS.keys():
        raise Invalid(f"in the mapping file, [columns] has {one_of(sorted(unknown))}; use {one_of(BILLS)}")
    if job.options.plan:
        job.placer.plan(job.options.plan)
    importers, files = [importer(job) for importer in IMPORTERS], defaultdict[Importer, list[InputFile]](list)
    with expanded(uploads, is_streamed) as opened:
        inputs = [InputFile(upload, job, scorer(BILLS, given)) for upload in opened]
        for importer in importers:
            importer.look_over(inputs)
        for file in inputs:
            files[next(importer for importer in importers if importer.identify(file))].append(file)
        for importer, own in files.items():
            found.add(importer.extract(own))
    return found
