"""Made-up tables of dollars whose column of amounts is not what it seems."""

from decimal import Decimal

import pytest

from commands.intake.doubts import Doubtful
from tests.commands.intake.made_up import SPEND_PLAN, as_text


@pytest.fixture
def spend(acme, take):
    """Returns the months' amounts and the warnings, after giving `answer` to the one doubt that is then expected."""
    acme.apply(SPEND_PLAN)

    def run(text, answer=None, **options):
        name, mapping = as_text(*text.splitlines()), ""
        if answer:
            with pytest.raises(Doubtful) as refusal:
                take(name, plan="net")
            (doubt,) = refusal.value.doubts
            section, _, key = doubt["id"].partition(":")
            mapping = f'{section}."{key}" = "{answer}"'
        result = take(name, plan="net", mapping=mapping, dry_run=True, **options)
        return [Decimal(month["amount"]) for month in result["months"]], result["warnings"]

    return run


def invoice(header, *amounts):
    lines = (f"N1,2024-01-15,Port {number},{amount}" for number, amount in enumerate(amounts))
    return "\n".join([f"Invoice,Date,Reference,{header}", *lines])


@pytest.mark.parametrize("header", ["Invoice Total", "Invoice Amount", "Total"])
@pytest.mark.parametrize(("answer", "amount"), [("leave out", 400), ("count", 1200)])
def test_a_total_on_each_line_is_a_doubt(spend, header, answer, amount):
    assert spend(invoice(header, 400, 400, 400), answer)[0] == [amount]


def test_lines_of_one_price_are_no_doubt(spend):
    assert spend(invoice("Amount", 400, 400, 400))[0] == [1200]
    assert spend(invoice("Total", 400, 400, 50))[0] == [850]


def test_lines_that_add_up_to_a_repeated_total_are_the_amount(spend):
    text = invoice("Total,TaxTotal,LineAmount,TaxAmount", "440,40,300,30", "440,40,100,10")
    assert spend(text, expect_total="440")[0] == [400]


@pytest.mark.parametrize(
    ("text", "amount"),
    [("date,amount,currency\n2024-01-15,40000,usd", 400), ("Month,Amount\n2024-01,2100000", 21000)],
)
def test_bare_digits_may_be_cents(spend, text, amount):
    assert spend(text, "cents")[0] == [amount]


@pytest.mark.parametrize(("header", "answer"), [("Amount,Of which tax", None), ("Total,Tax", "subtract")])
def test_tax_inside_the_amount_is_set_aside_once(spend, header, answer):
    text = f"Date,{header}\n2024-01-15,550.00,50.00\n2024-01-20,-110.00,-10.00"
    assert spend(text, answer, expect_total="440")[0] == [400]


@pytest.mark.parametrize("banner", [",Actual,Forecast,Forecast", ",,Forecast,", ",Actual,Outlook,"])
def test_columns_under_a_forecast_are_a_doubt(spend, banner):
    assert spend(f"{banner}\nItem,Jan-24,Feb-24,Mar-24\nRecurring,400,500,600", "leave out")[0] == [400]


def test_columns_under_quarters_are_no_doubt(spend):
    assert spend(",Q1,,Q2\nItem,Feb-24,Mar-24,Apr-24\nRecurring,400,500,600")[0] == [400, 500, 600]


@pytest.mark.parametrize(("name", "count"), [("Alder Freight", 1), ("EXAMPLE LOGISTICS INC", 0)])
def test_a_bill_to_another_company_draws_a_warning(spend, name, count):
    _, warnings = spend(f"Date,Bill To,Amount\n2024-01-15,{name},400")
    assert sum("the plan's customer" in warning for warning in warnings) == count
