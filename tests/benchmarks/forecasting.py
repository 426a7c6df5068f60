"""The portfolio's forecast, as a whole `cdp` process. `CDP_BENCH_BASELINE` names another checkout to compare with."""

import os
import sys
from pathlib import Path

from ledger import Ledger
from tests.benchmarks import portfolio
from tests.benchmarks.against_peer import postgres_schema
from tests.benchmarks.timing import at_most, run, seconds

PLANS = int(os.environ.get("CDP_BENCH_PLANS", "300"))
BASELINE = os.environ.get("CDP_BENCH_BASELINE")
HERE = Path(__file__).parents[2]
CDP_FROM = "import sys; sys.path.insert(0, sys.argv.pop(1)); from commands.cli import main; main()"


def forecast_twice(checkout, target):
    """Return the seconds of a first forecast and of a later one. No checkout uses what another has stored."""
    command = (sys.executable, "-c", CDP_FROM, checkout, "--db", target)
    # This compiles the checkout, so that neither side pays for that.
    run(*command, "forecast", "plan-00000")
    return [seconds(run, *command, "forecast", "--json") for _ in range(2)]


def rows(kind, target):
    with Ledger(target) as ledger:
        for start in range(0, PLANS, 100):
            ledger.apply(portfolio.interleaved(range(start, min(start + 100, PLANS))))
    first, later = forecast_twice(HERE, target)
    work = f"the first `forecast` of {PLANS:,} plans"
    if BASELINE:
        baseline_first, baseline_later = forecast_twice(BASELINE, target)
        yield at_most(f"{work}, against the baseline's, {kind}", first, baseline_first, 0.33)
        yield at_most(f"a later one, against the baseline's, {kind}", later, baseline_later, 1.25)
    yield at_most(f"a later one, against {work}, {kind}", later, first, 0.75)


def measure(folder):
    if BASELINE and not Path(BASELINE, "commands", "cli").is_dir():
        sys.exit(f"CDP_BENCH_BASELINE: {BASELINE} is not a checkout of this project")
    yield from rows("SQLite", folder / "forecasting.db")
    with postgres_schema() as url:
        yield from rows("PostgreSQL", url)
