"""The table of a period's months, which every kind of commitment shows in its true-up's worksheet."""

from ledger.core.money import total
from ledger.rules.calendar import month_name
from ledger.rules.commitment.base import Commitment
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.worksheet import Table, Unit, row, table


def billed_elements(figures: TrueUp) -> list[str]:
    """Return the elements billed in a period: in the tariff's order, then any that only other terms have."""
    present = {line.partition("/")[0] for _, _, bill in figures.bills for line in bill.amounts}
    return [name for name in dict.fromkeys([*figures.tariff.rate_elements, *sorted(present)]) if name in present]


def months_table(commitment: Commitment, figures: TrueUp, title: str, counted: str) -> Table:
    """Return each month's count, under the heading `counted`, with its minimum and its dollars by element."""
    elements, rows = billed_elements(figures), []
    for month, level in figures.levels.items():
        bills = [bill for _, billed, bill in figures.bills if billed == month]
        amounts = [total([bill.of((element,)) for bill in bills]) for element in elements]
        sources = [level.source, *(source for bill in bills for source in bill.sources)]
        count = commitment.counted(bills, figures.elements)
        rows.append(row(month_name(month), count, level.amount, *amounts, sources=sources))
    columns: dict[str, Unit] = {"Month": "text", counted: commitment.column, "Minimum": commitment.column}
    columns |= {name + " billed" * (name in columns): "dollars" for name in map(str.capitalize, elements)}
    return table(title, columns, rows)
