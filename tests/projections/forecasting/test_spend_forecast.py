"""What a forecast supposes of a plan in dollars. Each is $120,000 a year, and only `usage` counts."""

import json
from decimal import Decimal

import pytest

from ledger import Refusal
from projections import forecast
from projections.overview.what_if import what_if
from tests.support.contracts import DISCOUNTED, circuits, in_circuits, in_dollars, months, signed, terms
from tests.support.facts import do, month_after

TARIFF = in_dollars(
    {"shortfall_elements": ["usage"]},
    elements=["usage", "equipment", "one-time"],
    leaving=terms(method="remaining", option1_percent=50),
)


def billed(book, *amounts, tariff=TARIFF):
    """A month for each amount from 2023-01: its usage, or all its lines."""
    book.apply(signed(tariff))
    for number, amount in enumerate(amounts):
        lines = amount if isinstance(amount, dict) else {"usage": amount}
        book.apply(months(month_after("2023-01", number), 1, lines))


def outlook(book, months=2, **asked):
    return forecast(book, "acme", months=months, **asked)["plans"][0]


def supposed(plan):
    """Each month's dollars that count, and all its dollars."""
    return [(month["pools"][0]["counted"], month["pools"][0]["billed"]) for month in plan["months"]]


def change(**fields):
    return [{"do": "change-count", "service": "data", **fields}]


@pytest.mark.parametrize("trend", [False, True])
@pytest.mark.parametrize("ordinary", [1, 2, 3, 5])
@pytest.mark.parametrize(
    "odd",
    [
        {"usage": 58000},
        {"usage": 8000, "equipment": 50000},
        {"usage": 8000, "one-time": 50000},
        {"usage": 8000, "equipment": -50000},
        {"usage": -3000},
    ],
)
def test_one_odd_last_month_sets_neither_the_pace_nor_the_trend(book, odd, ordinary, trend):
    billed(book, *[8000] * ordinary, odd)
    assert supposed(outlook(book, trend=trend)) == [("8000", "8000")] * 2


def test_it_says_what_it_supposed(book, cdp):
    usual = {"usage": 8000, "equipment": 500, "one-time": 400}
    billed(book, usual, usual, usual, usual | {"usage": 58000})
    plan = outlook(book, months=8)
    assert plan["pace"] == [
        {
            "service": "data",
            "counted": "8000.00",
            "other": "500.00",
            "trend": None,
            "from_months": ["2023-02", "2023-03", "2023-04"],
            "description": "service data is taken to bill $8,000.00 a month that counts, "
            "and $500.00 that does not: each "
            "element is at the median of 2023-02, 2023-03, 2023-04; one-time charges are not repeated; its last "
            "bill, of 2023-04, counted $58,000.00",
        }
    ]
    assert supposed(plan) == [("8000", "8500")] * 8
    assert "service data is taken to bill $8,000.00" in cdp("forecast acme").output


def test_a_single_bill_is_repeated_without_its_one_time_charges(book):
    billed(book, {"usage": 8000, "one-time": 50000})
    plan = outlook(book)
    assert supposed(plan) == [("8000", "8000")] * 2
    assert "the bill of 2023-01 alone" in plan["pace"][0]["description"]


def test_a_quote_does_not_repeat_a_purchase(book):
    billed(book, 8000, 8000, 28000)
    # 50% x (120,000 - 44,000 - 3 x 8,000 + 2 x 120,000)
    assert book.quote("acme", "2023-07-01", as_of="2023-04-01")["liability"] == "146000.00"


def test_the_trend_follows_only_what_counts(book):
    billed(book, *({"usage": 9000 - 500 * month, "equipment": 1000 * month} for month in range(6)))
    plan = outlook(book, trend=True)
    assert supposed(plan) == [("6000", "10000"), ("5500", "9500")]
    assert plan["pace"][0]["trend"] == "-500.00"


@pytest.mark.parametrize("odd_month", range(6))
@pytest.mark.parametrize("odd", [70000, 0, -4000])
def test_the_trend_passes_over_an_odd_month_wherever_it_falls(book, odd_month, odd):
    billed(book, *(odd if month == odd_month else 5000 + 100 * month for month in range(6)))
    assert supposed(outlook(book, trend=True)) == [("5600", "5600"), ("5700", "5700")]


@pytest.mark.parametrize(
    ("fields", "counted"),
    [
        ({"dollars": "-1000.50"}, ["6999.5", "6999.5"]),
        ({"by": "-1000.50"}, ["6999.5", "6999.5"]),
        ({"by": 2000, "month": "2023-05"}, ["8000", "10000"]),
        ({"percent": 10}, ["8800", "9680"]),
    ],
)
def test_a_scenario_moves_only_what_counts(book, fields, counted):
    billed(book, *[{"usage/east": "2666.67", "usage/west": "5333.33", "equipment": 8000}] * 3)
    found = supposed(outlook(book, scenario=change(**fields)))
    assert [month[0] for month in found] == counted
    assert {Decimal(whole) - Decimal(part) for part, whole in found} == {8000}


