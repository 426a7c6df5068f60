"""Adding up a month's rows by circuit, for the inventory that `cdp circuits` reads."""

from collections.abc import Sequence
from itertools import chain, compress

from commands.intake.circuit_bills.parts import Part
from commands.intake.circuit_bills.tables import FROM_ABOVE, UNNAMED
from commands.intake.importer import Request
from commands.intake.values.numbers import UNIT, unwrapped
from projections.circuits import spelling, store

assert UNIT == store.SCALE


def inventory_row(request: Request, parts: Sequence[Part]) -> store.Row:
    """Return the stored row for one recorded month. A bill with no circuits has one too, which says so."""
    chunks = [
        (part, charge, chunk, part.bill.table.circuits(chunk).replace(FROM_ABOVE, "").split("\0"))
        for part in parts
        for charge in part.charges
        for chunk in charge.kind.chunks
    ]
    written = list(dict.fromkeys(chain.from_iterable(names for *_, names in chunks)))
    keys = spelling.plain("\0".join(written)).split("\0")
    # Every spelling of a circuit adds to the figures of its last.
    last = dict(zip(keys, range(len(keys)), strict=True))
    index = dict(zip(written, map(last.__getitem__, keys), strict=True))
    terminations, units, monthly = ([0] * len(written) for _ in range(3))
    for part, charge, chunk, names in chunks:
        tally, places = part.bill.tally, list(map(index.__getitem__, names))
        amounts, quantities = tally.figures(charge, chunk)
        for at, amount, quantity in zip(places, amounts, quantities, strict=True):
            if amount:
                monthly[at] += amount
                # A row with no quantity, such as a credit, still makes the circuit's bill another.
                units[at] += quantity or UNIT
        if each := tally.units_in_one(charge):
            # A summary's count is in the pool's unit.
            in_one = each if charge.measure.element else 1
            for at, quantity in zip(places, quantities, strict=True):
                terminations[at] += quantity // in_one if quantity else 0
    is_billed = [count > 0 or amount > 0 for count, amount in zip(terminations, monthly, strict=True)]
    unnamed = [last[key] for key in UNNAMED & last.keys()]
    for at in unnamed:
        is_billed[at] = False
    columns = [list(compress(column, is_billed)) for column in (terminations, units, monthly)]
    figures = store.Figures(columns[0], columns[1], None if request["priced"] else columns[2])
    has_ids = all(part.index is not None for part in parts) and not any(terminations[at] for at in unnamed)
    name = store.row_name(*(request[field] for field in ("month", "service", "account", "ds0s", "billed")))
    names = list(map(unwrapped, compress(written, is_billed)))
    return store.month_row(request["plan"], name, names, figures, is_complete=has_ids)
