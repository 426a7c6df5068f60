import sqlite3
from contextlib import closing
from datetime import timedelta
from hashlib import sha256
from itertools import count
from pathlib import Path

import pytest

from commands.web.tokens import Tokens
from ledger import Conflict, Ledger
from ledger.application.connection import application_of
from ledger.core import clock
from projections import Projection, feed, project
from projections.feeds.cloud_events import Feed
from projections.views import schema
from tests.commands.web.conftest import Site
from tests.projections.views.test_views import note, rows, seen
from tests.support.facts import CREDIT, DS1_RATES, do, shortfall, subscribe, void
from tests.support.services import client_of, serving


def copy(source, target):
    with closing(sqlite3.connect(source)) as old, closing(sqlite3.connect(target)) as new:
        old.backup(new)


def plans(target):
    return [row["plan"] for row in rows(target, schema.plans)]


@pytest.mark.parametrize("since", [[], ["real"], ["real", "then"]])
def test_views_stop_at_a_fork_until_rebuilt(book, db, cdp, since):
    book.apply(shortfall())
    copy("cdp.db", "copy.db")
    book.apply(subscribe(plan="lost"))
    project(book, into=db)
    with Ledger("copy.db") as restored:
        for name in since:
            restored.apply(subscribe(plan=name))
    command = ["--db", "copy.db", "project", "--into", db]
    for options in ([], ["--status"]):
        assert "position 10 that this ledger does not hold" in cdp(command + options, status=1).stderr
    cdp([*command, "--rebuild"])
    assert sorted(plans(db)) == ["acme", *since]


def test_positions_kept_without_a_hash_gain_one_and_no_row_is_doubled_or_left(book, cdp):
    book.apply(shortfall())
    copy("cdp.db", "copy.db")
    book.apply(subscribe(plan="lost"))
    own = [Projection("seen", [seen], note)]
    project(book, own, into="views.db")
    with closing(sqlite3.connect("views.db")) as views:
        views.execute("ALTER TABLE cdp_positions DROP COLUMN hash")
    cdp("project --into views.db --status")
    with Ledger("copy.db") as restored:
        restored.apply(subscribe(plan="real"))
        project(restored, own, into="views.db")
    assert (sorted(plans("views.db")), len(rows("views.db", seen))) == (["acme", "real"], 10)
    with pytest.raises(Conflict, match="--rebuild"):
        project(book, own, into="views.db")


def test_the_source_changes_for_events_written_after_a_restore_and_no_others(book, db, cdp):
    book.apply(shortfall())
    cdp("backup -o first.backup")
    book.apply(subscribe(plan="lost"))
    before = list(feed(book))
    cdp(["--db", db, "restore", "first.backup"])
    with Ledger(db) as restored:
        restored.apply([subscribe(plan="real"), subscribe(plan="then")])
        after = list(feed(restored))
        stored = application_of(restored).recorder.states(1, 11)
    assert [one["eventhash"] for one in after] == [sha256(b"\0" + state).hexdigest() for state in stored]
    assert after[:9] == before[:9]
    assert after[9]["id"] == before[9]["id"] == "10"
    assert after[10]["source"] == after[9]["source"] != before[9]["source"]

    cdp(["--db", db, "backup", "-o", "second.backup"])
    cdp("--db again.db restore second.backup")
    with Ledger("again.db") as again:
        again.apply(subscribe(plan="last"))
        *same, last = feed(again)
    assert same == after
    assert last["source"] not in {one["source"] for one in after}


def test_a_copied_ledger_is_told_of_its_restore_even_late(book, cdp):
    book.apply(shortfall())
    book.apply(subscribe(plan="real"))
    assert "not from 0 to 10" in cdp("restored --at 11", status=1).stderr
    cdp("restored --at 9")
    cdp("restored")
    book.apply(subscribe(plan="then"))
    sources = [one["source"] for one in feed(book)]
    assert [sources.index(one) for one in sources] == [0] * 9 + [9, 10]
    cdp("--db none.db restored", status=1)
    assert not Path("none.db").exists()


