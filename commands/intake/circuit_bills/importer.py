"""The importer of circuit bills: line items or summaries, with quantities."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction

from commands.intake.circuit_bills.circuits import check_earlier, to_keep
from commands.intake.circuit_bills.files import Decided, decided
from commands.intake.circuit_bills.inventory import inventory_row
from commands.intake.circuit_bills.months import month_requests
from commands.intake.circuit_bills.parts import Part
from commands.intake.circuit_bills.unread import unread_of
from commands.intake.importer import Extracted, Importer, InputFile, SummaryLine, evidence_by_hash
from commands.intake.placing import Slot
from commands.intake.values.numbers import UNIT
from commands.intake.values.vocabulary import NO_LINE_ITEMS


class CircuitBills(Importer):
    def identify(self, file: InputFile) -> bool:
        """Take any file, and so come last."""
        return True

    def extract(self, files: Sequence[InputFile]) -> Extracted:
        job = self.job
        with decided(job, files) as found:
            unread = [unread_of(bill, found.text.get(bill, [])) for bill in found.bills]
            extracted = Extracted(answers=found.answers, unread=unread)
            slots = defaultdict[Slot, list[Part]](list)
            for parts in filter(None, found.months.values()):
                if not job.options.add_up:
                    check_earlier(job.ledger, parts, job.doubts)
                for part in sorted(parts, key=lambda part: part.slot):
                    slots[part.slot].append(part)
            if job.doubts:
                return extracted
            tables = [bill.table for bill in found.bills]
            evidence = evidence_by_hash((table.sheet, table.rows) for table in tables)
            requests = month_requests(slots, evidence, job)
            extracted.requests = list(requests.values())
            extracted.files, extracted.lines = list(evidence.values()), list(_lines(found))
            extracted.ignored_columns = [table.headers[index] for table in tables for index in table.ignored]
            extracted.to_keep = [to_keep(slot, parts) for slot, parts in slots.items() if slot.account]
            extracted.circuits = [inventory_row(request, slots[slot]) for slot, request in requests.items()]
        return extracted


def _lines(found: Decided) -> Iterator[SummaryLine]:
    for bill in found.bills:
        for charge, summed in bill.sums.items():
            counted_as = f"{charge.service} {charge.key}" if charge.counts else None
            yield SummaryLine(charge.name, charge.group, counted_as, summed.rows, Fraction(summed.amount, UNIT))
        for name, group, summed in bill.other_lines():
            yield SummaryLine(name, group, None, summed.rows, Fraction(summed.amount, UNIT))
    for bill in found.unread:
        kinds = (*bill.table.kinds, bill.table.totals)
        units = sum(bill.tally.column_total(kind, measure.amount) for kind in kinds for measure in bill.measures)
        yield SummaryLine(bill.table.sheet.place, NO_LINE_ITEMS, None, bill.table.rows, Fraction(units, UNIT))
