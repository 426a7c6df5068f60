"""Real processes, on both databases. No confirmed request is lost, and none is half written or doubled."""

import json
import random
import resource
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack
from datetime import timedelta
from pathlib import Path

from ledger import Ledger
from ledger.application.connection import application_of
from ledger.audit.log import verify_log
from ledger.core import clock
from tests.conftest import LONG
from tests.faults.writer import credits
from tests.support.facts import bills, subscribe
from tests.support.services import CDP, postgres_admin, running

ROUNDS = 40 if LONG else 2


def writer(db, prefix, count):
    return running([sys.executable, Path(__file__).with_name("writer.py"), db, prefix, str(count)])


def recorded(ledger):
    """The requests in the log, having checked that each is whole, is there once, and verifies."""
    events = ledger.history("acme")["events"]
    halves = Counter(event["data"]["reason"] for event in events if event["type"] == "CreditGranted")
    assert set(halves.values()) <= {2}
    assert len(ledger.charges("acme")["charges"]) == 2 * len(halves)
    assert verify_log(application_of(ledger))["faults"] == []
    return set(halves)


def test_writers_killed_at_random_moments(ledger, db):
    ledger.apply(subscribe())
    chance, confirmed = random.Random(5), set()
    for number in range(ROUNDS):
        with writer(db, f"a{number}", 10**6) as first, writer(db, f"b{number}", 10**6) as second:
            for process in (first, second):
                confirmed.add(process.stdout.readline().strip())
                time.sleep(chance.random() / 10)
                process.kill()
                confirmed.update(process.stdout.read().split())
    found = recorded(ledger)
    assert confirmed <= found
    # A request may commit just before its writer dies. Repeating it must then change nothing.
    for name in found - confirmed:
        ledger.apply(credits(name))
    assert recorded(ledger) == found


def test_eight_writers_at_once(ledger, db):
    ledger.apply(subscribe())
    count = 100 if LONG else 8
    with ExitStack() as stack:
        # In pairs that send the same requests.
        writers = [stack.enter_context(writer(db, f"w{number // 2}", count)) for number in range(8)]
        confirmed = [line.strip() for process in writers for line in process.stdout]
    assert len(confirmed) == 8 * count
    assert recorded(ledger) == set(confirmed)


def test_several_first_starts_at_once(db, new_database):
    for _ in range(10 if LONG else 1):
        target = new_database("postgres" if "://" in db else "sqlite")
        with ExitStack() as stack:
            starts = [
                stack.enter_context(running([*CDP, "--db", target, "apply", "-"], stdin=subprocess.PIPE))
                for _ in range(5)
            ]
            for number, process in enumerate(starts):
                # Longer than a pipe holds, so that each is already reading when all are let go together.
                process.stdin.write(json.dumps(subscribe(plan=f"p{number}")) + " " * 100_000)
                process.stdin.flush()
            for process in starts:
                process.stdin.close()
            assert [process.wait() for process in starts] == [0] * 5
        with Ledger(target) as ledger:
            assert (ledger.position(), verify_log(application_of(ledger))["ok"]) == (5, True)


def test_a_full_disk(ledger, db):
    """SQLite meets a real limit on the size of files. PostgreSQL is made to raise its own disk-full error."""
    ledger.apply([subscribe(), *credits("before")])
    database, limit = application_of(ledger).database, None
    if database.path:
        limit = lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (2**19, 2**19))  # noqa: E731
    else:
        with database.writing() as connection:
            connection.exec_driver_sql(
                "CREATE FUNCTION fill() RETURNS trigger AS $$ BEGIN RAISE disk_full USING MESSAGE = 'could not extend "
                "file: No space left on device'; END $$ LANGUAGE plpgsql; CREATE TRIGGER fill BEFORE INSERT ON "
                "cdp_events FOR EACH ROW WHEN (NEW.position = 900) EXECUTE FUNCTION fill()"
            )
    large = "\n".join(map(json.dumps, [*credits("lost"), *bills("2006-01", 2000, 1, "1")]))
    done = subprocess.run(
        [*CDP, "--db", db, "apply", "-"], input=large, capture_output=True, text=True, preexec_fn=limit
    )
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (1, "", 1)
    assert "is full or failing" in done.stderr
    ledger.apply(credits("after"))
    assert recorded(ledger) == {"before", "after"}


def test_postgres_connections_dropped_mid_transaction(new_database):
    db, refusals, confirmed = new_database("postgres"), [], set()
    holding_the_lock = (
        "SELECT pg_terminate_backend(pid) FROM pg_stat_activity JOIN pg_locks USING (pid) "
        "WHERE application_name = %s AND locktype = 'advisory' AND granted"
    )
    with Ledger(db) as ledger, postgres_admin() as admin:
        ledger.apply(subscribe())
        with writer(db, "w", 10**6) as process:
            while len(refusals) < 5 * ROUNDS:
                line = process.stdout.readline().strip()
                assert line, "the writer died"
                refusals.append(line) if line.startswith("refused") else confirmed.add(line)
                while not (
                    line.startswith("refused") or admin.execute(holding_the_lock, [db.rpartition("=")[2]]).fetchall()
                ):
                    assert process.poll() is None
        assert confirmed <= recorded(ledger)
    assert all("Nothing was written" in line or "repeat it with the same id" in line for line in refusals)


def test_the_clock_stepping_back(ledger, db):
    ledger.apply(subscribe())
    script = (
        "import datetime, sys; from ledger.core import clock; from tests.faults import writer; real = clock.now; "
        "clock.now = lambda: real() - datetime.timedelta(days=3); writer.main(*sys.argv[1:])"
    )
    subprocess.run(
        [sys.executable, "-c", script, db, "past", "2"], cwd=Path(__file__).parents[2], check=True, capture_output=True
    )
    ledger.apply(credits("present"))
    times = [event["recorded_at"] for event in ledger.history("acme")["events"]]
    assert times == sorted(times)
    assert ledger.position(clock.now() - timedelta(days=1)) == 0
    assert recorded(ledger) == {"past-0", "past-1", "present"}