def test_a_running_feed_stops_when_the_log_forks_under_it(book):
    book.apply(shortfall())
    copy("cdp.db", "copy.db")
    book.apply(subscribe(plan="lost"))
    following = feed(book, 9, follow=True)
    assert next(following)["subject"] == "lost"
    with Ledger("copy.db") as restored:
        restored.apply([subscribe(plan="real"), subscribe(plan="then")])
    copy("copy.db", "cdp.db")
    with pytest.raises(Conflict, match="position 10"):
        next(following)


@pytest.mark.parametrize("since", [[], ["real"], ["real", "then"]])
def test_a_consumer_that_gives_its_hash_is_stopped_at_a_fork_and_only_there(book, cdp, since):
    book.apply(shortfall())
    copy("cdp.db", "copy.db")
    book.apply(subscribe(plan="lost"))
    kept, lost = (one["eventhash"] for one in feed(book, 8))
    with Ledger("copy.db") as restored:
        for name in since:
            restored.apply(subscribe(plan=name))
        assert [one["subject"] for one in feed(restored, 9, eventhash=kept)] == since
        client = Site(restored, None).api("auditor")
        assert client.get(f"/v1/feed?after=9&eventhash={kept}").json()["next"] == 9 + len(since)
        assert client.get(f"/v1/feed?after=10&eventhash={lost}").status_code == 409
    refused = cdp(f"--db copy.db feed --after 10 --eventhash {lost}", status=1)
    assert "read again from 0" in refused.stderr and not refused.stdout


@pytest.mark.parametrize("given", ["--after 1 --eventhash ''", "--after 1 --eventhash abc", f"--eventhash {'0' * 64}"])
def test_a_hash_that_can_check_nothing_is_refused(book, cdp, given):
    book.apply(shortfall())
    assert "64 hex digits" in cdp(f"feed {given}", status=1).stderr


def test_a_hash_at_a_position_beyond_any_is_a_fork(ledger):
    ledger.apply(shortfall())
    with pytest.raises(Conflict, match="does not hold"):
        next(feed(ledger, 10**30, eventhash="0" * 64))


def test_server_sent_events_say_that_the_log_forked_and_end(book):
    book.apply(shortfall())
    token = Tokens(book).create("auditor")["token"]
    copy("cdp.db", "copy.db")
    book.apply(subscribe(plan="lost"))
    with Ledger("copy.db") as restored:
        restored.apply([subscribe(plan="real"), subscribe(plan="then")])
    with (
        serving("cdp.db") as (site, _),
        client_of(site, token) as client,
        client.stream("GET", "/v1/feed?after=9", headers={"Accept": "text/event-stream"}) as stream,
    ):
        lines = (line for line in stream.iter_lines() if line and not line.startswith(":"))
        assert next(lines) == "id: 10" and '"lost"' in next(lines)
        copy("copy.db", "cdp.db")
        kind, data = next(lines), next(lines)
        assert kind == "event: fork" and list(lines) == []
    assert "position 10 that this ledger does not hold" in data


def test_a_projection_left_out_of_a_rebuild_is_named(book, cdp):
    book.apply(shortfall())
    copy("cdp.db", "copy.db")
    book.apply(subscribe(plan="lost"))
    project(book, [Projection("seen", [seen], note)], into="views.db")
    assert not cdp("project --into views.db").stderr
    for option in ("--rebuild", "--status"):
        assert "projection seen took an event" in cdp(f"--db copy.db project --into views.db {option}").stderr


def test_a_restore_noted_at_the_wrong_position_is_previewed_and_undone(book, cdp):
    book.apply(shortfall())
    before = list(feed(book))
    assert "the 6 recorded already" in cdp("restored --at 3 --dry-run").stdout
    assert list(feed(book)) == before
    cdp("restored --at 3")
    cdp("restored --at 3 --undo --dry-run")
    assert list(feed(book)) != before
    assert "give one of 3" in cdp("restored --at 4 --undo", status=1).stderr
    cdp("restored --undo", status=2)
    cdp("restored --at 3 --undo")
    assert list(feed(book)) == before


