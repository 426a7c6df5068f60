"""The review, the doubts that any table can raise, and whose a kept answer is."""

import json
import re
from decimal import Decimal
from pathlib import Path

import pytest

from commands.cli import imports
from commands.intake.answers import Answers, _keep, profiles
from commands.intake.doubts import Doubtful
from commands.intake.profile import Profile, read_profile
from tests.commands.intake.made_up import HEADER, SPEND_PLAN, as_text, as_xlsx, plan

FIRST = "A1,2005-02-01,C1,DS1,TMECS,Channel Termination,2,140.00"
SECOND = "A1,2005-02-01,C2,DS1,TMECS,Channel Termination,1,70.00"


def bill(month="02", title=None, header=None, values=("", "")):
    """Two rows of $140 and $70, perhaps under a title and with one more column."""
    lines = [HEADER, FIRST, SECOND]
    if header:
        lines = [f"{line},{cell}" for line, cell in zip(lines, (header, *values), strict=True)]
    return as_text(*([title, ""] if title else []), *(line.replace("-02-", f"-{month}-") for line in lines))


def total(result):
    return sum(Decimal(month["amount"]) for month in result["months"])


def reviewed(result):
    return [(item["kind"], item["name"]) for item in result["review"]]


def doubts(take, *names, **options):
    with pytest.raises(Doubtful) as refusal:
        take(*names, **options)
    return refusal.value.doubts


@pytest.fixture
def beta(acme):
    acme.apply(plan() | {"plan": "beta"})


def test_the_three_lists_come_with_their_dollars(take):
    result = take(bill(title="Prepared for the audit", header="Region", values=("North", "South")))
    assert [
        (item["kind"], item["name"], item["amount"], {part["name"]: part["amount"] for part in item["figures"]})
        for item in result["review"]
    ] == [
        ("text", "Prepared for the audit", "210", {}),
        ("column", "Region", "210", {"North": "140", "South": "70"}),
        ("amount", "MRC", "210", {"Qty": "3"}),
    ]
    assert [detail["code"] for detail in result["warning_details"]] == ["text-not-read", "column-not-read"]


def test_only_what_is_new_comes_up_again(take, beta):
    take(bill("02", "Invoice M55012 of February 1 2005", "Region", ("North", "South")))
    assert reviewed(take(bill("03", "Invoice M55977 of March 1 2005", "Region", ("South", "North")))) == []
    result = take(bill("04", "Corporate invoice M56001 of April 1 2005", "Region", ("North", "West")))
    assert reviewed(result) == [("text", "Corporate invoice M56001 of April 1 2005"), ("column", "Region")]
    assert len(take("bills.csv", plan="beta")["review"]) == 3


def test_a_fresh_pair_of_order_numbers_is_not_new(take):
    assert ("column", "Order") in reviewed(take(bill("02", None, "Order", ("N5501", "N5502"))))
    assert reviewed(take(bill("03", None, "Order", ("N5601", "N5602")))) == []


def test_a_dry_run_or_a_refusal_marks_nothing_as_reviewed(take, refused):
    take(bill(title="Prepared for the audit"), dry_run=True)
    assert "Prepared for the audit" in refused("bills.csv", strict=True)
    assert ("text", "Prepared for the audit") in reviewed(take("bills.csv"))
    assert total(take(bill("03", "Prepared for the audit"), strict=True)) == 210


def test_strict_refuses_on_a_warning_of_the_ledger(take, refused):
    take(bill())
    assert "recorded already" in refused("bills.csv", strict=True)


def test_the_expected_total_takes_in_what_is_set_aside_but_no_total_row(take, refused):
    as_text(HEADER, FIRST, "A1,2005-02-01,,,,Federal Excise Tax,,4.20", "Grand Total,,,,,,,144.20")
    assert "add up to $144.20, not the $140.00 expected" in refused("bills.csv", expect_total="140")
    assert "must be an amount" in refused("bills.csv", expect_total="lots")
    assert total(take("bills.csv", expect_total="$144.20")) == 140


def test_review_asks_before_recording(acme, cdp):
    line = f"import bills {bill(title='Prepared for the audit')} --plan acme --review"
    declined = cdp(line, stdin="n\n", status=1).stderr
    assert ("Prepared for the audit" in declined, "the amount is 'MRC', $210.00" in declined) == (True, True)
    assert acme.position() == 1
    assert "Taken as the amount" in cdp(line, stdin="y\n").stdout
    assert acme.position() == 2


def test_a_terminal_that_was_asked_a_question_is_asked_before_recording(acme, cdp, monkeypatch):
    monkeypatch.setattr(imports, "_at_a_terminal", lambda: True)
    line = f"import bills {as_text(HEADER, FIRST.replace('TMECS,Channel Termination', 'ZZ9,Widget'))} --plan acme"
    assert "Record them?" in cdp(line, stdin="y\n1\nn\n", status=1).stderr
    assert (acme.position(), profiles(acme)) == (1, [])


