"""Adding up a month's rows by circuit, for the inventory that `cdp circuits` reads."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import compress, count

from commands.intake.circuit_bills.parts import Part
from commands.intake.circuit_bills.tables import FROM_ABOVE, UNNAMED
from commands.intake.importer import Request
from commands.intake.values.numbers import UNIT, unwrapped
from projections.circuits import spelling, store

assert UNIT == store.SCALE


def _by_circuit(parts: Sequence[Part]) -> tuple[dict[str, int], list[str], list[list[int]]]:
    """Return each plain id's place, the ids as first written, and the columns of terminations, units and dollars."""
    index, written = defaultdict[str, int](count().__next__), list[str]()
    terminations, units, monthly = columns = list[list[int]]([[], [], []])
    for part, charge in ((owner, charge) for owner in parts for charge in owner.charges):
        # A summary's count is in the pool's unit.
        each = part.bill.tally.units_in_one(charge)
        in_one = each if charge.measure.element else 1
        for chunk in charge.kind.chunks:
            text = part.bill.table.circuits(chunk).replace(FROM_ABOVE, "")
            places = list(map(index.__getitem__, spelling.plain(text).split("\0")))
            amounts, quantities = part.bill.tally.figures(charge, chunk)
            new = len(index) - len(written)
            if new == len(places) and each and in_one == 1 and all(amounts) and all(quantities):
                # Most terminations are one plain row for each circuit, and need no adding up.
                written += _unwrapped(text)
                for column, figures in zip(columns, (quantities, quantities, amounts), strict=True):
                    column += filter(None, figures)
                continue
            if new:
                names = dict(zip(reversed(places), reversed(_unwrapped(text)), strict=True))
                written += [names[at] for at in range(len(written), len(index))]
                for column in columns:
                    column += [0] * new
            for at, amount, quantity in zip(places, amounts, quantities, strict=True):
                if amount:
                    monthly[at] += amount
                    # A row with no quantity, such as a credit, still makes the circuit's bill another.
                    units[at] += quantity or UNIT
                if each and quantity:
                    terminations[at] += quantity // in_one
    return index, written, columns


def _unwrapped(text: str) -> list[str]:
    """Split ids at NULs. Most bills have no wrapped id, which one look at them all shows."""
    ended = f" {text} ".replace("\0", " ")
    is_bare = ended.isascii() and ended.isprintable() and not any(mark in ended for mark in ("=", "'", "  "))
    return text.split("\0") if is_bare else list(map(unwrapped, text.split("\0")))


def inventory_row(request: Request, parts: Sequence[Part]) -> store.Row:
    """Return the stored row for one recorded month. A bill with no circuits has one too, which says so."""
    places, written, columns = _by_circuit(parts)
    terminations, _, monthly = columns
    unnamed = [places[key] for key in UNNAMED if key in places]
    has_ids = all(part.index is not None for part in parts) and not any(terminations[at] for at in unnamed)
    if unnamed or min(monthly, default=1) <= 0:
        is_billed = [count > 0 or amount > 0 for count, amount in zip(terminations, monthly, strict=True)]
        for at in unnamed:
            is_billed[at] = False
        written, columns = list(compress(written, is_billed)), [list(compress(each, is_billed)) for each in columns]
    figures = store.Figures.of(*columns, is_priced=request["priced"])
    name = store.row_name(*(request[field] for field in ("month", "service", "account", "ds0s", "billed")))
    return store.month_row(request["plan"], name, written, figures, is_complete=has_ids)
