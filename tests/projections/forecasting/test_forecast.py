from decimal import Decimal

import pytest

from ledger import Refusal
from projections import forecast
from tests.support.facts import DS1_RATES, DS3_RATES, bill, bills, do, month_after, nets, subscribe, upgrade

DS1 = {"special-ds1": {"years": 5, "ds0s": 2400}}


def outlook(ledger, **asked):
    return forecast(ledger, "acme", **asked)["plans"][0]


def column(plan, name):
    return [month[name] for month in plan["months"]]


@pytest.fixture
def hundred(book):
    """100 DS1s at $70, with a minimum of 90, billed for three months."""
    book.apply([subscribe(DS1, rates=[DS1_RATES]), *bills("2005-02", 3, 2400, "7000", "special-ds1")])
    return book


def test_a_forecast_whose_supposed_facts_come_true_equals_the_real_charges(ledger):
    cut = do("change-rates", "2005-10-01", rates=[DS1_RATES | {"tpp": {5: 68}}])
    ledger.apply([subscribe(DS1 | {"special-ds3": {"years": 5, "ds0s": 672}}, rates=[DS1_RATES, DS3_RATES]), cut])
    ledger.apply([*bills("2005-02", 3, 2400, "7000", "special-ds1"), *bills("2005-02", 3, 672, "1625", "special-ds3")])
    supposed = [upgrade("2005-06-10"), do("extend", "2005-11-15", service="special-ds1", years=7)]
    drop = {"do": "change-count", "service": "special-ds1", "month": "2005-06", "terminations": -30}
    predicted = outlook(ledger, months=9, scenario=[*supposed, drop])
    assert ledger.position() == 8

    # 100 DS1s in May, 70 in June and 42 once upgraded; at $70, then $68 from October and $60 from December.
    for number, (count, rate) in enumerate([(100, 70), (70, 70), *[(42, 70)] * 3, *[(42, 68)] * 2, *[(42, 60)] * 2]):
        month, ds3s = month_after("2005-05", number), 1 + (number > 1)
        ledger.apply(
            [bill(month, count * 24, count * rate, "special-ds1"), bill(month, ds3s * 672, ds3s * 1625, "special-ds3")]
        )
        assert predicted["months"][number]["recurring"] == f"{count * rate + ds3s * 1625}.00"
    ledger.apply([*supposed, do("true-up", "2005-08-01"), do("true-up", "2006-02-01")])
    assert predicted["supposed_charges"] == nets(ledger, by="charge") != {}
    assert column(predicted, "leaving") == [
        ledger.quote("acme", f"{month}-01")["total"] for month in column(predicted, "month")
    ]


def test_it_shows_the_true_up_accruing_and_labels_what_is_supposed(hundred):
    plan = outlook(
        hundred,
        as_of="2005-04-01",
        months=4,
        scenario=[{"do": "change-count", "service": "special-ds1", "terminations": -30}],
    )
    assert column(plan, "supposed") == [False, True, True, True]
    # Thirty DS1-months to spare, then twenty short each month, at $70.
    assert column(plan, "accrued") == ["0.00", "0.00", "700.00", "2100.00"]
    assert set(column(plan, "expected")) == {"2100.00"}


def test_the_headroom_is_exactly_what_can_be_dropped(hundred):
    room = outlook(hundred, months=9)["headroom"]
    assert [one["terminations"]["special-ds1"] for one in room] == [20, 10]

    def charges(dropped):
        return outlook(
            hundred, months=3, scenario=[{"do": "change-count", "service": "special-ds1", "terminations": -dropped}]
        )["supposed_charges"]

    assert (charges(20), charges(21)) == ({}, {"shortfall-ds1-2005-02": "210.00"})


def test_counts_follow_their_trend_or_a_rate_of_growth(book):
    book.apply(
        [
            subscribe(DS1, rates=[DS1_RATES]),
            *(bill(month_after("2005-02", n), 2400 - 48 * n, 7000 - 140 * n, "special-ds1") for n in range(4)),
        ]
    )
    assert column(outlook(book, months=2, trend=True), "recurring") == ["6440.00", "6300.00"]
    # 94 DS1s grow to 103.4 and 113.74.
    growing = outlook(book, months=2, scenario=[{"do": "change-count", "service": "special-ds1", "percent": "10"}])
    assert column(growing, "recurring") == ["7210.00", "7980.00"]


def test_it_compares_paying_extending_and_cancelling(book):
    book.apply(
        [
            subscribe(DS1, rates=[DS1_RATES]),
            *bills("2005-02", 18, 1920, "5600", "special-ds1"),
            do("true-up", "2006-08-01"),
        ]
    )
    totals = [(one["choice"].split()[0], one["total"]) for one in outlook(book, months=6)["choices"]]
    # 80 DS1s and 10 short, for six months: at $70; at $60; or at $100, with 18 x (8,000 - 5,600) under Option 2.
    assert totals == [("stay,", "37800.00"), ("extend", "32400.00"), ("cancel", "91200.00")]


def test_it_compares_raising_the_commitment_with_paying_the_overage(book):
    book.apply(
        [
            subscribe(DS1, rates=[DS1_RATES]),
            *bills("2005-02", 6, 3048, "8890", "special-ds1"),
            do("true-up", "2005-08-01"),
        ]
    )
    charges = {one["choice"].split()[0]: one["charges"] for one in outlook(book, months=6)["choices"]}
    # 10 DS1s over, at $30 of discount for six months: paid again, or credited.
    assert (charges["stay,"], charges["raise"]) == ("1800.00", "-1800.00")


def test_a_quote_for_a_future_date_supposes_the_months_between(hundred):
    quote = hundred.quote("acme", "2006-08-01", as_of="2005-05-01")
    assert (quote["supposed_months"], quote["option2"]) == ("2005-05/2006-07", "54000.00")


def test_the_portfolio_adds_up_and_lists_what_it_cannot_forecast(hundred):
    hundred.apply([subscribe(DS1, plan="new", rates=[DS1_RATES]), subscribe(plan="unpriced")])
    result = forecast(hundred, as_of="2005-05-01", months=1)
    assert Decimal(result["months"][0]["recurring"]) == 14000
    assert list(result["not_forecast"]) == ["unpriced"]
    assert "has no bill" in result["plans"][1]["notes"][0]


def test_a_missing_month_is_never_read_as_zero(hundred):
    hundred.apply(bill("2005-06", 2400, "7000", "special-ds1"))
    plan = outlook(hundred, as_of="2005-05-01", months=3)
    assert (column(plan, "recurring"), set(column(plan, "expected"))) == ([None, "7000.00", "7000.00"], {None})
    assert any("special-ds1 2005-05" in note for note in plan["notes"])


def test_a_supposed_true_up_waits_for_a_real_raise(book):
    book.apply([subscribe(DS1, rates=[DS1_RATES]), *bills("2005-02", 6, 3048, "8890", "special-ds1")])
    book.apply([do("true-up", "2005-08-01"), do("raise-commitment", "2006-03-15", pool="ds1")])
    assert outlook(book, months=12)["supposed_charges"] == {"overage-ds1-2005-08": "1800.00"}


def test_a_scenario_goes_through_the_ordinary_rules(hundred):
    with pytest.raises(Refusal, match=r"supposed extend.*at least its current 5 years"):
        outlook(hundred, scenario=[do("extend", "2005-06-01", service="special-ds1", years=3)])