def test_soon_after_a_restore_a_void_of_a_position_used_again_says_what_it_withdraws(book, db, cdp, monkeypatch):
    book.apply(shortfall())
    cdp("backup -o ledger.backup")
    lost = [do("record-payment", "2005-09-01", amount="900"), void(10)]
    assert book.apply(lost)["warnings"] == []
    cdp(["--db", db, "restore", "ledger.backup"])
    with Ledger(db) as restored:
        assert "PaymentRecorded ($900.00)" in restored.apply(lost, dry_run=True)["warnings"][0]
        restored.apply(do("record-payment", "2005-09-05", amount="2000"))
        assert "PaymentRecorded ($2,000.00)" in restored.apply(lost, dry_run=True)["warnings"][0]
        assert restored.apply(void(8), dry_run=True)["warnings"] == []
        restored.apply({"do": "change-rates", "tariff": "fcc1", "on": "2006-01-01", "rates": [DS1_RATES]})
        (said,) = restored.apply({"do": "void", "tariff": "fcc1", "position": 11, "reason": "a slip"})["warnings"]
        assert "RatesFiled" in said
        later = clock.now() + timedelta(days=31)
        monkeypatch.setattr(clock, "now", lambda: later)
        assert restored.apply(lost)["warnings"] == []


def by_pages(plans):
    def follow(book, held):
        for _ in range(2):
            page, held = Feed(book).page(*held, 100, plans)
            held = page["next"], held

    return follow


FOLLOWERS = {
    "feed": lambda book, held: list(feed(book, held[0], eventhash=held[1])),
    "pages": by_pages(None),
    "a customer's pages": by_pages(["acme"]),
    "projection": lambda book, _: project(book, [Projection("seen", [seen], note)], into="views.db"),
}


@pytest.mark.parametrize("kind", FOLLOWERS)
def test_a_fork_between_any_two_reads_is_never_passed_over(book, monkeypatch, kind):
    book.apply(shortfall())
    copy("cdp.db", "fork.db")
    with Ledger("fork.db") as fork:
        fork.apply([subscribe(plan="real"), CREDIT | {"amount": "222"}])
    book.apply(subscribe(plan="lost"))
    FOLLOWERS["projection"](book, None)
    held = 10, next(feed(book, 9))["eventhash"]
    book.apply(CREDIT)
    for name in ("cdp", "views"):
        copy(f"{name}.db", f"{name}-before.db")
    recorder = application_of(book).recorder
    states = recorder.states

    def fork_then_read(first, last):
        nonlocal left
        if (left := left - 1) == -1:
            copy("fork.db", "cdp.db")
        found = states(first, last)
        if left < 0 and last > max(first, 10):
            read_the_fork.append(first)
        return found

    monkeypatch.setattr(recorder, "states", fork_then_read)
    for reads in count():
        for name in ("cdp", "views"):
            copy(f"{name}-before.db", f"{name}.db")
        left, read_the_fork = reads, []
        try:
            FOLLOWERS[kind](book, held)
            if left >= 0:
                break
            # It may finish with lost events alone. A projection keeps its place, so its next run must stop.
            if kind == "projection":
                FOLLOWERS[kind](book, held)
        except Conflict as stopped:
            assert "does not hold" in str(stopped)
        else:
            assert kind == "feed" and not read_the_fork, reads
    assert reads > 2


def test_a_projection_with_no_hash_that_is_past_a_restore_stops(book, cdp):
    book.apply(shortfall())
    cdp("backup -o ledger.backup")
    book.apply(subscribe(plan="lost"))
    own = [Projection("seen", [seen], note)]
    project(book, own, into="views.db")
    with closing(sqlite3.connect("views.db")) as views:
        views.execute("ALTER TABLE cdp_positions DROP COLUMN hash")
        views.execute("DELETE FROM cdp_positions WHERE name = 'views'")
        views.commit()
    cdp("--db restored.db restore ledger.backup")
    with Ledger("restored.db") as restored:
        restored.apply(subscribe(plan="real"))
        with pytest.raises(Conflict, match="projection seen took an event"):
            project(restored, own, into="views.db")
