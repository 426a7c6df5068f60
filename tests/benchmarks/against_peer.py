"""Reading, appending and single requests, side by side with the peer."""

import json
import sys
import uuid
from collections import deque
from contextlib import contextmanager
from itertools import islice
from pathlib import Path

from ledger import Ledger
from ledger.application.app import PAGE
from ledger.application.connection import application_of
from ledger.store.mapper import decode, encode_record
from tests.benchmarks import portfolio
from tests.benchmarks.timing import at_least, at_most, run, seconds
from tests.benchmarks.whole_commands import floor
from tests.support.facts import bill
from tests.support.services import POSTGRES, postgres_admin

PEER_PINS = ["eventsourcing==9.5.6", "eventsourcing-sqlalchemy==1.0.1", "psycopg[binary]"]
SINGLE_PLANS, ROUNDS = 100, 5


def peer(folder, url, *words):
    python = folder.parent / "peer" / "bin" / "python"
    if not python.exists():
        run(sys.executable, "-m", "venv", python.parents[1])
        run(python, "-m", "pip", "install", *PEER_PINS)
    return float(run(python, Path(__file__).with_name("peer.py"), url, *words).stdout)


def export(ledger, path):
    recorder, head = application_of(ledger).recorder, ledger.position()
    with path.open("wb") as file:
        for first in range(1, head + 1, PAGE):
            file.writelines(state + b"\n" for state in recorder.states(first, first + PAGE - 1))
    return head


def append(target, path):
    total = 0
    with Ledger(target) as ledger, path.open("rb") as file:
        application = application_of(ledger)
        application.create()
        while page := list(map(decode, islice(file, PAGE))):
            total += seconds(lambda page: application.events.put(list(map(encode_record, page))), page)
    return total


@contextmanager
def postgres_schema():
    name = f"cdp_bench_{uuid.uuid4().hex}"
    with postgres_admin() as admin:
        admin.execute(f"CREATE SCHEMA {name}")
        try:
            yield f"{POSTGRES}{'&' if '?' in POSTGRES else '?'}options=-csearch_path%3D{name}"
        finally:
            admin.execute(f"DROP SCHEMA {name} CASCADE")


def one_at_a_time(folder, kind, target, peer_url):
    """A further month's bill for each plan in turn, so that every request loads a plan of 200 events."""
    ours, theirs, lines = [], [], folder / "single.jsonl"
    with Ledger(target) as ledger:
        ledger.apply(portfolio.interleaved(range(SINGLE_PLANS)))
        export(ledger, lines)
        peer(folder, peer_url, "append", lines)
        for number in range(ROUNDS):
            requests = [
                bill(f"2010-0{number + 2}", 6048, "14625", "special-ds3", f"plan-{plan:05}")
                for plan in range(SINGLE_PLANS)
            ]
            lines.write_text("\n".join(map(json.dumps, requests)))
            ours.append(seconds(deque, map(ledger.apply, requests), 0))
            theirs.append(peer(folder, peer_url, "load_and_save", lines))
    return at_most(f"one request a transaction, {kind}", min(ours) / SINGLE_PLANS, min(theirs) / SINGLE_PLANS, 1, "ms")


def measure(folder):
    lines, peer_url = folder / "events.jsonl", f"sqlite:///{folder}/peer.db"
    with Ledger(folder / "portfolio.db") as ledger:
        events = export(ledger, lines)
        yield at_least(
            "appending in batches, hashing included",
            events,
            append(folder / "copy.db", lines),
            peer(folder, peer_url, "append", lines),
            2,
        )
        pairs = [
            (seconds(deque, application_of(ledger).records(0, events), 0), seconds(floor, folder / "portfolio.db"))
            for _ in range(3)
        ]
        yield at_most("reading and decoding the log, against the floor", *map(min, zip(*pairs, strict=True)), 1.15)
    yield one_at_a_time(folder, "SQLite", folder / "single.db", f"sqlite:///{folder}/single-peer.db")
    with postgres_schema() as ours, postgres_schema() as theirs:
        yield one_at_a_time(folder, "PostgreSQL", ours, theirs.replace("postgresql:", "postgresql+psycopg:"))
