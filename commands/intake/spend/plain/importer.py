"""The importer of plain tables of dollars. A date and an amount are enough."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import islice

from commands.intake.bill_dates import OTHER_MONTHS
from commands.intake.doubts import Unclear
from commands.intake.headers import check_named, listed
from commands.intake.importer import (
    Extracted,
    Importer,
    InputFile,
    Request,
    SummaryLine,
    evidence_by_hash,
    evidence_for,
    outside_text,
    sheet_name,
)
from commands.intake.placing import Slot
from commands.intake.profile import COUNT, LEAVE_OUT
from commands.intake.reading.sheets import Sheet
from commands.intake.spend.elements import dollar_services
from commands.intake.spend.plain import invoices
from commands.intake.spend.plain.bills import Bill, columns_of
from commands.intake.spend.plain.headings import HEADING
from commands.intake.spend.plain.kinds import Entry
from commands.intake.spend.plain.mixed import split
from commands.intake.spend.plain.tables import filled_rows, tables_of
from commands.intake.values import vocabulary as words
from ledger.core.errors import Invalid
from ledger.core.messages import Give, Message, one_of, shown
from ledger.core.money import cents, rounded

_MOST_QUOTED = 20


@dataclass(eq=False)
class _Part:
    """What one table bills for one plan, month, service and account."""

    bill: Bill
    slot: Slot
    entries: list[Entry] = field(default_factory=list)

    @property
    def invoices(self) -> set[str]:
        return {invoice for entry in self.entries for invoice in entry.invoices}

    @property
    def names_charges(self) -> bool:
        return any(entry.name for entry in self.entries)

    def by_invoice(self) -> dict[str, Fraction]:
        """Add up each invoice whose rows can be told from all the others'."""
        sums, mixed = defaultdict[str, Fraction](Fraction), set[str]()
        for entry in self.entries:
            mixed.update(entry.invoices if len(entry.invoices) > 1 else ())
            for invoice in entry.invoices:
                sums[invoice] += entry.units * self.bill.scale
        return {invoice: amount for invoice, amount in sums.items() if invoice not in mixed}

    def set_aside(self, group: str, numbers: set[str] | None = None) -> None:
        """Set aside all of it, or only some invoices."""
        for entry in self.entries:
            entry.group = group if numbers is None or entry.invoices & numbers else ""
        self.entries = [entry for entry in self.entries if not entry.group]


def _repeated_invoices(first: _Part, second: _Part) -> set[str]:
    return {invoice for invoice, _ in first.by_invoice().items() & second.by_invoice().items()}


def _by_element(parts: Iterable[_Part]) -> dict[str, Fraction]:
    sums = defaultdict[str, Fraction](Fraction)
    for part in parts:
        for entry in part.entries:
            sums[entry.element] += entry.units * part.bill.scale
    return sums


