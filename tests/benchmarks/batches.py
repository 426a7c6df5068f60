"""A batch of each kind of request, at two lengths."""

import gc
from functools import partial

from ledger import Ledger
from tests.benchmarks.timing import at_most, seconds
from tests.support.batches import BATCHES, OPENING


def measure(folder):
    times = {}
    with Ledger(folder / "batches.db") as ledger:
        ledger.apply(OPENING)
        for kind, batch in BATCHES.items():
            gc.collect()
            few, many = (batch(count, ledger.position()) for count in (300, 3000))
            runs = [partial(ledger.apply, one, dry_run=True) for one in (many, few)]
            times[kind] = [min(seconds(run), seconds(run)) for run in runs]
    worst = max(times, key=lambda kind: times[kind][0] / times[kind][1])
    yield at_most("a batch of 3,000 notes, against 300", *times["notes"], 12)
    yield at_most(f"the same for the worst of {len(times)} kinds of batch ({worst})", *times[worst], 15)
