"""An analyst must be able to check a worksheet with a calculator."""

import re
from fractions import Fraction

import pytest

from tests.support.facts import DS1_RATES, bill, bills, do, shortfall, subscribe

POOL = {"switched-ds1": {"years": 5, "ds0s": 500}, "special-ds1": {"years": 3, "ds0s": 500}}


def sheet_of(ledger, charge):
    return ledger.explain("acme", charge)["charges"][0]["worksheets"][0]["worksheet"]


def results(sheet):
    return [(step["label"], step["result"]) for step in sheet["steps"]]


def calculated(formula):
    text = formula.translate(str.maketrans("×÷−", "*/-", "$,")).replace("%", "/100")
    if not re.fullmatch(r"[-+*/(). 0-9]+", text):
        return None
    return eval(re.sub(r"[0-9.]+", r"Fraction('\g<0>')", text), {"Fraction": Fraction})


@pytest.fixture
def mixed(book):
    book.apply(
        [subscribe(POOL, rates=[DS1_RATES]), *bills("2005-02", 30, 700, {"termination": "2100", "mileage": "700"})]
    )
    book.apply(
        [
            *bills("2005-02", 30, 600, {"termination": "2000", "feature": "55"}, "special-ds1"),
            do("cancel", "2007-08-01"),
        ]
    )
    return book


def test_a_shortfall_shows_the_five_steps_and_step_2_by_element(book):
    billed = {"termination": "3000", "mileage/a": "600", "mileage/b": "400", "feature": "77"}
    book.apply([subscribe(), *bills("2005-02", 6, 800, billed), do("true-up", "2005-08-05")])
    sheet = sheet_of(book, "shortfall-ds1-2005-02")
    assert results(sheet) == [
        ("Step 1", "800"),
        ("Step 2", "18000"),
        ("Step 2", "6000"),
        ("Step 2", "5"),
        ("Step 3", "900"),
        ("Step 4", "100"),
        ("Step 5", "3000"),
    ]
    assert sheet["inputs"][0]["rows"][1] == {
        "cells": ["2005-03", "800", "900", "3000", "1000", "77"],
        "sources": [1, 3],
    }
    assert {step["section"] for step in sheet["steps"]} == {"25.1.7(B)"}
    assert "shortfall-elements=tariff" in [one["name"] for one in sheet["readings"]]


def test_an_overage_weighs_each_services_factor(mixed):
    # 28,800 billed over 16,800 / 0.7 + 12,000 / 0.8 = 39,000. Paid: 28,800 x 130 / 1,300.
    sheet = sheet_of(mixed, "overage-ds1-2005-02")
    figures = {step["key"]: step["exact"] or step["result"] for step in sheet["steps"]}
    assert [figures[key] for key in ("maximum", "gap", "paid", "factor", "full", "amount")] == [
        "1170",
        "130",
        "2880",
        "48/65",
        "3900",
        "1020",
    ]
    assert sheet["inputs"][1]["rows"][0]["cells"] == ["switched-ds1", "2005-02", "2800", "0.7", "4000"]


def test_a_termination_shows_both_options_side_by_side(mixed):
    (charge,) = [one["charge"] for one in mixed.charges("acme")["charges"] if one["kind"] == "termination"]
    sheet = sheet_of(mixed, charge)
    # Option 1: 2,800 / 1,300 x 450 x 30 and 2,055 / 1,300 x 450 x 6.
    # Option 2: (4,000 x 0.9 - 2,800) x 30, and 2,568.75 -> 2,569 x 0.9 -> 2,312 - 2,055, x 30.
    assert [row["cells"] for row in sheet["comparison"]["rows"]] == [
        ["switched-ds1", "29076.92", "24000.00"],
        ["special-ds1", "4268.08", "7710.00"],
        ["Total", "33345.00", "31710.00"],
    ]
    assert sheet["inputs"][2]["rows"][0]["cells"] == [
        "2005-02/2007-07",
        "30",
        "2055",
        "0.8",
        "2569",
        "0.9",
        "2312",
        "7710",
    ]
    assert sheet["amount"] == "31710.00"


def test_every_formula_gives_its_result(mixed):
    mixed.apply(shortfall("beta"))
    sheets = [one["worksheets"][0]["worksheet"] for plan in ("acme", "beta") for one in mixed.explain(plan)["charges"]]
    checked = [(calculated(step["formula"]), Fraction(step["result"])) for sheet in sheets for step in sheet["steps"]]
    checked = [pair for pair in checked if pair[0] is not None]
    assert len(checked) > 50
    assert all(abs(worked - result) < Fraction(1, 200) for worked, result in checked)


def test_a_true_up_that_came_to_nothing_still_shows_its_working(book):
    book.apply([subscribe(), *bills("2005-02", 5, 900, "1"), bill("2005-07", 1500, "1"), do("true-up", "2005-08-01")])
    (explained,) = book.explain("acme", pool="ds1", period="2005-02/2005-07")["charges"]
    assert results(explained["worksheets"][0]["worksheet"]) == [
        ("Step 1", "1000"),
        ("Step 3", "900"),
        ("Step 4", "1170"),
    ]
    assert (explained["net"], explained["entries"]) == ("0.00", [])
