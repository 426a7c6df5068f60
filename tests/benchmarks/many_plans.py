"""Writes that span the portfolio: their memory at ten times the plans, and how long a filing holds the lock."""

import json
import os
import time
from contextlib import contextmanager

from ledger import Ledger
from ledger.application.connection import application_of
from tests.benchmarks import portfolio
from tests.benchmarks.against_peer import postgres_schema
from tests.benchmarks.timing import at_most, with_peak
from tests.support.facts import DS1_RATES, bill, do

PLANS = int(os.environ.get("CDP_BENCH_PLANS", "300"))
FILING = {"do": "change-rates", "tariff": "fcc1", "on": "2006-12-01", "rates": [DS1_RATES | {"monthly": 120}]}


def peaks(db, count, file):
    with Ledger(db, by="benchmark") as ledger:
        for start in range(0, count, 100):
            ledger.apply(portfolio.interleaved(range(start, min(count, start + 100)), months=18, true_ups=False))

    def apply(requests):
        file.write_text("\n".join(map(json.dumps, requests)))
        return with_peak("--db", str(db), "apply", str(file))[1]

    bills = (
        bill("2006-08", 4800, "14000", service, f"plan-{number:05}")
        for number in range(count)
        for service in ("special-ds1", "special-ds3")
    )
    return {
        "`close`": with_peak("--db", str(db), "close", "--through", "2006-08-05")[1],
        "`apply` of a month's bills": apply(bills),
        "a filing": apply([FILING]),
    }


def seconds_locked(db):
    """Another writer gets in just before the filing does, so that every position moves."""
    held = []
    with Ledger(db) as ledger, Ledger(db) as other:
        database = application_of(ledger).database
        writing = database.writing

        @contextmanager
        def timed():
            database.writing = writing
            other.apply(do("grant-credit", "2006-09-01", "plan-00000", amount="5", reason="outage"))
            start = time.perf_counter()
            with writing() as connection:
                yield connection
            held.append(time.perf_counter() - start)

        database.writing = timed
        ledger.apply(FILING | {"on": "2006-12-15", "rates": [DS1_RATES | {"monthly": 130}]})
    return held[0]


def measure(folder):
    with postgres_schema() as small, postgres_schema() as large:
        for kind, few, many in (("SQLite", folder / "few.db", folder / "many.db"), ("PostgreSQL", small, large)):
            base = peaks(few, PLANS // 10, folder / "requests.jsonl")
            for work, peak in peaks(many, PLANS, folder / "requests.jsonl").items():
                yield at_most(f"memory of {work}, {PLANS:,} plans against a tenth, {kind}", peak, base[work], 1.5, "MB")
            held = seconds_locked(many)
            scaled = held * 5000 / PLANS
            measured = f"{held:.2f} s at {PLANS:,} plans; in proportion, {scaled:.1f} s"
            yield f"a filing's lock at 5,000 plans, {kind}", measured, "under 30 s", scaled < 30
