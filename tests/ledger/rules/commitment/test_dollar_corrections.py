"""Pools of dollars: months below zero, the ratchet's turn, and warnings. The commitment is $120,000 a year."""

import pytest

from tests.ledger.rules.entry import either_order, warned
from tests.support.contracts import in_dollars, signed, spending, terms
from tests.support.facts import do, minimum, nets, void

YEAR_END = do("true-up", "2024-01-05")
ENDS = in_dollars(expiry=terms(default="end"), leaving=terms(method="remaining", option1_percent=100))
RATCHET = in_dollars(ratchet=terms(months=12, percent=80))


@pytest.mark.parametrize(("refund", "owed"), [(-5000, "15000.00"), (-500000, "120000.00")])
def test_a_month_may_net_below_zero_but_a_periods_spend_may_not(book, refund, owed):
    book.apply([signed(ENDS), *spending(11, 10000)])
    assert "check its sign" in warned(book, spending(1, refund, "2023-12"))
    book.apply(YEAR_END)
    assert nets(book) == {"shortfall": owed}


def test_a_large_amendment_is_warned_of_in_dollars(book):
    book.apply(signed(ENDS))
    [warning] = book.apply(do("amend", "2023-03-01", pool="main", units="1200.5", reason="agreed"))["warning_details"]
    assert warning["text"] == "plan acme: this takes the minimum of pool main from $120,000.00 to $1,200.50; check it"
    assert (warning["values"]["old"], warning["values"]["new"]) == ("120000", "1200.5")


def test_leaving_owes_no_more_than_the_commitment_after_a_refund(book):
    leaving = terms(method="remaining", option1_percent=100, minimum_months=6)
    book.apply([signed(ENDS | {"leaving": leaving}, years=1), *spending(2, -700), do("cancel", "2023-03-01")])
    assert nets(book) == {"termination": "120000.00"}


def test_a_ratchet_does_not_turn_on_the_day_that_a_renewals_amount_starts(book):
    book.apply([signed(RATCHET, years=1), *spending(24, 20000)])
    book.apply(do("give-notice", "2023-10-01", service="data", choice="renew", years=2, units=100000))
    # A year later it turns again: 80% of 12 x 20,000.
    assert [minimum(book, day, "main") for day in ("2024-01-01", "2025-01-01")] == ["100000", "192000"]


@either_order
@pytest.mark.parametrize(
    ("before", "on", "after", "level"),
    [
        (RATCHET, "2024-01-01", in_dollars(), "120000"),
        (RATCHET, "2024-01-02", in_dollars(), "192000"),
        (RATCHET, "2024-01-01", in_dollars(ratchet=terms(months=12, percent=90)), "216000"),
        (in_dollars(), "2024-01-01", RATCHET, "192000"),
        (in_dollars(), "2024-01-02", RATCHET, "120000"),
    ],
)
def test_revised_terms_govern_the_ratchets_turn_on_their_day(book, order, before, on, after, level):
    book.apply([signed(before), *spending(24, 20000)])
    book.apply(list(order([do("change-terms", on, terms=after), do("true-up", "2025-01-05")])))
    assert minimum(book, "2024-06-01", "main") == level


def test_voiding_the_revision_brings_the_ratchet_back(book):
    book.apply([signed(RATCHET), *spending(12, 20000), *spending(12, 10000, "2024-01")])
    revised = book.position() + 1
    book.apply([do("change-terms", "2024-01-01", terms=in_dollars()), do("true-up", "2025-01-05")])
    assert nets(book) == {}
    book.apply(void(revised))
    assert nets(book) == {"shortfall": "72000.00"}


def test_a_subscription_dated_the_first_says_when_its_term_starts(book):
    assert "starts on 2023-02-01, not on 2023-01-01" in warned(book, signed(ENDS) | {"on": "2023-01-01"})
    assert warned(book, signed(ENDS, plan="other")) == ""


@pytest.mark.parametrize(
    ("tariff", "month", "expected"),
    [
        (ENDS, "2022-12", "before the term starts"),
        (ENDS, "2021-06", "before the term starts"),
        (ENDS, "2023-01", None),
        (ENDS, "2023-12", None),
        (ENDS, "2024-01", "after its last month, 2023-12"),
        (in_dollars(), "2024-01", None),
    ],
)
def test_a_month_outside_the_term_counts_for_nothing(book, tariff, month, expected):
    book.apply(signed(tariff, years=1))
    warning = warned(book, spending(1, 100, month))
    assert (expected in warning and "counts for nothing" in warning) if expected else warning == ""


@pytest.mark.parametrize(
    ("tariff", "on", "warns"),
    [
        (ENDS, "2025-01-01", False),
        (ENDS, "2025-01-02", True),
        (ENDS, "2026-01-01", True),
        (in_dollars(), "2025-01-02", False),
    ],
)
def test_revised_terms_that_reach_no_period_say_so(book, tariff, on, warns):
    book.apply(signed(tariff))
    assert ("date them 2025-01-01 or earlier" in warned(book, do("change-terms", on, terms=tariff))) == warns


@pytest.mark.parametrize(("on", "warns"), [("2023-06-15", True), ("2023-12-15", False)])
def test_a_new_term_that_starts_in_mid_period_says_so(book, on, warns):
    book.apply([signed(ENDS), *spending(6, 10000)])
    assert (
        "inside the true-up period 2023-01/2023-12" in warned(book, do("extend", on, service="data", years=3))
    ) == warns


def test_a_quote_names_the_later_amendments_that_it_leaves_out(book):
    book.apply(
        [signed(ENDS), *spending(12, 10000), do("amend", "2024-01-01", pool="main", units=200000, reason="ramp")]
    )
    (warning,) = book.quote("acme", "2023-12-01")["warnings"]
    assert "leaves out the amendment of 2024-01-01" in warning
    assert book.quote("acme", "2024-01-01")["warnings"] == []


@pytest.mark.parametrize("way", ["true-up", "close-plan", "cancel"])
@pytest.mark.parametrize("lacked", ["2023-01", "2023-07", "2023-12"])
def test_an_account_that_lacks_one_month_is_named(book, way, lacked):
    west = [month for month in spending(12, 5000, account="west") if month["month"] != lacked]
    book.apply([signed(ENDS), *spending(12, 5000, account="east"), *west])
    expected = f"account 'west' of data lacks {lacked}"
    assert expected in " ".join(book.quote("acme", "2024-01-01")["warnings"])
    assert expected in warned(book, do(way, "2024-01-01"))


def test_an_account_that_opens_in_mid_year_is_ordinary(book):
    book.apply([signed(ENDS), *spending(12, 9000, account="east"), *spending(6, 5000, "2023-07", account="west")])
    assert warned(book, YEAR_END) == ""
