"""Where a plan stands, before any true-up is performed."""

import json

import pytest

import projections
from tests.support.contracts import (
    circuits,
    contract,
    in_circuits,
    in_dollars,
    months,
    signed,
    spend_terms,
    spending,
    terms,
)
from tests.support.facts import do


def pool(book, day):
    return book.status("acme", as_of=day)["pools"]["main"]


def picked(answer, *names):
    return [answer[name] for name in names]


def test_it_says_what_is_left_by_when_and_what_the_pace_would_cost(book, cdp):
    book.apply([contract(spend_terms({"shortfall_percent": 80}), [1200000]), *spending(11, 90600)])
    assert pool(book, "2023-12-20")["summary"] == [
        "$996,600.00 of $1,200,000.00 for 2023-01/2023-12: $203,400.00 to go by 2023-12-31.",
        "To meet it, 2023-12 must count $203,400.00.",
        "At this pace, the period ends $112,800.00 short and owes a shortfall of $90,240.00.",
    ]
    assert "$203,400.00 to go by 2023-12-31" in cdp("status acme --as-of 2023-12-20").stdout
    assert json.loads(cdp("status acme --as-of 2023-12-20 --json").stdout) == book.status("acme", as_of="2023-12-20")


def test_it_counts_only_the_months_that_have_opened(book):
    book.apply([contract(), *spending(3, 10), *spending(9, 1000, "2023-04")])
    answer = pool(book, "2023-03-01")
    assert picked(answer, "counted", "remaining", "needed") == ["30.00", "1170.00", "130.00"]
    assert answer["at_pace"]["charge"] == "1080.00"


def test_later_months_must_first_make_up_a_refund_and_are_rounded_up(book):
    book.apply([contract(), *spending(1, -100)])
    assert picked(pool(book, "2023-01-31"), "counted", "remaining", "needed") == ["0.00", "1200.00", "118.19"]


def test_before_the_term_all_is_to_go_and_there_is_no_pace(book):
    book.apply(contract(on="2022-10-01"))
    answer = book.status("acme", as_of="2022-11-01")
    assert picked(answer["pools"]["main"], "period", "remaining", "at_pace") == ["2023-01/2023-12", "1200.00", None]
    assert [warning["code"] for warning in answer["warning_details"]] == ["no-pace"]
    assert book.status("acme", as_of="2022-09-30")["pools"] == {}


@pytest.mark.parametrize(
    ("carry", "first", "second"),
    [
        (None, ["1200.00", None, "0.00", None], ["1200.00", "1080.00", "0.00", "120.00"]),
        ({}, ["1200.00", None, None, None], [None, "1080.00", None, None]),
    ],
)
def test_what_depends_on_a_missing_bill_is_not_known(book, carry, first, second):
    book.apply([contract(spend_terms(carry=carry), total=5000), *spending(11, 90), *spending(13, 90, "2024-01")])
    answer = pool(book, "2025-01-15")
    figures = [picked(period, "committed", "counted", "carried", "gap") for period in answer["periods"].values()]
    assert figures == [first, second]
    assert picked(answer, "committed", "counted", "remaining", "total_remaining") == [None, "90.00", None, None]
    assert answer["lacks"] == ["data 2023-12"]


def test_a_missing_bill_does_not_touch_a_later_period_that_stands_alone(book):
    book.apply([contract(), *spending(11, 90), *spending(1, 90, "2024-01")])
    assert picked(pool(book, "2024-01-15"), "committed", "remaining") == ["1200.00", "1110.00"]


def test_the_pace_is_carried_to_the_period_that_settles_the_total(book):
    book.apply([contract(schedule=None, total=7200), *spending(6, 100)])
    answer = pool(book, "2023-06-20")
    assert picked(answer, "total_remaining", "total_needed", "total_ends") == ["6600.00", "220.00", "2025-12-31"]
    assert (answer["at_pace"]["charge"], answer["total_at_pace"]["charge"]) == ("0.00", "3600.00")


def test_a_last_period_that_is_short_ends_with_the_term(book):
    book.apply([contract(years=1), do("extend", "2023-03-10", service="data", years=1), *spending(13, 50)])
    assert picked(pool(book, "2024-01-10"), "ends", "committed", "unbilled") == [
        "2024-03-31",
        "300.00",
        ["2024-02", "2024-03"],
    ]


