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
_WRAPPINGS = ("=", "'", "  ", " \0", "\0 ", *"\t\n\v\f\r")


def _by_spelling(parts: Sequence[Part]) -> tuple[list[str], list[list[int]]]:
    """Return each id as written, with the columns of their terminations, units and dollars."""
    index = defaultdict[str, int](count().__next__)
    terminations, units, monthly = columns = list[list[int]]([[], [], []])
    for part, charge in ((owner, charge) for owner in parts for charge in owner.charges):
        # A summary's count is in the pool's unit.
        each = part.bill.tally.units_in_one(charge)
        in_one = each if charge.measure.element else 1
        for chunk in charge.kind.chunks:
            names = part.bill.table.circuits(chunk).replace(FROM_ABOVE, "").split("\0")
            places = list(map(index.__getitem__, names))
            amounts, quantities = part.bill.tally.figures(charge, chunk)
            new = len(index) - len(monthly)
            if new == len(names) and each and in_one == 1 and all(amounts) and all(quantities):
                # Most terminations are one plain row for each circuit, and need no adding up.
                for column, figures in zip(columns, (quantities, quantities, amounts), strict=True):
                    column += filter(None, figures)
                continue
            for column in columns:
                column += [0] * new
            for at, amount, quantity in zip(places, amounts, quantities, strict=True):
                if amount:
                    monthly[at] += amount
                    # A row with no quantity, such as a credit, still makes the circuit's bill another.
                    units[at] += quantity or UNIT
                if each and quantity:
                    terminations[at] += quantity // in_one
    return list(index), columns


def _join_spellings(keys: list[str], columns: list[list[int]]) -> None:
    """Move the figures of every spelling of a circuit onto its last."""
    last = dict(zip(keys, range(len(keys)), strict=True))
    for at, key in enumerate(keys):
        for column in columns if last[key] != at else ():
            column[last[key]] += column[at]
            column[at] = 0


def _unwrapped(names: list[str]) -> list[str]:
    # Most bills have no wrapped id, which one look at them all shows.
    text = "\0".join(["", *names, ""])
    is_bare = text.isascii() and not any(mark in text for mark in _WRAPPINGS)
    return names if is_bare else list(map(unwrapped, names))


def inventory_row(request: Request, parts: Sequence[Part]) -> store.Row:
    """Return the stored row for one recorded month. A bill with no circuits has one too, which says so."""
    written, columns = _by_spelling(parts)
    keys = spelling.plain("\0".join(written)).split("\0") if written else []
    if len(distinct := set(keys)) < len(keys):
        _join_spellings(keys, columns)
    terminations, _, monthly = columns
    unnamed = [at for at, key in enumerate(keys) if key in UNNAMED] if UNNAMED & distinct else []
    has_ids = all(part.index is not None for part in parts) and not any(terminations[at] for at in unnamed)
    if unnamed or min(monthly, default=1) <= 0:
        is_billed = [count > 0 or amount > 0 for count, amount in zip(terminations, monthly, strict=True)]
        for at in unnamed:
            is_billed[at] = False
        written, columns = list(compress(written, is_billed)), [list(compress(each, is_billed)) for each in columns]
    figures = store.Figures.of(*columns, is_priced=request["priced"])
    name = store.row_name(*(request[field] for field in ("month", "service", "account", "ds0s", "billed")))
    return store.month_row(request["plan"], name, _unwrapped(written), figures, is_complete=has_ids)
