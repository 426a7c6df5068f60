"""Bills in dollars that import, but whose figure may be wrong: each draws a warning that names the cause."""

from pathlib import Path

import pytest
from openpyxl import Workbook

from commands.intake.doubts import Doubtful

INVOICES = "Invoice No,Invoice Date,Amount\n"


@pytest.fixture
def warnings(book, take):
    """Imports some texts as files of a made-up contract, and returns the warnings as one text."""
    terms = {"do": "subscribe", "customer": "Example Logistics", "tariff": "spend", "commitments": {"spend": "120000"}}
    terms["services"] = {"network": {"years": 1}}
    book.apply(
        [terms | {"plan": "net", "on": "2023-12-15"}, terms | {"plan": "late", "on": "2024-01-10", "bill_day": 15}]
    )

    def run(*texts, **options):
        names = [f"bill-{number}.csv" for number in range(len(texts))]
        for name, text in zip(names, texts, strict=True):
            Path(name).write_text(text)
        return "\n".join(take(*names, **{"plan": "net"} | options)["warnings"])

    return run


def test_a_month_that_the_same_file_no_longer_gives(warnings):
    text = "Invoice Date,Service Month,Amount\n2024-02-03,Jan 2024,9000.00\n2024-03-03,Feb 2024,9500.00\n"
    warnings(text, mapping='columns.date = "Invoice Date"')
    assert "same file" not in warnings(text, mapping='columns.date = "Invoice Date"')
    said = warnings(text, mapping='columns.date = "Service Month"', replace=True)
    assert "network 2024-03 was recorded from the same file" in said
    assert said.count("same file") == 1


def test_a_replacement_under_another_account(warnings):
    warnings("Month,Account,Amount\n2024-01,Prod,9000\n2024-01,Test,500\n")
    assert "stays" not in warnings("Month,Account,Amount\n2024-01,Prod,9050\n", replace=True)
    said = warnings("Month,Account,Amount\n2024-01,Production,9100\n", replace=True)
    assert "account Prod is not in these files, and stays" in said


def test_a_month_replaced_by_account_is_not_said_to_add_up(warnings):
    warnings("Month,Amount\n2024-03,9800\n")
    assert "add up" not in warnings("Month,Account,Amount\n2024-03,A1,9900\n", replace=True)


@pytest.mark.parametrize("together", [True, False])
def test_an_invoice_that_is_dated_anew(warnings, together):
    first, second = INVOICES + "A-2,2024-02-29,9500.00\n", INVOICES + "A-2,2024-03-04,9500.00\nA-3,2024-03-31,98.00\n"
    said = warnings(first, second) if together else warnings(first) + warnings(second)
    assert "invoice 'A-2' counts in network 2024-02 and again in 2024-03" in said


def test_an_invoice_is_forgotten_once_its_month_is_corrected(warnings, book):
    warnings(INVOICES + "A-2,2024-02-29,9500.00\n")
    month = {"month": "2024-02", "service": "network", "billed": {"usage": "0"}, "replace": True}
    book.apply({"do": "record-month", "plan": "net"} | month)
    assert "A-2" not in warnings(INVOICES + "A-2,2024-03-04,9500.00\n")


def test_one_file_may_spread_an_invoice_over_two_months(warnings):
    assert "again in" not in warnings(INVOICES + "A-2,2024-02-29,9500.00\nA-2,2024-03-01,400.00\n")


def test_a_replacement_that_lacks_an_earlier_invoice(warnings):
    warnings(first := INVOICES + "A-6,2024-02-05,9500.00\n")
    assert "no longer counts" not in warnings(first + "A-7,2024-02-10,500.00\n", replace=True)
    assert "network 2024-02 no longer counts 'A-6'" in warnings(INVOICES + "A-7,2024-02-10,500.00\n", replace=True)


@pytest.mark.parametrize(
    "name", ["Annual prepayment", "Purchase Order", "Unpaid from January", "Security deposit", "Finance charge"]
)
def test_a_row_that_may_be_no_charge_for_the_month(warnings, name):
    text = f"Date,Description,Amount\n2024-01-31,Hosting,9000.00\n2024-01-31,{name},500.00\n"
    said = warnings(text, mapping='elements."all other categories" = "usage"')
    assert f"'{name}' was counted" in said
    assert "Hosting" not in said


@pytest.mark.parametrize(("march", "is_warned"), [(45000, True), (44999, False)])
def test_a_month_far_above_the_usual(warnings, march, is_warned):
    said = warnings(f"Month,Amount\n2024-01,9000\n2024-02,9500\n2024-03,{march}\n")
    assert ("line 4: 2024-03 is at least 5 times a usual month" in said) == is_warned


@pytest.mark.parametrize(("amount", "is_warned"), [("9720.00", True), ("9000.00", False)])
def test_a_tax_that_is_a_round_share_of_the_rest(warnings, amount, is_warned):
    # $720 is 8% of $9,000, and 7.407...% of $9,720.
    assert ("seems to be included" in warnings(f"Date,Amount,Tax\n2024-01-31,{amount},720.00\n")) == is_warned


@pytest.mark.usefixtures("warnings")
def test_the_way_out_of_an_included_tax(take):
    Path("bill.csv").write_text("Date,Amount,Tax\n2024-01-31,9720.00,720.00\n")
    result = take("bill.csv", plan="net", mapping='other_columns.Tax = "subtract"')
    assert (result["months"][0]["amount"], result["warnings"]) == ("9000", [])


def test_an_amount_due(warnings):
    assert "'Amount Due' was taken as what was billed" in warnings("Date,Amount Due\n2024-01-31,4500.00\n")


def test_days_on_both_sides_of_the_day_on_which_a_month_opens(warnings):
    assert "open on" not in warnings("Date,Amount\n2024-01-20,9500\n2024-02-20,9800\n", plan="late", dry_run=True)
    assert "open on day 15" in warnings("Date,Amount\n2024-01-05,9000\n2024-01-20,9500\n", plan="late")


@pytest.mark.usefixtures("warnings")
def test_cells_formatted_as_euros_are_a_doubt(take):
    book = Workbook()
    book.active.append(["Month", "Amount"])
    book.active.append(["2024-01", 9000])
    book.active["B2"].number_format = "[$€-407] #,##0.00"
    book.save("bill.xlsx")
    with pytest.raises(Doubtful, match="€"):
        take("bill.xlsx", plan="net")
