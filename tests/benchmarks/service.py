"""`cdp serve` on loopback: questions about random plans, beside `/readyz`, alone and with one write in ten."""

import asyncio
import itertools
import json
import random
import statistics
import time
import uuid
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

from commands.web.tokens import Tokens
from ledger import Ledger
from ledger.core import clock
from tests.benchmarks import portfolio
from tests.benchmarks.against_peer import postgres_schema
from tests.support.facts import bill
from tests.support.services import serving

QUESTIONS = ("?as_of=2009-06-01", "/charges?as_of=2009-06-01")


def ready(chance, plans):
    return "/readyz", ""


def read(chance, plans):
    return f"/v1/plans/{chance.choice(plans)}{chance.choice(QUESTIONS)}", ""


def replay(chance, plans):
    """Nothing is kept of a question with a `known_at`."""
    return read(chance, plans)[0] + f"&known_at={clock.today()}", ""


def mixed(chance, plans):
    if chance.random() >= 0.1:
        return read(chance, plans)
    month = bill("2010-02", 672, "1625", "special-ds3", chance.choice(plans), account=uuid.uuid4().hex)
    return "/v1/requests", json.dumps(month)


class Load:
    """The clients are bare sockets on one thread, to leave the cores to the service."""

    def __init__(self, address, token, plans, seconds):
        self.address, self.token, self.plans, self.seconds = urlsplit(address), token, plans, seconds
        self.seeds = itertools.count()

    async def client(self, kind, seed, until):
        chance, answers = random.Random(seed), []
        reader, writer = await asyncio.open_connection(self.address.hostname, self.address.port)
        while (start := time.perf_counter()) < until:
            path, body = kind(chance, self.plans)
            headers = f"Host: bench\r\nAuthorization: Bearer {self.token}\r\nContent-Length: {len(body)}"
            writer.write(f"{'POST' if body else 'GET'} {path} HTTP/1.1\r\n{headers}\r\n\r\n{body}".encode())
            head = await reader.readuntil(b"\r\n\r\n")
            await reader.readexactly(int(head.partition(b"content-length:")[2].split()[0]))
            answers.append((time.perf_counter() - start, bool(body), head.split()[1] != b"200"))
        writer.close()
        return answers

    async def clients(self, kind, count):
        until, running = time.perf_counter() + self.seconds, []
        for _ in range(count):
            running.append(asyncio.create_task(self.client(kind, next(self.seeds), until)))
            # Connections that arrive together would all go to one worker.
            await asyncio.sleep(0.005)
        return [one for some in await asyncio.gather(*running) for one in some]

    def run(self, kind, clients=16):
        """Requests a second, and each one's seconds, whether it wrote and whether it failed."""
        start = time.perf_counter()
        answers = asyncio.run(self.clients(kind, clients))
        return len(answers) / (time.perf_counter() - start), answers

    def warm(self):
        for plan, question in itertools.product(self.plans, QUESTIONS):
            address = f"{self.address.geturl()}/v1/plans/{plan}{question}"
            urlopen(Request(address, headers={"Authorization": f"Bearer {self.token}"})).close()

    def rate(self, kind):
        rate, answers = self.run(kind)
        assert not any(failed for *_, failed in answers)
        return rate


def p95(answers, writes):
    return statistics.quantiles([taken * 1000 for taken, wrote, _ in answers if wrote == writes], n=20)[-1]


def one_worker(kind, load):
    load.warm()
    floor, reads, (rate, answers) = load.rate(ready), load.rate(read), load.run(mixed)
    for work, own, share in (("reading a plan or its charges", reads, 2), ("with one write in ten", rate, 3)):
        measured = f"{own:.0f} a second, {own / floor:.2f} of `/readyz`"
        yield f"{work}, 16 clients, {kind}", measured, f"at least 1/{share}", own * share >= floor
    write, question = p95(answers, True), p95(answers, False)
    measured = f"{write:.0f} ms, {write / question:.1f}x a read's"
    yield f"a write's p95, {kind}", measured, "at most 3x", write <= 3 * question
    rate, crowded = load.run(mixed, 50)
    errors = sum(failed for *_, failed in answers + crowded)
    yield f"the same with 50 clients, {kind}", f"{rate:.0f} a second, {errors} errors", "no errors", not errors


def two_workers(db, token, plans, seconds):
    rates = []
    for workers in ("1", "2"):
        with serving(db, "--workers", workers) as (address, _):
            load = Load(address, token, plans, seconds)
            load.rate(replay)
            load.rate(ready)
            rates.append(load.rate(replay))
    measured = f"{rates[1]:.0f} a second, {rates[1] / rates[0]:.2f}x one worker"
    return "replays with `--workers 2`, PostgreSQL", measured, "at least 1.5x", rates[1] >= 1.5 * rates[0]


def measure(folder, size=100, seconds=3):
    plans = [f"plan-{number:05}" for number in range(size)]
    with postgres_schema() as postgres:
        for kind, db in (("SQLite", folder / "service.db"), ("PostgreSQL", postgres)):
            with Ledger(db) as ledger:
                ledger.apply(portfolio.interleaved(range(size)))
                token = Tokens(ledger).create("clerk")["token"]
            with serving(db) as (address, _):
                yield from one_worker(kind, Load(address, token, plans, seconds))
        yield two_workers(postgres, token, plans, seconds)
