"""What is kept in memory never shows in an answer."""

import json
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import Request, urlopen

import pytest

from ledger import Ledger
from ledger.application.connection import application_of
from ledger.core.errors import Refusal
from ledger.store.schema import events_table
from tests.commands.web.conftest import Site
from tests.commands.web.random_writer import PLANS
from tests.support.facts import bill, bills, shortfall
from tests.support.lives import eventful
from tests.support.services import CDP, is_open, running, wait_until
from tests.support.tampering import tamper

DAY = "2007-06-01"
QUESTIONS = ("show", "charges", "disputes", "balance", "history", "explain")
WRITER = [sys.executable, "-m", "tests.commands.web.random_writer"]


def answers(ledger, **asked):
    return {(plan, one): getattr(ledger, one)(plan, as_of=DAY, **asked) for plan in PLANS for one in QUESTIONS}


def replayed(db):
    with Ledger(db) as fresh:
        return answers(fresh, known_at=fresh.position())


def served(client):
    paths = {"show": "", "charges": "/charges"}
    return {
        (plan, one): client.get(f"/v1/plans/{plan}{path}?as_of={DAY}").json()
        for plan in PLANS
        for one, path in paths.items()
    }


def back_up(ledger):
    with application_of(ledger).database.reading() as connection:
        return [dict(row) for row in connection.execute(events_table.select().order_by("position")).mappings()]


def go_back(db, backup):
    """As the database's own restore would, under whoever has it open."""
    with Ledger(db) as other:
        tamper(other, lambda _: backup)


def corrected(ds0s):
    return bill("2005-03", ds0s, str(5 * ds0s), replace=True)


def test_every_answer_equals_a_fresh_replay_while_two_processes_write(ledger, db):
    ledger.apply([one for plan in PLANS for one in [*shortfall(plan), *bills("2005-08", 6, 850, "4250", plan=plan)]])
    client, taken, nets = Site(ledger, None).api("auditor"), set(), set()
    options = {"stdin": subprocess.PIPE, "cwd": Path(__file__).parents[3]}
    with running([*WRITER, db, "1"], **options) as one, running([*WRITER, db, "2"], **options) as other:
        for turn in range(24):
            if turn == 4:
                backup = back_up(ledger)
            if turn in (8, 10, 20):
                go_back(db, backup)
            for writer in (one, other):
                print(file=writer.stdin, flush=True)
            if turn % 2:
                # These race the writers, and must leave nothing stale behind.
                served(client)
            for writer in (one, other):
                taken.update(json.loads(writer.stdout.readline()))
            expected = replayed(db)
            for _ in range(2):
                assert served(client).items() <= expected.items()
                assert answers(ledger) == expected
            nets.add(expected["acme", "charges"]["net"])
    assert taken >= {"record-month", "void", "amend", "record-payment"} and len(nets) > 3


def test_a_restore_is_seen_even_at_the_same_version(ledger, db):
    ledger.apply(shortfall())
    backup = back_up(ledger)
    client = Site(ledger, None).api("clerk")
    # $5 a DS0 x (6 x 900 - 5 x 800 - March's count).
    for ds0s, net in ((700, "3500.00"), (600, "4000.00"), (None, "3000.00")):
        go_back(db, backup)
        if ds0s:
            with Ledger(db) as other:
                other.apply(corrected(ds0s))
        assert client.get("/v1/plans/acme/charges").json()["net"] == net


def test_a_dry_run_a_refusal_and_a_changed_answer_leave_no_trace(book):
    def spoil(value):
        if isinstance(value, dict | list):
            for inner in value.values() if isinstance(value, dict) else value:
                spoil(inner)
            value.clear()

    book.apply(eventful())
    expected = replayed("cdp.db")
    spoil(answers(book))
    book.apply(corrected(100), dry_run=True)
    with pytest.raises(Refusal):
        book.apply([corrected(100), {"do": "nothing"}])
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(answers, [book] * 4)) == [expected] * 4


def test_a_kept_answer_is_for_its_day_and_for_those_who_may_see_it(site, today, monkeypatch):
    clerk, customer, asked, show = site.api("clerk"), site.api("customer"), [], Ledger.show
    monkeypatch.setattr(Ledger, "show", lambda *given, **named: asked.append(1) or show(*given, **named))
    first, second = clerk.get("/v1/plans/secret"), clerk.get("/v1/plans/secret")
    assert (first.content, first.headers, len(asked)) == (second.content, second.headers, 1)
    assert [customer.get("/v1/plans/secret").status_code for _ in range(2)] == [403, 403]
    today("2005-09-02")
    assert clerk.get("/v1/plans/secret").json()["as_of"] == "2005-09-02"
    site.tokens.revoke(site.tokens.all()[0]["id"])
    assert clerk.get("/v1/plans/secret").status_code == 401


def test_an_answer_that_a_write_overtook_is_not_kept(site, monkeypatch):
    backup = back_up(site.ledger)
    clerk, charges = site.api("clerk"), Ledger.charges
    with monkeypatch.context() as patch:
        patch.setattr(Ledger, "charges", lambda *a, **k: site.ledger.apply(corrected(700)) and charges(*a, **k))
        assert clerk.get("/v1/plans/acme/charges").json()["net"] == "3500.00"
    go_back("cdp.db", backup)
    assert clerk.get("/v1/plans/acme/charges").json()["net"] == "3000.00"


@pytest.mark.parametrize(("kind", "end"), [("sqlite", "kill"), ("postgres", "terminate")])
def test_workers_answer_and_end_with_the_service(new_database, kind, end):
    with Ledger(db := new_database(kind)) as ledger:
        ledger.apply(shortfall())
    with running([*CDP, "--db", db, "serve", "--port", "0", "--workers", "2"]) as process:
        site = process.stdout.readline().split()[2].rstrip(".")
        headers = {"Authorization": f"Bearer {process.stdout.readline().split('=')[1].strip()}"}
        with urlopen(Request(f"{site}/v1/plans/acme/charges", headers=headers), timeout=120) as response:
            assert json.load(response)["net"] == "3000.00"
        getattr(process, end)()
        wait_until(lambda: not is_open(urlsplit(site).port))
        assert process.stdout.read() == ""
