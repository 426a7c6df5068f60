"""Bills, rate sheets and FOCUS cost exports under made-up tariffs."""

import gzip
import json
from decimal import Decimal
from pathlib import Path

import pytest

from commands.intake.doubts import Doubtful

SPEND = """
name = "spend"
title = "Made-up"
elements = {elements}
pools.spend.unit = "dollars"
services.network = {{ pool = "spend", years = {{ value = [1], section = "2" }} }}
true_up.months = {{ value = 12, section = "4" }}
"""
CIRCUITS = """
name = "circuits"
title = "Made-up"
pools.ds1 = { unit = "circuits", floor_percent = { value = 90, section = "7" } }
true_up.months = { value = 1, section = "7" }
[services.ds1]
pool = "ds1"
priced = { value = "monthly", section = "7" }
years = { value = [4], section = "7" }
discounts = { value = { 4 = 20 }, section = "7" }
"""
HEADER = "BilledCost,BillingAccountId,BillingPeriodStart,BillingCurrency,ChargeCategory,ChargeFrequency\n"
APRIL, MAY = "2025-04-01T00:00:00Z", "2025-05-01 00:00:00"


@pytest.fixture(autouse=True)
def _plans(book):
    new = {"do": "subscribe", "on": "2025-03-20", "customer": "Example Carrier"}
    for plan, elements in (("cloud", ["usage"]), ("spend", ["voice", "data", "equipment"])):
        terms = {"tariff": SPEND.format(elements=elements), "services": {"network": {"years": 1}}}
        book.apply(new | terms | {"plan": plan, "rates": [], "commitments": {"spend": "1200"}})
    rates = [{"service": "ds1", "element": "termination", "monthly": "100"}]
    services = {"ds1": {"years": 4, "terminations": 10}}
    book.apply(new | {"plan": "ports", "tariff": CIRCUITS, "services": services, "rates": rates})


def saved(text, name="bill.csv"):
    Path(name).write_bytes(gzip.compress(text.encode()) if name.endswith(".gz") else text.encode())
    return name


def months(result):
    return [(one["month"], one["account"], format(Decimal(one["amount"]), ".2f")) for one in result["months"]]


def test_an_export_in_parts_is_rounded_once_and_every_dollar_is_listed(take):
    first = f"1.00249999999999,a1,{APRIL},USD,Usage,Usage-Based\n7,a1,{APRIL},USD,Usage,One-Time\n"
    second = f"2.50000000001E-3,a1,{APRIL},USD,Usage,NULL\n0.00499999999999,b2,{APRIL},USD,Usage,Recurring\n"
    second += f"900,c3,{MAY},USD,Usage,Usage-based\n-2,c3,{MAY},USD,Credit,One-Time\n3,b2,{MAY},USD,Tax,NULL\n"
    result = take(
        saved(HEADER + first, "1.csv.gz"), saved(HEADER + second), saved(HEADER + first, "2.csv"), plan="cloud"
    )
    assert months(result) == [
        ("2025-04", "a1", "1.01"),
        ("2025-04", "b2", "0.00"),
        ("2025-05", "b2", "0.00"),
        ("2025-05", "c3", "900.00"),
    ]
    assert result["groups"][0] == {"group": "monthly recurring, counted", "rows": 4, "amount": "901.01"}
    for lines in (result["groups"], result["kinds"]):
        assert sum(Decimal(one["amount"]) for one in lines) == Decimal("909.00999999999999")
    same, added = result["warnings"]
    assert same == "2.csv is the same file as 1.csv.gz, and counts once" and "added as parts" in added


def test_of_two_runs_of_one_month_the_fuller_is_taken(take):
    row = f"5,a1,{APRIL},USD,Usage,NULL\n"
    result = take(saved(HEADER + row), saved(HEADER + row + "6" + row, "later.csv"), plan="cloud")
    assert months(result) == [("2025-04", "a1", "70.00")]
    assert "bill.csv and later.csv are two runs of 2025-04" in result["warnings"][0]


def test_a_copy_whose_account_lost_its_zeros_counts_once(take):
    first, copy = (HEADER + f"5,{account},{APRIL},USD,Usage,NULL\n" for account in ("0042", "42"))
    assert [amount for _, _, amount in months(take(saved(first), saved(copy, "copy.csv"), plan="cloud"))] == ["5.00"]


def test_parts_in_two_folders_with_no_manifest_are_added_with_a_warning(take):
    for folder, cost in (("early", 5), ("final", 11)):
        Path(folder).mkdir()
        saved(HEADER + f"{cost},a1,{APRIL},USD,Usage,NULL\n", f"{folder}/part.csv")
    result = take("early", "final", plan="cloud")
    assert months(result) == [("2025-04", "a1", "16.00")]
    assert "if they are two runs of the export, import only the later" in result["warnings"][0]


@pytest.mark.parametrize(
    ("plan", "row", "cause"),
    [
        ("cloud", f"1,a1,{APRIL},EUR,Usage,NULL", "line 2: BillingCurrency is 'EUR'"),
        ("cloud", f"NULL,a1,{APRIL},USD,Usage,NULL", "BilledCost is 'NULL'"),
        ("cloud", f"1,NULL,{APRIL},USD,Usage,NULL", "BillingAccountId is blank"),
        ("cloud", "1,a1,4/1/25,USD,Usage,NULL", "BillingPeriodStart is '4/1/25'"),
        ("cloud", f"1,a1,{APRIL},USD,NULL,NULL", "ChargeCategory is ''"),
        ("cloud", "1,a1", "2 cells under 6 headers"),
        ("ports", f"1,a1,{APRIL},USD,Usage,NULL", "only toward a pool of dollars"),
    ],
)
def test_a_bad_export_is_refused_with_its_cause(refused, plan, row, cause):
    assert cause in refused(saved(HEADER + row), plan=plan)


