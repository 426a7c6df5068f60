import json
import socket
import sqlite3
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from threading import Barrier

import pytest

from ledger import Conflict, Invalid, Ledger, NotFound, Refusal, Unavailable
from ledger.application.connection import application_of
from ledger.store import mapper, schema
from tests.support.facts import bill, do, nets, shortfall, subscribe


def execute(ledger, statement):
    with application_of(ledger).database.writing() as connection:
        connection.exec_driver_sql(statement)


@pytest.mark.parametrize(
    "statement", ["UPDATE cdp_events SET topic = 'x'", "DELETE FROM cdp_events", "DELETE FROM cdp_requests"]
)
def test_the_database_itself_refuses_to_change_an_event(ledger, statement):
    ledger.apply(subscribe(id="s"))
    with pytest.raises(Exception, match="append-only"):
        execute(ledger, statement)
    assert ledger.position() == 1


def test_replace_and_truncate_are_refused_too(ledger):
    ledger.apply(subscribe())
    sqlite = application_of(ledger).database.path
    with pytest.raises(Exception, match="append-only"):
        execute(ledger, "REPLACE INTO cdp_events SELECT * FROM cdp_events" if sqlite else "TRUNCATE cdp_events")


def test_a_file_replaced_while_it_is_open_is_neither_read_nor_written(tmp_path):
    with Ledger(tmp_path / "other.db") as other:
        other.apply(subscribe())
    with Ledger(tmp_path / "open.db") as ledger:
        ledger.apply(shortfall())
        (tmp_path / "other.db").replace(tmp_path / "open.db")
        for use in (lambda: ledger.charges("acme"), lambda: ledger.apply(do("record-payment", "2005-09-01", amount=7))):
            with pytest.raises(Unavailable, match="replaced or removed"):
                use()


def race(db, requests):
    barrier = Barrier(len(requests))

    def write(request):
        with Ledger(db) as own:
            barrier.wait()
            try:
                return len(own.apply(request)["events"])
            except Conflict:
                return "refused"

    with ThreadPoolExecutor(len(requests)) as pool:
        return sorted(map(str, pool.map(write, requests)))


def test_racing_writers_get_one_winner_and_never_two_charges(ledger, db):
    ledger.apply(shortfall()[:-1])
    assert race(db, [do("true-up", "2005-08-05")] * 4) == ["0", "0", "0", "2"]
    assert race(db, [bill("2005-08", count, "1") for count in (1, 2, 3)]) == ["1", "refused", "refused"]
    assert nets(ledger) == {"shortfall": "3000.00"}


@pytest.mark.parametrize("seconds", [-1, -0.001, float("nan"), float("-inf"), "30", None])
def test_a_wait_that_is_no_length_of_time_is_refused(db, seconds):
    with pytest.raises(Invalid, match="0 not to wait"):
        Ledger(db, lock_seconds=seconds)


@pytest.mark.parametrize("seconds", [2_147_484, 1e12, 10**400, float("inf")], ids=["25 days", "1e12", "1e400", "inf"])
def test_a_wait_longer_than_the_database_can_count_is_its_longest(db, seconds):
    with Ledger(db, lock_seconds=seconds) as patient:
        assert patient.apply(subscribe())["position"] == 1
        database = application_of(patient).database
        with database.reading() as connection:
            asked = "PRAGMA busy_timeout" if database.path else "SHOW lock_timeout"
            assert connection.exec_driver_sql(asked).scalar() in (2_147_483_000, "2147483s")


@pytest.mark.parametrize("seconds", [0, 0.0004, 0.1])
def test_a_locked_ledger_says_so_and_can_still_be_read(ledger, db, seconds):
    ledger.apply(subscribe())
    with application_of(ledger).database.writing(), Ledger(db, lock_seconds=seconds) as other:
        assert other.position() == 1
        with pytest.raises(Unavailable, match="is locked"):
            other.apply(bill("2005-02", 1, "1"))