def test_a_drop_of_more_than_is_spent_stops_at_zero_and_says_so(book):
    billed(book, *[{"usage": 8000, "equipment": -500}] * 3)
    plan = outlook(book, scenario=change(by=-9000))
    assert supposed(plan) == [("0", "0")] * 2
    assert plan["notes"] == ["the spend of data would fall below zero in 2023-04, so it is held at $0.00"]


@pytest.mark.parametrize("amount", [0, -500])
def test_spend_can_be_added_to_a_plan_that_has_spent_nothing(book, amount):
    billed(book, amount, amount)
    assert supposed(outlook(book, trend=True)) == [("0", "0")] * 2
    assert supposed(outlook(book, scenario=change(dollars=700))) == [("700", "700")] * 2


def test_what_must_still_be_spent_makes_up_a_refund(book):
    billed(book, 1000, -6000)
    assert outlook(book)["to_spend"][0]["remaining"] == "125000.00"


def test_a_cut_in_rates_is_neither_a_trend_nor_an_odd_month(book):
    tariff = TARIFF | {"services": {"data": {"pool": "main", **terms(years=[1, 2, 3], **DISCOUNTED)}}}
    rate = {"service": "data", "element": "usage", "monthly": 100}
    book.apply(signed(tariff, rates=[rate]))
    book.apply(do("change-rates", "2023-03-01", rates=[rate | {"monthly": 90}]))
    book.apply([*months("2023-01", 2, {"usage": 8000}), *months("2023-03", 1, {"usage": 7200})])
    assert supposed(outlook(book)) == supposed(outlook(book, trend=True)) == [("7200", "7200")] * 2


@pytest.mark.parametrize(
    ("flag", "counted"), [("--drop data=1500.25", "6499.75"), ("--drop data=$1,500", "6500"), ("--add data=5", "8005")]
)
def test_the_command_takes_dollars(book, cdp, flag, counted):
    billed(book, 8000)
    assert supposed(json.loads(cdp(f"forecast acme --months 1 {flag} --json").stdout)["plans"][0]) == [(counted,) * 2]


@pytest.mark.parametrize(
    ("flag", "status", "said"),
    [
        ("--drop data=10%", 2, "--grow takes a percentage"),
        ("--drop data=1,5", 2, "SERVICE=NUMBER"),
        ("--drop data=1.5", 1, "whole terminations"),
        ("--drop data=$15", 1, "changes by terminations"),
    ],
)
def test_the_command_refuses_a_change_that_it_might_misread(book, cdp, flag, status, said):
    book.apply([signed(in_circuits()), *circuits(1, 100)])
    assert said in cdp(f"forecast acme {flag}", status=status).output


def test_the_command_still_drops_terminations(book, cdp):
    book.apply([signed(in_circuits()), *circuits(1, 100)])
    plan = json.loads(cdp("forecast acme --months 1 --drop data=15 --json").stdout)["plans"][0]
    assert supposed(plan) == [("85", "3400")]


def test_a_change_has_one_size(book):
    billed(book, 8000)
    with pytest.raises(Refusal, match="give by or dollars, not both"):
        outlook(book, scenario=change(by=1, dollars=1))


def test_the_what_if_page_holds_a_drop_against_the_pace_and_not_the_last_bill(book):
    billed(book, 8000, 8000, -3000)
    assert supposed(what_if(book, "acme", 1, "data", Decimal(-8000), None).forecast) == [("0", "0")]
    with pytest.raises(Refusal, match=r"data spends \$8,000.00 a month that counts; drop at most that"):
        what_if(book, "acme", 1, "data", Decimal(-8001), None)


def test_a_service_whose_cancellation_is_recorded_is_not_extended(book):
    book.apply(signed(TARIFF, ("data", "voice"), years=2))
    book.apply([month for name in ("data", "voice") for month in months("2023-01", 6, {"usage": 3000}, name)])
    book.apply(do("cancel", "2023-07-01", services=["data"]))
    stay, extend, _ = outlook(book)["choices"]
    # 120,000 less data's half of the 84,000 unspent, less the 54,000 spent.
    assert (extend["choice"], extend["charges"], stay["charges"]) == ("extend voice to 3 years", "24000.00", "24000.00")


def test_it_says_when_there_are_too_few_bills_for_a_trend(book):
    billed(book, 20000, 26000)
    assert outlook(book, trend=True)["pace"][0]["description"].endswith("a trend needs 3 bills, so there is none")
