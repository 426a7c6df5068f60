"""Whole `cdp` processes, on the whole portfolio."""

import sqlite3
import sys
from contextlib import closing

from ledger import Ledger
from ledger.store.mapper import decode
from tests.benchmarks import portfolio
from tests.benchmarks.timing import CDP, at_most, best, seconds, with_peak


def floor(path):
    """Raw sqlite3, with pydantic decoding."""
    with closing(sqlite3.connect(path)) as connection:
        for (state,) in connection.execute("SELECT state FROM cdp_events ORDER BY position"):
            decode(state)


def measure(folder):
    large, small = folder / "portfolio.db", folder / "one-plan.db"
    runs = [(seconds(floor, large), *with_peak("--db", large, "verify")) for _ in range(2)]
    least, verifying, _ = map(min, zip(*runs, strict=True))
    peak = max(megabytes for _, _, megabytes in runs)
    yield at_most("`cdp verify` of everything, against the floor", verifying, least, 4)
    alone = with_peak("--db", large, "verify", "--jobs", "1")[0]
    yield at_most("the same with `--jobs 1`", alone, least, 4)
    yield "`cdp verify`, peak memory of all its processes", f"{peak:.0f} MB", "under 300 MB", peak < 300

    with Ledger(small) as ledger:
        ledger.apply(portfolio.interleaved([0]))
    shows = best([[*CDP, "--db", path, "show", "plan-00000", "--as-of", "2009-06-01"] for path in (large, small)], 9)
    yield at_most("`cdp show`, against a one-plan ledger", *shows, 1.2)
    helps = best([[*CDP, "--help"], [sys.executable, "-c", "import click"]], 21)
    yield at_most("`cdp --help`, against importing click", *helps, 2, "ms")
