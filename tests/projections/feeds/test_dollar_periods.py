"""Schedules, totals and trued-up periods, in the feed and in the views."""

import sqlite3
from contextlib import closing
from decimal import Decimal

import pytest

from projections import feed, project
from tests.support.contracts import contract, spend_terms, spending
from tests.support.dollar_lives import CONTRACTS, every_contract
from tests.support.facts import do, void
from tests.support.lives import eventful

FIGURES = ("committed", "counted", "carried", "gap", "priced")


def latest(ledger, key, plan="acme"):
    return [event["data"][key] for event in feed(ledger) if event["subject"] == plan and key in event["data"]][-1]


def select(query):
    with closing(sqlite3.connect("views.db")) as connection:
        return connection.execute(query).fetchall()


def periods(ledger, columns="committed, counted, carried, gap, forfeited"):
    """The views' rows, once it is checked that the feed has the same."""
    project(ledger, into="views.db")
    found = select(f"SELECT {columns} FROM cdp_periods ORDER BY period")
    assert found == [tuple(row[name] for name in columns.split(", ")) for row in latest(ledger, "periods")]
    return [tuple(figure and Decimal(figure) for figure in row) for row in found]


def test_an_amended_schedule_and_total_are_in_the_timeline(book):
    book.apply(CONTRACTS["ramp"])
    resulting = latest(book, "resulting", "ramp")
    levels = [("2023-01-01", "1200"), ("2024-01-01", "1800"), ("2025-01-01", "3000"), ("2026-01-01", "0")]
    assert [(level["first_day"], level["minimum"]) for level in resulting["levels"]] == levels
    total = {"first_day": "2023-01-01", "last_day": "2025-12-31", "pool": "main", "amount": "7000.00"}
    assert resulting["totals"] == [total]
    project(book, into="views.db")
    assert select("SELECT first_day, minimum FROM cdp_levels ORDER BY 1") == levels
    assert select("SELECT first_day, last_day, pool, amount FROM cdp_totals") == [tuple(total.values())]
    book.apply(void(book.position()) | {"plan": "ramp"})
    assert latest(book, "resulting", "ramp")["totals"] == []


def test_a_late_bill_and_its_void_restate_later_periods_though_no_charge_moves(book):
    tariff = spend_terms({"prepaid": True}, carry={"percent": 25})
    book.apply([contract(tariff), *spending(24, 80), do("true-up", "2025-01-05")])
    before = [(1200, 960, 240, 0, 0), (1440, 960, 300, 180, 180)]
    assert periods(book) == before
    book.apply(spending(1, 100, "2023-03", account="late"))
    assert periods(book) == [(1200, 1060, 140, 0, 0), (1340, 960, 300, 80, 80)]
    book.apply(void(book.position()))
    assert periods(book) == before
    assert book.charges("acme")["charges"] == []


@pytest.mark.parametrize(
    ("late", "carried", "forfeited"),
    [
        (do("give-notice", "2023-10-01", "rollover", service="data", choice="renew", amount=1000), 0, 240),
        (do("amend", "2024-03-01", "rollover", pool="main", schedule=[1000], reason="agreed"), 0, 240),
        (do("amend", "2024-03-01", "rollover", pool="main", schedule=[1300], reason="agreed"), 240, 0),
    ],
)
def test_a_smaller_renewal_recorded_late_takes_back_a_rollover(book, late, carried, forfeited):
    book.apply(CONTRACTS["rollover"])
    assert latest(book, "periods", "rollover")[0]["carried"] == "240.00"
    book.apply(late)
    (row,) = latest(book, "periods", "rollover")
    assert (Decimal(row["carried"]), Decimal(row["forfeited"])) == (carried, forfeited)


def test_a_voided_true_up_withdraws_its_period(book):
    book.apply([contract(), *spending(12, 100), do("true-up", "2024-01-05")])
    assert periods(book) == [(1200, 1200, 0, 0, 0)]
    book.apply(void(book.position()))
    assert periods(book) == []


def test_a_period_that_a_liability_priced_has_no_gap(book):
    book.apply([contract(), *spending(6, 70), do("cancel", "2023-07-01"), do("true-up", "2024-01-05")])
    assert periods(book, "committed, counted, gap, priced") == [(1200, 420, 0, 780)]


def test_every_contracts_periods_are_those_of_status_from_wherever_the_feed_is_read(book):
    book.apply([*every_contract(), *(do("cancel", "2024-04-20", plan) for plan in CONTRACTS)])
    book.apply([do("true-up", "2025-01-05", plan) for plan in CONTRACTS])
    whole = list(feed(book))
    for after in (20, 70, len(whole) - 9):
        assert list(feed(book, after)) == whole[after:]
    given = {event["subject"]: event["data"]["periods"] for event in whole if "periods" in event["data"]}
    for plan in CONTRACTS:
        ended = book.status(plan, as_of="2025-01-05")["pools"]["main"]["periods"]
        assert {row["period"]: {name: row[name] for name in FIGURES} for row in given[plan]} == ended, plan


def test_plans_in_circuits_have_no_periods(book):
    book.apply(eventful())
    assert not [event for event in feed(book) if "periods" in event["data"]]


def test_views_made_before_these_tables_gain_them_on_the_next_run(book):
    book.apply(CONTRACTS["ramp"])
    project(book, into="views.db")
    for table in ("cdp_periods", "cdp_totals"):
        select(f"DROP TABLE {table}")
    project(book, into="views.db")
    assert select("SELECT gap FROM cdp_periods") == [("120.00",)]
    assert select("SELECT amount FROM cdp_totals") == [("7000.00",)]