def test_a_terminal_is_sent_no_control_character(acme, cdp):
    printed = cdp(f"import bills {bill(header='Region', values=(chr(27) + '[2Jx', 'South'))} --plan acme")
    assert ("[2Jx" in printed.stderr, chr(27) in printed.stderr + printed.stdout) == (True, False)


@pytest.mark.parametrize(
    "title",
    ["Spend ($000s)", "Spend ($000)", "In thousands", "USD millions", "Spend $K", "Amounts in CAD", "Cumulative spend"],
)
def test_a_title_that_changes_every_figure_is_a_doubt(take, refused, title):
    (doubt,) = [doubt for doubt in doubts(take, bill(title=title)) if doubt["id"].startswith("figures:")]
    assert (doubt["amount"], doubt["choices"]) == ("210", ["refuse", "as written"])
    entry = f"figures.{json.dumps(doubt['id'].partition(':')[2])}"
    assert "; " in refused("bills.csv", mapping=f'{entry} = "refuse"')
    assert total(take("bills.csv", mapping=f'{entry} = "as written"')) == 210
    assert total(take(bill("03", title))) == 210


@pytest.mark.parametrize(
    "title",
    [
        "Thousand Oaks office",
        "Sterling Heights office",
        "Account 555-000",
        "Limit $5,000",
        "Converted from CAD to USD",
        "Order EUR-1234",
        "YTD billing detail",
        "Cumulative paid: $900.00",
    ],
)
def test_a_harmless_title_stops_no_script(take, title):
    assert total(take(bill(title=title))) == 210


def test_a_sign_a_header_or_a_sheets_name_can_give_the_currency(take):
    assert "'€'" in doubts(take, as_text(HEADER, FIRST.replace("140", "€140")))[0]["question"]
    as_text(HEADER + " (CAD)", FIRST)
    assert "MRC (CAD)" in doubts(take, "bills.csv", mapping='columns.amount = "MRC (CAD)"')[0]["question"]
    workbook = as_xlsx({"Bills GBP": [HEADER.split(","), FIRST.split(",")]})
    assert any("another currency" in doubt["question"] for doubt in doubts(take, workbook))


@pytest.mark.parametrize("header", ["Currency", "BillingCurrencyCode"])
def test_rows_in_another_currency_can_be_left_out(take, header):
    (doubt,) = doubts(take, bill(header=header, values=("USD", "CAD")))
    assert (doubt["id"], doubt["rows"], doubt["amount"]) == (f"rows:{header} = CAD", 1, "70")
    assert total(take("bills.csv", mapping=f'rows."{header} = CAD" = "leave out"')) == 140


@pytest.mark.parametrize("header", ["Customer Name", "Vendor", "Payee", "Contract No"])
def test_several_parties_are_a_doubt_whose_answer_is_the_plans(take, beta, header):
    name = bill(header=header, values=("Alder", "Birch"))
    Path(name).write_text(Path(name).read_text().replace("A1,2005-02-01,C2", "B2,2005-02-01,C2"))
    asked = doubts(take, name)
    assert [(doubt["rows"], doubt["amount"]) for doubt in asked] == [(1, "140"), (1, "70")]
    mapping = f'[rows]\n"{header} = Alder" = "count"\n"{header} = Birch" = "leave out"'
    assert total(take("bills.csv", mapping=mapping)) == 140
    assert len(doubts(take, "bills.csv", plan="beta")) == 2
    assert total(take(bill("03", None, header, ("Alder", "Birch")))) == 140


@pytest.mark.parametrize("header", ["Customer Name", "Contract"])
def test_several_customers_on_one_account_are_a_warning(take, header):
    result = take(bill(header=header, values=("Alder", "Birch")))
    assert total(result) == 210
    assert sum("on one billing account" in warning for warning in result["warnings"]) == 1


@pytest.mark.parametrize(
    ("header", "values"),
    [("Customer", ("Alder Inc.", "ALDER")), ("Contract", ("5 year", "MTM")), ("End Customer", ("Alder", "Birch"))],
)
def test_one_party_is_no_doubt(take, header, values):
    assert total(take(bill(header=header, values=values))) == 210


def test_an_elements_name_serves_every_plan_and_a_service_only_its_own(acme, take, beta, cdp):
    as_text(HEADER, "A1,2005-02-01,C1,Access Link,ZZ9,Widget,2,140.00")
    take("bills.csv", mapping='elements.Widget = "termination"\nservices."Access Link" = "special-ds1"')
    assert [doubt["id"] for doubt in doubts(take, "bills.csv", plan="beta")] == ["services:Access Link"]
    shared, own = profiles(acme)
    assert [(kept["plan"], "Widget" in kept["text"]) for kept in (shared, own)] == [(None, True), ("acme", False)]
    assert "Access Link" in cdp(f"profile show {own['name']}").stdout
    assert "every plan" in cdp("profile list").stdout
    cdp("backup -o all.backup")
    cdp("--db new.db restore all.backup")
    again = json.loads(cdp("--db new.db import bills bills.csv --plan acme --json").stdout)
    assert (total(again), again["review"]) == (140, [])


