"""Made-up FOCUS exports: exact sums, what a row is, periods, deliveries and runs."""

import gzip
import hashlib
import json
import random
import subprocess
import sys
import tempfile
import zipfile
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path

import duckdb
import openpyxl
import pytest

from commands.intake.doubts import Doubtful
from commands.intake.importing import import_bills
from commands.intake.options import Options
from commands.intake.reading import folders, sheets
from commands.intake.reading.sheets import Upload
from commands.intake.spend import export_sql
from ledger.core import clock
from ledger.core.errors import Invalid

TARIFF = """
name = "cloud"
title = "Made-up"
elements = {elements}
pools.spend.unit = "dollars"
services.cloud = {{ pool = "spend", years = {{ value = [1], section = "2" }} }}
true_up.months = {{ value = 12, section = "4" }}
true_up.shortfall_elements = {{ value = {counted}, section = "4" }}
"""
ORDINARY = {
    "BilledCost": "1",
    "EffectiveCost": "0",
    "BillingAccountId": "a1",
    "BillingCurrency": "USD",
    "BillingPeriodStart": "2025-04-01T00:00:00Z",
    "BillingPeriodEnd": "2025-05-01T00:00:00Z",
    "ChargePeriodEnd": "2025-05-01T00:00:00Z",
    "ChargeCategory": "Usage",
    "ChargeClass": "",
    "ChargeFrequency": "Usage-Based",
    "ProviderName": "Example Cloud",
    "PublisherName": "Example Cloud",
    "InvoiceIssuerName": "Example Cloud",
    "InvoiceId": "",
    "ResourceId": "r1",
}
MAY = {
    "BillingPeriodStart": "2025-05-01T00:00:00Z",
    "BillingPeriodEnd": "2025-06-01T00:00:00Z",
    "ChargePeriodEnd": "2025-06-01T00:00:00Z",
}


@pytest.fixture(autouse=True)
def _plans(book):
    counted = ["usage", "purchase", "marketplace"]
    full = TARIFF.format(elements=[*counted, "credit", "tax"], counted=counted)
    tariffs = {
        "cloud": full,
        "prepaid": full + 'true_up.prepaid = { value = true, section = "5" }',
        "bare": TARIFF.format(elements=["services", "credit"], counted=["services", "credit"]),
    }
    new = {"do": "subscribe", "on": "2025-03-20", "customer": "Example Logistics", "commitments": {"spend": "1200"}}
    for plan, tariff in tariffs.items():
        book.apply(new | {"plan": plan, "tariff": tariff, "services": {"cloud": {"years": 1}}})


@pytest.fixture
def billed(take):
    """Imports files, and gives the amount of each month and account."""

    def run(*names, plan="cloud", **options):
        months = take(*names, plan=plan, dry_run=True, **options)["months"]
        return {f"{month['month']} {month['account']}": Decimal(month["amount"]) for month in months}

    return run


def row(cost, **cells):
    return ORDINARY | {"BilledCost": str(cost)} | cells


def text_of(rows, separator=","):
    rows = [cells if isinstance(cells, dict) else row(cells) for cells in rows]
    return "".join(separator.join(cells) + "\n" for cells in [rows[0], *(cells.values() for cells in rows)])


def saved(name, *rows):
    path, content = Path(name), text_of(rows).encode()
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(gzip.compress(content) if name.endswith(".gz") else content)
    return name


def parquet(name, *rows, cost="DOUBLE"):
    types = {"BilledCost": cost, "BillingPeriodStart": "TIMESTAMPTZ", "BillingPeriodEnd": "TIMESTAMP"}
    with duckdb.connect() as database:
        database.read_csv(saved("source.csv", *rows), dtype=types).write_parquet("made.parquet")
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    return str(Path("made.parquet").rename(name))


def file_total(result):
    return sum(Fraction(group["amount"]) for group in result["groups"])


def counted(result):
    return {(kind["kind"], kind["counted_as"] or kind["group"]): kind["amount"] for kind in result["kinds"]}


