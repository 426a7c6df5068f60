"""The journal and the ageing of 1,000 plans: their time against `verify`, and their memory against 100 plans'."""

from ledger import Ledger
from tests.benchmarks import portfolio
from tests.benchmarks.timing import at_most, with_peak

ASKED = {
    "`journal --json`": ["journal", "--json"],
    "`journal` to a workbook": ["journal", "-o", "{folder}/journal.xlsx"],
    "`ageing --json`": ["ageing", "--json"],
}


def measure(folder):
    db, measured = str(folder / "books.db"), {}
    for start in range(0, 1000, 100):
        with Ledger(db) as ledger:
            ledger.apply(portfolio.interleaved(range(start, start + 100)))
        for name, words in ASKED.items() if start in (0, 900) else ():
            measured[name, start + 100] = with_peak("--db", db, *(word.format(folder=folder) for word in words))
    verify, _ = with_peak("--db", db, "verify")
    for name in ASKED:
        (seconds, large), (_, small) = measured[name, 1000], measured[name, 100]
        yield at_most(f"{name} of 1,000 plans, against `verify`", seconds, verify, 1)
        yield at_most("its memory, against that for 100 plans", large, small, 1.5, "MB")
