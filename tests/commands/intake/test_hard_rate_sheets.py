"""Made-up rate sheets with a trap in each. Each gives the rates that a person reads in it, or is refused."""

import json
from pathlib import Path

import pytest
from openpyxl import load_workbook
from openpyxl.styles import Font

from tests.commands.intake.made_up import as_text, as_xlsx

HEAD, CT = "Service,Element,Monthly,5 Year", "DS1,Channel Termination,110,64"
PLAIN = {"ds1 termination": "110 5:64"}
READ = {
    "marks and their legend": (
        [HEAD, "DS1,Channel Termination (C),$110.00 (I),$64.00(R)", "(I) Increase (R) Reduction"],
        PLAIN,
    ),
    "a jurisdiction column": ([f"{HEAD},Juris", f"{CT},Interstate", "DS1,Channel Mileage,9,8,Intrastate"], PLAIN),
    "a jurisdiction under any header": ([f"{HEAD},Filed", f"{CT},Interstate", "DS1,Mileage,9,8,Intrastate"], PLAIN),
    "nested headings": (
        [
            "Element,Monthly,5 Year",
            "DS1",
            "Channel Termination,110,64",
            "Nonrecurring Charges",
            "Channel Termination,900,1",
            "DS3",
            "Channel Termination,3100,",
        ],
        PLAIN | {"ds3 termination": "3100"},
    ),
    "a one-time section over two services": (
        [
            "Element,Rate",
            "Monthly Rates",
            "DS1",
            "Channel Termination,110",
            "Non-Recurring",
            "DS1",
            "Channel Termination,900",
            "DS3",
            "Channel Termination,2900",
        ],
        {"ds1 termination": "110"},
    ),
    "a second table": (
        [HEAD, CT, "", "Service,Element,5 Year,Monthly", "DS1,Mileage,17,25"],
        PLAIN | {"ds1 mileage": "25 5:17"},
    ),
    "old and new": (
        ["Service,Element,Term,Old Rate,New Rate,% Change", "DS1,CT,5,70,64,-8.6%"],
        {"ds1 termination": "5:64"},
    ),
    "current and new": (["Service,Element,New Monthly,Current Monthly", "DS1,CT,110,100"], {"ds1 termination": "110"}),
    "previous and current": (
        ["Service,Element,Current 5 Yr,Previous 5 Yr", "DS1,CT,64,70"],
        {"ds1 termination": "5:64"},
    ),
    "a stacked header": ([",,Current,,New,", f"{HEAD},Monthly,5 Year", "DS1,CT,100,70,110,64"], PLAIN),
    "fixed and per mile across": (
        ["Service,Element,Monthly,,5 Year,", ",,Fixed,Per Mile,Fixed,Per Mile", "DS1,Channel Mileage,50,25,35,17.85"],
        {"ds1 mileage/fixed": "50 5:35", "ds1 mileage": "25 5:17.85"},
    ),
    "a facility termination": (
        [HEAD, "DS1,Transport Termination,50,35", "DS1,Channel Mileage Facility,25,17"],
        {"ds1 mileage/fixed": "50 5:35", "ds1 mileage": "25 5:17"},
    ),
    "the part in a unit": (
        [f"{HEAD},Unit", "DS1,Mileage,50,35,per circuit", "DS1,Mileage,25,17,mile"],
        {"ds1 mileage/fixed": "50 5:35", "ds1 mileage": "25 5:17"},
    ),
    "states under merged cells": (
        [f"State,{HEAD}", f"New Jersey,{CT}", ",,Mileage,25,17", "Connecticut,DS1,CT,120,71", ",,Mileage,25,17"],
        {"ds1 termination/NJ": "110 5:64", "ds1 termination/CT": "120 5:71", "ds1 mileage": "25 5:17"},
    ),
    "zones across": (
        ["Service,Element,Term,Zone 1,Zone 2", "DS1,CT,60 months,64,71"],
        {"ds1 termination/Zone 1": "5:64", "ds1 termination/Zone 2": "5:71"},
    ),
    "zones in the name": (
        [HEAD, "DS1,Channel Termination - Zone 1,110,64", "DS1,Channel Termination - Zone 2,120,71"],
        {"ds1 termination/Zone 1": "110 5:64", "ds1 termination/Zone 2": "120 5:71"},
    ),
    "services across": (
        ["Element,DS1,DS3", "Channel Termination,110,3100"],
        {"ds1 termination": "110", "ds3 termination": "3100"},
    ),
    "a term in the title": (
        ["5-Year Term Plan", "Service,Element,Monthly Rate", "DS1,CT,64"],
        {"ds1 termination": "5:64"},
    ),
    "a percent under a term": ([HEAD, "DS3,Channel Termination,3100,40%"], {"ds3 termination": "3100", "ds3 5": "40%"}),
    "month-to-month beside a term": (["Service,Element,Term,Month-to-month,Rate", "DS1,CT,5,110,64"], PLAIN),
    "a page's revision": ([f"{HEAD},Page,Revision", f"{CT},7-250,4th Revised"], PLAIN),
    "a total": ([HEAD, CT, "Total,,110,64"], PLAIN),
    "a multiplexer": (["Element,Monthly", "DS1 to DS3 Multiplexing,500"], {"ds3 multiplexing": "500"}),
    "dated columns": (
        ["Service,Element,Rate eff. 2006-02-01,Rate eff. 2006-07-01", "DS1,CT,110,120"],
        {"2006-02-01 ds1 termination": "110", "2006-07-01 ds1 termination": "120"},
    ),
    "a footnote with a date": (
        [HEAD, f"{CT}*", "* Effective July 1 2006"],
        {"ds1 termination": "110", "2006-07-01 ds1 termination": "5:64"},
    ),
    "a date in the title": (
        ["Issued 2006-02-14", "Effective: 2006-03-01", HEAD, CT],
        {"2006-03-01 ds1 termination": "110 5:64"},
    ),
    "harmless text": (
        [
            "Example Telephone Company",
            "Tariff F.C.C. No. 1",
            f"{HEAD},Section,Notes",
            f"{CT},7.5.9,checked",
            "Rates exclude taxes",
        ],
        PLAIN,
    ),
}
REFUSED = {
    "column 'Volume'": [f"{HEAD},Volume", f"{CT},500+"],
    "column 'Proposed 5 Year'": [f"{HEAD},Proposed 5 Year", f"{CT},60"],
    "column 'Expires'": [f"{HEAD},Expires", f"{CT},2006-06-30"],
    "column 'Annual Rate'": ["Service,Element,Annual Rate", "DS1,CT,1320"],
    "heading 'Price Flex Areas'": [HEAD, CT, "Price Flex Areas", "DS1,Mileage,30,20"],
    "title 'Proposed rates'": ["Proposed rates", HEAD, CT],
    "title 'Rates in cents'": ["Rates in cents", HEAD, CT],
    "footnote 'First twelve circuits'": [HEAD, f"{CT} (1)", "(1) First twelve circuits"],
    "title 'Superseded pages'": ["Superseded pages", HEAD, CT],
    "no rate stands under": [HEAD, CT, "Intrastate rates"],
    "tariff 'PUC No. 2'": [f"{HEAD},Tariff", f"{CT},PUC No. 2"],
    "the rate element is blank": [HEAD, CT, "DS3,,3100,"],
    "does not explain": [HEAD, f"{CT}*"],
    "note 'Add 10% in Manhattan'": [HEAD, CT, "Add 10% in Manhattan"],
    "'Rejected by FCC' is not understood": [f"{HEAD},Notes", f"{CT},Rejected by FCC"],
    "note 'Figures are for a pair'": [HEAD, CT, "Figures are for a pair"],
    "'withdrawn' is not understood": [f"{HEAD},Notes", f"{CT},withdrawn"],
    "'per quarter' under 'Unit'": [f"{HEAD},Unit", f"{CT},per quarter"],
    "by the circuit": [f"{HEAD},Unit", f"{CT},per circuit"],
    "service 'UNE DS1 Loop'": [HEAD, "UNE DS1 Loop,Channel Termination,50,40"],
    "'Termination Charge' is not a known": [HEAD, "DS1,Termination Charge,50,40"],
    "'Mileage over 8 miles' is not a known": [HEAD, "DS1,Mileage over 8 miles,25,17"],
    "two of service": [HEAD, "DS1,DS3 Channel Termination,3100,"],
    "'64 (D)' is not a number": [HEAD, f"{CT} (D)"],
    "priced by TPP rate": [HEAD, "DS1,CT,100,30%"],
    "looks like a discount": [HEAD, "DS1,CT,100,0.3"],
    "a mark and no figure": [HEAD, "DS1,CT,110,(R)"],
    "'?' is not a number": [HEAD, "DS1,CT,110,?"],
    "footnote 'Individual case basis'": [HEAD, "DS1,CT,110,*", "* Individual case basis"],
    "spreadsheet's error": [HEAD, "DS1,CT,110,#N/A"],
    "gives 45 where line 2 gives 40": ["State,Service,Term,Discount", "NJ,DS3,5,40%", "PA,DS3,5,45%"],
    "set aside (intrastate)": ["Example Telephone intrastate access rates", HEAD, CT],
}


