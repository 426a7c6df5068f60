"""Each vendor's cost export, as made-up files whose figures are worked out beside them."""

import re
from collections import Counter
from decimal import Decimal
from pathlib import Path

import pytest

from commands.intake.doubts import Doubtful
from commands.intake.spend.layout import layout_of

TARIFF = """
name = "cloud"
title = "Made-up"
elements = ["usage", "purchase", "marketplace", "credit", "adjustment", "tax", "one-time"]
pools.spend.unit = "dollars"
services.cloud = { pool = "spend", years = { value = [1], section = "2" } }
true_up.months = { value = 12, section = "4" }
"""


@pytest.fixture
def load(book, take):
    """Imports one file under a tariff that counts every kind of row, so each shows in an element of its own."""
    terms = {"tariff": TARIFF, "services": {"cloud": {"years": 1}}, "commitments": {"spend": "1200"}}
    book.apply({"do": "subscribe", "plan": "cloud", "on": "2023-12-20", "customer": "Example Logistics"} | terms)

    def run(text, **options):
        Path("export.csv").write_text(text, encoding="utf-8")
        return take("export.csv", plan="cloud", **options)

    return run


def by_element(result):
    totals = Counter()
    for kind in result["kinds"]:
        if kind["counted_as"]:
            totals[kind["counted_as"].removeprefix("cloud ")] += Decimal(kind["amount"])
    return {element: f"{amount:.2f}" for element, amount in totals.items() if amount}


def months(result):
    return [(month["month"], month["account"], f"{Decimal(month['amount']):.2f}") for month in result["months"]]


def doubts(load, text):
    with pytest.raises(Doubtful) as refusal:
        load(text)
    return str(refusal.value)


def warned(result, text):
    return any(text in warning for warning in result["warnings"])


def test_microsoft_is_not_a_marketplace_publisher_under_its_longer_name(load):
    text = "BillingAccountId,BillingPeriodStart,BillingCurrency,ChargeCategory,"
    text += "InvoiceIssuerName,PublisherName,BilledCost\n"
    text += "7,2024-01-01,USD,Usage,Microsoft,Microsoft Corporation,10\n"
    text += "7,2024-01-01,USD,Usage,Microsoft,Example Software,3\n"
    assert by_element(load(text)) == {"usage": "10.00", "marketplace": "3.00"}


# AWS CUR

CUR = (
    "bill/PayerAccountId,bill/BillingPeriodStartDate,bill/BillingPeriodEndDate,lineItem/CurrencyCode,"
    "bill/BillingEntity,lineItem/LineItemType,lineItem/UnblendedCost"
)


def snake_case(header):
    return re.sub(r"(?<=[a-z])(?=[A-Z])|/", "_", header).lower()


def cur(*rows, header=CUR):
    return header + "\n" + "".join(f"0042,2024-01-01T00:00:00Z,2024-02-01T00:00:00Z,USD,{row}\n" for row in rows)


@pytest.mark.parametrize("header", [CUR, snake_case(CUR)])
def test_a_cur_counts_a_savings_plans_fee_and_not_the_usage_that_it_covers(load, header):
    rows = """Usage,1000 DiscountedUsage,0 SavingsPlanCoveredUsage,900 SavingsPlanNegation,-900 EdpDiscount,-100
        PrivateRateDiscount,-20 BundledDiscount,-3 SavingsPlanRecurringFee,600 SavingsPlanUpfrontFee,7000 RIFee,50
        Fee,4 Credit,-25 Refund,-8 Tax,66"""
    sold = ["AWS Marketplace,Usage,30", "AWS Marketplace,Fee,500", "AWS Marketplace,Tax,2"]
    result = load(cur(*(f"AWS,{row}" for row in rows.split()), *sold, header=header))
    assert by_element(result) == {
        "usage": "877.00",  # 1000 + 900 - 900 - 100 - 20 - 3
        "purchase": "7654.00",
        "marketplace": "530.00",
        "credit": "-25.00",
        "adjustment": "-8.00",
        "tax": "68.00",
    }
    assert months(result) == [("2024-01", "0042", "9096.00")]
    assert warned(result, "whether a refund is of usage")


@pytest.mark.parametrize(
    "rows",
    [
        ["Usage,1000,900", "Tax,50,50"],
        ["Usage,1000,900", "Tax,50,"],
        ["Usage,1000,900", "EdpDiscount,-100,0", "Tax,50,50"],
        ["Usage,1000,900", "EdpDiscount,-100,", "Tax,50,50"],
        ["Usage,1000,", "EdpDiscount,-100,", "Tax,50,"],
        ["Usage,1000,1000", "EdpDiscount,-100,-100", "Tax,50,50"],
    ],
)
def test_a_curs_discount_is_taken_once_whether_it_is_a_row_or_in_the_net_cost(load, rows):
    text = cur(*(f"AWS,{row}" for row in rows), header=CUR + ",lineItem/NetUnblendedCost")
    assert by_element(load(text)) == {"usage": "900.00", "tax": "50.00"}


