"""A made-up ledger written under rules version 1, with a plan for each fault since corrected or since refused."""

import json
import sqlite3
from contextlib import closing
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
from fastapi.testclient import TestClient

from commands.web.app import create_app
from commands.web.tokens import Tokens
from ledger import Conflict
from tests.support.facts import do

STORED = Path(__file__).parent / "rules-1"
EVENTS = 217
SHORT, OVER = "shortfall-ds1-2005-02", "overage-ds1-2005-02"
# $5 a DS0 x (900 - 800) x 6 months.
SHORTFALL = 3000
# $7 a DS0 is $10 less 30%: $3 x (1,400 - 1,170) x 6 months.
OVERAGE = 4140
# With the minimum amended to 500: $5 x 30/70 x (800 - 650) x 6 months.
FLIPPED = Decimal("1928.57")

# The principal, by plan, once every fact counts.
RIGHT = {
    "disputed-credit": SHORTFALL - 50,
    "healthy": SHORTFALL - 1000 - 250 - 1750,
    "named-payment": 2 * SHORTFALL - 2 * 3000,
    "lost": 5000 - 5000,
    "partly-upheld": 5000 - 500,
    # The settlement, and a charge apart from it: the minimum period's last 4 months at $5,000.
    "cancelled-twice": 20000 - 5000 + 4 * 5000,
    "gained-overage": SHORTFALL - 1000,
    "raised-after-upheld": 0,
    "raised-after-settled": OVERAGE - 300,
    "moved": SHORTFALL,
    "early-bill": SHORTFALL,
    "voided-true-up": 0,
    "past-deadline": SHORTFALL - 100,
    "both-charges": FLIPPED - 200,
    "overlapping": SHORTFALL - 500 - 300,
}
# What restating adds to each wrong charge.
WRONG = {
    ("lost", SHORT): 5000 - SHORTFALL,
    ("partly-upheld", SHORT): 5000 - 500 - SHORTFALL,
    # The second bill, whole. Option 2: $5,000 / 0.7 is $7,143 to the dollar, for 8 months.
    ("cancelled-twice", "termination-80"): -(7143 - 5000) * 8,
    ("gained-overage", OVER): -FLIPPED,
    ("raised-after-upheld", OVER): 0,
}


def awaited(cdp, *words, status):
    verdict = json.loads(cdp(["verify", *words, "--json"], status=status).stdout)
    assert verdict["faults"] == []
    left = [one for one in verdict["corrections"] if not one["restated"]]
    return {(one["plan"], one["charge"]): Decimal(one["outstanding"]) for one in left}


def principal(ledger, plan, day="2006-07-01"):
    return Decimal(ledger.balance(plan, as_of=day)["principal"])


def stored_lines(cdp):
    """The events and request ids, without the counts before them and the digest after."""
    cdp("backup -o now.backup")
    return Path("now.backup").read_bytes().splitlines()[1:-1]


def over_http(ledger, query=""):
    headers = {"Authorization": f"Bearer {Tokens(ledger).create('clerk', [], 'a clerk')['token']}"}
    response = TestClient(create_app(ledger, None), "https://ledger.test", headers=headers).post(f"/v1/restate{query}")
    assert response.status_code == 200, response.text
    return response.json()


WAYS = {
    "command": lambda ledger, cdp, dry: json.loads(cdp(["restate", "--json", *["--dry-run"] * dry]).stdout),
    "python": lambda ledger, cdp, dry: ledger.restate(dry_run=dry),
    "http": lambda ledger, cdp, dry: over_http(ledger, "?dry_run=true" * dry),
}


def test_the_wrong_charges_are_reported_as_our_corrections_and_shown_as_issued_with_a_warning(old, cdp):
    assert awaited(cdp, status=1) == WRONG
    wrong = {plan: (charge, amount) for (plan, charge), amount in WRONG.items()}
    for plan, right in RIGHT.items():
        charge, amount = wrong.get(plan, ("", 0))
        assert principal(old, plan) == right - amount, plan
        for answer in old.balance(plan), old.charges(plan):
            assert [charge in one and "cdp restate" in one for one in answer["warnings"]] == [True] * bool(charge), plan
    assert "cdp restate" in cdp("balance lost").output