def taken(cdp, name, more=""):
    done = cdp(f"import rates {name} --plan acme --on 2006-01-01 --json {more}")
    found = {}
    for event in json.loads(done.stdout)["events"]:
        data = event["data"]
        day = f"{data['on']} ".replace("2006-01-01 ", "")
        for one in data.get("rates", ()):
            key = "/".join(filter(None, (one["element"], one.get("item"))))
            figures = [one.get("monthly"), *(f"{years}:{rate}" for years, rate in one.get("tpp", {}).items())]
            found[f"{day}{one['service'].removeprefix('special-')} {key}"] = " ".join(filter(None, figures))
        for one in data.get("discounts", ()):
            found[f"{day}{one['service'].removeprefix('special-')} {one['years']}"] = f"{one['percent']}%"
    return found, done.stderr


def refusal(cdp, acme, name):
    before = acme.history("acme")
    said = cdp(f"import rates {name} --plan acme --on 2006-01-01", status=1).stderr
    assert acme.history("acme") == before
    return " ".join(said.split())


@pytest.mark.parametrize("trap", READ)
def test_read(acme, cdp, trap):
    lines, expected = READ[trap]
    assert taken(cdp, as_text(*lines))[0] == expected


@pytest.mark.parametrize("said", REFUSED)
def test_refused(acme, cdp, said):
    assert said in refusal(cdp, acme, as_text(*REFUSED[said]))


