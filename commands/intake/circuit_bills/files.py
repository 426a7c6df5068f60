"""The files of an import, taken through the first three steps: read, survey, decide."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import IO

from commands.intake.answers import Answers
from commands.intake.bill_dates import OTHER_MONTHS
from commands.intake.circuit_bills.bill import Bill
from commands.intake.circuit_bills.circuits import check_month, check_within
from commands.intake.circuit_bills.headings import UNKNOWN
from commands.intake.circuit_bills.parts import Part
from commands.intake.circuit_bills.periods import undated
from commands.intake.circuit_bills.survey import survey
from commands.intake.circuit_bills.tables import Table
from commands.intake.circuit_bills.unread import Text, table_text
from commands.intake.doubts import Doubts, Unclear
from commands.intake.headers import BILLS, Header, check_named, scorer
from commands.intake.importer import InputFile, Job, outside_text
from commands.intake.placing import Slot
from commands.intake.profile import LEAVE_OUT, Profile
from commands.intake.reading.sheets import Sheet
from commands.intake.values.places import name_and_place
from commands.intake.values.vocabulary import LEFT_OUT, REPEATED
from ledger.api import Ledger
from ledger.core.errors import Invalid
from ledger.core.messages import one_of, shown

_SCRATCH_IN_MEMORY = 2**22


@dataclass
class Decided:
    """The tables of an import. `unread` hold no line items. `months` has the parts that count, across accounts."""

    bills: list[Bill] = field(default_factory=list)
    unread: list[Bill] = field(default_factory=list)
    months: dict[Slot, list[Part]] = field(default_factory=dict)
    # The text of a file that belongs to none of its bills goes with the first of them.
    text: dict[Bill, Text] = field(default_factory=dict)

    @property
    def answers(self) -> list[Answers]:
        return [bill.table.answers for bill in self.bills]


def _tables(ledger: Ledger, sheet: Sheet, given: Profile, scratch: IO[bytes], doubts: Doubts) -> list[Table]:
    def table_under(header: Header) -> Table:
        return Table(sheet, header, Answers(ledger, header.names, given), scratch)

    return survey(sheet, scorer(BILLS, given), table_under, doubts)


def _places(bill: Bill) -> Iterator[str]:
    """Warn of the words that were taken for places, since no list holds every town."""
    names = (name for charge in bill.charges if charge.counts for name in charge.cells("element", "description"))
    untold = (name for name in names if not bill.table.answers.profile.get("elements", name))
    if places := sorted({name_and_place(undated(name))[1] for name in untold} - {""}):
        said = ", ".join(map(shown, places))
        yield f"{bill.table.sheet.place}: read as places, which do not change the element before them: {said}"


def _months(bills: Sequence[Bill]) -> dict[Slot, list[Part]]:
    parts: dict[object, Part] = {}
    for bill in bills:
        for charge in bill.charges:
            summed = bill.sums[charge]
            if charge.counts and (summed.amount or summed.quantity or summed.uncounted or not charge.measure.date):
                slot, day = bill.slot(charge), bill.day(charge.kind, charge.measure)
                parts.setdefault((bill, slot, day), Part(bill, slot)).charges.append(charge)
    months = defaultdict[Slot, list[Part]](list)
    for part in parts.values():
        months[part.slot._replace(account="")].append(part)
    return dict(sorted(months.items()))


def _doubt_idle_files(bills: Sequence[Bill], doubts: Doubts) -> None:
    """Ask about a file in which nothing counts, beside others that do: its month would be missing without a word."""
    files = defaultdict[str, list[Bill]](list)
    for bill in bills:
        files[bill.table.sheet.sha256].append(bill)
    groups = {sha256: {charge.group for bill in own for charge in bill.charges} for sha256, own in files.items()}
    for sha256, own in files.items() if any("" in found for found in groups.values()) else ():
        table, name = own[0].table, f"all rows of {sha256[:12]}"
        is_idle = groups[sha256] and groups[sha256].isdisjoint(("", LEFT_OUT, REPEATED, OTHER_MONTHS))
        if is_idle and table.answers.told("files", name) != LEAVE_OUT:
            question = f"nothing in it counts, for its rows are all {one_of(sorted(groups[sha256]))}; is that right?"
            sums = [summed for bill in own for summed in bill.sums.values()]
            rows, units = sum(summed.rows for summed in sums), sum(summed.amount for summed in sums)
            example = table.example(table.kinds[0]) if table.kinds else ""
            doubts.ask(Unclear(question, "files", name, [LEAVE_OUT]), table.sheet.file, rows, units, example)


@contextmanager
def decided(job: Job, files: Sequence[InputFile]) -> Iterator[Decided]:
    """Survey and decide each file, adding to the job's doubts. The rows can be read until the block ends."""
    ledger, given, doubts, notes = job.ledger, job.options.mapping, job.doubts, job.warnings
    found, read = Decided(), dict[str, str]()
    with SpooledTemporaryFile(_SCRATCH_IN_MEMORY) as scratch:
        for upload, sheets in ((file.upload, file.sheets) for file in files):
            if sheets and sheets[0].sha256 in read:
                notes.append(f"{upload.name} is the same file as {read[sheets[0].sha256]}, and counts once")
                continue
            surveyed = {sheet: _tables(ledger, sheet, given, scratch, doubts) for sheet in sheets}
            tables = [table for own in surveyed.values() for table in own]
            if not tables:
                raise Invalid(
                    f"{upload.name} has no header row; start it with one such as Bill Date,Service,Element,Qty,MRC"
                )
            read[sheets[0].sha256] = upload.name
            check_named(upload.name, given.columns.values(), [table.headers for table in tables])
            bills = [Bill(table, job) for table in tables]
            chosen = [bill for bill in bills if bill.has_charges] or [
                max(bills, key=lambda bill: len(bill.table.roles))
            ]
            found.bills += chosen
            found.unread += [bill for bill in bills if bill not in chosen]
            text = [line for sheet, own in surveyed.items() for line in outside_text(sheet, own)]
            found.text[chosen[0]] = text + [
                line for bill in bills if bill not in chosen for line in table_text(bill.table)
            ]
            notes += [sheet.note for sheet in sheets if sheet.note]
        named = [header for header in given.headers_named if found.bills and header not in (UNKNOWN, "period")]
        check_named("the import", named, [bill.table.headers for bill in found.bills])
        dates = [bill.dates for bill in found.bills]
        for position, bill in enumerate(found.bills):
            bill.settle_order(dates[:position] + dates[position + 1 :])
            bill.decide(doubts)
            notes += [*bill.notes, *_places(bill)]
        notes += [
            f"{bill.table.sheet.at(bill.table.header.line)}: this table holds no line items, and was not read"
            for bill in found.unread
        ]
        # A bad row may be the one that reverses another, so it is mended first.
        found.months = {} if doubts.faults else _months([bill for bill in found.bills if bill.has_columns])
        for part in (part for parts in found.months.values() for part in parts):
            check_within(part, doubts)
        for bill in found.bills:
            if bill.tally.counted_elsewhere:
                bill.sum_charges()
        for parts in found.months.values():
            check_month(parts, doubts, notes)
        _doubt_idle_files(found.bills, doubts)
        yield found