def doubts_of(take, *names, **options):
    with pytest.raises(Doubtful) as refusal:
        take(*names, **{"plan": "cloud"} | options)
    return refusal.value.doubts


def test_costs_add_up_exactly_however_they_are_written(take):
    chance, costs = random.Random(1), ["+.5", "7.", " 2 ", "1E+3", "-0"]
    for _ in range(300):
        digits = "".join(chance.choices("0123456789", k=chance.randint(1, 30)))
        costs.append(f"{chance.choice(['', '-'])}{chance.randint(9, 999)}.{digits}{chance.choice(['', 'e-07', 'E2'])}")
    costs.append("999999999.999999999999999999999999999999")
    assert file_total(take(saved("a.csv", *costs), plan="cloud")) == sum(map(Fraction, costs))


def test_the_fortieth_place_decides_a_cent(billed):
    assert billed(saved("a.csv", "0.004" + "9" * 37)) == {"2025-04 a1": 0}
    assert billed(saved("a.csv", "0.004" + "9" * 37, "1e-40")) == {"2025-04 a1": Decimal("0.01")}


@pytest.mark.parametrize("kind", ["DOUBLE", "FLOAT", "DECIMAL(38,30)", "VARCHAR"])
def test_parquet_costs_are_read_by_their_shortest_text(take, kind):
    result = take(parquet("a.parquet", "1.005", "0.0000001", "-0.0000001", cost=kind), plan="cloud")
    assert (file_total(result), result["months"][0]["amount"]) == (Fraction("1.005"), "1.01")


@pytest.mark.parametrize("cost", ["", "NULL", "NaN", "1_000", "$5", "1e99", "0x10", "1.2.3"])
def test_a_cost_that_is_no_number_is_refused_with_its_line(refused, cost):
    assert f"a.csv.gz, line 3: BilledCost is {cost!r}" in refused(saved("a.csv.gz", 1, cost, 2), plan="cloud")


@pytest.mark.parametrize("cost", ["", "nan", "inf"])
def test_a_parquet_cost_that_is_no_number_is_refused_with_its_row(refused, cost):
    assert f"a.parquet, row 2: BilledCost is {cost!r}" in refused(parquet("a.parquet", 1, cost), plan="cloud")


def test_damaged_files_are_refused(refused):
    Path("cut.parquet").write_bytes(Path(parquet("a.parquet", 1)).read_bytes()[:-20])
    assert "cut.parquet could not be read" in refused("cut.parquet", plan="cloud")
    whole = Path(saved("a.gz", *range(5000))).read_bytes()
    for damaged in (whole[:-100], whole[:-8] + bytes(4) + whole[-4:]):
        Path("a.gz").write_bytes(damaged)
        assert "damaged or cut short" in refused("a.gz", plan="cloud")


@pytest.mark.parametrize("write", [saved, parquet])
@pytest.mark.parametrize("name", ['it\'s "a".x', "*.x", "[ab].x", "?.x", "s3:/a.x", "BilledCost=9/c0=9/a.x", "a\\b.x"])
def test_a_path_is_only_a_path(billed, write, name):
    write("a.x", 500)
    write(name, 3)
    assert billed(name.replace(":/", "://")) == {"2025-04 a1": 3}


def test_the_temporary_folder_is_only_a_path(billed, monkeypatch):
    Path("it's [a]*").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(Path("it's [a]*").absolute()))
    assert billed(saved("a.csv", 3), parquet("b.parquet", 4)) == {"2025-04 a1": 7}


@pytest.mark.parametrize("write", [saved, parquet])
def test_a_header_is_only_a_header(billed, write):
    header = "x'); SELECT $path *"
    name = write("a.x", row(3, **{header: "kept"}), row(4, **{header: "it's out"}))
    assert billed(name, mapping=f'rows."{header} = it\'s out" = "leave out"') == {"2025-04 a1": 3}


