import csv
from pathlib import Path

import openpyxl
import pytest

from tests.support.facts import do, shortfall, subscribe


@pytest.mark.parametrize("name", ["=1+1", "+1", "-1", "@SUM(A1)", " =1", "{=1}"])
def test_users_text_never_becomes_a_formula(book, cdp, name):
    book.apply(subscribe(customer=name))
    cdp("plans --export plans.csv")
    cdp("plans --export plans.xlsx")
    (row,) = csv.DictReader(Path("plans.csv").read_text("utf-8-sig").splitlines())
    cell = openpyxl.load_workbook("plans.xlsx").active["B2"]
    assert row["Customer"] == (name if name == "{=1}" else f"'{name}")
    assert (cell.value, cell.data_type) == (name, "s")


def test_a_credit_stays_a_number(book, cdp):
    book.apply([*shortfall(), do("grant-credit", "2005-09-01", amount="12.50", reason="outage")])
    cdp("charges acme --export charges.csv")
    cdp("charges acme --export charges.xlsx")
    assert [row["Amount"] for row in csv.DictReader(Path("charges.csv").read_text("utf-8-sig").splitlines())] == [
        "3000.00",
        "-12.50",
    ]
    assert openpyxl.load_workbook("charges.xlsx").active["E3"].value == -12.5
    assert ".csv or .xlsx" in cdp("charges acme --export charges.pdf", status=1).stderr
