"""Ten times the plans, and ten times one plan's events. In process: start-up time would flatter the ratios."""

import gc
from collections import defaultdict

from ledger import Ledger
from ledger.application.connection import application_of
from ledger.audit.log import verify_log
from projections import project
from tests.benchmarks import portfolio
from tests.benchmarks.timing import at_most, seconds

ROUNDS = 3


def with_plans(ledger, count):
    yield "`apply`", seconds(ledger.apply, portfolio.interleaved(range(count), true_ups=False))
    yield "`close`", seconds(ledger.close_through, "2010-02-05")
    yield "a projection rebuild", seconds(lambda: project(ledger, rebuild=True))
    yield "`verify`", seconds(verify_log, application_of(ledger))


def with_months(ledger, count):
    yield "`apply`", seconds(ledger.apply, portfolio.interleaved([0], months=count))
    yield "`show`", min(seconds(lambda: ledger.show("plan-00000", as_of="2100-01-01")) for _ in range(5))


def measure(folder):
    for what, work, size in (("plans", with_plans, 50), ("events in one plan", with_months, 60)):
        times = defaultdict(list)
        for number in range(ROUNDS):
            for scale in (1, 10):
                gc.collect()
                with Ledger(folder / f"{work.__name__}-{number}-{scale}.db") as ledger:
                    application_of(ledger).create()
                    for name, taken in work(ledger, size * scale):
                        times[name, scale].append(taken)
        for name in dict.fromkeys(name for name, _ in times):
            yield at_most(f"{name}, ten times the {what}", min(times[name, 10]), min(times[name, 1]), 12)