def test_the_database_is_locked(tmp_path):
    other = str(Path(saved("other.csv", 1)).absolute())
    with export_sql.connected(tmp_path / "scratch", [], "a.csv") as database:
        for setting in ("enable_external_access", "autoload_known_extensions", "autoinstall_known_extensions"):
            assert database.execute("SELECT current_setting(?)", [setting]).fetchall() == [(False,)]
        with pytest.raises(duckdb.Error, match="locked"):
            database.execute("SET autoload_known_extensions = true")
        with pytest.raises(duckdb.PermissionException):
            database.execute("FROM read_csv(?)", [other])


def test_duckdb_is_imported_only_when_needed():
    code = "import sys, commands.intake.importing; sys.exit('duckdb' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code], cwd=Path(__file__).parents[3]).returncode == 0


@pytest.mark.parametrize(
    "content",
    [
        text_of([3, 4]).encode("utf-16"),
        gzip.compress(text_of([3, 4], "\t").encode("utf-16")),
        text_of([3, 4], ";").encode("utf-8-sig"),
        text_of([3, row(4, PublisherName="Café")]).encode("cp1252"),
        (text_of([3]) + "\n,,,\n" + text_of([4])).encode(),
        text_of([3, 4]).replace("\n", "\r\n", 1).encode(),
        text_of([3, 4], ", ").encode(),
    ],
    ids=["utf-16", "gzipped tabs", "semicolons", "cp1252", "joined", "mixed line ends", "spaces"],
)
def test_an_export_that_was_saved_again_still_imports(billed, content):
    Path("a.csv").write_bytes(content)
    assert billed("a.csv") == {"2025-04 a1": 7}


def test_an_export_in_a_workbook_imports(billed):
    book = openpyxl.Workbook()
    for cells in (ORDINARY, *((row(0) | {"BilledCost": cost}).values() for cost in (1.005, 1e-7))):
        book.active.append(list(cells))
    book.save("a.xlsx")
    assert billed("a.xlsx") == {"2025-04 a1": Decimal("1.01")}


def test_an_export_has_no_size_limit_and_shows_its_progress(book, monkeypatch):
    monkeypatch.setattr(folders, "MOST_BYTES", 100)
    monkeypatch.setattr(sheets, "MOST_BYTES", 100)
    with zipfile.ZipFile("c.zip", "w") as archive:
        archive.writestr("c.csv", text_of([4]))
    uploads, steps = [Upload(Path(name), name) for name in (saved("a.csv", 1), saved("b.gz", 2), "c.zip")], []
    result, _, _ = import_bills(book, uploads, Options(plan="cloud"), progress=lambda *step: steps.append(step))
    assert result["months"][0]["amount"] == "7"
    assert result["files"][1] == {
        "name": "b.gz",
        "rows": 1,
        "sha256": hashlib.sha256(Path("b.gz").read_bytes()).hexdigest(),
    }
    assert steps == sorted(steps) and steps[0][0] < steps[-1][0] == steps[-1][1]


EVERY_KIND = (
    row(1, EffectiveCost="1000"),
    row(2, ChargeFrequency="One-Time", EffectiveCost="2000"),
    row(4, ChargeFrequency="One-Time", ChargeClass="Correction", EffectiveCost="4000"),
    row(8, ChargeCategory="Purchase"),
    row(16, PublisherName="Example Seller", EffectiveCost="16000"),
    row(32, ChargeCategory="Purchase", PublisherName="Example Seller"),
    row(-64, ChargeCategory="Credit"),
    row(128, ChargeCategory="Tax", PublisherName="Example Seller"),
    row(256, ChargeCategory="Adjustment"),
)


def test_each_kind_of_row_goes_to_its_element_or_is_set_aside(take):
    result = take(saved("a.csv", *EVERY_KIND), plan="cloud")
    assert counted(result) == {
        ("Usage", "cloud usage"): "5",
        ("Purchase", "cloud purchase"): "8",
        ("Usage (marketplace)", "cloud marketplace"): "16",
        ("Purchase (marketplace)", "cloud marketplace"): "32",
        ("Usage (one-time)", "one-time"): "2",
        ("Credit", "credits"): "-64",
        ("Tax", "taxes"): "128",
        ("Adjustment", "adjustments"): "256",
    }
    assert result["warnings"] == []


