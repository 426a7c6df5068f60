"""Made-up exports in the folders and with the manifests that AWS and Azure document."""

import gzip
import json
from decimal import Decimal
from pathlib import Path

import duckdb
import pytest

from ledger.core.errors import Refusal

CUR = "bill_payer_account_id,bill_billing_period_start_date,line_item_line_item_type,line_item_unblended_cost\n"
AZURE = "billingAccountId,billingPeriodStartDate,date,chargeType,billingCurrency,costInBillingCurrency\n"


@pytest.fixture
def amounts(book, take):
    plan = {"do": "subscribe", "plan": "net", "on": "2022-12-15", "customer": "Example Logistics", "tariff": "spend"}
    book.apply(plan | {"services": {"network": {"years": 5}}, "commitments": {"spend": "240000"}})
    return lambda: {month["month"]: f"{Decimal(month['amount']):.2f}" for month in take("bucket", plan="net")["months"]}


def put(key, content):
    path = Path("bucket", key)
    path.parent.mkdir(parents=True, exist_ok=True)
    text = (content if isinstance(content, str) else json.dumps(content)).encode()
    path.write_bytes(gzip.compress(text) if key.endswith(".gz") else text)
    return key


def cur_part(key, cost):
    return put(key, f"{CUR}0042,2024-01-01T00:00:00Z,Usage,{cost}\n")


def test_a_legacy_cur_takes_the_version_that_the_months_manifest_names(amounts):
    month = "cur/report/20240101-20240201"
    for assembly, costs in (("ffff", [90]), ("aaaa", [70, 5])):
        keys = [cur_part(f"{month}/{assembly}/report-{part}.csv.gz", cost) for part, cost in enumerate(costs, 1)]
        manifest = {"assemblyId": assembly, "account": "0042", "reportName": "report", "reportKeys": keys}
        put(f"{month}/{assembly}/report-Manifest.json", manifest)
        put(f"{month}/report-Manifest.json", manifest)
    put(f"{month}/aaaa/report-RedshiftManifest.json", {"entries": []})
    assert amounts() == {"2024-01": "75.00"}


def test_a_cur_2_takes_its_latest_execution(amounts):
    for run, cost in (("2024-02-01T03:00:00.000Z-ffff", 90), ("2024-02-04T03:00:00.000Z-aaaa", 75)):
        folder = f"BILLING_PERIOD=2024-01/{run.replace(':', '_')}"
        key = cur_part(f"cur/costs/data/{folder}/costs-00001.csv.gz", cost)
        manifest = {"executionId": run[-4:], "exportArn": "made-up", "dataFiles": [f"s3://bucket/{key}"]}
        put(f"cur/costs/metadata/{folder}/costs-Manifest.json", manifest)
        put("cur/costs/metadata/BILLING_PERIOD=2024-01/costs-Manifest.json", manifest)
    assert amounts() == {"2024-01": "75.00"}


def parquet_years():
    """Write two Januaries as a legacy CUR delivers them for Athena, and return the later one's path."""
    for year in (2023, 2024):
        key = put(f"cur/report/report/year={year}/month=1/report-00001.snappy.parquet", "")
        duckdb.sql(
            f"SELECT '0042' AS bill_payer_account_id, TIMESTAMP '{year}-01-01' AS bill_billing_period_start_date, "
            "'Usage' AS line_item_line_item_type, cost::DOUBLE AS line_item_unblended_cost, "
            "net::DOUBLE AS line_item_net_unblended_cost FROM (VALUES (100, 90.1), (0.2, NULL)) AS costs(cost, net)"
        ).write_parquet(f"bucket/{key}")
        put(f"cur/report/{year}0101-{year}0201/report-Manifest.json", {"reportName": "report", "reportKeys": [key]})
    put("cur/report/crawler-cfn.yml", "made: up")
    return Path("bucket", key)


def test_a_parquet_cur_is_apart_from_its_manifests(amounts):
    parquet_years()
    assert amounts() == {"2023-01": "90.30", "2024-01": "90.30"}


def test_another_years_part_does_not_stand_in_for_a_missing_one(amounts):
    parquet_years().unlink()
    with pytest.raises(Refusal, match="which is missing"):
        amounts()


def test_azure_takes_its_latest_run(amounts):
    for run, day, cost in (("ffff", 1, 90), ("aaaa", 4, 75)):
        folder = f"exports/daily/20240101-20240131/{run}"
        key = put(f"{folder}/part_0_0001.csv", f"{AZURE}7,01/01/2024,01/31/2024,Usage,USD,{cost}\n")
        manifest = {
            "exportConfig": {"exportName": "daily", "type": "ActualCost"},
            "runInfo": {"submittedTime": f"2024-02-0{day}T03:00:00.1234567Z", "startDate": "2024-01-01T00:00:00"},
            "blobs": [{"blobName": key, "dataRowCount": 1}],
        }
        put(f"{folder}/_manifest.json", manifest)
    assert amounts() == {"2024-01": "75.00"}


def test_two_azure_downloads_of_an_open_month_are_not_added(amounts):
    first = f"{AZURE}7,,01/02/2024,Usage,USD,10\n"
    put("early.csv", first)
    put("late.csv", first + "7,,01/31/2024,Usage,USD,5\n")
    assert amounts() == {"2024-01": "15.00"}


def test_two_downloads_of_one_google_invoice_are_not_added(amounts):
    first = "Invoice date,2024-01-31\nCredit type,Cost type,Unrounded Cost ($)\n,Usage,10\n"
    put("filtered.csv", first)
    put("whole.csv", first + "DISCOUNT,Usage,-3\n")
    assert amounts() == {"2024-01": "7.00"}
