import json
import random
import time
from contextlib import ExitStack, closing
from decimal import Decimal
from pathlib import Path

import pytest
from sqlalchemy import Column, Integer, MetaData, Table, select

from ledger import Conflict, Ledger, Refusal
from ledger.store.database import Database
from projections import Projection, project
from projections.views import schema
from tests.conftest import LONG
from tests.support.facts import bills, shortfall, subscribe
from tests.support.lives import eventful
from tests.support.services import CDP, running, wait_until

seen = Table("seen", MetaData(), Column("position", Integer))
SLOW_WORKER = """
import time
from sqlalchemy import Column, Integer, MetaData, Table
from projections import Projection

seen = Table("seen", MetaData(), Column("position", Integer))

def apply(connection, event):
    connection.execute(seen.insert().values(position=int(event["id"])))
    time.sleep(0.005)

slow = Projection("seen", [seen], apply)
slow.step = 7
"""


def note(connection, event):
    connection.execute(seen.insert().values(position=int(event["id"])))


def rows(target, table):
    with closing(Database(target)) as database, database.reading() as connection:
        return sorted((dict(row) for row in connection.execute(select(table)).mappings()), key=str)


def contents(target):
    return {name: rows(target, table) for name, table in schema.metadata.tables.items()}


def test_views_kept_up_request_by_request_equal_views_rebuilt_and_equal_replay(ledger, db):
    for request in eventful():
        ledger.apply(request)
        project(ledger)
    kept = contents(db)
    assert project(ledger, rebuild=True) == [{"name": "views", "position": ledger.position(), "lag": 0}]
    assert contents(db) == kept

    for plan in ("acme", "beta"):
        entries = sorted(
            (row["position"], Decimal(row["amount"]), row["cents"])
            for row in kept["cdp_charges"]
            if row["plan"] == plan
        )
        assert entries == [
            (one["position"], Decimal(one["amount"]), Decimal(one["amount"]) * 100)
            for one in ledger.charges(plan)["charges"]
        ]
        for table, key, figure in (("cdp_levels", "pool", "minimum"), ("cdp_rates", "service", "rate")):
            for row in (row for row in kept[table] if row["plan"] == plan):
                for day in (row["first_day"], row["last_day"] or "2040-01-01"):
                    shown = ledger.show(plan, as_of=day)[f"{key}s"][row[key]]
                    assert Decimal(row[figure]) == Decimal(
                        shown["rates"][row["element"]] if key == "service" else shown[figure]
                    )
    assert [(row["plan"], Decimal(row["amount"])) for row in kept["cdp_open_disputes"]] == [("beta", 750)]
    march = next(
        row for row in kept["cdp_usage"] if (row["plan"], row["pool"], row["month"]) == ("acme", "ds1", "2005-03")
    )
    assert [Decimal(march[name]) for name in ("ds0s", "billed", "minimum", "maximum")] == [2100, 8625, 2700, 3510]
    terms = sorted(
        (str(row["first_day"]), str(row["last_day"]), row["cause"])
        for row in kept["cdp_terms"]
        if row["service"] == "special-ds3"
    )
    assert terms == [("2005-02-15", "2006-12-14", "first"), ("2006-12-15", "2007-04-14", "new-term")]


@pytest.mark.parametrize("kind", ["sqlite", "postgres"])
def test_views_can_live_in_another_database_which_serves_one_ledger(ledger, db, new_database, kind, cdp):
    target = new_database(kind)
    ledger.apply(shortfall())
    assert (
        json.loads(cdp(["--db", db, "project", "--into", target, "--status", "--json"]).stdout)["projections"][0]["lag"]
        == 9
    )
    project(ledger, into=target)
    assert [row["cents"] for row in rows(target, schema.charges)] == [300000]
    with Ledger("other.db") as other:
        other.apply([*shortfall("x"), subscribe(plan="y")])
        with pytest.raises(Conflict, match="another ledger"):
            project(other, into=target)


def test_readers_see_whole_data_during_a_rebuild(ledger, db):
    ledger.apply(shortfall())
    project(ledger, [Projection("seen", [seen], note)])
    counted = []

    def note_and_look(connection, event):
        note(connection, event)
        counted.append(len(rows(db, seen)))

    project(ledger, [Projection("seen", [seen], note_and_look)], rebuild=True)
    assert (counted, len(rows(db, seen))) == ([9] * 9, 9)


def test_a_failing_projection_stops_says_where_and_skips_nothing(ledger, db):
    ledger.apply(shortfall())
    with pytest.raises(Refusal, match=r"seen stopped at position 8 \(cdp.true-up-performed.v1\): ZeroDivisionError"):
        project(
            ledger,
            [
                Projection(
                    "seen", [seen], lambda connection, event: note(connection, event) or 1 / (int(event["id"]) - 8)
                )
            ],
        )
    project(ledger, [Projection("seen", [seen], note)])
    assert [row["position"] for row in rows(db, seen)] == list(range(1, 10))


def test_two_workers_killed_at_random_apply_each_event_once(ledger, db):
    Path("worker.py").write_text(SLOW_WORKER)
    ledger.apply(subscribe())
    project(ledger, [Projection("seen", [seen], note)])
    chance, command = random.Random(8), [*CDP, "--db", db, "project", "--follow", "--with", "worker.py"]
    for number in range(20 if LONG else 3):
        done = len(rows(db, seen))
        with ExitStack() as workers:
            for _ in range(2):
                workers.enter_context(running(command))
            ledger.apply(bills("2005-02", 100, 1, "1", account=str(number)))
            wait_until(lambda done=done: len(rows(db, seen)) > done + 20)
            time.sleep(chance.random() / 4)
    project(ledger, [Projection("seen", [seen], note)])
    assert sorted(row["position"] for row in rows(db, seen)) == list(range(1, ledger.position() + 1))
    kept = contents(db)
    project(ledger, rebuild=True)
    assert contents(db) == kept
