"""The questions that span plans. CDP_BENCH_PLANS sets the size; the targets are for 1,000 and 5,000."""

import os
from functools import partial

from fastapi.testclient import TestClient

from commands.web.app import create_app
from commands.web.tokens import Tokens
from ledger import Ledger
from ledger.application.connection import application_of
from ledger.store.schema import summaries_table
from tests.benchmarks import portfolio
from tests.benchmarks.against_peer import postgres_schema
from tests.benchmarks.timing import CDP, at_most, best, run, seconds

DAY, NEXT_DAY = "2009-06-10", "2009-06-11"
PLANS = int(os.environ.get("CDP_BENCH_PLANS", 1000))


def commands(db, size):
    def words(*question, day=NEXT_DAY):
        return [*CDP, "--db", db, *question, "--as-of", day]

    asked = [("plans", "--json"), ("calendar", "--json"), ("plans",), ("calendar",)]
    rounds = []
    for _ in range(3):
        # The least of three, as for `show`: a command's very first run also compiles its modules.
        with Ledger(db) as ledger, application_of(ledger).database.writing() as connection:
            connection.execute(summaries_table.delete())
        rounds.append([seconds(run, *words(*one, day=DAY)) for one in [("show", "plan-00000"), *asked[:2]]])
    show_beside_first, *first = map(min, zip(*rounds, strict=True))
    show, *later = best([words("show", "plan-00000"), *(words(*one) for one in asked)], 2)
    for one, taken in zip(asked, later, strict=True):
        yield at_most(f"`cdp {' '.join(one)}` of {size}, against `cdp show`", taken, show, 2.5)
    for one, taken in zip(asked, first, strict=False):
        yield at_most(f"`cdp {' '.join(one)}` of {size}, with nothing stored", taken, show_beside_first, 5)


def page(ledger, size):
    token = Tokens(ledger).create("admin")["token"]
    with TestClient(create_app(ledger), "https://localhost") as client:
        client.post("/sign-in", data={"token": token}, follow_redirects=False)

        def get(path):
            client.get(f"{path}&as_of={DAY}", follow_redirects=False).raise_for_status()

        paths = ("/?show=owing&sort=owed", "/plans/plan-00000?")
        times = [[seconds(partial(get, path)) for path in paths] for _ in range(6)]
    whole, one = map(min, zip(*times, strict=True))
    return at_most(f"the portfolio's page of {size}, against a plan's", whole, one, 3, "ms")


def measure(folder, plans=PLANS):
    with postgres_schema() as postgres:
        for kind, db in (("SQLite", folder / "summaries.db"), ("PostgreSQL", postgres)):
            with Ledger(db) as ledger:
                for start in range(0, plans, 100):
                    ledger.apply(portfolio.interleaved(range(start, min(start + 100, plans))))
                yield from commands(db, size := f"{plans:,} plans on {kind}")
                yield page(ledger, size)
