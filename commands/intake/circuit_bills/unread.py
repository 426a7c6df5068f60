"""What was passed over in a circuit bill, for the review: text outside its tables, and the columns not counted."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from itertools import filterfalse, islice

from commands.intake.circuit_bills.bill import Bill
from commands.intake.circuit_bills.charges import Charge
from commands.intake.circuit_bills.tables import LINE, Kind, Table
from commands.intake.importer import MOST_GROUPS, Share, Unread
from commands.intake.values.numbers import UNIT, Numbers, is_number, unwrapped
from commands.intake.values.vocabulary import says_nothing

_FILTERS = ("filter", "filtered by the profile", "remark", "doubt if yes", "ended")
# Of a table with no line items, such as a cover sheet or a list of USOCs.
_MOST_QUOTED_ROWS = 20
# So many cells of each stretch tell numbers from words.
_SAMPLE = 20
_PLAIN_DIGITS = re.compile(r"[0-9.\0-]*")

Text = list[tuple[str, str]]


def table_text(table: Table) -> Iterator[tuple[str, str]]:
    """Yield the place and text of the lines around a table that was not read, of its header, and of its first rows."""
    rows = (
        (int(line), table.example(kind, int(line)))
        for kind in (*table.kinds, table.totals)
        for lines in table.stretches(LINE, [kind])
        for line in lines
    )
    quoted = [(table.header.line, ", ".join(table.headers)), *islice(rows, _MOST_QUOTED_ROWS)]
    for line, text in sorted([*quoted, *((line, text) for text, line in table.outside.items())]):
        yield table.sheet.at(line), text.strip(", ")


def unread_of(bill: Bill, more_text: Text) -> Unread:
    """Report on the rows that count. Rows in doubt are taken to count, so that all questions come in one round."""
    table, money = bill.table, bill.money
    charges = [charge for charge in bill.charges if not charge.group]
    kinds = list(dict.fromkeys(charge.kind for charge in charges))
    units = sum(bill.sums[charge].amount for charge in charges)
    amounts = dict.fromkeys(charge.measure.amount for charge in charges)
    worded = {*table.ignored, *(index for role in _FILTERS for index in table.roles.get(role, ()))}
    worded -= {*amounts, *money.rivals, *money.discounts, *table.roles.get("amount", ())}
    names = list(map(table.column_name, range(len(table.headers))))
    groups = {names[index]: _groups(bill, charges, kinds, index) for index in sorted(worded)}
    return Unread(
        table.sheet.place,
        table.answers,
        plans=list(dict.fromkeys(charge.plan for charge in charges if charge.plan)),
        counted=Share(sum(kind.rows for kind in kinds), Fraction(units, UNIT)),
        text=[*((table.sheet.at(line), text) for text, line in table.outside.items()), *more_text],
        columns={name: shares for name, shares in groups.items() if shares},
        varied=[name for name, shares in groups.items() if shares is None],
        accounts={charge.account for charge in charges},
        currency_sign=bill.tally.numbers.foreign,
        amount_columns=[names[index] for index in amounts if index is not None],
        numbers={names[index]: total for index, total in sorted(_column_sums(bill, charges, kinds).items())},
    )


def _groups(bill: Bill, charges: Sequence[Charge], kinds: Sequence[Kind], index: int) -> dict[str, Share] | None:
    """Return the rows and dollars of each value in a column, or None if it has too many values."""
    rows, units, values = Counter[str](), Counter[str](), dict[Kind, set[str]]()
    for kind in kinds:
        for cells in bill.table.stretches(index, [kind]):
            for cell, count in Counter(cells).items():
                rows[unwrapped(cell)] += count
                values.setdefault(kind, set()).add(cell)
            if len(rows) > MOST_GROUPS:
                return None
    for charge in charges:
        if len(values[charge.kind]) == 1:
            units[unwrapped(*values[charge.kind])] += bill.sums[charge].amount
            continue
        by_cell = dict.fromkeys(values[charge.kind], 0)
        for chunk in charge.kind.chunks:
            amounts = bill.tally.figures(charge, chunk).amounts
            for cell, amount in zip(bill.table.load(charge.kind, chunk, index), amounts, strict=True):
                by_cell[cell] += amount or 0
        for cell, amount in by_cell.items():
            units[unwrapped(cell)] += amount
    return {value: Share(count, Fraction(units[value], UNIT)) for value, count in rows.items()} if any(rows) else {}


def _column_sums(bill: Bill, charges: Sequence[Charge], kinds: Sequence[Kind]) -> dict[int, Fraction]:
    table, money, tallied = bill.table, bill.money, Counter[int]()
    for charge in charges:
        if charge.measure.amount is not None and not money.added:
            tallied[charge.measure.amount] += bill.sums[charge].amount
        if charge.measure.quantity is not None and charge.counts and not bill.is_wide:
            tallied[charge.measure.quantity] += bill.sums[charge].quantity
    others = {*table.ignored, *money.beside, *money.added}
    others.update(index for role in ("amount", "price", "credit") for index in table.roles.get(role, ()))
    others.update(charge.measure.amount for charge in charges if charge.measure.amount is not None)
    sums = {index: _column_sum(bill, kinds, index) for index in others - tallied.keys()}
    sums |= {index: Fraction(units, UNIT) for index, units in tallied.items()}
    return {index: total for index, total in sums.items() if total is not None}


def _column_sum(bill: Bill, kinds: Sequence[Kind], index: int) -> Fraction | None:
    """Add up a column. Return None if it is empty, or holds words."""
    numbers, totals = Numbers(bill.tally.numbers.mark), list[Fraction]()
    for cells in bill.table.stretches(index, kinds):
        # An order number differs on every row, and reading a million of them as money is slow.
        if numbers.mark == "." and _PLAIN_DIGITS.fullmatch("\0".join(cells)) and any(cells):
            try:
                totals.append(Fraction(sum(map(Decimal, filter(None, cells)))))
                continue
            except InvalidOperation:
                pass
        filled = list(islice(filterfalse(says_nothing, cells), _SAMPLE))
        if not all(map(is_number, filled)):
            return None
        totals += [Fraction(sum(filter(None, numbers.column(cells))), UNIT)] * bool(filled)
    return sum(totals, Fraction()) if totals else None
