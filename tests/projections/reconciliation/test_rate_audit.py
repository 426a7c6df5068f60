import json
from datetime import date
from fractions import Fraction
from pathlib import Path

import pytest

from ledger.application.repository import load
from projections.reconciliation.rate_audit import Line, audit_rates
from projections.reconciliation.rate_items import line_key
from tests.support.facts import DS1_RATES, DS3_RATES, bill, do, subscribe


@pytest.fixture
def acme(book):
    """Five years from 2005-02: $70 for a special DS1 termination, and 35% off $2,500, or $1,625, for a DS3."""
    services = {"special-ds1": {"years": 5, "ds0s": 240}, "special-ds3": {"years": 5, "ds0s": 672}}
    book.apply(subscribe(services, rates=[DS1_RATES, DS3_RATES]))
    return book


def audit(book, *requests, as_of=None):
    book.apply(requests)
    return audit_rates(load(book, "acme"), as_of)


def found(result):
    return [(one["difference"], one["seems"]) for one in result["differences"]]


@pytest.mark.parametrize(
    ("service", "ds0s", "billed", "expected"),
    [
        ("special-ds1", 240, "700", []),
        ("special-ds1", 240, "1000", [("300.00", "the month-to-month rate")]),
        ("special-ds1", 240, "800", [("100.00", "the rate for the wrong term, 3 years")]),
        ("special-ds1", 240, "600", [("-100.00", "the rate for the wrong term, 7 years")]),
        ("special-ds1", 240, "730", [("30.00", "the month-to-month rate, on 1 of 10")]),
        ("special-ds1", 240, "700.01", [("0.01", "no known rate")]),
        ("special-ds3", 672, "1625", []),
        ("special-ds3", 672, "2500", [("875.00", "the base rate with no discount")]),
        ("special-ds3", 672, "2250", [("625.00", "the rate for the wrong term, 3 years")]),
        ("special-ds3", 672, "1950", [("325.00", "the discount off the month-to-month rate")]),
    ],
)
def test_the_rate_that_seems_to_have_been_used(acme, service, ds0s, billed, expected):
    result = audit(acme, bill("2005-02", ds0s, billed, service))
    assert (result["checked"], found(result)) == (1, expected)


def test_a_superseded_rate(acme):
    cut = do("change-rates", "2005-03-01", rates=[{"service": "special-ds1", "element": "termination", "tpp": {5: 64}}])
    result = audit(acme, cut, *(bill(month, 240, "700", "special-ds1") for month in ("2005-02", "2005-03", "2005-04")))
    assert found(result) == [("60.00", "the rate superseded on 2005-03-01")] * 2
    assert result["overbilled"] == "120.00"
    assert audit_rates(load(acme, "acme"), date(2005, 3, 31))["overbilled"] == "60.00"


def test_a_unit_price_rounded_to_the_cent_is_no_error(acme):
    # 65% of $2,500.10 is $1,625.065.
    change = do("change-rates", "2005-02-01", rates=[DS3_RATES | {"base": "2500.10"}])
    months = {"2005-02": "16250.70", "2005-03": "16250.65", "2005-04": "16250.80"}
    result = audit(acme, change, *(bill(month, 6720, billed, "special-ds3") for month, billed in months.items()))
    assert found(result) == [("0.15", "no known rate")]


def test_what_cannot_be_checked_is_listed(acme):
    result = audit(
        acme,
        bill("2005-01", 24, "100", "special-ds1"),
        bill("2005-02", 48, {"termination/A": 70, "termination/B": 70, "mileage": 9}, "special-ds1"),
        bill("2005-03", 24, "1", "special-ds1", priced=True),
    )
    assert result["checked"] == 0
    assert result["not_checked"] == {
        "special-ds1 termination is outside the plan": 1,
        "special-ds1 termination/A has no quantity": 1,
        "special-ds1 termination/B has no quantity": 1,
        "special-ds1 mileage has no rate": 1,
    }


def test_the_bill_file_names_the_circuits(acme, cdp):
    rows = ["C1,2,140", "C2,1,100", "C3,1,100", "C3,,(30.00)"]
    text = "BAN,Month,Service,Element,Circuit,Qty,MRC\n" + "".join(f"A1,2005-02,DS1,Chan Term,{row}\n" for row in rows)
    Path("bills.csv").write_text(text)
    Path("copy.csv").write_text(f"A copy\n{text}")
    result = json.loads(cdp("audit-rates acme bills.csv copy.csv --json").stdout)
    assert [(one["circuit"], one["expected"], one["billed"]) for one in result["differences"]] == [
        ("C2", "70.00", "100.00")
    ]
    cdp("import bills bills.csv --plan acme")
    assert "the month-to-month rate, on 1 of 4" in cdp("audit-rates acme").stdout


def priced(book, **rates):
    """Five-year rates of special DS1, by key with _ for /."""
    lines = [
        {"service": "special-ds1", "element": element, "tpp": {5: rate}} | ({"item": "/".join(item)} if item else {})
        for key, rate in rates.items()
        for element, *item in [key.split("_")]
    ]
    book.apply([do("change-rates", "2005-02-01", rates=lines)])


def audited(book, *lines, **more):
    month = load(book, "acme").current().enrollments[0].first
    listed = [Line(month, "special-ds1", None, key, Fraction(count), Fraction(billed)) for key, count, billed in lines]
    return audit_rates(load(book, "acme"), None, listed, **more)


@pytest.mark.parametrize(("rate", "line"), [("mileage", "mileage/fixed"), ("mileage_fixed", "mileage")])
def test_one_part_of_mileage_never_prices_the_other(acme, rate, line):
    priced(acme, **{rate: 17})
    assert audited(acme, (line, 1, 35))["not_checked"] == {f"special-ds1 {line} has no rate": 1}


def test_a_line_takes_the_rate_of_its_part_and_place(acme):
    priced(acme, mileage=17, mileage_fixed=35, mileage_fixed_PA=40, termination_NJ=64)
    lines = [("mileage/1L5XX", 2, 34), ("mileage/fixed/PA", 1, 40), ("termination/TMECS/NJ", 2, 140)]
    result = audited(acme, *lines, warnings=["from the reader"])
    assert (result["checked"], result["overbilled"], result["warnings"]) == (3, "12.00", ["from the reader"])
    result = audited(acme, ("termination", 1, 64))
    (warning,), (detail,) = result["warnings"], result["warning_details"]
    assert "another is set for termination/NJ" in warning
    assert (detail["code"], detail["values"]["others"]) == ("general-rate-used", ["termination/NJ"])


@pytest.mark.parametrize(
    ("known", "row", "key"),
    [
        (["mileage"], {"usoc": "1L5XX"}, "mileage/1L5XX"),
        (["mileage/1L5XX"], {"usoc": "1L5XX", "fixed": True}, "mileage/fixed"),
        (["mileage/Zone 2"], {"usoc": "1L5XX", "zone": "2", "state": "NJ"}, "mileage/Zone 2"),
        (["mileage/fixed", "mileage/fixed/NJ"], {"fixed": True, "state": "NJ"}, "mileage/fixed/NJ"),
        (["mileage/NJ"], {"state": "PA"}, "mileage/PA"),
        (["mileage"], {"state": "PA"}, "mileage"),
    ],
)
def test_a_billed_rows_key(known, row, key):
    assert line_key("mileage", known, **row) == key
