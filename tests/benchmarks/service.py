"""One `cdp serve` under 50 clients on loopback: nine questions about a random plan to each bill recorded."""

import http.client
import json
import random
import statistics
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import partial

from commands.web.tokens import Tokens
from ledger import Ledger
from tests.benchmarks import portfolio
from tests.benchmarks.against_peer import postgres_schema
from tests.support.facts import bill
from tests.support.services import serving

CLIENTS, SECONDS = 50, 15


def client(address, token, plans, until, number):
    chance, answers = random.Random(number), []
    with closing(http.client.HTTPConnection(address.removeprefix("http://"), timeout=60)) as connection:
        while (start := time.perf_counter()) < until:
            plan, body = chance.choice(plans), None
            path = f"/v1/plans/{plan}{chance.choice(['', '/charges'])}?as_of=2009-06-01"
            if chance.random() < 0.1:
                path, body = (
                    "/v1/requests",
                    json.dumps(bill("2010-02", 672, "1625", "special-ds3", plan, account=f"{number}-{len(answers)}")),
                )
            connection.request("POST" if body else "GET", path, body, {"Authorization": f"Bearer {token}"})
            response = connection.getresponse()
            response.read()
            answers.append((time.perf_counter() - start, response.status))
    return answers


def under_load(kind, db, plans):
    with Ledger(db) as ledger:
        token = Tokens(ledger).create("clerk")["token"]
    with serving(db) as (address, _), ThreadPoolExecutor(CLIENTS) as pool:
        client(address, token, plans, time.perf_counter() + 2, -1)
        start = time.perf_counter()
        answers = [
            one
            for some in pool.map(partial(client, address, token, plans, start + SECONDS), range(CLIENTS))
            for one in some
        ]
        rate = len(answers) / (time.perf_counter() - start)
    centiles = statistics.quantiles([taken * 1000 for taken, _ in answers], n=100)
    errors = sum(status != 200 for _, status in answers)
    measured = f"{rate:.0f} requests a second, p50 {centiles[49]:.0f} ms, p99 {centiles[98]:.0f} ms, {errors} errors"
    return f"the service with {CLIENTS} clients, {kind}", measured, "no errors", not errors


def measure(folder):
    plans = [f"plan-{number:05}" for number in range(200)]
    with postgres_schema() as postgres:
        for kind, db in (("SQLite", folder / "service.db"), ("PostgreSQL", postgres)):
            with Ledger(db) as ledger:
                ledger.apply(portfolio.interleaved(range(len(plans))))
            yield under_load(kind, db, plans)
