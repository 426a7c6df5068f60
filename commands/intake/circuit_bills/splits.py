"""One termination in several rows: on different invoices, or split between cost centres."""

import re
from collections.abc import Sequence
from itertools import chain

from commands.intake.circuit_bills.parts import Part, Row, charged_rows
from commands.intake.circuit_bills.tables import LINE
from commands.intake.doubts import Doubts, Unclear
from commands.intake.headers import plain_header
from commands.intake.profile import COUNT, LEAVE_OUT, entry
from commands.intake.values.numbers import unwrapped
from ledger.core.messages import shown

_ONCE = "count once"
_INVOICE = re.compile("(invoice|inv|bill|statement)(number|num|nbr|no|id|ref)|invoice|inv")
_CENTRE = re.compile(
    "((cost|profit)(center|centre|ctr)|department|dept|businessunit|gl(account|acct)?)(code|id|no|number|name)?"
)
# What tells a circuit's two ends apart.
_PLACE = re.compile("(circuit|ckt|service)?(end|side|cktl|location|loc|address|clli|site)(code|id|no|number|name)?|az")
_END = re.compile(r"(?i)\b(?:end|side|loc|location|cktl) [abz12]\b|\b[az] (?:end|side|loc)")


class Splits:
    """Asks about one part's split terminations, and applies the answers."""

    def __init__(self, part: Part, doubts: Doubts) -> None:
        self.part, self.table, self.doubts = part, part.bill.table, doubts
        headers = list(enumerate(map(plain_header, self.table.headers)))
        self.invoices, self.cost_centres, self.places = (
            [index for index, header in headers if pattern.fullmatch(header)] for pattern in (_INVOICE, _CENTRE, _PLACE)
        )
        self._cells: dict[int, dict[object, str]] = {}

    def _cell(self, row: Row, index: int) -> str:
        if index not in self._cells:
            kinds = [charge.kind for charge in self.part.charges]
            lines, cells = (chain.from_iterable(self.table.stretches(column, kinds)) for column in (LINE, index))
            self._cells[index] = dict(zip(lines, cells, strict=True))
        return unwrapped(self._cells[index][row.line])

    def _differing(self, rows: Sequence[Row], columns: Sequence[int]) -> int | None:
        return next((index for index in columns if len({self._cell(row, index) for row in rows} - {""}) > 1), None)

    def _ask(self, unclear: Unclear, row: Row) -> None:
        is_new = entry(unclear.section, unclear.name) not in self.doubts.asked
        example = self.table.example(row.charge.kind, row.line) if is_new else ""
        self.doubts.ask(unclear, self.table.sheet.at(row.line), 1, row.amount, example)

    def explain(self, rows: Sequence[Row], *, are_ends: bool) -> bool:
        """Return whether one circuit's rows are dealt with here, by a question or by its answer."""
        rows, answers = charged_rows(rows), self.table.answers
        if len(rows) < 2 or not (self.invoices or self.cost_centres):
            return False
        names = {tuple(_END.findall(row.charge.name)) for row in rows}
        if len(rows) == 2 and (len(names) == 2 or self._differing(rows, self.places) is not None):
            return False
        what = f"the termination of circuit {shown(rows[0].circuit)}"
        if are_ends and (index := self._differing(rows, self.invoices)) is not None:
            invoices = {row: self._cell(row, index) for row in rows}
            entries = {row: f"{self.table.headers[index]} = {invoice}" for row, invoice in invoices.items()}
            untold = [row for row in rows if not answers.told("rows", entries[row])]
            for row in untold:
                question = f"{what} is on several invoices; does invoice {shown(invoices[row])} count?"
                self._ask(Unclear(question, "rows", entries[row], [COUNT, LEAVE_OUT]), row)
            return bool(untold)
        if (index := self._differing(rows, self.cost_centres)) is None:
            return False
        name = self.table.file_entry("split terminations")
        told = answers.told("files", name)
        if told == _ONCE:
            self.part.bill.tally.counted_elsewhere.update(row.line for row in rows[1:])
        for row in rows if are_ends and told not in (COUNT, _ONCE) else ():
            question = f"{what} is in several rows, by {shown(self.table.headers[index])}; they may share one"
            self._ask(Unclear(question, "files", name, [_ONCE, COUNT]), row)
        return told != COUNT