def test_a_purchase_with_no_element_is_asked_about_with_the_other_questions(take, billed):
    saved("a.csv", *EVERY_KIND, row(512, BillingCurrency="EUR"))
    asked = {doubt["id"]: doubt["amount"] for doubt in doubts_of(take, "a.csv", plan="bare")}
    assert asked == {"elements:purchase": "40", "rows:BillingCurrency = EUR": "512"}
    mapping = 'elements.purchase = "services"\nrows."BillingCurrency = EUR" = "leave out"'
    assert billed("a.csv", plan="bare", mapping=mapping) == {"2025-04 a1": 1 + 4 + 8 + 16 + 32 - 64}


def test_a_currency_is_asked_about_once_and_the_answer_is_evidence(book, take):
    take(
        saved("a.csv", 1, row(2, BillingCurrency="EUR")),
        plan="cloud",
        mapping='rows."BillingCurrency = EUR" = "leave out"',
    )
    name = saved("b.csv", row(4, **MAY), row(8, BillingCurrency="EUR", **MAY))
    _, _, (request,) = import_bills(book, [Upload(Path(name), name)], Options(plan="cloud"))
    assert request["billed"] == {"usage": "4.00"}
    assert [source["name"].split()[0] for source in request["evidence"]] == ["b.csv", "profile"]


def test_a_currency_in_a_title_can_be_answered(billed, take):
    table = "Cost type,Credit type,Usage start date,Unrounded Cost ($)\nUsage,,2025-05-02,5\n"
    Path("b.csv").write_text("Currency,CAD\n" + table)
    assert [doubt["id"] for doubt in doubts_of(take, "b.csv")] == ["rows:Currency = CAD"]
    assert billed(saved("a.csv", 1), "b.csv", mapping='rows."Currency = CAD" = "leave out"') == {"2025-04 a1": 1}


def test_rows_that_cost_nothing_raise_no_question(billed):
    name = saved("a.csv", 5, row(0, ChargeCategory="Purchase"), row(0, BillingCurrency="EUR"))
    assert billed(name, plan="bare") == {"2025-04 a1": 5}


def test_a_prepaid_plan_counts_the_effective_cost_of_usage(take, refused):
    assert "a number under EffectiveCost" in refused(saved("a.csv", row(1, EffectiveCost="NULL")), plan="prepaid")
    result = take(saved("a.csv", *EVERY_KIND), plan="prepaid")
    assert (result["months"][0]["amount"], file_total(result)) == ("21000", 383)


@pytest.mark.parametrize(
    ("mapping", "amount"),
    [
        ('kinds."Usage (one-time)" = "cloud usage"', 63),
        ('kinds."Usage (marketplace)" = "leave out"', 45),
        ('elements.adjustment = "usage"', 317),
        ('rows."ChargeCategory = Adjustment" = "count"', 317),
        ('rows."PublisherName = Example Seller" = "leave out"', 13),
        ('rows."ResourceId = r1" = "count"', 61),
        ('accounts.a1 = "prepaid"', 21000),
    ],
)
def test_a_profile_places_rows(billed, mapping, amount):
    assert billed(saved("a.csv", *EVERY_KIND), mapping=mapping) == {"2025-04 a1": amount}


@pytest.mark.parametrize(
    ("start", "end", "month"),
    [
        ("2025-04-30T22:00:00Z", "2025-05-31T22:00:00Z", "2025-05"),
        ("2025-05-01T00:00:00-07:00", "2025-06-01T00:00:00-07:00", "2025-05"),
        ("2025-04-30T11:00:00Z", "", "2025-05"),
        ("2025-04-10", "2025-05-10", "2025-04"),
        ("2025-04-20", "2025-05-20", "2025-05"),
        ("5/1/2025", "5/31/2025", "2025-05"),
    ],
)
def test_a_rows_month_holds_most_of_its_billing_period(billed, start, end, month):
    assert billed(saved("a.csv", row(1, BillingPeriodStart=start, BillingPeriodEnd=end))) == {f"{month} a1": 1}


