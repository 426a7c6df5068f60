"""Plain tables of dollars, made up in the shapes that accounting systems and people give them."""

from collections import Counter
from decimal import Decimal
from itertools import product
from pathlib import Path

import pytest
from openpyxl import Workbook
from openpyxl.styles import Font

from commands.intake.doubts import Doubtful
from commands.intake.profile import Profile
from ledger.core.errors import Refusal

MIXED = """
name = "mixed"
title = "Made-up"
elements = ["termination", "usage"]
pools.spend.unit = "dollars"
pools.ds1 = { unit = "circuits", floor_percent = { value = 90, section = "7" } }
services.cloud = { pool = "spend", years = { value = [1], section = "2" } }
services.voice = { pool = "spend", years = { value = [1], section = "2" } }
true_up.months = { value = 12, section = "7" }
[services.ds1]
pool = "ds1"
priced = { value = "monthly", section = "7" }
years = { value = [1], section = "7" }
discounts = { value = { 1 = 20 }, section = "7" }
"""
# In each of these, January's spend is $1,200.50 and February's is $1,300.00.
SPEND = {"2024-01": Decimal("1200.50"), "2024-02": Decimal(1300)}
ORDINARY = {
    "month and amount": "Month,Amount\n2024-01,1200.50\n2024-02,1300",
    "year and month": 'Year,Month,Spend (USD)\n2024,January,"$1,200.50"\n2024,February,"$1,300.00"',
    "a vendor's name over the amounts": "Period\tExample Telecom\nJan 2024\t1200.50\nFeb 2024\t1300.00",
    "invoice register": "Invoice No,Invoice Date,Due Date,Amount,Amount Paid,Balance,Status\n"
    "A-1,01/15/2024,02/14/2024,1000.00,1000.00,0.00,Paid\nA-2,01/28/2024,02/27/2024,200.50,200.50,0.00,Paid\n"
    "A-3,02/15/2024,03/16/2024,1300.00,0.00,1300.00,Open",
    "subtotal, tax and total": "Invoice #,Date,Subtotal,Tax,Total\n1,2024-01-15,1200.50,96.04,1296.54\n"
    "2,2024-02-15,1300.00,104.00,1404.00\nTotal,,2500.50,200.04,2700.54",
    "net, VAT and gross": "Invoice date;Net amount;VAT;Gross amount\n15.01.2024;1.200,50;240,10;1.440,60\n"
    "15.02.2024;1.300,00;260,00;1.560,00",
    "NetSuite": "Internal ID,Date,Period,Type,Document Number,Name,Memo,Amount\n"
    "811,1/15/2024,Jan 2024,Bill,B-1,Example Telecom,January service,1200.50\n"
    "902,2/15/2024,Feb 2024,Bill,B-2,Example Telecom,February service,1300.00",
    "QuickBooks Online": "Example Logistics\nTransaction List by Vendor\nJanuary - February 2024\n\n"
    ",Date,Transaction Type,Num,Memo/Description,Amount\nExample Telecom,,,,,\n"
    ',01/15/2024,Bill,1,Phones,"1,200.50"\n,01/30/2024,Bill Payment (Check),77,,"-1,200.50"\n'
    ',02/15/2024,Bill,2,Phones,"1,300.00"\nTotal for Example Telecom,,,,,"$1,300.00"',
    "QuickBooks Desktop": "Type,Date,Num,Name,Debit,Credit,Balance\n"
    "Bill,01/15/2024,1,Example Telecom,1200.50,,1200.50\n"
    "Bill,02/15/2024,2,Example Telecom,1300.00,,2500.50",
    "Oracle": "Supplier,Invoice Num,Invoice Date,GL Date,Invoice Type,Line Type,Line Amount,Currency\n"
    "Example Telecom,1,15-JAN-2024,02-FEB-2024,Standard,Item,1200.50,USD\n"
    "Example Telecom,1,15-JAN-2024,02-FEB-2024,Standard,Tax,96.04,USD\n"
    "Example Telecom,2,15-FEB-2024,01-MAR-2024,Standard,Item,1300.00,USD",
    "SAP expense lines": "Document Number|Document Type|Document Date|Posting Date|D/C|Amount in LC|Text\n"
    "1900000101|KR|15.01.2024|18.01.2024|S|1.200,50|Network\n1900000177|KR|15.02.2024|19.02.2024|S|1.300,00|Network",
    "general ledger": "Posting Date,Cost Center,Debit,Credit\n"
    "2024-01-15,4100,1250.50,0.00\n2024-01-20,4100,0.00,50.00\n"
    "2024-02-15,4100,1300.00,0.00",
    "line items": "Bill Date,Account,Category,Amount\n2024-01-15,A1,Monthly recurring charges,1000\n"
    "2024-01-15,A1,Usage charges,200.50\n2024-01-15,A1,Taxes and fees,80\n2024-02-15,A1,MRC,1300",
    "line items with quantities": "Invoice Date,Charge Type,Description,Qty,Unit Price,Amount\n"
    "2024-01-15,Recurring,Seats,100,10.00,1000.00\n2024-01-15,Usage,Minutes,4010,0.05,200.50\n"
    "2024-02-15,Recurring,Seats,130,10.00,1300.00\n2024-02-15,Recurring,Sales tax,,,9.00",
    "a column for each element": "Month,Recurring,Usage,Taxes,Total\nJan-24,1000,200.50,80,1280.50\n"
    "Feb-24,1300,,90,1390",
    "hours beside cost": "Usage month,Hours,Cost\n2024-01,720.25,1200.50\n2024-02,696.00,1300.00",
    "months across": "Network spend\nCategory,Jan-24,Feb-24,Mar-24,Total\nRecurring,1000,1000,,2000\n"
    "Usage,200.50,300,,500.50\nSubtotal,1200.50,1300,,2500.50\nTax,8,9,,17\nTotal,1208.50,1309,,2517.50",
    "accounts down, months across": "Account,2024-01,2024-02\nA1,1000,1000\nB2,200.50,300\nTotal,1200.50,1300",
    "subtotals by month": "Month,Account,Amount\n2024-01,A1,1000\n2024-01,B2,200.50\nJanuary total,,1200.50\n"
    "2024-02,A1,1300\nFebruary total,,1300\n,,2500.50",
    "sections": "Date,Amount\nRecurring charges\n2024-01-15,1000\n2024-02-15,1300\nUsage\n2024-01-15,200.50\n"
    "Taxes\n2024-01-15,80",
    "captions": "Account: 555-0100\nInvoice Date: 2024-01-15\nCategory,Amount\nRecurring,1000\nUsage,200.50\n"
    "Total,1200.50\n\nInvoice Date: 2024-02-15\nCategory,Amount\nRecurring,1300\nTotal,1300",
    "a statement": "Date,Description,Amount\n2024-01-01,Previous balance,900\n2024-01-10,Payment - thank you,(900.00)\n"
    "2024-01-15,Monthly service,1200.50\n2024-02-15,Monthly service,1300",
    "a pivot, with its month written once": "Month,Category,Sum of Amount\n2024-01,Recurring,1000\n,Usage,200.50\n"
    "2024-02,Recurring,1000\n,Usage,300\nGrand Total,,2500.50",
    "an invoice's total on each line": "Invoice,Date,Category,Amount,Invoice Total\n1,2024-01-15,MRC,1000,1200.50\n"
    "1,2024-01-15,Usage,200.50,1200.50\n2,2024-02-15,MRC,1300,1300",
    "an empty corner": ",Jan-24,Feb-24\nRecurring,1000,1300\nUsage,200.50,0\nTax,7,8",
    "gross, discount and net": "Month,Gross,Discount,Net\n2024-01,1300.50,100.00,1200.50\n"
    "2024-02,1400.00,100.00,1300.00",
}
# Each with the answers to all of its doubts.
ASKED = {
    "SAP vendor lines": (
        "Document Type;Document Date;Amount in local currency\nKR;15.01.2024;1.200,50-\nKZ;30.01.2024;1.200,50\n"
        "KR;15.02.2024;1.300,00-",
        {"rows:Document Type = KZ": "leave out", "figures:sign": "reversed"},
    ),
    "a vendor's ledger": (
        "Date,Debit,Credit\n2024-01-15,,1200.50\n2024-02-13,1200.50,\n2024-02-15,,1300.00",
        {"columns:amount": "Credit"},
    ),
    "own categories": (
        "Month,Category,Amount\n2024-01,Internet,1200.50\n2024-02,Internet,1300\n2024-02,Routers,70",
        {"elements:Internet": "recurring", "elements:Routers": "leave out"},
    ),
    "a credit memo": (
        "Date,Type,Amount\n2024-01-15,Bill,1250.50\n2024-01-20,Credit Memo,-50\n2024-02-15,Bill,1300",
        {"elements:Credit Memo": "recurring"},
    ),
    "a void invoice": (
        "Date,Status,Amount\n2024-01-15,Paid,1200.50\n2024-01-16,Voided,70\n2024-02-15,Open,1300",
        {"rows:Status = Voided": "leave out"},
    ),
    "tax in a memo": (
        "Date,Memo,Amount\n2024-01-15,Phones,1200.50\n2024-01-15,Sales tax,70\n2024-02-15,Phones,1300",
        {"rows:Memo = Sales tax": "leave out"},
    ),
    "a total that may hold tax": (
        "Month,Tax,Total\n2024-01,10.00,1210.50\n2024-02,10.00,1310.00",
        {"other_columns:Tax": "subtract"},
    ),
    "padded amounts": (
        "Month,Amount\n2024-01,0000120050\n2024-02,0000130000",
        {"figures:amounts padded with zeros": "cents"},
    ),
    "usage that may be a quantity": (
        "Month,Usage,Amount\n2024-01,7200,1200.50\n2024-02,6900,1300",
        {"columns:amount": "Amount"},
    ),
    "a column that is no element": (
        "Month,Recurring,Support\n2024-01,1000,200.50\n2024-02,1000,300",
        {"elements:Support": "recurring"},
    ),
    "a row of quantities": (
        "Metric,Jan-24,Feb-24\nMinutes,7000,8000\nSpend,1200.50,1300",
        {"rows:Metric = Minutes": "leave out"},
    ),
    "an account for tax": (
        "Month,Account,Amount\n2024-01,Phones,1200.50\n2024-01,Sales Tax Payable,9\n2024-02,Phones,1300",
        {"rows:Account = Sales Tax Payable": "leave out"},
    ),
    "vendors as headings": (
        "Date,Amount\nExample Telecom\n2024-01-15,1200.50\n2024-02-15,1300\nOther Telecom\n2024-01-15,70",
        {"rows:heading = Example Telecom": "count", "rows:heading = Other Telecom": "leave out"},
    ),
}


