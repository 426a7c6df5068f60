import json

import pytest

from tests.commands.intake.made_up import as_text, as_xlsx

WIDE = [
    "Service,Element,Monthly,Base,3 Year,5 Year",
    "Special DS1,Channel Termination,110,,88,77.25",
    "Special DS3,Channel Termination,3100,2600,,",
]
FORMS = {
    "wide": WIDE,
    "a report": [
        "Special access rates",
        "",
        "SERVICE TYPE;RATE ELEMENT;Month-to-Month Rate;Base Rate;36 Months;Five-Year TPP;NRC",
        "DS-1;CHAN TERM;110,00 $;n/a;88,00 $;77,25 $;500",
        "DS-1;Installation;500;;;;",
        "DS-3;CHAN TERM;3.100,00 $;2.600,00 $;-;-;900",
    ],
    "long": [
        "Service,Description,Term,Rate,Charge Type",
        "DS1,Channel Termination,MTM,$110.00,MRC",
        "DS1,Channel Termination,3 years,$88.00,MRC",
        "DS1,Channel Termination,60,$77.25,MRC",
        "DS1,Channel Termination,60,$500.00,NRC",
        'DS3,Channel Termination,Month to month,"$3,100.00",MRC',
        'DS3,Channel Termination,Base,"$2,600.00",MRC',
    ],
    "the service in the element": [
        "Rate Element,MTM,Base,TPP 3,TPP 5",
        "DS1 Channel Termination,110,,88,77.25",
        "DS3 Channel Termination,3100,2600,,",
    ],
}


def rates(acme, day="2006-01-01"):
    services = acme.show("acme", as_of=day)["services"]
    return [services[name]["rates"] for name in ("special-ds1", "special-ds3")]


OLD = [{"termination": "70"}, {"termination": "1625"}]
# The five-year rate, and 35% off the base rate.
NEW = [{"termination": "77.25"}, {"termination": "1690"}]


@pytest.mark.parametrize("form", FORMS)
def test_forms(acme, cdp, form):
    printed = cdp(f"import rates {as_text(*FORMS[form])} --plan acme --on 2006-01-01 --json").stdout
    assert json.loads(printed)["events"][0]["data"]["rates"] == [
        {"service": "special-ds1", "element": "termination", "monthly": "110", "tpp": {"3": "88", "5": "77.25"}},
        {"service": "special-ds3", "element": "termination", "monthly": "3100", "base": "2600"},
    ]
    assert (rates(acme, "2005-12-31"), rates(acme)) == (OLD, NEW)


def test_a_sheet_for_each_service_with_the_date_above(acme, cdp):
    title = ["Effective date: January 1, 2006"]
    as_xlsx(
        {
            "DS1": [title, ["Element", "Monthly", "5 Yr"], ["Channel Termination", 110, 77.25]],
            "DS3": [title, ["Element", "Monthly", "Base"], ["Channel Termination", 3100, 2600]],
            "Notes": [["Prepared by", "Example Carrier"]],
        }
    )
    assert "sheet Notes holds no rates" in cdp("import rates bills.xlsx --plan acme").stderr
    assert rates(acme) == NEW


@pytest.mark.parametrize("target", ["--plan acme", "--tariff fcc1"])
def test_the_same_sheet_again_changes_nothing(acme, cdp, target):
    line = f"import rates {as_text(*WIDE)} {target} --on 2006-01-01 --json"
    cdp(line)
    assert json.loads(cdp(line).stdout)["events"] == []
    assert rates(acme) == NEW


@pytest.mark.parametrize(
    "lines", [["Service,Term,Discount", "DS3,5,40%"], ["Service,3 Year Discount,5 Year Discount", "DS3,12,40"]]
)
def test_discounts(cdp, acme, lines):
    printed = cdp(f"import rates {as_text(*lines)} --plan acme --on 2006-01-01 --json").stdout
    assert {"service": "special-ds3", "years": 5, "percent": "40"} in json.loads(printed)["events"][0]["data"][
        "discounts"
    ]


def test_the_plans_rates_explain_a_usoc(acme, cdp, take):
    as_text("Effective,Service,Element,USOC,Monthly,5 Year", "2005-02-01,DS1,Mileage,1L5XX,25.50,17.85")
    cdp("import rates bills.csv --plan acme")
    (event,) = take(as_text("Month,Service,USOC,Qty", "2005-02,DS1,1l5xx,10"), price=True)["events"]
    assert event["data"]["billed"] == {"mileage/1L5XX": "178.5"}


@pytest.mark.parametrize(
    ("lines", "said"),
    [
        (WIDE, "give --on"),
        (["On,Service,Element,Monthly", "02/03/2006,DS1,CT,110"], "could be 2006-02-03 or 2006-03-02"),
        (["On,Service,Element,Monthly", "2006-01-01,DS1,CT,ICB"], "line 2: 'ICB' is not a number"),
        (["On,Service,Element,Monthly", "2006-01-01,DS1,CT,"], "line 2: it gives no rate"),
        (
            ["On,Service,Element,Monthly", "2006-01-01,DS1,CT,1", "2006-01-01,DS1,CT,2"],
            "line 3: it gives 2 where line 2",
        ),
        (["On,Service,Term,Discount", "2006-01-01,DS3,5,0.4"], "written as 30, not 0.3"),
    ],
)
def test_refusals(acme, cdp, lines, said):
    assert said in cdp(f"import rates {as_text(*lines)} --plan acme", status=1).stderr
    assert rates(acme) == OLD