def test_a_sheets_name_governs_it(acme, cdp):
    other = [HEAD.split(","), ["DS1", "Mileage", 9, 8]]
    sheets = {"Interstate": [HEAD.split(","), CT.split(",")], "Intrastate": other, "Non-Recurring": other, "Old": other}
    found, warned = taken(cdp, as_xlsx(sheets))
    assert found == PLAIN
    assert all(f"set aside ({group})" in warned for group in ("intrastate", "one-time", "superseded"))
    assert "sheet 'Gold' is not understood" in refusal(cdp, acme, as_xlsx(sheets | {"Gold": other}))


def test_a_hidden_row_is_a_doubt(acme, cdp):
    book = load_workbook(name := as_xlsx([HEAD.split(","), CT.split(","), ["DS1", "Mileage", 9, 8]]))
    book.active.row_dimensions[3].hidden = True
    book.save(name)
    assert "row 3: a row is hidden" in refusal(cdp, acme, name)


def test_a_struck_through_row_is_a_doubt(acme, cdp):
    book = load_workbook(name := as_xlsx([HEAD.split(","), CT.split(","), ["DS1", "Mileage", 9, 8]]))
    for cell in book.active[3]:
        cell.font = Font(strike=True)
    book.save(name)
    assert "row 3: a row is struck through" in refusal(cdp, acme, name)


def test_the_drafted_profile_answers_the_doubts(acme, cdp):
    name = as_text(f"{HEAD},Owner", f"{CT},Network", "Price Flex Areas", "DS1,Mileage,30,20,Network")
    refusal(cdp, acme, name)
    draft = Path("cdp-mapping.toml")
    draft.write_text(
        draft.read_text().replace('Owner" = ""', 'Owner" = "ignore"').replace('s" = ""', 's" = "leave out"')
    )
    assert taken(cdp, name, f"--mapping {draft}")[0] == PLAIN


def test_a_profile_that_does_not_fit_the_sheet(acme, cdp):
    name, profile = as_text(HEAD, CT), as_text('leave_out = ["Manhatan"]', name="map.toml")
    assert "matches no row" in taken(cdp, name, f"--mapping {profile}")[1]
    as_text("[columns]", 'rate = "Price"', name=profile)
    assert "no column 'Price'" in cdp(f"import rates {name} --plan acme --mapping {profile}", status=1).stderr


def test_states_that_come_to_agree_keep_their_items(acme, cdp):
    taken(cdp, as_text(f"State,{HEAD}", f"NJ,{CT}", "PA,DS1,CT,120,71"))
    found, _ = taken(cdp, as_text(f"State,{HEAD}", f"NJ,{CT}", f"PA,{CT}"))
    assert found == {"ds1 termination/NJ": "110 5:64", "ds1 termination/PA": "110 5:64"}


def test_answers_at_a_terminal_are_kept_for_the_same_header(acme, cdp, monkeypatch):
    name = as_text(f"{HEAD},Owner", "DS1,Widget,110,64,Network")
    said = cdp(f"import rates {name} --plan acme --on 2006-01-01 --json", status=1)
    assert [one["amount"] for one in json.loads(said.stdout)["doubts"]] == [None]
    assert "(1 row)" in said.stderr
    answers = {"elements:Widget": "termination", "other_columns:Owner": "filter", "rows:Owner = Network": "count"}
    with monkeypatch.context() as patch:
        patch.setattr("commands.cli.imports._at_a_terminal", lambda: True)
        patch.setattr("click.confirm", lambda *_, **__: True)
        patch.setattr("commands.cli.imports._ask", lambda doubt: answers[doubt["id"]])
        cdp(f"import rates {name} --plan acme --on 2006-01-01")
    found, warned = taken(cdp, as_text(f"{HEAD},Owner", "DS1,Widget,120,65,Network"))
    assert found == {"ds1 termination": "120 5:65"}
    assert "earlier answers were applied" in warned
    assert "not a known rate element" in refusal(cdp, acme, as_text(HEAD, "DS1,Widget,120,65"))


def test_a_dry_run_or_an_override_is_not_kept(acme, cdp):
    name = as_text(HEAD, "DS1,Widget,110,64", "DS1,Mileage,25,17")
    profile = as_text("[elements]", 'Widget = "termination"', 'Mileage = "leave out"', name="map.toml")
    taken(cdp, name, f"--mapping {profile} --dry-run")
    refusal(cdp, acme, name)
    assert taken(cdp, name, f"--mapping {profile}")[0] == PLAIN
    assert taken(cdp, name)[0] == PLAIN | {"ds1 mileage": "25 5:17"}