def test_a_gzip_that_is_cut_short_is_refused(refused):
    Path("cut.gz").write_bytes(gzip.compress(HEADER.encode())[:-9])
    assert "cut short" in refused("cut.gz", plan="cloud")


def test_usage_goes_to_the_first_counted_element_unless_a_kept_answer_places_it(take):
    first = take(saved(f"{HEADER}5,a1,{APRIL},USD,Usage,NULL"), plan="spend", dry_run=True)
    assert first["kinds"][0]["counted_as"] == "network voice"
    take("bill.csv", plan="spend", mapping='kinds."Usage under spend" = "network data"')
    assert take(saved(f"{HEADER}6,a1,{MAY},USD,Usage,NULL"), plan="spend")["kinds"][0]["counted_as"] == "network data"


@pytest.mark.parametrize(
    ("plan", "text"),
    [
        *(
            ("spend", f"Month,{header},Amount\n2025-04,Voice,10\n2025-04,Data,20.50\n2025-05,Voice,0")
            for header in ("Service", "Category", "Description", "Element")
        ),
        ("spend", "Month,Service,Category,Spend\n2025-04,Network,Voice,30.50\n2025-05,Network,Data,0"),
        ("spend", "Month,Voice,Data\n2025-04,10,20.50\n2025-05,0,0"),
        ("spend", "Category,Apr 2025,May 2025,Jun 2025\nVoice,10,0,\nData,20.50,0,"),
        ("cloud", "Month,Category,Amount\n2025-04,Usage,30.50\n2025-05,Usage,0"),
        ("cloud", "Month,Usage\n2025-04,30.50\n2025-05,0"),
        ("cloud", "Month,Amount\n2025-04,30.50\n2025-05,0"),
    ],
)
def test_a_spend_bill_needs_no_quantity_and_no_profile(take, plan, text):
    result = take(saved(text), plan=plan)
    assert (months(result), result["warnings"]) == ([("2025-04", None, "30.50"), ("2025-05", None, "0.00")], [])


@pytest.mark.parametrize("header", ["Service", "Category", "Description"])
@pytest.mark.parametrize("name", ["Conferencing", "Toll usage"])
def test_a_doubt_offers_the_tariffs_own_elements(book, take, header, name):
    tariff = SPEND.format(elements=["voice", "data", "equipment"])
    tariff += 'true_up.shortfall_elements = { value = ["voice", "data"], section = "4" }'
    new = {"do": "subscribe", "plan": "some", "on": "2025-03-20", "customer": "Example Carrier", "tariff": tariff}
    book.apply(new | {"services": {"network": {"years": 1}}, "commitments": {"spend": "1200"}})
    with pytest.raises(Doubtful) as refusal:
        take(saved(f"Month,{header},Amount\n2025-04,Data,10\n2025-04,{name},5"), plan="some")
    assert [one["choices"] for one in refusal.value.doubts] == [["voice", "data", "equipment", "leave out"]]
    result = take("bill.csv", plan="some", mapping=f'elements."{name}" = "voice"')
    assert months(result) == [("2025-04", None, "15.00")]


@pytest.mark.parametrize(
    "text",
    [
        "Month,Service,Element,Qty,Amount\n2025-04,DS1,Channel Termination,12,990\n2025-05,T1,Chan Term,2,160",
        "Month,Element,Circuits,Amount\n2025-04,Termination,12,990\n2025-05,Termination,2,160",
        "Month,Circuits,Termination charges\n2025-04,12,990\n2025-05,2,160",
    ],
)
def test_circuits_are_counted_and_audited_in_the_tariffs_own_words(take, refused, cdp, text):
    shown = cdp(["import", "bills", saved(text), "--plan", "ports", "--dry-run"]).output
    assert "Circuits" in shown
    assert "has 2 circuits, against 12" in json.dumps(take("bill.csv", plan="ports"))
    audit = cdp(["audit-rates", "ports"]).output
    assert "Overbilled, net: $30.00" in audit
    wrong = refused(saved("Month,Qty,Circuits,Termination charges\n2025-06,3,4,240"), plan="ports")
    assert "3 terminations are not 4 circuits" in wrong
    said = shown + audit + wrong + refused(saved("Month,Termination charges\n2025-06,240"), plan="ports")
    assert "DS0" not in said
    assert "25.1" not in said


def test_a_rate_sheet_names_the_tariffs_own_elements(book, cdp):
    tariff = CIRCUITS.replace("pools.", 'elements = ["port", "usage"]\npools.').replace("circuits", "ports")
    new = {"do": "subscribe", "plan": "own", "on": "2025-03-20", "customer": "Example Carrier"}
    services, rates = {"ds1": {"years": 4, "terminations": 1}}, [{"service": "ds1", "element": "port", "monthly": "9"}]
    book.apply(new | {"tariff": tariff + 'element = "port"', "services": services, "rates": rates})
    cdp(["import", "rates", saved("Element,Monthly\nPort,50\nUsage,5"), "--plan", "own", "--on", "2025-03-25"])
    cdp(["import", "bills", saved("Month,Element,Qty,Amount\n2025-04,Ports,2,83\n2025-04,Usage,1,5"), "--plan", "own"])
    assert "Overbilled, net: $4.00" in cdp(["audit-rates", "own"]).output


@pytest.mark.parametrize("mapping", ['kinds.Mileage = "network miles"', 'elements.Mileage = "miles"'])
def test_an_element_that_the_tariff_lacks_is_refused(refused, mapping):
    said = refused(saved("Month,Element,Amount\n2025-04,Mileage,5"), plan="spend", mapping=mapping)
    assert "tariff spend has no rate element" in said
    assert "only voice, data" in said