def test_an_answer_kept_with_no_plan_applies_and_is_quoted(acme, take):
    answers, mapping = Answers(acme, HEADER.split(","), Profile()), 'services."Access Link" = "special-ds1"'
    _keep(acme, answers.name, answers.header, read_profile(mapping))
    (warning,) = take(as_text(HEADER, FIRST.replace("DS1", "Access Link")))["warnings"]
    assert "kept with no plan was applied: [services] 'Access Link' = 'special-ds1'" in warning
    take("bills.csv", mapping=mapping)
    assert take(as_text(HEADER, FIRST.replace("DS1", "Access Link").replace("-02-", "-03-")))["warnings"] == []


def test_ignoring_a_column_covers_the_values_that_it_was_given_for(take):
    take(bill("02", None, "Line Code", ("A", "B")), mapping='other_columns."Line Code" = "ignore"')
    assert take(bill("03", None, "Line Code", ("B", "B")))["warnings"] == []
    (warning,) = take(bill("04", None, "Line Code", ("VOID", "VOID")))["warnings"]
    assert "now holds 'VOID': 'VOID' $210.00" in warning


def test_ignoring_a_column_covers_less_than_ten_times_its_dollars(take):
    take(bill("02", None, "Extra", ("1.00", "2.00")), mapping='other_columns.Extra = "ignore"')
    assert take(bill("03", None, "Extra", ("9.00", "20.99")))["warnings"] == []
    (warning,) = take(bill("04", None, "Extra", ("10.00", "20.00")))["warnings"]
    assert "ten times as large" in warning


def test_a_party_other_than_the_one_that_was_counted_is_a_doubt(take):
    mapping = 'rows."Payee = Alder" = "count"\nrows."Payee = Birch" = "leave out"'
    take(bill("02", None, "Payee", ("Alder", "Birch")), mapping=mapping)
    (doubt,) = doubts(take, bill("03", None, "Payee", ("Cedar", "Cedar")))
    assert (doubt["id"], doubt["amount"]) == ("rows:Payee = Cedar", "210")


def test_too_many_customers_to_list_are_one_doubt(take):
    rows = [f"{SECOND.replace('C2', f'C{number}')},Firm {number}" for number in range(21)]
    assert total(take(as_text(f"{HEADER},Customer", *rows), dry_run=True)) == 1470
    as_text(f"{HEADER},Customer", rows[0].replace("A1", "B2"), *rows[1:])
    (doubt,) = doubts(take, "bills.csv")
    assert (doubt["id"], doubt["amount"]) == ("figures:many in Customer", "1470")
    assert total(take("bills.csv", mapping='figures."many in Customer" = "as written"')) == 1470


@pytest.mark.parametrize(
    ("lines", "sheet"),
    [
        (["Month,Amount ($000s)", "2024-01,15"], "Sheet1"),
        (["Month,Spend (K)", "2024-01,15"], "Sheet1"),
        (["Month,amount_cents", "2024-01,15"], "Sheet1"),
        (["Month,Amount (CAD)", "2024-01,15"], "Sheet1"),
        (["Month,YTD Spend", "2024-01,15"], "Sheet1"),
        (["Month,Amount,Units", "2024-01,15,thousands"], "Sheet1"),
        (["Month,Amount,Basis", "2024-01,15,Cumulative"], "Sheet1"),
        (["Month,Amount", "2024-01,£15"], "Sheet1"),
        (["Month,Amount", "2024-01,15"], "Spend in EUR"),
        (["Month,Amount", "2024-01,15"], "$000s"),
        (["Month,Amount,Vendor", *(f"2024-01,15,Firm {number}" for number in range(21))], "Sheet1"),
    ],
)
def test_a_bill_in_dollars_raises_the_same_doubts(acme, take, lines, sheet):
    acme.apply(SPEND_PLAN)
    asked = doubts(take, as_xlsx({sheet: [line.split(",") for line in lines]}), plan="net")
    assert any(re.search("amounts are|many vendors", doubt["question"]) for doubt in asked), asked


def test_a_cover_sheet_speaks_for_a_bill_in_dollars(acme, take):
    acme.apply(SPEND_PLAN)
    sheets = {"Cover": [["All amounts are in CAD"]], "Data": [["Month", "Amount"], ["2024-01", "15"]]}
    (doubt,) = doubts(take, as_xlsx(sheets), plan="net")
    assert (doubt["example"], doubt["amount"]) == ("All amounts are in CAD", "15")
