"""An analyst must be able to check a worksheet with a calculator."""

import re
from fractions import Fraction

import pytest

from ledger.rules.worksheet import for_people
from tests.support.facts import DS1_RATES, bill, bills, do, shortfall, subscribe

POOL = {"switched-ds1": {"years": 5, "ds0s": 500}, "special-ds1": {"years": 3, "ds0s": 500}}


def sheet_of(ledger, charge):
    return ledger.explain("acme", charge)["charges"][0]["worksheets"][0]["worksheet"]


def results(sheet):
    return [(step["label"], step["result"]) for step in sheet["steps"]]


def relied_on(sheet):
    return [reading["name"] for reading in sheet["readings"]]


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
    assert "shortfall-elements=tariff" in relied_on(sheet)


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
    assert "$28,800.00 ÷ $39,000.00" in [step["formula"] for step in sheet["steps"]]


def test_a_termination_shows_both_options_side_by_side(mixed):
    (charge,) = [entry["charge"] for entry in mixed.charges("acme")["charges"] if entry["kind"] == "termination"]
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
    sheets = [
        entry["worksheets"][0]["worksheet"] for plan in ("acme", "beta") for entry in mixed.explain(plan)["charges"]
    ]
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
    assert "lies within the commitment" in explained["worksheets"][0]["worksheet"]["notes"][0]


def test_a_termination_lists_its_steps_inputs_and_readings(book):
    billed = [*bills("2005-02", 2, 800, "700"), bill("2005-04", 800, "1400"), bill("2005-05", 0, "0")]
    book.apply([subscribe(), *billed, bill("2005-06", 800, "1400"), do("cancel", "2005-07-01", keep_service=True)])
    sheet = sheet_of(book, "termination-7")
    assert results(sheet) == [
        ("Option 1, Step 1", "3200"),
        ("Option 1, Step 1", "4200"),
        ("Option 1, Step 2", "1.3125"),
        ("Option 1, Step 3", "48"),
        ("Option 1, Step 3", "28350"),
        ("Option 2, Method A", "1800"),
        ("Liability", "1800"),
    ]
    window, repriced = sheet["inputs"]
    assert window["rows"][-1] == {"cells": ["Minimum", "", "900", ""], "sources": [1]}
    assert repriced["columns"] == ["Months", "N", "Billed", "÷ Factor", "= Full", "Difference × N"]
    assert [row["cells"] for row in repriced["rows"]] == [
        ["2005-02/2005-03", "2", "700", "0.7", "1000", "600"],
        ["2005-04", "1", "1400", "0.7", "2000", "600"],
        ["2005-06", "1", "1400", "0.7", "2000", "600"],
    ]
    assert "shared-minimum" not in relied_on(sheet)


def test_months_billed_nearly_alike_keep_their_own_rows(book):
    billed = [bill("2005-02", 800, "700"), bill("2005-03", 800, "700.10")]
    book.apply([subscribe(), *billed, do("cancel", "2005-04-01", keep_service=True)])
    rows = sheet_of(book, "termination-4")["inputs"][1]["rows"]
    assert [row["cells"][-1] for row in rows] == ["300", "299.9"]


def test_a_cancellation_in_the_first_month_has_served_none(book):
    book.apply([subscribe(), bill("2005-02", 800, "700"), do("cancel", "2005-02-20", keep_service=True)])
    assert "0 whole months served" in sheet_of(book, "termination-3")["steps"][-2]["title"]


def test_a_worksheet_names_a_reading_only_where_it_relied_on_it(mixed):
    sheets = {entry["charge"]: entry["worksheets"][0]["worksheet"] for entry in mixed.explain("acme")["charges"]}
    *_, termination = sheets.values()
    assert "shared-minimum" in relied_on(termination)
    assert "pool-factor" in relied_on(sheets["overage-ds1-2005-02"])

    mixed.apply(
        [subscribe(plan="beta"), *bills("2005-02", 6, 1300, "7", plan="beta"), do("true-up", "2005-08-01", "beta")]
    )
    plain = mixed.explain("beta")["charges"][0]["worksheets"][0]["worksheet"]
    assert relied_on(plain) == ["opening-day", "one-calendar", "overage-elements=tariff", "fcc1"]
    assert [step["formula"] for step in plain["steps"] if step["key"] == "factor"] == ["1 − 30%"]


@pytest.mark.parametrize(
    ("value", "unit", "shown"),
    [
        ("-1234.5", "dollars", "-$1,234.50"),
        ("1234.5", "number", "1,234.5"),
        ("1234", "text", "1234"),
        ("", "dollars", ""),
        ("1.2.3", "number", "1.2.3"),
    ],
)
def test_figures_get_separators_and_text_stays_as_it_is(value, unit, shown):
    assert for_people(value, unit) == shown


def test_an_overage_with_none_of_step_2s_elements_billed_works_out_to_nothing(book):
    book.apply([subscribe(), *bills("2005-02", 6, 1300, {"feature": "9"}), do("true-up", "2005-08-01")])
    steps = {step["key"]: step for step in sheet_of(book, "overage-ds1-2005-02")["steps"]}
    assert (steps["rate"]["formula"], steps["factor"]["result"]) == ("$0.00 ÷ 6 ÷ 1,300", "1")