@pytest.fixture(autouse=True)
def _plans(book):
    new = {"do": "subscribe", "on": "2023-12-15", "customer": "Example Logistics", "commitments": {"spend": "12000"}}
    for plan in ("net", "other"):
        book.apply(new | {"plan": plan, "tariff": "spend", "services": {"network": {"years": 1}}})
    services = {"cloud": {"years": 1}, "voice": {"years": 1}, "ds1": {"years": 1, "terminations": 2}}
    rates = [{"service": "ds1", "element": "termination", "monthly": "100"}]
    book.apply(new | {"plan": "mixed", "tariff": MIXED, "services": services, "rates": rates})


def saved(text, name="bill.csv"):
    Path(name).write_text(text)
    return name


def spend(result, key="month"):
    found = Counter()
    for month in result["months"]:
        found[month[key]] += Decimal(month["amount"])
    return dict(found)


def doubts(take, *names, **options):
    with pytest.raises(Doubtful) as refusal:
        take(*names, **{"plan": "net"} | options)
    return refusal.value.doubts


def mapping(answers):
    return Profile().answered(answers).draft()


@pytest.mark.parametrize("name", ORDINARY)
def test_an_ordinary_bill_goes_in_with_no_question(take, name):
    assert spend(take(saved(ORDINARY[name]), plan="net")) == SPEND