def test_a_cur_with_no_billing_period_keeps_a_months_last_hour_in_it(load):
    text = (
        "line_item_usage_start_date,line_item_line_item_type,line_item_unblended_cost\n2024-01-31T23:00:00Z,Usage,5\n"
    )
    assert months(load(text)) == [("2024-01", None, "5.00")]


def test_an_unknown_type_may_be_placed_or_left_out_and_is_no_question_at_no_cost(load):
    text = cur("AWS,Usage,10", "AWS,LoyaltyBonus,-4", "AWS,Levy,3", "AWS,Notice,0")
    assert by_element(load(text, mapping='elements = { LoyaltyBonus = "usage", Levy = "leave out" }')) == {
        "usage": "6.00"
    }


def test_a_curs_unknown_type_is_a_doubt(load):
    assert "LoyaltyBonus" in doubts(load, cur("AWS,Usage,10", "AWS,LoyaltyBonus,-4"))


# AWS Cost Explorer

BY_SERVICE = [
    ["Service", "EC2-Instances($)", "Savings Plans for Compute usage($)", "Tax($)", "Total costs($)"],
    ["Service total", "300.008", "50", "9", "359.008"],
    ["2024-01-01", "100.004", "50", "4", "154.004"],
    ["2024-02-01", "200.004", "", "5", "205.004"],
]


def table(rows):
    return "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in rows)


@pytest.mark.parametrize("rows", [BY_SERVICE, list(zip(*BY_SERVICE, strict=True))])
def test_cost_explorer_is_read_either_way_round_and_without_its_totals(load, rows):
    assert months(load(table(rows))) == [("2024-01", None, "154.00"), ("2024-02", None, "205.00")]


def test_cost_explorers_services_are_said_to_hide_credits(load):
    assert warned(load(table(BY_SERVICE)), "$350.008: each service is shown after its credits")


def test_cost_explorers_days_are_added_before_the_month_is_rounded(load):
    days = "".join(f"2024-01-{day:02},1.004,1.004\n" for day in range(1, 32))
    result = load("Service,S3 ($),Total cost ($)\nService Total,31.124,31.124\n" + days)
    assert months(result) == [("2024-01", None, "31.12")]
    assert not warned(result, "stop on")


def test_cost_explorers_days_that_stop_early_draw_a_warning(load):
    assert warned(load("Service,S3($),Total costs($)\n2024-01-01,1,1\n2024-01-02,1,1\n"), "stop on 2024-01-02")


CHARGE_TYPES = (
    "Charge type,Usage($),Savings Plan Covered Usage($),Savings Plan Negation($),"
    "Enterprise Discount Program Discount($),Savings Plan Recurring Fee($),Support fee($),Credit($),Tax($),"
    "Total costs($)\nCharge type total,1000,900,-900,-100,600,29,-25,66,1570\n"
    "2024-01-01,1000,900,-900,-100,600,29,-25,66,1570\n"
)


def test_cost_explorers_charge_types_are_placed_as_a_curs_are(load):
    expected = {"usage": "900.00", "purchase": "629.00", "credit": "-25.00", "tax": "66.00"}
    assert by_element(load(CHARGE_TYPES)) == expected


def test_cost_explorers_unknown_charge_type_is_a_doubt(load):
    assert "Loyalty bonus" in doubts(load, CHARGE_TYPES.replace("Support fee", "Loyalty bonus"))


@pytest.mark.parametrize(
    "top",
    [
        "Region,us-east-1($),eu-west-1($),Total costs($)\nRegion total,70,30,100\n",
        "Linked account,0042,0043,\nLinked account name,Web ($),Data ($),Total costs ($)\n"
        "Linked account total,70,30,100\n",
    ],
)
def test_a_grouping_that_hides_tax_draws_a_warning(load, top):
    result = load(top + "2024-01-01,70,30,100\n")
    assert months(result) == [("2024-01", None, "100.00")]
    assert warned(result, "group by Charge type")


# Azure

ENTERPRISE = (
    "BillingAccountId,BillingPeriodStartDate,BillingPeriodEndDate,Date,MeterCategory,BillingCurrency,"
    "ChargeType,Frequency,PricingModel,PublisherType,Cost\n"
)


def azure(*rows):
    return ENTERPRISE + "".join(f"77,02/01/2024,02/29/2024,02/03/2024,Compute,USD,{row}\n" for row in rows)