@pytest.mark.parametrize("way", WAYS)
def test_restating_appends_the_right_figures_once(old, cdp, way):
    before = stored_lines(cdp)
    assert before[:-1] == (STORED / "ledger.backup").read_bytes().splitlines()[1:-1]
    assert json.loads(before[-1])[:2] == ["restores", "217"]
    previewed = WAYS[way](old, cdp, True)["events"]
    assert stored_lines(cdp) == before

    appended = WAYS[way](old, cdp, False)["events"]
    assert [(one["plan"], one["summary"]) for one in appended] == [(one["plan"], one["summary"]) for one in previewed]
    assert {one["plan"] for one in appended} == {plan for plan, _ in WRONG}
    assert {plan: principal(old, plan) for plan in RIGHT} == RIGHT
    assert [plan for plan in RIGHT if old.balance(plan)["warnings"]] == []
    assert principal(old, "raised-after-upheld", "2005-09-30") == OVERAGE - 500
    assert awaited(cdp, status=0) == {}

    after = stored_lines(cdp)
    assert after[:EVENTS] + after[EVENTS + len(appended) :] == before
    assert WAYS[way](old, cdp, False)["events"] == []
    assert stored_lines(cdp) == after


def test_late_charges_and_moved_dates_are_right_without_restating(old):
    def late(plan):
        return Decimal(old.balance(plan, as_of="2006-07-01", daily_factor="0.0005")["late_charges"])

    assert late("named-payment") == 0
    # Its bill fell due before the charge arose, and no charge is late before its own date.
    days = (date(2006, 7, 1) - date(2005, 8, 5)).days
    assert late("early-bill") == round(SHORTFALL * (Decimal("1.0005") ** days - 1), 2)
    assert [principal(old, "moved", day) for day in ("2005-08-04", "2005-08-05")] == [0, SHORTFALL]


def test_a_bundle_awaits_the_same_corrections_and_then_verifies(old, cdp):
    cdp("keygen made-up.key")
    cdp("bundle lost --key made-up.key -o before.zip")
    assert awaited(cdp, "before.zip", status=1) == {("lost", SHORT): WRONG["lost", SHORT]}
    Path("before.txt").write_bytes(cdp("checkpoint --key made-up.key").stdout_bytes)
    cdp("restate")
    for plan in RIGHT:
        cdp(f"bundle {plan} --key made-up.key --checkpoint before.txt -o {plan}.zip")
        assert awaited(cdp, f"{plan}.zip", "--checkpoint", "before.txt", status=0) == {}


def test_a_write_restates_its_own_plan_first(old, cdp):
    left = dict(WRONG)
    for plan, right in RIGHT.items():
        old.apply(do("record-payment", "2006-06-30", plan, amount="7"))
        assert principal(old, plan) == right - 7, plan
        if plan == "lost":
            del left[plan, SHORT]
            assert awaited(cdp, status=1) == left
    assert awaited(cdp, status=0) == {}


def test_every_stored_request_id_still_matches_its_request_and_no_other(old):
    requests = [one for one in map(json.loads, (STORED / "requests.jsonl").read_text().splitlines()) if "id" in one]
    kinds = {"open-dispute", "note-dispute", "close-dispute", "grant-credit", "record-due-date", "record-payment"}
    assert kinds <= {one["do"] for one in requests}
    for request in requests:
        first = int(request["id"].rpartition("-")[2])
        assert [one["position"] for one in old.apply(request)["events"]][:1] in ([first], []), request
        with pytest.raises(Conflict, match="other content"):
            old.apply(request | {"on": "2007-01-01"})
    assert old.position() == EVENTS


def test_views_made_then_gain_the_new_tables_and_follow_the_restatement(old, cdp):
    def rows(query, path="views.db"):
        with closing(sqlite3.connect(path)) as views:
            return views.execute(query).fetchall()

    with closing(sqlite3.connect("views.db")) as views:
        views.executescript((STORED / "views.sql").read_text())
    sums = "SELECT plan, SUM(cents) FROM cdp_postings GROUP BY plan"
    moved = "SELECT applied FROM cdp_charges WHERE plan = 'moved'"
    assert rows(moved) == [("2005-12-31",)]

    cdp("project --into views.db")
    assert rows(moved) == [("2005-08-05",)]
    assert rows("SELECT plan FROM cdp_bills ORDER BY plan") == [("early-bill",), ("healthy",), ("named-payment",)]
    assert dict(rows(sums)) == {plan: principal(old, plan) * 100 for plan in RIGHT}

    cdp("restate")
    cdp("project --into views.db")
    assert dict(rows(sums)) == {plan: right * 100 for plan, right in RIGHT.items()}
    cdp("project --into fresh.db")
    for (table,) in rows("SELECT name FROM sqlite_master WHERE type = 'table'", "fresh.db"):
        query = f"SELECT * FROM {table}"
        assert sorted(rows(query), key=str) == sorted(rows(query, "fresh.db"), key=str), table