def test_dates_that_could_be_either_way_round_need_their_order(billed, refused):
    saved("a.csv", row(1, BillingPeriodStart="5/1/25", BillingPeriodEnd="6/1/25"))
    assert "--date-order" in refused("a.csv", plan="cloud")
    assert billed("a.csv", date_order="mdy") == {"2025-05 a1": 1}


def test_several_providers_draw_a_warning(take):
    result = take(saved("a.csv", 1, row(2, ProviderName="Other Cloud")), plan="cloud")
    assert "several providers: 'Example Cloud', 'Other Cloud'" in result["warnings"][0]


def test_a_month_that_has_not_ended_is_a_part_month(book, monkeypatch):
    monkeypatch.setattr(clock, "today", lambda: date(2025, 5, 31))
    name = saved("a.csv", 1, row(2, **MAY | {"ChargePeriodEnd": "2025-05-20T00:00:00Z"}))
    result, _, requests = import_bills(book, [Upload(Path(name), name)], Options(plan="cloud"))
    assert [request.get("partial") for request in requests] == [None, True]
    assert not any("stop on" in warning for warning in result["warnings"])


def test_usage_that_stops_early_draws_a_warning_unless_it_is_a_part_month(take):
    saved("a.csv", row(1, ChargePeriodEnd="2025-04-12T00:00:00Z"), row(2, ChargeCategory="Tax"))
    assert "stop on 2025-04-12" in take("a.csv", plan="cloud", dry_run=True)["warnings"][0]
    assert not any("stop on" in warning for warning in take("a.csv", plan="cloud", partial=True)["warnings"])


@pytest.mark.parametrize(
    ("first", "second", "amount"),
    [
        ([1, 2, 0], [4, 0], 7),
        ([1, 2], [row(cost, InvoiceId="7") for cost in (4, 2, 1)], 7),
        ([1, 2], [row(cost, InvoiceId="7") for cost in (2, 1)], 3),
        ([1, 1, 2], [1, 2], 4),
        ([1, 2], [row(cost, NewTag="x") for cost in (1, 2, 4)], 7),
        ([1], [row(1, ResourceId="r2")], 2),
    ],
    ids=["parts", "a fuller run", "the same run invoiced", "a row twice", "a new column", "parts alike in cost"],
)
def test_parts_are_added_and_runs_are_not(billed, monkeypatch, first, second, amount):
    monkeypatch.setattr(export_sql, "_ROWS_COMPARED_AT_ONCE", 2)
    names = saved("a.csv", *first), saved("b.csv.gz", *second)
    assert billed(*names) == billed(*reversed(names)) == {"2025-04 a1": amount}


def test_runs_are_told_across_formats_and_month_by_month(billed):
    first = saved("a.csv", 8, row(1, **MAY))
    assert billed(first, parquet("b.parquet", row(1, **MAY), row(2, **MAY))) == {"2025-04 a1": 8, "2025-05 a1": 3}


def test_runs_in_folders_may_be_split_differently(take):
    for name, costs in {
        "x/1/a": [1],
        "x/1/b": [2, 4],
        "x/1/c": [32],
        "x/2/a": [1],
        "x/2/b": [2, 8],
        "x/2/c": [4, 32],
    }.items():
        saved(name, *costs)
    result = take("x", plan="cloud")
    assert (result["months"][0]["amount"], file_total(result)) == ("47", 47 + 39)


def test_runs_that_differ_are_a_doubt_and_every_answer_has_its_result(take, billed):
    names = saved("a.csv", 1, 2), saved("b.csv", 1, 4)
    entries = [doubt["id"].removeprefix("files:") for doubt in doubts_of(take, *names)]
    for answers, amount in zip(product(["count", "leave out"], repeat=2), (8, 3, 5, None), strict=True):
        mapping = "\n".join(f'files."{entry}" = "{answer}"' for entry, answer in zip(entries, answers, strict=True))
        if amount:
            assert billed(*names, mapping=mapping) == {"2025-04 a1": amount}
        else:
            with pytest.raises(Invalid, match="left out by the mapping: 4 rows"):
                billed(*names, mapping=mapping)


