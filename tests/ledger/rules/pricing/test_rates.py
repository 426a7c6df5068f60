"""25.1.4 to 25.1.6: rates, the discount factor and the 8% exit."""

import pytest

from ledger import Refusal
from tests.support.facts import DS1_RATES, DS3_RATES, bill, do, subscribe

SPECIAL = {"special-ds1": {"years": 5, "ds0s": 1000}}


def zone(item, tpp):
    return DS1_RATES | {"item": item, "tpp": {5: tpp}}


def one_month(book, rates, billed):
    book.apply([subscribe(SPECIAL, rates=rates), bill("2005-02", 1000, billed, "special-ds1")])


def option2(book):
    return book.quote("acme", "2005-03-01", readings={"rounding": "exact"})["option2"]


def change(*rates, on="2005-02-15", **fields):
    return do("change-rates", on, rates=list(rates), **fields)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (change({"service": "special-ds1", "element": "mileage"}), "at least one of monthly, base and tpp"),
        (change(DS1_RATES | {"service": "ds9"}), "unknown service 'ds9'"),
        (change(discounts=[{"service": "special-ds1", "years": 5, "percent": 9}]), "priced by TPP rate"),
        (change(discounts=[{"service": "switched-ds1", "years": 4, "percent": 9}]), "not offered for 4 years"),
        (change(DS3_RATES | {"base": "3000.01"}), "would exceed its monthly rate"),
    ],
)
def test_a_change_that_the_tariff_has_no_place_for_is_refused(book, given, expected):
    book.apply(subscribe())
    with pytest.raises(Refusal, match=expected):
        book.apply(given)


def test_a_base_rate_may_equal_the_monthly_one(book):
    book.apply(subscribe({"special-ds3": {"years": 5, "ds0s": 672}}, rates=[DS3_RATES | {"base": "3000"}]))
    assert book.show("acme", as_of="2005-02-01")["services"]["special-ds3"]["rates"] == {"termination": "1950"}


@pytest.mark.parametrize(
    ("rates", "billed", "owed"),
    [
        ([zone("a", 80)], "400", "100.00"),
        ([zone("a", 80), zone("b", 80)], "400", "100.00"),
        ([zone("a", 80), zone("b", 80), zone("c", 50)], {f"termination/{item}": "400" for item in "abc"}, "600.00"),
        ([zone("a", 80), zone("b", 50)], {"termination/a": "0.40", "termination/b": "0.10"}, "0.20"),
    ],
)
def test_the_factor_weighs_each_termination_item_by_its_bill(book, rates, billed, owed):
    one_month(book, rates, billed)
    assert option2(book) == owed


@pytest.mark.parametrize(
    ("rates", "billed", "expected"),
    [
        ([], "400", "needs the monthly and 5-year tpp rates of special-ds1 termination"),
        ([DS1_RATES | {"tpp": {3: 80}}], "400", "needs the monthly and 5-year tpp rates"),
        ([zone("a", 80)], {"termination/b": "400"}, "rates of special-ds1 termination/b"),
        ([zone("a", 80), zone("b", 50)], "400", "needs the bill of 2005-02 by item"),
        (
            [zone("a", 80), zone("b", 50)],
            {"termination/a": "-5", "termination/b": "5", "mileage": "9"},
            "credits cancel",
        ),
        ([zone("a", 80), zone("b", 50)], {"termination/a": "8", "termination/b": "-5"}, "credits cancel"),
    ],
)
def test_a_factor_is_never_guessed(book, rates, billed, expected):
    one_month(book, rates, billed)
    with pytest.raises(Refusal, match=expected):
        option2(book)


@pytest.mark.parametrize("billed", ["7000", "0.70"])
def test_a_rise_of_8_percent_says_until_when_leaving_is_free(book, billed):
    one_month(book, [DS1_RATES], billed)
    (warning,) = book.apply(change(DS1_RATES | {"tpp": {5: "75.60"}}))["warnings"]
    assert "rises 8%: a cancellation notified by 2005-03-17 owes no liability" in warning
    (warning,) = book.apply(do("cancel", "2005-03-01"))["warnings"]
    assert "special-ds1 owes no liability: notice came by 2005-03-17, after its bill rose 8% on 2005-02-15" in warning


def test_a_bill_of_nothing_opens_no_exit(book):
    one_month(book, [DS1_RATES], "0")
    (warning,) = book.apply(change(DS1_RATES | {"tpp": {5: 99}}))["warnings"]
    assert "its bill for 2005-02 comes to $0.00" in warning
    assert book.show("acme", as_of="2005-02-15")["services"]["special-ds1"]["free_exit_until"] is None


def test_a_rise_is_measured_on_the_last_month_billed(book):
    one_month(book, [DS1_RATES], "7000")
    (warning,) = book.apply(change(DS1_RATES | {"tpp": {5: 77}}, on="2005-03-15"))["warnings"]
    assert "rises 10%" in warning


def test_an_uneven_rise_that_was_not_billed_by_item_is_not_guessed(book):
    one_month(book, [zone("a", 80), zone("b", 50)], "400")
    (warning,) = book.apply(change(zone("a", 99)))["warnings"]
    assert "termination is not billed by item in 2005-02; record that month by item" in warning


def test_a_bill_from_before_the_period_opens_no_exit(book):
    book.apply([subscribe(SPECIAL, rates=[DS1_RATES]), bill("2005-01", 1000, "7000", "special-ds1")])
    (warning,) = book.apply(change(DS1_RATES | {"tpp": {5: 99}}))["warnings"]
    assert "it has no bill yet" in warning


def test_only_a_ds3_takes_its_discount_off_a_base_rate(book):
    services = {name: {"years": 5, "ds0s": 672} for name in ("switched-ds1", "special-ds3")}
    book.apply(subscribe(services, rates=[DS3_RATES | {"service": "switched-ds1"}, DS3_RATES | {"base": None}]))
    shown = book.show("acme", as_of="2005-02-01")["services"]
    # 30% and 35% off $3,000.
    assert [shown[name]["rates"]["termination"] for name in services] == ["2100", "1950"]


def test_a_discount_filed_before_a_service_joins_is_the_one_that_it_gets(book):
    filed = change(discounts=[{"service": "special-ds3", "years": 5, "percent": 30}])
    added = do("add-service", "2005-03-10", service="special-ds3", years=5, ds0s=672, rates=[DS3_RATES])
    book.apply([subscribe(), filed, added])
    assert book.show("acme", as_of="2005-04-01")["services"]["special-ds3"]["rates"] == {"termination": "1750"}