def test_a_plan_taken_over_leaves_out_the_periods_settled_elsewhere(book):
    book.apply([contract(records_from="2024-01"), *spending(12, 50, "2024-01")])
    assert list(pool(book, "2025-01-01")["periods"]) == ["2024-01/2024-12"]
    assert pool(book, "2023-05-01")["period"] is None


def test_a_shared_pool_leaves_out_what_a_liability_has_priced(book):
    tariff = in_dollars(leaving=terms(method="remaining", option1_percent=100))
    book.apply([signed(tariff, ("data", "voice")), *spending(6, 3000), *spending(6, 1000, service="voice")])
    book.apply(do("cancel", "2023-07-01", services=["voice"]))
    # A quarter of the 96,000 unspent.
    assert picked(pool(book, "2023-07-01"), "committed", "counted", "remaining") == ["96000.00", "24000.00", "72000.00"]


def test_circuits_have_an_average_and_the_count_that_would_owe_nothing(book):
    book.apply([signed(in_circuits({"headroom_percent": 30})), *circuits(1, 81)])
    answer = pool(book, "2023-01-20")
    # (90 x 3 - 81) / 2 and (117 x 3 - 81) / 2. Nine short, at $40, for three months.
    assert picked(answer, "counted", "committed", "maximum", "needed", "allowed") == ["81", "90", "117", "95", "135"]
    assert answer["summary"][1:] == [
        "To owe nothing, each of the 2 months not yet billed must have at least 95 circuits, and at most 135 circuits.",
        "At this pace, the period ends 9 circuits short and owes a shortfall of $1,080.00.",
    ]


@pytest.mark.parametrize(
    "tariff",
    [
        spend_terms({"weights": {"marketplace": 50}, "caps": {"marketplace": 10}}, {"percent": 5}),
        spend_terms({"overage_percent": 25, "months": 6}),
    ],
)
def test_the_pace_costs_what_the_forecast_expects(book, tariff):
    book.apply([contract(tariff, [1200, 1500, 500]), *months("2023-01", 15, {"usage": 70, "marketplace": 40})])
    charge = pool(book, "2024-03-20")["at_pace"]["charge"]
    forecast = projections.forecast(book, "acme", as_of="2024-03-20")["plans"][0]
    assert (forecast["months"][0]["expected"], charge != "0.00") == (charge, True)


def codes(answer):
    return [warning["code"] for warning in answer["warning_details"]]


def test_an_account_whose_latest_bills_are_missing_is_named_wherever_they_would_count(book):
    book.apply([contract(), *spending(11, 60, account="A"), *spending(9, 40, account="B")])
    said = "account 'B' of data lacks 2023-10, 2023-11"
    assert said in book.status("acme", as_of="2023-12-21")["warnings"][0]
    assert said in book.quote("acme", "2023-12-01")["warnings"][0]
    assert said in projections.forecast(book, "acme", as_of="2023-12-21")["plans"][0]["notes"][0]
    assert said in book.apply(do("cancel", "2023-12-01"))["warnings"][0]


def test_a_forecast_says_when_it_uses_bills_that_status_leaves_out(book):
    book.apply([contract(), *spending(12, 50)])
    notes = projections.forecast(book, "acme", as_of="2023-09-30")["plans"][0]["notes"]
    assert "it uses the bills recorded through 2023-12" in notes[0]
    book.apply(do("cancel", "2023-06-01"))
    notes = projections.forecast(book, "acme", as_of="2023-09-30")["plans"][0]["notes"]
    assert not any("it uses the bills" in note for note in notes)


def test_it_says_when_a_true_up_is_due(book):
    book.apply([contract(), *spending(13, 50)])
    assert codes(book.status("acme", as_of="2024-01-05")) == ["status-true-up-due"]
    book.apply(do("true-up", "2024-01-05"))
    assert codes(book.status("acme", as_of="2024-01-05")) == []


def test_a_total_alone_comes_first_and_floors_can_need_more_than_a_total(book):
    book.apply([contract(schedule=None, total=7200), *spending(12, 100)])
    assert pool(book, "2023-12-20")["summary"][0].startswith("Of the term's total of $7,200.00, $6,000.00 is to go")
    amended = book.apply(do("amend", "2024-02-01", pool="main", schedule=[2400], total=3000, reason="agreed"))
    assert "its periods' own amounts come to $4,800.00" in amended["warnings"][0]
    assert picked(pool(book, "2024-02-01"), "total_remaining", "total_needed") == ["1800.00", "200.00"]