def aws_run(folder, parts, *manifest_folders):
    keys = [saved(f"x/april/{folder}/cost-{number}.csv.gz", *costs) for number, costs in enumerate(parts)]
    for place in manifest_folders:
        manifest = {"reportName": "cost", "reportKeys": [f"prefix/{key[2:]}" for key in keys]}
        Path("x/april", place, "cost-Manifest.json").write_text(json.dumps(manifest))


def azure_run(folder, costs, time, name="cost", rows=None):
    blobs = [{"blobName": saved(f"x/{folder}/part.csv", *costs), "dataRowCount": rows or len(costs)}]
    manifest = {"exportConfig": {"exportName": name}, "runInfo": {"submittedTime": time}, "blobs": blobs}
    Path("x", folder, "manifest.json").write_text(json.dumps(manifest))


@pytest.mark.parametrize("older_manifests", [["b"], []])
def test_the_manifest_above_the_runs_names_the_current_one(billed, older_manifests):
    aws_run("a", [[1, 2], [1]], "a", ".")
    aws_run("b", [[50], [60]], *older_manifests)
    assert billed("x") == {"2025-04 a1": 4}


def test_runs_that_manifests_do_not_put_in_order_are_a_doubt(take):
    aws_run("a", [[1]], "a")
    aws_run("b", [[2]], "b")
    assert len(doubts_of(take, "x")) == 2


@pytest.mark.parametrize(
    ("names", "is_warned"),
    [
        (("c-2025-05-02.csv", "c-2025-05-06.csv"), True),
        (("c.csv", "d.csv"), True),
        (("c-1.csv", "c-2.csv"), False),
    ],
)
def test_files_that_are_added_with_no_sign_of_being_parts_draw_a_warning(take, names, is_warned):
    result = take(saved(names[0], 600), saved(names[1], 601), plan="cloud")
    assert any("were added as parts" in warning for warning in result["warnings"]) == is_warned


def test_a_part_that_its_manifest_does_not_list_is_a_doubt(take):
    aws_run(".", [[1]], ".")
    saved("x/april/cost-9.csv.gz", 2)
    assert len(doubts_of(take, "x")) == 2


def test_the_later_run_of_each_export_is_taken(billed):
    azure_run("a", [1], "2025-05-03T10:00:00.5Z")
    azure_run("b", [50], "2025-05-02T11:00:00Z")
    azure_run("c", [2], "2025-05-01T11:00:00Z", name="other")
    assert billed("x") == {"2025-04 a1": 3}


def test_a_missing_part_is_refused_though_another_run_has_its_name(refused):
    aws_run("a", [[1], [2]], "a", ".")
    aws_run("b", [[1], [2]], "b")
    Path("x/april/a/cost-1.csv.gz").unlink()
    assert "'cost-1.csv.gz', which is missing" in refused("x", plan="cloud")


def test_a_short_part_and_a_damaged_manifest_are_refused(refused):
    azure_run("a", [1], "", rows=2)
    assert "manifest.json says 2" in refused("x", plan="cloud")
    Path("x/a/manifest.json").write_text('{"blobs": [')
    assert "manifest.json is damaged" in refused("x", plan="cloud")


def test_a_zipped_delivery_has_its_litter_named(take):
    with zipfile.ZipFile("part.zip", "w") as part:
        part.writestr("cost-1.csv", text_of([3]))
    with zipfile.ZipFile("x.zip", "w") as archive:
        archive.write("part.zip", "data/PERIOD=2025-04/cost-1.csv.zip")
        manifest = {"dataFiles": ["s3://bucket/cost/data/PERIOD=2025-04/cost-1.csv.zip"]}
        archive.writestr("metadata/PERIOD=2025-04/cost-Manifest.json", json.dumps(manifest))
        archive.writestr("create-table.sql", "CREATE TABLE cost")
        archive.writestr("_SUCCESS", "")
    result = take("x.zip", plan="cloud")
    assert result["months"][0]["amount"] == "3"
    assert result["warnings"] == ["beside the cost exports, and not read: x.zip/_SUCCESS, x.zip/create-table.sql"]
