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
    db = str(folder / "books.db")

    def ask(words):
        return with_peak("--db", db, *(word.format(folder=folder) for word in words))

    for start in range(0, 1000, 100):
        with Ledger(db) as ledger:
            ledger.apply(portfolio.interleaved(range(start, start + 100)))
        if start == 0:
            few = {name: ask(words)[1] for name, words in ASKED.items()}
    # They take turns, so that a busy moment falls on all alike.
    rounds = [[ask(words) for words in (["verify"], *ASKED.values())] for _ in range(2)]
    (verify, _), *measured = map(min, zip(*rounds, strict=True))
    for name, (seconds, megabytes) in zip(ASKED, measured, strict=True):
        yield at_most(f"{name} of 1,000 plans, against `verify`", seconds, verify, 1)
        yield at_most("its memory, against that for 100 plans", megabytes, few[name], 1.5, "MB")
