"""The portfolio's forecast, as a whole `cdp` process."""

import os
import sys

from ledger import Ledger
from tests.benchmarks import portfolio
from tests.benchmarks.against_peer import postgres_schema
from tests.benchmarks.timing import CDP, at_most, run, seconds

PLANS = int(os.environ.get("CDP_BENCH_PLANS", "300"))
# Version 1.0 took 9 times as long to forecast as to load the plans, so a tenth of its time is 0.9 times.
LIMIT = 0.9
LOAD = "import sys, ledger.api as api; sum(1 for _ in api.load_all(api.Ledger(sys.argv[1])))"


def rows(kind, target):
    with Ledger(target) as ledger:
        for start in range(0, PLANS, 100):
            ledger.apply(portfolio.interleaved(range(start, min(start + 100, PLANS))))
    loading = seconds(run, sys.executable, "-c", LOAD, target)
    for which in ("the first", "a later"):
        taken = seconds(run, *CDP, "--db", target, "forecast", "--json")
        yield at_most(f"{which} `forecast` of {PLANS:,} plans, against loading them, {kind}", taken, loading, LIMIT)


def measure(folder):
    yield from rows("SQLite", folder / "forecasting.db")
    with postgres_schema() as url:
        yield from rows("PostgreSQL", url)
