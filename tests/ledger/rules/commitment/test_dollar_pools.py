"""Pools of dollars, and terms that change. The commitment is $120,000 a year."""

import pytest

from ledger import Refusal
from tests.support.contracts import in_dollars, months, signed, spending, terms
from tests.support.facts import do, minimum, nets, void

YEAR, BOTH = do("true-up", "2024-01-05"), ("data", "voice")
LEAVING = in_dollars(leaving=terms(method="remaining", option1_percent=50))
HALF = in_dollars({"shortfall_percent": 50})


def test_the_commitment_must_be_stated_and_a_month_has_no_size(book):
    with pytest.raises(Refusal, match="commitment"):
        book.apply(signed(in_dollars(), commitments={}))
    with pytest.raises(Refusal, match="dollars"):
        book.apply([signed(in_dollars()), *spending(1, 10, units=3)])


@pytest.mark.parametrize(("usage", "owed"), [(0, "90000.00"), ("9999.99", "0.09"), (10000, None), (50000, None)])
def test_a_shortfall_is_a_share_of_what_was_not_spent(book, usage, owed):
    tariff = in_dollars({"shortfall_percent": 75, "shortfall_elements": ["usage"]})
    book.apply([signed(tariff), *months("2023-01", 12, {"usage": usage, "equipment": 700}), YEAR])
    assert nets(book).get("shortfall") == owed


@pytest.mark.parametrize(("on", "owed"), [("2023-10-01", "39000.00"), ("2023-10-02", "34000.00")])
def test_an_amendment_counts_from_the_next_month_to_open(book, on, owed):
    # Three months at $180,000 make a mean of $135,000, and two make $130,000. $96,000 is spent.
    book.apply([signed(in_dollars()), *spending(12, 8000), YEAR])
    book.apply(do("amend", on, pool="main", units=180000, reason="agreed"))
    assert nets(book) == {"shortfall": owed}


def test_a_short_last_period_takes_its_share_by_months(book):
    book.apply([signed(in_dollars({"months": 8}, expiry=terms(default="end")), years=1), *spending(12, 14000)])
    book.apply(do("close-plan", "2024-06-01"))
    # 120,000 - 8 x 14,000, and 60,000 - 4 x 14,000.
    assert nets(book, by="charge") == {"shortfall-main-2023-01": "8000.00", "shortfall-main-2023-09": "4000.00"}


def test_two_services_spend_together(book):
    book.apply([signed(in_dollars(), BOTH), *spending(12, 6000), *spending(12, 3000, service="voice"), YEAR])
    assert nets(book) == {"shortfall": "12000.00"}


@pytest.mark.parametrize(("usage", "owed"), [(8000, "168000.00"), (50000, "120000.00"), (0, "180000.00")])
def test_leaving_owes_the_rest_of_this_period_and_all_later_ones_once(book, usage, owed):
    # Half of: 120,000 less three months' spend, not below 0, and 240,000.
    book.apply([signed(LEAVING), *spending(3, usage), do("cancel", "2023-04-01"), do("close-plan", "2026-02-01")])
    assert nets(book) == {"termination": owed}


def test_leaving_with_no_liability_still_owes_the_months_served(book):
    book.apply([signed(in_dollars()), *spending(3, 8000), do("cancel", "2023-04-01"), do("close-plan", "2024-02-01")])
    assert nets(book) == {"shortfall": "6000.00"}


def test_a_service_that_leaves_takes_its_share_by_spend(book):
    book.apply([signed(LEAVING, BOTH), *spending(12, 7500), *spending(12, 2500, service="voice")])
    book.apply(do("cancel", "2024-01-01", services=["voice"]))
    assert (nets(book), minimum(book, "2024-01-01", "main")) == ({"termination": "30000.00"}, "90000")


def test_a_ratchet_takes_a_months_spend_for_a_whole_period(book):
    book.apply([signed(in_dollars(ratchet=terms(months=12, percent=80))), *spending(12, 20000)])
    assert minimum(book, "2024-01-01", "main") == "192000"


def two_short_years(plan="acme"):
    return [signed(in_dollars(), plan=plan), *spending(24, 8000, plan=plan), do("true-up", "2025-01-05", plan)]


@pytest.mark.parametrize(("on", "owed"), [("2023-01-01", 24000), ("2024-01-01", 36000), ("2024-01-02", 48000)])
def test_backdated_terms_restate_the_periods_that_start_under_them_until_voided(book, on, owed):
    before = book.apply(two_short_years())["position"]
    book.apply(do("change-terms", on, terms=HALF))
    assert nets(book) == {"shortfall": f"{owed}.00"}
    book.apply(void(before + 1))
    assert nets(book) == nets(book, known_at=before) == {"shortfall": "48000.00"}


def test_terms_for_a_tariff_reach_its_plans_and_no_other(book):
    other = two_short_years("other")
    book.apply([*two_short_years(), *two_short_years("b"), other[0] | {"tariff": in_dollars(name="own")}, *other[1:]])
    book.apply({"do": "change-terms", "tariff": "contract", "on": "2024-01-01", "terms": HALF})
    assert [nets(book, plan)["shortfall"] for plan in ("acme", "b", "other")] == ["36000.00", "36000.00", "48000.00"]


@pytest.mark.parametrize(("on", "owed"), [("2023-03-31", "84000.00"), ("2023-04-02", "168000.00")])
def test_a_cancellation_takes_the_terms_of_its_day(book, on, owed):
    book.apply([signed(LEAVING), *spending(3, 8000), do("cancel", "2023-04-01")])
    book.apply(do("change-terms", on, terms=in_dollars(leaving=terms(method="remaining", option1_percent=25))))
    assert nets(book) == {"termination": owed}


@pytest.mark.parametrize(
    ("revised", "named"),
    [
        (in_dollars({"months": 6}), "length of a true-up period"),
        (in_dollars(services={"data": in_dollars()["services"]["data"]}), "the services"),
        (in_dollars(pools={"main": {"unit": "ports", **terms(floor_percent=90)}}), "unit of pool main"),
    ],
)
def test_new_terms_may_not_change_what_the_bills_mean(book, revised, named):
    book.apply(signed(in_dollars()))
    with pytest.raises(Refusal, match=named):
        book.apply(do("change-terms", "2024-01-01", terms=revised))
    assert book.position() == 1