def test_neither_a_read_nor_a_refused_write_creates_a_ledger(ledger):
    with pytest.raises(Refusal):
        ledger.apply(bill("2005-02", 1, "1"))
    ledger.apply(subscribe(), dry_run=True)
    with pytest.raises(NotFound, match="there is no ledger"):
        ledger.plans()


def test_a_ledger_from_a_newer_version_is_refused(ledger, db):
    ledger.apply(subscribe())
    execute(ledger, "UPDATE cdp_format SET version = 99")
    with Ledger(db) as reopened, pytest.raises(Unavailable, match="format 99, from a newer version"):
        reopened.show("acme")


def test_a_migration_runs_once_and_a_failed_one_changes_nothing(ledger, db, monkeypatch):
    ledger.apply(subscribe())
    ran = []

    def add_a_table(connection):
        connection.exec_driver_sql("CREATE TABLE later (x INTEGER)")
        ran.append(True)
        if len(ran) == 1:
            raise InterruptedError

    monkeypatch.setattr(schema, "MIGRATIONS", [*schema.MIGRATIONS, add_a_table])
    with Ledger(db) as reopened, pytest.raises(InterruptedError):
        reopened.position()
    for _ in range(2):
        with Ledger(db) as reopened:
            assert reopened.position() == 1
    assert len(ran) == 2


def test_a_retired_topic_is_upcast_on_reading_and_an_unknown_one_is_refused(book, monkeypatch):
    book.apply(subscribe())
    stored = json.loads(application_of(book).recorder.states(1, 1)[0])
    old = json.dumps(stored | {"event": {"topic": "cdp.recomputed.v0", "day": "2005-01-01"}}).encode()
    with pytest.raises(Unavailable, match="newer version"):
        mapper.decode(old)
    monkeypatch.setitem(
        mapper.UPCASTERS, "cdp.recomputed.v0", lambda event: {"topic": "cdp.recomputed.v1", "on": event["day"]}
    )
    assert str(mapper.decode(old).event.on) == "2005-01-01"


@pytest.mark.parametrize("kind", ["text", "other database", "folder"])
def test_a_file_that_is_not_a_ledger_is_left_alone(tmp_path, kind):
    path = tmp_path / "thing"
    if kind == "other database":
        with closing(sqlite3.connect(path)) as other:
            other.execute("CREATE TABLE notes (text)")
    elif kind == "text":
        path.write_text("a letter " * 100)
    else:
        path.mkdir()
    before = path.is_file() and path.read_bytes()
    with Ledger(path) as opened, pytest.raises(Unavailable, match="a ledger"):
        opened.apply(subscribe())
    assert (path.is_file() and path.read_bytes()) == before


@pytest.mark.parametrize(
    "form", ["postgresql://me:hunter2@{}/x", "postgresql://me@{}/x?password=hunter2", "mysql://me:hunter2@{}/x"]
)
def test_an_unreachable_database_is_reported_without_its_password(form):
    with socket.socket() as unused, pytest.raises((Unavailable, Invalid)) as refusal:
        unused.bind(("127.0.0.1", 0))
        Ledger(form.format(f"127.0.0.1:{unused.getsockname()[1]}")).position()
    assert "hunter2" not in str(refusal.value)


def test_each_event_says_who_recorded_it_and_when_and_known_at_takes_a_time(ledger):
    ledger.apply(subscribe(id="first"))
    ledger.apply(bill("2005-02", 1, "1"))
    first, second = ledger.history("acme")["events"]
    assert (first["recorded_by"], first["request_id"]) == ("tester", "first")
    moments = ["2001-01-01", first["recorded_at"], second["recorded_at"][:10]]
    assert [ledger.position(moment) for moment in moments] == [0, 1, 2]


@pytest.mark.parametrize(("length", "ending"), [(16, ""), (19, ""), (19, " UTC"), (19, "Z")])
def test_a_time_as_history_shows_it_takes_in_its_event(ledger, length, ending):
    ledger.apply(subscribe())
    shown = ledger.history("acme")["events"][0]["recorded_at"][:length].replace("T", " ")
    assert ledger.position(shown + ending) == 1