@pytest.mark.parametrize("name", ASKED)
def test_all_doubts_come_in_one_round_and_any_answers_end_cleanly(take, name):
    text, answers = ASKED[name]
    asked = {doubt["id"]: doubt["choices"] for doubt in doubts(take, saved(text))}
    assert asked.keys() == answers.keys()
    for choices in product(*asked.values()):
        try:
            take("bill.csv", plan="net", mapping=mapping(dict(zip(asked, choices, strict=True))), dry_run=True)
        except Refusal as refusal:
            assert str(refusal)
    assert spend(take("bill.csv", plan="net", mapping=mapping(answers))) == SPEND


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (
            "Month,Account,Amount\n2024-01,A1,1000\n2024-01,B2,200.50\n2024-01,,1200.50\n2024-02,A1,1300",
            "equals the sum",
        ),
        ("Category,Jan-24,Feb-24\nRecurring,1000,1000\nUsage,200.50,300\n,1200.50,1300", "equals the sum"),
        ("Month,Amount\n2024-01,1200.50\n2024-01,1200.50\n2024-02,1300", "twice"),
        ("Invoice,Date,Amount\nA-1,2024-01-15,1200.50\nA-2,2024-02-15,1300\nA-1,2024-02-20,1200.50", "twice"),
    ],
)
def test_a_row_that_repeats_others_is_a_doubt(take, text, cause):
    (doubt,) = doubts(take, saved(text))
    assert cause in doubt["question"]
    assert spend(take("bill.csv", plan="net", mapping=mapping({doubt["id"]: "leave out"}))) == SPEND


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Month,Amount\n2024-01,5\n2024-02,", "line 3: 'Amount' is blank"),
        ("Month,Recurring,Usage\n2024-01,5,6\n2024-02,5,", "line 3: 'Usage' is blank"),
        ("Category,Jan-24,Feb-24\nUsage,5,#N/A", "is not a number"),
        ("Month,Amount\n2024-01,1,200.50", "3 cells under 2 headers"),
        ("Month,Amount\n2024-01,5\nsoon,6", "'soon' is not a date"),
        ("Category,Amount\nUsage,5", "no column is known to hold the date"),
        ("2024-01,10\n2024-02,20", "no header above it"),
        ("Category,Jan,Feb\nUsage,5,6", "'Jan' is not a date"),
        ("Month,Lines\n2024-01,12", "could be the amount"),
        ("Month,Hours\n2024-01,5.25", "could be the amount"),
        ("Month,Amount\n2024-01,€5.00", "another currency"),
        ("Month;Amount\n2024-01;1.200", "decimal"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(refused, text, cause):
    assert cause in refused(saved(text), plan="net")


def test_a_long_list_of_vendors_is_a_doubt(take):
    rows = "".join(f"2024-01,Vendor {number},{100 + number}\n" for number in range(30))
    asked = [doubt["id"] for doubt in doubts(take, saved("Month,Vendor,Amount\n" + rows))]
    assert asked == ["figures:many in Vendor"]


def test_many_categories_take_few_questions(take):
    rows = "".join(f"2024-01,Product {letter},{10 + size}\n" for size, letter in enumerate("ABCDEFGH"))
    asked = [doubt["id"] for doubt in doubts(take, saved("Month,Category,Amount\n" + rows))]
    assert sorted(asked) == [*(f"elements:Product {letter}" for letter in "EFGH"), "elements:all other categories"]
    assert spend(take("bill.csv", plan="net", mapping='elements."all other categories" = "usage"')) == {"2024-01": 108}


@pytest.mark.parametrize(
    "text",
    [
        "Month,Recurring,Usage,Ours\n2024-01,5,6,7",
        "Month,Ours,Credits\n2024-01,7,1",
        "Month,Ours,Credit\n2024-01,7,\n2024-01,,7",
        "Month,Ours,Credit\n2024-01,9,0\n2024-01,0,2",
    ],
)
def test_the_named_amount_takes_in_only_its_own_rows_of_credit(take, text):
    assert spend(take(saved(text), plan="net", mapping='columns.amount = "Ours"')) == {"2024-01": 7}


def test_options_fill_gaps(take):
    options = {"plan": "mixed", "month": "2024-01", "account": "A1", "service": "voice", "decimal": "comma"}
    (month,) = take(saved("Item;Amount\nCalls;1.200"), **options)["months"]
    assert (month["month"], month["account"], month["service"], Decimal(month["amount"])) == (
        "2024-01",
        "A1",
        "voice",
        1200,
    )
    text = "Date,Account,Amount\n02/03/2024,A1,5\n,B2,6"
    assert spend(take(saved(text), plan="net", date_order="dmy", fill_down=True)) == {"2024-03": 11}
    assert spend(take(saved(ORDINARY["months across"]), plan="other", month="2024-02")) == {"2024-02": 1300}


def test_a_month_is_rounded_once_and_every_dollar_is_listed(take):
    result = take(saved("Month,Category,Amount\n2024-01,Usage,1.004\n2024-01,Usage,2.0031\n2024-01,Tax,3"), plan="net")
    assert spend(result) == {"2024-01": Decimal("3.01")}
    assert sum(Decimal(kind["amount"]) for kind in result["kinds"]) == Decimal("6.0071")


def test_what_was_not_read_is_mentioned(take):
    text = "Draft figures for the board meeting\nMonth,Region,Amount\n2024-01,East,5\n2024-01,West,6\nTotal,,12"
    said = " ".join(take(saved(text), plan="net")["warnings"])
    for words in ("board meeting", "'East' $5.00; 'West' $6.00", "the total is $12.00, but the rows sum to $11.00"):
        assert words in said


def test_sheets_are_read_together_and_marked_rows_are_doubts(take):
    workbook = Workbook()
    sheets = {
        "Recurring": [["Month", "Amount"], ["2024-01", 1000], ["2024-02", 1300], ["2024-02", 70], ["2024-02", 80]],
        "Usage": [["Month", "Amount"], ["2024-01", 200.5]],
        "Taxes": [["Month", "Amount"], ["2024-01", 9]],
    }
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook["Recurring"].row_dimensions[4].hidden = True
    for cell in workbook["Recurring"][5]:
        cell.font = Font(strike=True)
    workbook.save("bill.xlsx")
    asked = doubts(take, "bill.xlsx")
    assert [Decimal(doubt["amount"]) for doubt in asked] == [70, 80]
    answers = {doubt["id"]: "leave out" for doubt in asked}
    assert spend(take("bill.xlsx", plan="net", mapping=mapping(answers))) == SPEND


def test_a_month_in_two_files_counts_once_or_is_a_doubt(take):
    first = saved("Month,Account,Amount\n2024-01,A1,5")
    copy, other = (
        saved("Account,Month,Amount\nA1,2024-01,5", "b.csv"),
        saved("Month,Account,Amount\n2024-01,A1,6", "c.csv"),
    )
    assert spend(take(first, copy, plan="net", dry_run=True)) == {"2024-01": 5}
    assert "is in bill.csv too" in doubts(take, first, other)[0]["question"]
    assert spend(take(first, other, plan="net", add_up=True)) == {"2024-01": 11}


def test_a_file_in_which_nothing_counts_is_a_doubt_beside_others(take):
    names = saved("Month,Amount\n2024-01,5"), saved("Month,Category,Amount\n2024-02,Tax,6", "tax.csv")
    assert "nothing in this file counts" in doubts(take, *names)[0]["question"]


def test_one_file_holds_a_plans_circuits_and_dollars(take, cdp):
    text = "Month,Service,Element,Qty,Amount\n2024-01,DS1,Termination,2,160\n"
    text += "2024-01,Cloud,Usage,,500\n2024-01,Voice,Usage,,7"
    result = take(saved(text), plan="mixed")
    assert spend(result, "service") == {"ds1": 160, "cloud": 500, "voice": 7}
    assert sum(Decimal(kind["amount"]) for kind in result["kinds"]) == 667
    assert [file["rows"] for file in result["files"]] == [3]
    audit = cdp(["audit-rates", "mixed", "bill.csv"]).output
    assert "Lines checked: 1." in audit
    assert "were not audited" in audit


def test_one_file_holds_several_plans(take):
    text = "Month,Account,Service,Description,Qty,Amount\n2024-01,A1,,Usage,,5\n2024-01,B2,,Usage,,6\n"
    text += "2024-01,C3,DS1,Termination,2,160\nTotal,,,,,171"
    result = take(saved(text), plan=None, mapping='[accounts]\nA1 = "net"\nB2 = "other"\nC3 = "mixed"')
    assert (spend(result, "plan"), result["warnings"]) == ({"net": 5, "other": 6, "mixed": 160}, [])


def test_a_header_with_no_rows_is_refused_as_such(take):
    with pytest.raises(Refusal, match="has a header and no rows"):
        take(saved("Month,Amount"), plan="net")


def unasked(take, text):
    """Import under a tariff whose elements all count alike, so that no name is a doubt for being unknown."""
    return take(saved(text), plan="mixed", service="cloud", dry_run=True)


@pytest.mark.parametrize(
    ("text", "lines", "january"),
    [
        ("Item,Jan-24,Feb-24\nEast,900,950\n Web,700,720\n Mail,200,230\nWest,80,90\n Web,80,90", [2, 5], 980),
        ("Month,Item,Amount\n2024-01,Web,40\n,Mail,20\n,East,60\n,Disk,7\n,Tape,1\n,West,8", [4, 7], 68),
        ("Item,Jan-24,Feb-24\nAll,97,0\nEast,31,0\nA,20,0\nB,11,0\nWest,66,0\nC,60,0\nD,6,0", [2, 3, 6], 97),
        ("Item,Jan-24,Feb-24\nWeb,700,720\nMail,200,230\nTotal,900,950\nLast year,610,640", [5], 900),
        ("Date,Item,Amount\n2024-01-05,Web,700\n2024-01-09,Giro 77,-300\n2024-01-20,Web,-50", [3], 650),
        ("Item,Jan-24,Feb-24\nCompute,600,620\nof which GPU,140,155\nDisk,200,210", [3], 800),
    ],
)
def test_subtotals_rows_below_the_total_and_payments_are_doubts(take, text, lines, january):
    with pytest.raises(Doubtful) as refusal:
        unasked(take, text)
    asked = refusal.value.doubts
    assert [doubt["place"] for doubt in asked] == [f"bill.csv, line {line}" for line in lines]
    answers = mapping({doubt["id"]: "leave out" for doubt in asked})
    assert spend(take("bill.csv", plan="mixed", service="cloud", mapping=answers))["2024-01"] == january


@pytest.mark.parametrize(
    ("text", "january"),
    [
        ("Month,Item,Amount\n2024-01,Tape,750\n2024-01,Web,100\n2024-01,Mail,200\n2024-01,Disk,300", 1350),
        ("Item,Jan-24,Feb-24\nWeb,70,72\nMail,20,23\nSubtotal,90,95\nDisk,6,7", 96),
        ("Item,Jan-24,Feb-24\nWeb,70,72\nMail,20,23\nTotal,90,95\nDisk,6,7\nTape,1,1\nTotal,7,8", 97),
        ("Month,Item,Amount\n2024-01,Web,70\n2024-01,HST (13%),9\n2024-01,QST,7\n2024-01,BC PST 7%,5", 70),
        ("Month,Item,Amount\n2024-01,Web,70\n2024-01,PST file migration,9", 79),
        ("Month,Invoice,Amount\n2024-01,CN-1,70\n2024-01,CN-2,9", 79),
    ],
)
def test_rows_that_only_look_odd_raise_nothing(take, text, january):
    result = unasked(take, text)
    assert (spend(result)["2024-01"], result["warnings"]) == (january, [])


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("Month,Invoice,Amount\n2024-01,A-1,70\n2024-01,CM-1,9", "line 3: $9.00 was added to spend"),
        ("Date,Amount\n2024-01-05,70\n2024-01-20,-9", "lower spend by $9.00"),
        ("Date,Item,Amount\n2024-01-05,Web,70\n2024-01-20,Web,-9", "lower spend by $9.00"),
        ("Month,Item,Amount\n2024-01,Web,70\n2024-01,Web,-9", "lower spend by $9.00"),
        ("Date,Item,Amount\n2024-01-31,Web,70\n2024-02-29,Web,80\n2024-03-31,Q1,150", "line 4: $150.00 was counted"),
        ("Month,Item,Amount\n2024-01,A,100\n2024-01,B,200\n2024-01,C,300\n2024-01,D,750", "line 4: $300.00 was"),
        ("Month,Invoice,Item,Amount\n2024-01,A-1,Web,70.10\n2024-01,A-1,Mail,70.10", "the invoice's total"),
        ("Month,Invoice,Amount\n2024-01,INV-102,70\n2024-01,INV-102-R1,68", "'INV-102' and 'INV-102-R1' both count"),
        ("Month,Item,Amount\n2024-01,Web,70\n2024-01,Tax Engine calls,9", "was taken for a tax"),
        ("Month,Item,Amount\n2024-01,Web,70\n2024-01,TX State 6.25%,9", "leave it out if it is a tax"),
    ],
)
def test_a_row_that_may_be_something_else_draws_a_warning(take, text, warning):
    assert warning in " ".join(unasked(take, text)["warnings"])


def test_two_downloads_that_share_an_invoice_count_it_once_and_keep_the_rest(take):
    head = "Date,Invoice,Amount\n"
    saved(head + "2024-01-15,N1,500\n2024-02-14,N3,480", "a.csv")
    saved(head + "2024-02-14,N3,480\n2024-02-27,N4,404.10", "b.csv")
    result = take("a.csv", "b.csv", plan="net")
    assert spend(result) == {"2024-01": 500, "2024-02": Decimal("884.10")}
    assert "both hold 'N3'" in " ".join(result["warnings"])


def test_a_line_under_the_header_may_mark_columns_as_forecast(take):
    saved("Item,Jan-24,Feb-24,Mar-24\n,Actual,Actual,Forecast\nUsage,600,610,700")
    (doubt,) = doubts(take, "bill.csv")
    result = take("bill.csv", plan="net", mapping=mapping({doubt["id"]: "leave out"}))
    assert spend(result) == {"2024-01": 600, "2024-02": 610}


def test_a_balance_brought_forward_needs_no_amount(take):
    text = "Date,Description,Charges,Balance\n2024-01-01,Balance brought forward,,800\n2024-01-15,Usage,70,870"
    assert spend(take(saved(text), plan="net")) == {"2024-01": 70}
