"""Importing bills, all or none: each file goes to its importer, and their months are checked and recorded together."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from fractions import Fraction
from functools import partial

from commands.intake.answers import unmatched
from commands.intake.circuit_bills.importer import CircuitBills
from commands.intake.headers import BILLS, scorer
from commands.intake.importer import Extracted, Importer, InputFile, Job, SummaryLine
from commands.intake.options import Options
from commands.intake.placing import Placer
from commands.intake.reading.folders import expanded
from commands.intake.reading.sheets import Progress, Upload
from commands.intake.replacing import by_slot, left_standing, mark_part_months, with_voids
from commands.intake.review import Review
from commands.intake.spend.cost_exports import CostExports
from commands.intake.spend.export_files import is_streamed
from commands.intake.spend.plain.importer import DollarTables
from commands.intake.summary import Imported, groups_of, summary
from commands.intake.table_doubts import raise_doubts
from commands.intake.values.numbers import MARKS, UNIT, Numbers
from commands.intake.values.vocabulary import NO_LINE_ITEMS, REPEATED, TOTALS
from ledger.api import Ledger
from ledger.application.batch import Batch
from ledger.application.connection import application_of
from ledger.application.recording import write
from ledger.application.repository import load
from ledger.core import clock
from ledger.core.errors import Invalid
from ledger.core.messages import Command, Flag, Message, as_message, one_of
from ledger.core.money import dollars, rounded
from ledger.plan.events import MonthRecorded
from ledger.store import key_value
from projections.circuits import store
from projections.circuits.reminders import staged_warnings

# The first that identifies a file gets it.
IMPORTERS: tuple[type[Importer], ...] = (CostExports, DollarTables, CircuitBills)
# The groups whose dollars stand elsewhere in the files too.
_REPEATS = (TOTALS, REPEATED, NO_LINE_ITEMS)


class PreparedImport:
    """Bills that have been read and raise no doubt. They can be previewed and then recorded, with no second reading."""

    def __init__(self, ledger: Ledger, uploads: Sequence[Upload], options: Options, progress: Progress | None) -> None:
        expected = _expected_total(options)
        self.job = job = Job(ledger, Placer(options, partial(load, ledger)), progress)
        self.found = found = _extract(job, uploads)
        raise_doubts(job, found.unread)
        self.months = by_slot(found.requests, job.doubts)
        job.doubts.refuse(options.mapping)
        if not self.months:
            aside = "; ".join(f"{group['group']}: {group['rows']:,} rows" for group in groups_of(found.lines)[1:])
            names = ", ".join(upload.name for upload in uploads)
            raise Invalid(f"no monthly recurring charge is in {names} ({aside or 'it has no rows'})")
        if expected is not None:
            _check_total(found.lines, expected)
        if options.partial:
            mark_part_months(self.months)
        self.placed = with_voids(self.months, job.placer)
        job.warnings += left_standing(self.months, job.placer)
        self.review = Review(job, found.unread)

    def record(self, *, dry_run: bool, check: Callable[[Batch], None] | None = None) -> tuple[Imported, Batch]:
        """Record the months, and keep the answers and what was reviewed. `check` may refuse the batch."""
        job, database = self.job, application_of(self.job.ledger).database
        with nullcontext() if dry_run else database.writing():
            batch = write(job.ledger, self.placed, dry_run=dry_run)
            warnings = self._warnings(batch)
            if job.options.strict and warnings:
                template = "nothing was imported, because {flag} allows no warning:\n  {warnings:lines}"
                raise Invalid.of("strict-import-warned", template, flag=Flag("strict"), warnings=warnings)
            if check:
                check(batch)
            circuits = self.found.circuits
            filled_in = _filled_in(job.ledger, batch, circuits)
            if not dry_run:
                versions = store.new_versions(job.ledger, circuits)
                key_value.write(database, [*self.found.to_keep, *self.review.to_keep, *circuits, *versions])
                for answers in self.found.answers:
                    answers.keep()
        # These say nothing against the files, so a strict import does not stop for them.
        warnings += filled_in
        for plan in store.plans_of(circuits):
            warnings += staged_warnings(job.ledger, batch.plan(plan), clock.today(), circuits)
        return summary(self.found, batch, job.placer, warnings, self.review.items), batch

    def _warnings(self, batch: Batch) -> list[str]:
        of_ledger = [warning for warning in batch.warnings if as_message(warning).code != "month-unchanged"]
        if unchanged := len(batch.warnings) - len(of_ledger):
            of_ledger.append(
                f"{unchanged:,} of the {len(self.months):,} months were recorded already with these figures"
            )
        if len(self.placed) > len(self.months) and not self.job.options.add_up:
            # The month's other form is voided further on in the same batch.
            of_ledger = [warning for warning in of_ledger if as_message(warning).code != "account-and-none"]
        of_answers = [warning for answers in self.found.answers for warning in answers.without_plan()]
        of_answers += unmatched(self.job.options.mapping, self.found.answers)
        return list(dict.fromkeys([*self.job.warnings, *self.review.warnings, *of_answers, *of_ledger]))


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
    prepared = PreparedImport(ledger, uploads, options, progress)
    return *prepared.record(dry_run=dry_run, check=check), [request for _, request in prepared.placed]


def _filled_in(ledger: Ledger, batch: Batch, circuits: Sequence[store.Row]) -> list[str]:
    """Say so if the import brings the circuits of months that an earlier one recorded without them."""
    recorded = sum(isinstance(record.event, MonthRecorded) for record in batch.records)
    if recorded >= len(circuits) or (count := len(store.not_stored(ledger, circuits)) - recorded) <= 0:
        return []
    text, remedy = "the circuits of {count:,} recorded months were filled in", "; see {command}"
    return [Message("circuits-filled-in", text, remedy, count=count, command=Command("circuits"))]


def _expected_total(options: Options) -> Fraction | None:
    if options.expect_total is None:
        return None
    numbers = Numbers(MARKS[options.decimal or "point"])
    units = numbers.or_none(options.expect_total)
    if units is None or numbers.foreign:
        template, given = (
            "{flag} must be an amount in dollars, such as 1234.50, not {given:shown}",
            options.expect_total,
        )
        raise Invalid.of("invalid-expected-total", template, flag=Flag("expect-total"), given=given)
    return Fraction(units, UNIT)


def _check_total(lines: Sequence[SummaryLine], expected: Fraction) -> None:
    """Refuse unless the files' dollars, counted or set aside, come to the invoice's total."""
    charges = [line for line in lines if line.group not in _REPEATS]
    found = rounded(sum((line.amount for line in charges), Fraction()))
    if found != rounded(expected):
        groups = [
            f"{group['group']} {dollars(group['amount'])}" for group in groups_of(charges) if Fraction(group["amount"])
        ]
        template = (
            "nothing was imported: the files add up to {found:$}, not the {expected:$} expected ({groups:clauses})"
        )
        remedy = "; look for a missing file or row, or correct {flag}"
        values = {
            "found": found,
            "expected": expected,
            "groups": groups or ["no dollars"],
            "flag": Flag("expect-total"),
        }
        raise Invalid.of("total-not-as-expected", template, None, remedy, **values)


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
        for importer in importers:
            if own := files[importer]:
                extracted = importer.extract(own)
                files[importers[-1]] += extracted.left_over
                found.add(extracted)
    return found