def test_an_azure_refund_comes_off_its_purchase(load):
    text = azure(
        "Usage,UsageBased,OnDemand,Azure,100.004",
        "Usage,UsageBased,Reservation,Azure,0",
        "Purchase,OneTime,Reservation,Azure,1200",
        "Refund,OneTime,Reservation,Azure,-300",
        "Purchase,Recurring,OnDemand,Marketplace,40",
        "Usage,UsageBased,OnDemand,Marketplace,5",
        "RoundingAdjustment,,,,-0.02",
    )
    result = load(text)
    assert by_element(result) == {
        "usage": "100.00",
        "purchase": "900.00",
        "marketplace": "45.00",
        "adjustment": "-0.02",
    }
    assert months(result) == [("2024-02", "77", "1044.98")]
    assert not warned(result, "amortized")


@pytest.mark.parametrize("row", ["Usage,UsageBased,SavingsPlan,Azure,7", "UnusedReservation,,Reservation,Azure,7"])
def test_azures_amortized_costs_are_a_doubt(load, row):
    assert "export the actual cost" in doubts(load, azure("Usage,UsageBased,OnDemand,Azure,100", row))


def test_azures_unknown_charge_type_is_a_doubt(load):
    assert "Bonus" in doubts(load, azure("Usage,UsageBased,OnDemand,Azure,100", "Bonus,,,Azure,-7"))


def test_an_azure_month_with_no_invoice_yet_goes_by_its_dates(load):
    text = (
        "invoiceId,billingAccountId,billingPeriodEndDate,billingPeriodStartDate,date,chargeType,billingCurrency,"
        "costInBillingCurrency,paygCostInBillingCurrency\n"
        "G1,ab-1,01/31/2024,01/01/2024,01/31/2024,Usage,USD,10,12\n,ab-1,,,02/01/2024,Usage,USD,20,24\n"
    )
    assert months(load(text)) == [("2024-01", "ab-1", "10.00"), ("2024-02", "ab-1", "20.00")]


def test_azures_oldest_export_is_all_usage(load):
    text = "SubscriptionGuid,UsageDateTime,MeterCategory,UsageQuantity,PreTaxCost,Currency\n"
    text += "s-1,2024-01-02,Storage,500,1.25,USD\ns-1,2024-01-31,Storage,700,2.5,USD\n"
    assert months(load(text)) == [("2024-01", "s-1", "3.75")]


# Google Cloud

TITLES = """\
Invoice number,5,
Invoice date,2024-02-29,
Billing account ID,0A-0B,
Currency,USD,
Total amount due,"$1,009.01",
"""
COST_TABLE = """\
Billing account ID,SKU description,Credit type,Cost type,Usage start date,Usage end date,Transaction type,\
Unrounded Cost ($),Cost ($)
0A-0B,Cores,,Usage,2024-02-01,2024-02-29,GOOGLE,"1,000.004","1,000.00"
0A-0B,Disks,,Usage,2024-01-31,2024-01-31,GOOGLE,10.004,10.00
0A-0B,Cores,SUSTAINED_USAGE_DISCOUNT,Usage,2024-02-01,2024-02-29,GOOGLE,-60,-60.00
0A-0B,Cores,COMMITTED_USAGE_DISCOUNT,Usage,2024-02-01,2024-02-29,GOOGLE,-300,-300.00
0A-0B,Commitment v1: Cores for 1 Year,,Usage,2024-02-01,2024-02-29,GOOGLE,200,200.00
0A-0B,Commitment - dollar based v1,,Usage,2024-02-01,2024-02-29,GOOGLE,90,90.00
0A-0B,Commitment - dollar based v1,FEE_UTILIZATION_OFFSET,Usage,2024-02-01,2024-02-29,GOOGLE,-80,-80.00
0A-0B,Cores,PROMOTION,Usage,2024-02-01,2024-02-29,GOOGLE,-25,-25.00
0A-0B,Monitoring,,Usage,2024-02-01,2024-02-29,THIRD_PARTY_RESELLER,130,130.00
0A-0B,State sales tax (4%),,Tax,,,,44,44.00
,,,Rounding error,,,,0.002,0.00
,,,Total,,,,"1,009.01","1,009.01"
"""


def test_googles_discounts_lower_usage_and_its_late_usage_stays_with_the_invoice(load):
    result = load(TITLES + COST_TABLE)
    assert by_element(result) == {
        "usage": "650.01",  # 1000.004 + 10.004 - 60 - 300
        "purchase": "210.00",
        "marketplace": "130.00",
        "credit": "-25.00",
        "tax": "44.00",
    }
    assert months(result) == [("2024-02", "0A-0B", "1009.01")]


def test_googles_total_is_checked_against_its_rows(load):
    filtered = "".join(line for line in COST_TABLE.splitlines(keepends=True) if "Monitoring" not in line)
    assert warned(load(TITLES + filtered, dry_run=True), "the total is $1,009.01, but the rows sum to $879.01")
    assert not warned(load(TITLES + COST_TABLE), "the total is")


