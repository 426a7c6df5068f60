"""What the rules accept with a warning, and the nearest request that draws none."""

import pytest

from tests.ledger.rules.entry import warned
from tests.support.facts import DS1_RATES, DS3_RATES, bill, bills, do, subscribe

MONTHLY = {"service": "switched-ds1", "element": "termination"}


def says(book, request, doubt):
    warnings = warned(book, request)
    return doubt in warnings if doubt else not warnings


@pytest.mark.parametrize(
    ("stated", "doubt"), [(899, "below its floor of 900"), (900, ""), (1000, ""), (1001, "a shortfall starts at once")]
)
def test_a_first_minimum_lies_between_the_floor_and_what_is_in_service(book, stated, doubt):
    assert says(book, subscribe(commitments={"ds1": stated}), doubt)


def test_a_pool_that_commits_nothing_is_doubted(book):
    assert says(book, subscribe({"dds": {"years": 2, "ds0s": 0}}), "pool dds commits nothing")


@pytest.mark.parametrize(("ds0s", "doubt"), [(0, "joins with nothing in service"), (1, "")])
def test_a_service_added_with_nothing_is_doubted(book, ds0s, doubt):
    book.apply(subscribe())
    assert says(book, do("add-service", "2005-03-10", service="dds", years=2, ds0s=ds0s), doubt)


@pytest.mark.parametrize(("month", "doubt"), [("2005-01", ""), ("2005-03", "here is 2005-08/2006-01"), ("2005-08", "")])
def test_records_from_inside_a_period_names_the_first_true_up(book, month, doubt):
    assert says(book, subscribe(records_from=month), doubt)


@pytest.mark.parametrize(("ds0s", "doubt"), [(449, "900 to 449"), (450, ""), (1800, ""), (1801, "900 to 1,801")])
def test_an_amendment_past_half_or_double_is_doubted(book, ds0s, doubt):
    book.apply(subscribe())
    assert says(book, do("amend", "2005-03-10", pool="ds1", ds0s=ds0s, reason="agreed"), doubt)


@pytest.mark.parametrize(
    ("line", "doubt"),
    [
        (MONTHLY | {"monthly": 49}, "the monthly rate goes from $100.00 to $49.00"),
        (MONTHLY | {"monthly": 50}, ""),
        (MONTHLY | {"monthly": 200}, ""),
        (MONTHLY | {"monthly": 201}, "the monthly rate goes from $100.00 to $201.00"),
        (DS3_RATES | {"base": 250}, "the base rate goes from"),
        (DS1_RATES | {"tpp": {3: 8}}, "the 3-year TPP rate goes from"),
        (DS1_RATES | {"tpp": {3: 100}}, ""),
        (DS1_RATES | {"tpp": {3: 101}}, "makes the discount a surcharge"),
        (DS1_RATES | {"tpp": {4: 75}}, "priced by a TPP rate for 4 years"),
        (MONTHLY | {"tpp": {5: 75}}, "priced by a TPP rate for 5 years"),
    ],
)
def test_a_rate_that_looks_like_a_slip_is_doubted(book, line, doubt):
    # With no 8% exit, a rise draws no other warning.
    book.apply(subscribe(rates=[MONTHLY | {"monthly": 100}, DS1_RATES, DS3_RATES], tariff="fcc11"))
    assert says(book, do("change-rates", "2005-03-10", rates=[line]), doubt)


@pytest.mark.parametrize(("percent", "doubt"), [(14, "from 30% to 14%"), (15, ""), (45, ""), (46, "from 30% to 46%")])
def test_a_leap_in_a_discount_is_doubted(book, percent, doubt):
    book.apply(subscribe())
    line = {"service": "switched-ds1", "years": 5, "percent": percent}
    assert says(book, do("change-rates", "2005-03-10", discounts=[line]), doubt)


@pytest.mark.parametrize(("ends", "doubt"), [("2009-12-31", "this shortens the period"), ("2010-01-31", "")])
def test_a_new_term_that_ends_sooner_is_doubted(book, ends, doubt):
    book.apply([subscribe(), bill("2005-02", 1000, "7000")])
    other = {"years": 5, "ends": ends}
    assert says(book, do("extend", "2005-03-10", service="switched-ds1", years=5, coterminous=other), doubt)


@pytest.mark.parametrize(
    ("name", "monthly", "doubt"),
    [("HC 1", 100, "'hc-1' is in service already"), ("hc-2", 100, ""), ("hc-2", 0, "has no monthly charge")],
)
def test_a_circuit_spelled_like_another_or_billed_nothing_is_doubted(book, name, monthly, doubt):
    install = do("install", "2005-03-10", service="switched-ds1", circuit="hc-1", terminations=2, monthly=100)
    book.apply([subscribe(), install])
    assert says(book, install | {"circuit": name, "monthly": monthly}, doubt)


@pytest.mark.parametrize(("ds0s", "doubt"), [(1344, "the overage of pool ds3 in 2005-02/2005-07 comes to"), (672, "")])
def test_an_overage_of_ief_alone_comes_to_nothing_with_a_warning(book, ds0s, doubt):
    book.apply([subscribe({"ief": {"years": 3, "ds0s": 672}}), *bills("2005-02", 6, ds0s, {"ief": "900"}, "ief")])
    assert says(book, do("true-up", "2005-08-05"), doubt)


def test_a_cancellation_says_why_a_service_owes_nothing(book):
    book.apply([subscribe(), do("add-service", "2005-03-10", service="dds", years=2, ds0s=10)])
    assert says(book, do("cancel", "2005-03-20", services=["dds"]), "dds owes no liability: its period has not begun")


@pytest.mark.parametrize(
    ("counted", "feature", "doubt"),
    [("8", "0", ""), ("7.99", "0", "or under a cent a DS0"), ("100", "900", ""), ("100", "900.01", "under a tenth")],
)
def test_a_true_up_priced_on_very_little_is_doubted(book, counted, feature, doubt):
    book.apply([subscribe(), *bills("2005-02", 6, 800, {"termination": counted, "feature": feature})])
    assert says(book, do("true-up", "2005-08-05"), doubt)
