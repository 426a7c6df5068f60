"""The files of an import, taken through the first three steps: read, survey, decide."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from tempfile import SpooledTemporaryFile
from typing import IO

from commands.intake.answers import Answers
from commands.intake.circuit_bills.bill import Bill
from commands.intake.circuit_bills.circuits import Part, check_month
from commands.intake.circuit_bills.headings import UNKNOWN
from commands.intake.circuit_bills.periods import undated
from commands.intake.circuit_bills.roles import BILLS, column_headed
from commands.intake.circuit_bills.survey import survey
from commands.intake.circuit_bills.tables import Table
from commands.intake.doubts import Doubts
from commands.intake.headers import Header, scorer
from commands.intake.placing import Placer, Slot
from commands.intake.profile import Profile
from commands.intake.reading.folders import expanded
from commands.intake.reading.sheets import Progress, Sheet, Upload, open_sheets
from commands.intake.spend.focus import Costs
from commands.intake.values.places import name_and_place
from commands.intake.values.vocabulary import squash
from ledger.api import Ledger
from ledger.core.errors import Invalid
from ledger.core.messages import Message, one_of, shown

_SCRATCH_IN_MEMORY = 2**22


@dataclass
class Decided:
    """`unread` tables hold no line items. `months` has the parts that count, by a slot with no account."""

    costs: Costs
    bills: list[Bill] = field(default_factory=list)
    unread: list[Bill] = field(default_factory=list)
    months: dict[Slot, list[Part]] = field(default_factory=dict)

    @property
    def answers(self) -> list[Answers]:
        return [*(one.table.answers for one in self.bills), *self.costs.answers]


def _tables(ledger: Ledger, sheet: Sheet, given: Profile, scratch: IO[bytes], doubts: Doubts) -> list[Table]:
    def table_under(header: Header) -> Table:
        return Table(sheet, header, Answers(ledger, header.names, given), scratch)

    return survey(sheet, scorer(BILLS, given), table_under, doubts)


def _check_columns(name: str, wanted: Sequence[str], tables: Sequence[Table]) -> None:
    for header in wanted:
        if header and all(column_headed(table.headers, header) is None for table in tables):
            headers = one_of(map(shown, filter(None, tables[0].headers[:40])))
            raise Invalid(
                f"the mapping file names a column {shown(header)}, which {name} lacks (the headers are {headers})"
            )


def _unmatched(given: Profile, answers: Sequence[Answers]) -> Iterator[str]:
    matched = {key for one in answers for key in one.matched}
    names = [f"leave_out has {shown(one)}" for one in given.leave_out if ("leave_out", squash(one)) not in matched]
    names += [
        f"[{key[0]}] has {shown(name)}"
        for key, (name, _) in given.entries.items()
        if key not in matched and key[0] not in ("columns", "other_columns")
    ]
    template = "in the mapping file, {entry}, which matches no row"
    return (Message("answer-unmatched", template, entry=one) for one in names)


def _places(bill: Bill) -> Iterator[str]:
    """No list holds every town, so the user is shown what was taken for one."""
    names = (name for one in bill.charges if one.counts for name in one.cells("element", "description"))
    untold = (name for name in names if not bill.table.answers.profile.get("elements", name))
    if places := sorted({name_and_place(undated(name))[1] for name in untold} - {""}):
        said = ", ".join(map(shown, places))
        yield f"{bill.table.sheet.place}: read as places, which do not change the element before them: {said}"


def _remarks(table: Table) -> Iterator[str]:
    """Those that head no rows, and so were not asked about."""
    asked = {kind.headings.get(UNKNOWN) for kind in table.kinds}
    return (
        f"{table.sheet.place}: {one[:300]!r} was taken to change no row" for one in table.remarks if one not in asked
    )


def _months(bills: Sequence[Bill]) -> dict[Slot, list[Part]]:
    parts: dict[object, Part] = {}
    for bill in bills:
        for charge in bill.charges:
            one = bill.sums[charge]
            if charge.counts and (one.amount or one.quantity or one.uncounted or not charge.measure.date):
                slot, day = bill.slot(charge), bill.day(charge.kind, charge.measure)
                parts.setdefault((bill, slot, day), Part(bill, slot)).charges.append(charge)
    months = defaultdict[Slot, list[Part]](list)
    for part in parts.values():
        months[part.slot._replace(account="")].append(part)
    return dict(sorted(months.items()))


@contextmanager
def decided(
    ledger: Ledger, uploads: Sequence[Upload], placer: Placer, notes: list[str], progress: Progress | None = None
) -> Iterator[Decided]:
    """Refuses with every doubt and bad row of every file."""
    options, given, doubts = placer.options, placer.options.mapping, Doubts()
    found = Decided(Costs(ledger, placer, doubts, notes))
    if unknown := given.columns.keys() - BILLS.keys():
        raise Invalid(f"in the mapping file, [columns] has {one_of(sorted(unknown))}; use {one_of(BILLS)}")
    if options.plan:
        placer.plan(options.plan)
    read: dict[str, str] = {}
    with expanded(uploads) as files, SpooledTemporaryFile(_SCRATCH_IN_MEMORY) as scratch:
        for upload in files:
            sheets = open_sheets(upload, scorer(BILLS, given), options.encoding, progress)
            if sheets and sheets[0].sha256 in read:
                notes.append(f"{upload.name} is the same file as {read[sheets[0].sha256]}, and counts once")
                continue
            exports = [one for one in sheets if found.costs.take(one)]
            read |= {one.sha256: upload.name for one in exports}
            sheets = [one for one in sheets if one not in exports]
            if exports and not sheets:
                continue
            surveyed = {sheet: _tables(ledger, sheet, given, scratch, doubts) for sheet in sheets}
            tables = [table for some in surveyed.values() for table in some]
            if not tables:
                raise Invalid(
                    f"{upload.name} has no header row; start it with one such as Bill Date,Service,Element,Qty,MRC"
                )
            read[sheets[0].sha256] = upload.name
            _check_columns(upload.name, list(given.columns.values()), tables)
            bills = [Bill(table, placer) for table in tables]
            chosen = [one for one in bills if one.has_charges] or [max(bills, key=lambda one: len(one.table.roles))]
            found.bills += chosen
            found.unread += [one for one in bills if one not in chosen]
            notes += [one.note for one in sheets if one.note]
        named = [*given.other_columns, *(one.partition("=")[0].strip() for one in given.rows)]
        named = [one for one in named if found.bills and one not in (UNKNOWN, "period")]
        _check_columns("the import", named, [one.table for one in found.bills])
        dates = [bill.dates for bill in found.bills]
        for at, bill in enumerate(found.bills):
            bill.settle_order(dates[:at] + dates[at + 1 :], doubts)
            bill.decide(doubts)
            notes += [*bill.notes, *_places(bill), *_remarks(bill.table)]
        notes += [
            f"{one.table.sheet.at(one.table.header.line)}: this table holds no line items, and was not read"
            for one in found.unread
        ]
        doubts.refuse(given)
        found.months = _months(found.bills)
        for parts in found.months.values():
            check_month(parts, doubts, notes)
            for part in (part for part in parts if part.slot in found.costs.sources):
                doubts.fault(part.bill.table.sheet.place, f"a cost export gives {part.slot} too; import one of them")
        doubts.refuse(given)
        yield found
        notes += _unmatched(given, found.answers)