class DollarTables(Importer):
    def identify(self, file: InputFile) -> bool:
        """Take any file if a plan of the import commits dollars. Rows of circuits are handed on."""
        return any(map(dollar_services, self.job.placer.plans))

    def extract(self, files: Sequence[InputFile]) -> Extracted:
        found, by_file, names = Extracted(), list[list[Bill]](), dict[str, str]()
        for file in files:
            sheets, rest = split(file, self.job)
            found.left_over += [rest] if rest else []
            if sheets and sheets[0].sha256 in names:
                self.job.warnings.append(
                    f"{file.upload.name} is the same file as {names[sheets[0].sha256]}, and counts once"
                )
            elif sheets or not rest:
                by_file.append(self._read(file.upload.name, sheets, found, is_whole=not rest))
                names[sheets[0].sha256] = file.upload.name
        bills = [bill for some in by_file for bill in some]
        named = self.job.options.mapping.headers_named
        if bills and not found.left_over:
            check_named(
                "the import", [name for name in named if name != HEADING], [bill.table.headers for bill in bills]
            )
        self._check_each_counts(by_file)
        slots = self._without_copies(bills)
        found.answers, found.unread = [bill.table.answers for bill in bills], [bill.unread() for bill in bills]
        if not self.job.doubts:
            self._record(bills, slots, found)
        return found

    def _read(self, name: str, sheets: Sequence[Sheet], found: Extracted, *, is_whole: bool) -> list[Bill]:
        job = self.job
        tables = [columns_of(table, job) for sheet in sheets for table in tables_of(sheet, job)]
        if not tables:
            raise Invalid(f"{name} has no header row; start it with one such as Month,Amount")
        if is_whole:
            check_named(name, job.options.mapping.columns.values(), [columns.table.headers for columns in tables])
        if not (bills := [Bill(columns, job) for columns in tables if columns.measures]):
            if not any(columns.table.row_count for columns in tables):
                raise Invalid(f"{name} has a header and no rows; export it again with its rows")
            headers = listed(tables[0].table.headers)
            raise Invalid(f"{name} has no column of amounts (the headers are {headers}); give a table with one")
        chosen = [bill for bill in bills if bill.has_dates] or bills
        for bill in chosen:
            bill.settle()
            job.warnings += bill.reading.wrong_total() if is_whole else []
        for bill in (bill for bill in bills if bill not in chosen):
            amount = sum(entry.units for entry in bill.entries) * bill.scale
            found.lines.append(
                SummaryLine(bill.table.sheet.place, words.NO_LINE_ITEMS, None, bill.table.row_count, amount)
            )
        skipped = [columns.table.place for columns in tables if all(bill.columns is not columns for bill in chosen)]
        bare = (sheet for sheet in sheets if all(columns.table.sheet is not sheet for columns in tables))
        skipped += [sheet.place for sheet in bare if any(filled_rows(sheet))]
        job.warnings += [f"{place}: this table has no dates or no amounts, and was not read" for place in skipped]
        covers = [sheet for sheet in sheets if all(bill.table.sheet is not sheet for bill in chosen)]
        chosen[0].other_text += [text for sheet in covers for text in islice(outside_text(sheet, ()), _MOST_QUOTED)]
        for bill in chosen:
            bill.other_text += () if bill.reading.is_name_read else sheet_name(bill.table.sheet)
        job.warnings += [sheet.note for sheet in sheets if sheet.note]
        return chosen

    def _check_each_counts(self, by_file: Sequence[Sequence[Bill]]) -> None:
        """Doubt a file in which nothing counts, beside files that do, unless the user left its rows out."""
        empty = [bills for bills in by_file if not any(bill.live for bill in bills)]
        for bills in empty if len(empty) < len(by_file) else ():
            bill, groups = bills[0], {entry.group for bill in bills for entry in bill.entries}
            name = f"all rows of {bill.table.sheet.sha256[:12]}"
            is_idle = groups and groups.isdisjoint((words.LEFT_OUT, OTHER_MONTHS))
            if is_idle and bill.entries and bill.table.answers.told("files", name) != LEAVE_OUT:
                question = f"nothing in this file counts, for its rows are {one_of(sorted(groups))}"
                bill.ask(Unclear(question, "files", name, [LEAVE_OUT]), bill.entries)

    def _without_copies(self, bills: Sequence[Bill]) -> dict[Slot, list[_Part]]:
        """Gather the tables' parts of each month, and set aside or doubt any that another table bills too."""
        parts: dict[tuple[Bill, Slot], _Part] = {}
        for bill in bills:
            for entry in (entry for entry in bill.live if entry in bill.days and entry.service):
                slot = bill.slot(entry)
                parts.setdefault((bill, slot), _Part(bill, slot)).entries.append(entry)
        months, slots = defaultdict[Slot, list[_Part]](list), defaultdict[Slot, list[_Part]](list)
        for part in sorted(parts.values(), key=lambda part: not part.names_charges):
            for earlier in slots[part.slot]:
                if earlier.entries and part.entries and not self.job.options.add_up:
                    self._compare(earlier, part)
            slots[part.slot].append(part)
            months[part.slot._replace(account="")].append(part)
        for month in () if self.job.options.add_up else months.values():
            self._compare_with_accounts([part for part in month if part.entries])
        return {slot: kept for slot, some in sorted(slots.items()) if (kept := [part for part in some if part.entries])}

    def _compare(self, first: _Part, second: _Part) -> None:
        sheet, other_sheet = first.bill.table.sheet, second.bill.table.sheet
        # Two downloads may overlap by some invoices, and each have others.
        if second.invoices - first.invoices and (repeated := _repeated_invoices(first, second)):
            numbers = one_of(map(shown, sorted(repeated)))
            self.job.warnings.append(f"{sheet.place} and {other_sheet.place} both hold {numbers}, which count once")
            second.set_aside(words.REPEATED, repeated)
        if first.invoices and second.invoices and first.invoices.isdisjoint(second.invoices):
            return
        figures, others = _by_element([first]), _by_element([second])
        is_equal = sum(figures.values()) == sum(others.values())
        is_summary = sheet.sha256 == other_sheet.sha256 and first.names_charges and not second.names_charges
        # With no account and no invoice number, equal figures may yet be two accounts' bills.
        if (figures == others and (first.slot.account or first.invoices & second.invoices)) or (
            is_summary and is_equal
        ):
            self.job.warnings.append(f"{sheet.place} and {other_sheet.place} hold the same bills, which count once")
            second.set_aside(words.REPEATED)
        elif is_summary or is_equal or any(amount > 0 and others.get(key, 0) > 0 for key, amount in figures.items()):
            name = second.bill.table.entry(f"{second.slot}, billed {second.bill.days[second.entries[0]]} in")
            if (told := second.bill.table.answers.told("files", name)) == LEAVE_OUT:
                second.set_aside(words.LEFT_OUT)
            elif not told and any(others.values()):
                template, remedy = "{bill} is in {file} too", "; import one, or {give}"
                said = Message(
                    "spend-in-two-files", template, remedy, bill=str(first.slot), file=sheet.place, give=Give("add-up")
                )
                second.bill.ask(Unclear(said, "files", name, [COUNT, LEAVE_OUT]), second.entries)

    def _compare_with_accounts(self, parts: Sequence[_Part]) -> None:
        """Check a month that one table gives by account, and another with none."""
        named, unnamed = ([part for part in parts if bool(part.slot.account) == has] for has in (True, False))
        places = " and ".join(dict.fromkeys(part.bill.table.sheet.place for part in parts))
        if named and unnamed and sum(_by_element(named).values()) == sum(_by_element(unnamed).values()):
            self.job.warnings.append(f"{places} hold the same bills, which count once")
            for part in unnamed:
                part.set_aside(words.REPEATED)
        elif named and unnamed:
            template, remedy = "each bills {bill}, by account and with none", "; import one, or {give}"
            said = Message("spend-may-overlap", template, remedy, bill=str(unnamed[0].slot), give=Give("add-up"))
            self.job.doubts.fault(places, said)

    def _record(self, bills: Sequence[Bill], slots: dict[Slot, list[_Part]], found: Extracted) -> None:
        files = evidence_by_hash((bill.table.sheet, bill.table.row_count) for bill in bills)
        found.files = list(files.values())
        found.lines += [line for bill in bills for line in bill.lines()]
        found.ignored_columns = [column.header for bill in bills for column in bill.columns.ignored]
        numbered: dict[Slot, invoices.Invoices] = {}
        for slot, parts in slots.items():
            sums = _by_element(parts)
            numbers = {number: part.bill.table.sheet.sha256[:12] for part in parts for number in sorted(part.invoices)}
            numbered[slot] = invoices.Invoices(numbers, cents(sum(map(rounded, sums.values()), Fraction())))
            evidence = evidence_for(files, [(part.bill.table.sheet, part.bill.table.answers) for part in parts])
            found.requests.append(self._request(slot, sums) | {"evidence": evidence})
            for element, amount in sums.items():
                if rest := amount - rounded(amount):
                    found.lines.append(SummaryLine("rounding", "", f"{slot.service} {element}", 0, -rest))
                    found.lines.append(SummaryLine("", "rounding to the cent", None, 0, rest))
        self.job.warnings += invoices.warnings(self.job, numbered)
        found.to_keep = invoices.to_keep(numbered)

    def _request(self, slot: Slot, sums: dict[str, Fraction]) -> Request:
        elements = self.job.placer.plan(slot.plan).subscribed.tariff.rate_elements
        billed = {element: cents(sums[element]) for element in elements if element in sums}
        return slot.request(billed, replace=self.job.options.replace)
