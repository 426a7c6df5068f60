"""A real replica, its promotion, and a real dump put back."""

import subprocess

import pytest

from commands.web.tokens import Tokens
from ledger import Ledger
from projections import feed
from tests.support.clusters import own_clusters, sql, tool
from tests.support.facts import CREDIT, shortfall
from tests.support.services import client_of, serving, wait_until


@pytest.fixture
def clusters():
    with own_clusters() as own:
        yield own


@pytest.fixture
def primary(clusters):
    """It holds nine events, and a debt of $3,000."""
    url = clusters.primary()
    with Ledger(url) as ledger:
        ledger.apply(shortfall())
    return url


def credit(db, amount):
    """Gives the feed's last event."""
    with Ledger(db) as ledger:
        return next(feed(ledger, ledger.apply(CREDIT | {"amount": amount})["position"] - 1))


def owed(views):
    return sql(views, "SELECT SUM(cents) FROM cdp_postings")


def test_a_replica_with_no_token_is_served_and_takes_one_from_its_primary(clusters, primary, cdp):
    replica = clusters.replica(primary)
    with serving(replica) as (site, line), Ledger(primary) as ledger:
        assert "cdp token create" in line
        with client_of(site, Tokens(ledger).create("clerk")["token"]) as client:
            wait_until(lambda: client.get("/v1/plans").status_code == 200)
            assert client.get("/v1/plans/acme/charges").json()["net"] == "3000.00"
            refused = client.post("/v1/requests", json=CREDIT)
    assert refused.status_code == 503 and "name the primary" in refused.text
    cdp(["--db", replica, "verify"])
    either = f"{replica.removesuffix('/postgres')},{primary.partition('@')[2]}?target_session_attrs=read-write"
    assert credit(either, "1")["subject"] == "acme"


def test_followers_stop_when_a_replica_that_lagged_is_promoted(clusters, primary, cdp, new_database):
    replica, views = clusters.replica(primary), new_database("postgres")
    cdp("keygen carrier.key")
    with Ledger(primary) as ledger:
        token = Tokens(ledger).create("auditor")["token"]
    written = sql(primary, "SELECT pg_current_wal_lsn()")
    wait_until(lambda: sql(replica, f"SELECT pg_last_wal_replay_lsn() >= '{written}'"))
    assert sql(replica, "SELECT pg_promote()")
    lost, followers = credit(primary, "111"), (["project", "--into", views], ["checkpoint", "--key", "carrier.key"])
    for follower in followers:
        cdp(["--db", primary, *follower])

    cdp(["--db", replica, "restored"])
    real = credit(replica, "222")
    assert real["id"] == lost["id"] and real["source"] != lost["source"]
    for follower, way_out in zip(followers, ("--rebuild", "a key with a new name"), strict=True):
        assert way_out in cdp(["--db", replica, *follower], status=1).stderr
    with serving(replica) as (site, _), client_of(site, token) as client:
        resumed = client.get("/v1/feed", params={"after": lost["id"], "eventhash": lost["eventhash"]})
    assert resumed.status_code == 409
    assert owed(views) == 300_000 - 11_100
    cdp(["--db", replica, *followers[0], "--rebuild"])
    assert owed(views) == 300_000 - 22_200


def test_a_dump_is_put_back_whole_and_views_outside_it_stop(primary, cdp, new_database):
    views = new_database("postgres")
    project = ["--db", primary, "project", "--into", views]
    cdp(["--db", primary, "project"])
    subprocess.run([tool("pg_dump"), "-Fc", "-f", "nightly.dump", primary], check=True)
    with Ledger(primary) as ledger:
        before = list(feed(ledger))
    lost = credit(primary, "111")
    cdp(project)

    subprocess.run([tool("pg_restore"), "--clean", "--single-transaction", "-d", primary, "nightly.dump"], check=True)
    cdp(["--db", primary, "restored"])
    real = credit(primary, "222")
    assert real["id"] == lost["id"] and real["source"] != lost["source"]
    with Ledger(primary) as ledger:
        assert list(feed(ledger))[:9] == before
    cdp(["--db", primary, "verify"])
    assert "--rebuild" in cdp(project, status=1).stderr
    cdp([*project, "--rebuild"])
    # Views in the ledger's own database went back with it, and carry on.
    cdp(["--db", primary, "project"])
    assert owed(views) == owed(primary) == 300_000 - 22_200


def test_a_dump_of_format_1_can_be_put_back_over_format_2(primary, cdp):
    later = "--exclude-table=cdp_(kept|summaries)"
    sql(primary, "UPDATE cdp_format SET version = 1 RETURNING version")
    subprocess.run([tool("pg_dump"), "-Fc", later, "-f", "nightly.dump", primary], check=True)
    sql(primary, "UPDATE cdp_format SET version = 2 RETURNING version")
    lost = credit(primary, "111")
    cdp(["--db", primary, "restored"])
    subprocess.run([tool("pg_restore"), "--clean", "-d", primary, "nightly.dump"], check=True)
    cdp(["--db", primary, "restored"])
    real = credit(primary, "222")
    assert real["id"] == lost["id"] and real["source"] != lost["source"]
    assert credit(primary, "333")["source"] == real["source"]
