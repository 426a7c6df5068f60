"""`show`, `diff` and `history` give a schedule and a total."""

import json

import pytest

from tests.support.contracts import contract
from tests.support.facts import do


@pytest.fixture(autouse=True)
def _amended(book):
    amendment = do("amend", "2023-06-10", pool="main", schedule=[1200, 2400, 5000], total=9500, reason="agreed")
    book.apply([contract(schedule=[1200, 2400, 3600], total=9000), amendment])


def test_show_gives_the_amounts_to_come_and_the_total(book, cdp):
    pool = book.show("acme", as_of="2023-03-01")["pools"]["main"]
    assert pool["scheduled"] == {"2024-01-01": "2400", "2025-01-01": "3600"}
    assert (pool["total"], pool["total_ends"]) == ("9000", "2025-12-31")
    text = " ".join(cdp("show acme --as-of 2024-03-01").stdout.split())
    assert "main 2025-01-01 $5,000.00" in text
    assert "main $9,500.00 2025-12-31" in text


def test_diff_names_the_amendment_and_does_not_report_a_step_that_has_begun_as_dropped(cdp):
    changes = json.loads(cdp("diff acme --from-as-of 2023-03-01 --as-of 2024-03-01 --json").stdout)["changes"]
    assert {change["what"]: (change["before"], change["after"], change["events"]) for change in changes} == {
        "pools.main.minimum": ("1200", "2400", [2]),
        "pools.main.scheduled.2025-01-01": ("3600", "5000", [2]),
        "pools.main.total": ("9000", "9500", [2]),
    }


def test_history_spells_them_out(book):
    opened, amended = (event["summary"] for event in book.history("acme")["events"])
    assert opened.endswith("commits $1,200.00, then $2,400.00, then $3,600.00 with a total of $9,000.00")
    assert "then $5,000.00 with a total of $9,500.00" in amended