def test_googles_invoice_may_be_dated_early_in_the_next_month(load):
    assert months(load(TITLES.replace("2024-02-29", "2024-03-02") + COST_TABLE)) == [("2024-02", "0A-0B", "1009.01")]


def test_with_no_invoice_date_googles_rows_go_by_their_own_dates_with_a_warning(load):
    result = load("Billing account ID,0A-0B\n" + COST_TABLE)
    assert months(result) == [("2024-01", "0A-0B", "10.00"), ("2024-02", "0A-0B", "999.00")]
    assert warned(result, "late usage")


def test_googles_currency_may_be_only_in_its_headers(load):
    assert "€" in doubts(load, COST_TABLE.replace("($)", "(€)"))


def test_googles_unknown_credit_is_a_doubt(load):
    assert "LOYALTY" in doubts(load, TITLES + COST_TABLE.replace("PROMOTION", "LOYALTY"))


def test_googles_dollars_may_be_another_countrys(load):
    assert "CAD" in doubts(load, TITLES.replace("USD", "CAD") + COST_TABLE)


# Snowflake

SNOWFLAKE = """\
CONTRACT_NUMBER,USAGE_DATE,USAGE_TYPE,USAGE,CURRENCY,USAGE_IN_CURRENCY,BALANCE_SOURCE,BILLING_TYPE,IS_ADJUSTMENT
61,2024-01-02,compute,100,USD,300.00,capacity,CONSUMPTION,false
61,2024-01-02,adj for incl cloud services,-2,USD,-6.00,capacity,CONSUMPTION,true
61,2024-01-31,overage-compute,10,USD,40.00,overage,CONSUMPTION,false
61,2024-01-31,priority support,1,USD,500.00,rollover,priority support,false
61,2024-01-31,support credit,-4,USD,-12.00,capacity,support_credit,false
"""


def test_snowflakes_adjustments_and_fees_are_usage(load):
    result = load(SNOWFLAKE)
    assert by_element(result) == {"usage": "834.00", "credit": "-12.00"}
    assert months(result) == [("2024-01", "61", "822.00")]


def test_snowflakes_older_view_has_no_billing_type(load):
    older = "".join(line.rsplit(",", 2)[0] + "\n" for line in SNOWFLAKE.splitlines())
    assert by_element(load(older)) == {"usage": "834.00", "credit": "-12.00"}


def test_snowflakes_free_usage_is_not_usage_that_was_billed(load):
    result = load(SNOWFLAKE.replace("overage,", "free usage,"))
    assert by_element(result) == {"usage": "794.00", "credit": "-12.00"}
    assert warned(result, "was not billed")


@pytest.mark.parametrize("known", ["rollover", "support_credit"])
def test_snowflakes_unknown_source_or_billing_type_is_a_doubt(load, known):
    assert "barter" in doubts(load, SNOWFLAKE.replace(known, "barter"))


@pytest.mark.parametrize(
    "header",
    [
        "Month,Service,Total costs($)",
        "Service,Month,Total costs($)",
        "Service,Jan-24,Total",
        "Date,Charge Type,Cost",
        "Month,Cost type,Cost ($)",
    ],
)
def test_a_users_own_table_is_no_vendors_layout(header):
    assert layout_of(header.split(",")) is None


def snowflake_days(first, last):
    rows = (f"A,2024-01-{day:02},USD,300.00,capacity,compute\n" for day in range(first, last + 1))
    return "ACCOUNT_NAME,USAGE_DATE,CURRENCY,USAGE_IN_CURRENCY,BALANCE_SOURCE,USAGE_TYPE\n" + "".join(rows)


@pytest.mark.parametrize(
    ("text", "day"),
    [
        (snowflake_days(12, 31), "2024-01-12"),
        ("Service,S3($),Total costs($)\n2024-01-15,1,1\n2024-02-01,2,2\n", "2024-01-15"),
        (snowflake_days(1, 31), None),
        (snowflake_days(12, 12), None),
        ("Service,S3($),Total costs($)\n2024-01-01,1,1\n2024-02-01,2,2\n", None),
    ],
    ids=["days", "months", "a whole month", "one stray row", "whole months"],
)
def test_an_export_that_begins_in_mid_month_draws_a_warning(load, text, day):
    late = [warning.values["day"] for warning in load(text)["warnings"] if "begin on" in warning]
    assert late == [day] * bool(day)


def test_an_export_by_calendar_month_draws_a_warning_where_months_open_later(cdp):
    cdp("contract late --customer Example --starts 2024-01-15 --years 1 --amount 120000")
    Path("export.csv").write_text(snowflake_days(15, 31))
    said = cdp("import bills export.csv --plan late").output
    assert "open on day 15" in said
    assert "begin on" not in said
