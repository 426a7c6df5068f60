"""The two samples, through the command line."""

import csv
import json
from datetime import datetime
from decimal import Decimal
from hashlib import sha256
from pathlib import Path

import pytest

from tests.commands.intake.made_up import SAMPLES, as_csv, as_xlsx, changed, grid, groups, recorded, rows, sums
from tests.support.facts import do, nets

BILLS = SAMPLES / "bills.csv"


def typed(cell):
    """As a spreadsheet takes it in."""
    for spelling in ("%Y-%m-%d", "%m/%d/%Y"):
        try:
            return datetime.strptime(cell, spelling)  # noqa: DTZ007
        except ValueError:
            continue
    try:
        return float(cell.translate(str.maketrans("(", "-", "$,)")))
    except ValueError:
        return cell


@pytest.mark.parametrize("as_workbook", [False, True])
@pytest.mark.parametrize("name", ["bills.csv", "bills-as-a-report.csv"])
def test_the_shortfall(acme, cdp, name, as_workbook):
    path = SAMPLES / name
    if as_workbook:
        path = as_xlsx([list(map(typed, row)) for row in csv.reader(path.read_text("utf-8-sig").splitlines())])
    cdp(["import", "bills", path, "--plan", "acme"])
    acme.apply(do("true-up", "2005-08-05"))
    assert nets(acme, by="pool") == {"ds1": "5373.12"}


def test_every_dollar_of_the_report_is_accounted_for(take):
    assert groups(take(SAMPLES / "bills-as-a-report.csv")) == {
        "monthly recurring, counted": (179, Decimal("44084.35")),
        "totals and subtotals": (1, Decimal("44084.35")),
        "titles and notes": (2, 0),
    }


def test_each_month_keeps_its_evidence_and_quantities(take):
    first = take(BILLS)["events"][0]["data"]
    assert first["evidence"] == [{"name": "bills.csv", "sha256": sha256(BILLS.read_bytes()).hexdigest(), "rows": 178}]
    assert (first["month"], first["account"], first["ds0s"]) == ("2005-02", "201 555-0100", 11 * 24)
    assert first["quantities"] == {"termination/TMECS": "11", "mileage/1L5XX": "62", "feature/CCOSF": "2"}


def test_the_same_bills_again_change_nothing(take):
    position = take(BILLS)["position"]
    renumbered = as_csv(grid(changed(BAN=lambda row: row["BAN"].replace(" ", "").replace("-", ""))))
    for again in (BILLS, SAMPLES / "bills-as-a-report.csv", renumbered):
        result = take(again)
        assert (result["position"], result["events"]) == (position, [])


def test_two_copies_count_once(take):
    result = take(BILLS, BILLS, SAMPLES / "bills-as-a-report.csv")
    assert recorded(result) == sums()
    assert groups(result)["repeated in another file or sheet"] == (179, Decimal("44084.35"))


def test_other_figures_need_replace(take, refused):
    take(BILLS)
    given = rows()
    given[4]["MRC"] = "100.00"
    message = refused(as_csv(grid(given)))
    assert all(part in message for part in ("special-ds1 2005-02", "$770.00", "$800.00", "--replace"))
    (event,) = take("bills.csv", replace=True)["events"]
    assert event["data"]["billed"]["termination/TMECS"] == "800"


def test_a_month_never_counts_both_with_and_without_accounts(acme, take, refused):
    take(as_csv(grid(changed(BAN=None))))
    assert "would count twice" in refused(BILLS)
    take(BILLS, replace=True)
    acme.apply(do("true-up", "2005-08-05"))
    assert nets(acme) == {"shortfall": "5373.12"}


def test_a_dry_run_from_standard_input(acme, cdp):
    printed = cdp("import bills - --plan acme --dry-run --json", stdin=BILLS.read_bytes()).stdout
    assert recorded(json.loads(printed)) == sums()
    assert len(acme.history("acme")["events"]) == 1


def test_a_mapping_file_is_written_filled_in_and_reused(acme, cdp):
    coded = changed(
        Description=None, MRC=None, Service=lambda row: f"HC{row['Service'][-1]}", Dollars=lambda row: row["MRC"]
    )
    as_csv(grid(coded))
    answers = {"amount": "Dollars", "HC1": "special-ds1", "HC3": "special-ds3", "TMECS": "termination"}
    answers |= {"1L5XX": "mileage", "MQ1": "multiplexing", "CCOSF": "feature"}
    answers |= {"201 555-0100": "acme", "201 555-0101": "acme"}
    # One round asks about the columns and about every name in them.
    draft = Path("cdp-mapping.toml")
    assert str(draft) in cdp("import bills bills.csv", status=1).stderr
    text = draft.read_text()
    for name, answer in answers.items():
        text = text.replace(f'"{name}" = ""', f'"{name}" = "{answer}"')
    draft.write_text(text)
    option = f"--mapping {draft}"
    assert recorded(json.loads(cdp(f"import bills bills.csv {option} --json").stdout)) == sums()
