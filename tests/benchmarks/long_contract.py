"""A monthly plan in dollars that carries and has a total: ten years against one. Timed in process."""

import gc
from collections import defaultdict
from functools import partial

from ledger import Ledger
from tests.benchmarks.timing import at_most, seconds
from tests.support.contracts import contract, spend_terms, spending
from tests.support.facts import do, month_after

ROUNDS = 15


def works(ledger, years):
    """Each month falls short, so that each carries, leaves a gap and is charged."""
    count, tariff = 12 * years, spend_terms({"months": 1}, carry={"percent": 20, "periods": 3})
    ledger.apply([contract(tariff, [100], 150 * count, years), *spending(count, 70)])
    monthly = [do("true-up", f"{month_after('2023-02', number)}-01") for number in range(count)]
    return {
        "`status` in its last month": partial(ledger.status, "acme", as_of=f"{2022 + years}-12-20"),
        "`status` in its first month": partial(ledger.status, "acme", as_of="2023-01-20"),
        "all its true-ups at once": partial(ledger.apply, monthly[-1], dry_run=True),
        "its true-ups month by month, in one batch": partial(ledger.apply, monthly, dry_run=True),
    }


def measure(folder):
    times = defaultdict(list)
    with Ledger(folder / "one-year.db") as short, Ledger(folder / "ten-years.db") as long:
        by_years = {1: works(short, 1), 10: works(long, 10)}
        for _ in range(ROUNDS):
            for years, timed in by_years.items():
                for name, work in timed.items():
                    gc.collect()
                    times[name, years].append(seconds(work))
    for name in by_years[1]:
        yield at_most(
            f"a monthly contract of ten years against one: {name}", min(times[name, 10]), min(times[name, 1]), 12, "ms"
        )
