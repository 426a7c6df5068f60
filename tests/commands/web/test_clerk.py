import csv
import html
import io
import re
import tempfile
import zipfile

import pytest
from fastapi.testclient import TestClient

from commands.intake.answers import profiles
from commands.web import upload_store
from commands.web.app import create_app
from commands.web.pages import portfolio
from tests.support.facts import DS1_RATES, bills, do, nets, shortfall, subscribe

UPLOAD = "/plans/acme/upload"
HEADER = "Bill Date,Account,Circuit,Service,Element,Qty,MRC\n"
UNCLEAR = HEADER + "2005-08-01,A1,C1,Switched DS1,Termination,1,140\n2005-08-01,A1,C1,Switched DS1,ZZQX,1,25\n"


@pytest.fixture(autouse=True)
def own_temporary_folder(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))


def carried(answer, *, record=False):
    """What a browser would send back."""
    found = re.findall(r'(?:type="hidden" name="(\w+)"|button name="(record)") value="(.*?)"', answer.text)
    return {name or button: html.unescape(value) for name, button, value in found if name or record}


def upload(client, csrf, text, path=UPLOAD, **fields):
    return client.post(path, data={"csrf": csrf, **fields}, files={"file": ("bills.csv", text)})


def test_the_portfolio_pages_its_rows_and_totals_and_exports_them_all(site, monkeypatch):
    monkeypatch.setattr(portfolio, "PLANS_A_PAGE", 1)
    site.ledger.apply([subscribe(plan="zed", customer="=1+1"), *shortfall("zed")[1:]])
    client = site.pages("auditor")[0]
    page = client.get("/?page=2").text
    assert ["$9,000.00" in page, "/plans/secret" in page, "/plans/acme" in page] == [True, True, False]
    lines = list(csv.DictReader(io.StringIO(client.get("/?format=csv&sort=customer").content.decode("utf-8-sig"))))
    assert [(one["Plan"], one["Owed"]) for one in lines] == [(name, "3000.00") for name in ("zed", "acme", "secret")]
    assert lines[0]["Customer"] == "'=1+1"
    assert b"zed" in zipfile.ZipFile(io.BytesIO(client.get("/?format=xlsx").content)).read("xl/sharedStrings.xml")
    assert client.get("/?sort=size").status_code == 422


def test_a_customers_portfolio_and_its_export_hold_only_their_plans(site):
    client = site.pages("customer")[0]
    for text in (client.get("/").text, client.get("/?format=csv").text):
        assert ("acme" in text, "secret" in text, "6,000" in text) == (True, False, False)


def test_a_close_records_only_the_day_that_was_previewed(empty_site):
    empty_site.ledger.apply([*shortfall()[:-1], *shortfall("thin")[:6]])
    client, csrf = empty_site.pages("clerk")
    previewed = client.post("/close", data={"csrf": csrf, "through": "2005-08-04"})
    edited = client.post("/close", data=carried(previewed, record=True) | {"through": "2005-08-05"})
    assert all(text in edited.text for text in ("Nothing was recorded", "$3,000.00", "Switched DS1 for Jul 2005"))
    assert nets(empty_site.ledger) == {}
    client.post("/close", data=carried(edited, record=True) | {"through": "2005-08-05"})
    reloaded = client.post("/close", data=carried(edited, record=True) | {"through": "2005-08-05"}).text
    assert ("Already recorded" in reloaded, "Nothing was recorded" in reloaded) == (True, False)
    assert nets(empty_site.ledger) == {"shortfall": "3000.00"}


def test_recording_bills_keeps_the_answers_and_the_circuits_in_another_worker(site):
    client, csrf = site.pages("clerk")
    other = TestClient(create_app(site.ledger), "https://ledger.test", cookies=client.cookies)
    asked = upload(client, csrf, UNCLEAR)
    assert (asked.status_code, "1 question to answer" in asked.text, "$25.00" in asked.text) == (422, True, True)
    answer = {"answer.0": "mileage"}
    previewed = other.post(UPLOAD, data=carried(asked) | answer)
    assert ("$165.00" in previewed.text, profiles(site.ledger), site.ledger.position()) == (True, [], 18)

    edited = other.post(UPLOAD, data=carried(previewed, record=True) | {"answer.0": "leave out"})
    assert ("Nothing was recorded" in edited.text, profiles(site.ledger), site.ledger.position()) == (True, [], 18)

    statuses = [other.post(UPLOAD, data=carried(previewed, record=True) | answer).status_code for _ in range(2)]
    assert (statuses, site.ledger.position()) == ([200, 404], 19)
    assert upload(client, csrf, UNCLEAR.replace("-08-", "-09-")).status_code == 200
    assert "under account A1" in upload(client, csrf, UNCLEAR.replace("A1", "B2")).text


def test_an_unclear_date_is_settled_by_a_choice_and_no_flag_is_named(site):
    client, csrf = site.pages("clerk")
    asked = upload(client, csrf, HEADER + "08/09/2005,A1,C1,Switched DS1,Termination,1,140\n")
    assert (asked.status_code, "set “Order of dates”" in asked.text, "--" in asked.text) == (422, True, False)
    assert ">Sep 2005<" in client.post(UPLOAD, data=carried(asked) | {"date_order": "dmy"}).text


def test_held_files_belong_to_one_session_and_are_limited_in_number_size_and_age(site, monkeypatch, tmp_path):
    (client, csrf), (stranger, own) = site.pages("clerk"), site.pages("clerk")
    forms = [carried(upload(client, csrf, UNCLEAR)) for _ in range(upload_store.MOST_A_SESSION + 1)]
    assert [client.post(UPLOAD, data=form).status_code for form in forms] == [404, 422, 422, 422, 422]
    assert stranger.post(UPLOAD, data=forms[-1] | {"csrf": own}).status_code == 404
    assert client.post(UPLOAD, data=forms[-1] | {"held": "../.."}).status_code == 404
    monkeypatch.setattr(upload_store, "MOST_BYTES", 4 * len(UNCLEAR))
    assert upload(stranger, own, UNCLEAR).status_code == 503
    monkeypatch.setattr(upload_store, "MOST_SECONDS", 0)
    assert client.post(UPLOAD, data=forms[-1]).status_code == 404
    (root,) = tmp_path.glob("cdp-uploads-*")
    assert list(root.iterdir()) == []
    root.chmod(0o777)
    assert "private folder" in upload(client, csrf, UNCLEAR).text


def special(plan, tpp):
    opened = subscribe(
        {"special-ds1": {"years": 5, "terminations": 10}}, plan=plan, rates=[DS1_RATES | {"tpp": {5: tpp}}]
    )
    return [opened, *bills("2005-02", 2, 240, "700", "special-ds1", plan=plan)]


def table(answer, title):
    body = re.search(f"<caption>{title}</caption>.*?<tbody>(.*?)</tbody>", answer.text, re.S)[1]
    return [re.findall("<td.*?>(.*?)</td>", row) for row in body.split("</tr>")[:-1]]


def test_a_filing_opens_on_a_tariff_in_use(empty_site):
    empty_site.ledger.apply(subscribe(tariff="fcc11"))
    page = empty_site.pages("clerk")[0].get("/filings/new").text
    assert set(re.findall(r'value="(fcc[\w-]+)"', page)) == {"fcc11"}


def test_a_typed_filing_shows_old_and_new_rates_and_who_gains_an_exit(empty_site):
    empty_site.ledger.apply([*special("acme", 70), *special("beta", 75)])
    client, csrf = empty_site.pages("clerk")
    form = {"csrf": csrf, "way": "typed", "tariff": "fcc1", "on": "2005-04-01", "value.0": "$77.00"}
    form |= {"service.0": "special-ds1", "element.0": "termination", "figure.0": "tpp.5"}
    assert "is not a figure" in client.post("/filings/new", data=form | {"value.0": "77,00"}).text
    previewed = client.post("/filings/new", data=form)
    assert table(previewed, "Old and new rates")[0][3:] == ["5-year rate", "$70.00 to $75.00", "$77.00"]
    # 77 is 10% over 70, and under 8% over 75.
    assert table(previewed, "Who gains a free exit") == [
        ["acme", "Example Carrier", "Special DS1", "10%", "1 May 2005"]
    ]
    answers = [client.post("/filings/new", data=form | carried(previewed, record=True)) for _ in range(2)]
    assert ["Already recorded" in one.text for one in answers] == [False, True]
    assert empty_site.ledger.position() == 9
    assert empty_site.ledger.show("beta", as_of="2005-04-01")["services"]["special-ds1"]["rates"] == {
        "termination": "77"
    }


@pytest.mark.parametrize("path", ["/plans/acme/rates", "/filings/new"])
def test_a_rate_sheets_doubt_is_answered_and_the_bills_are_audited_against_it(empty_site, path):
    empty_site.ledger.apply(special("acme", 70))
    client, csrf = empty_site.pages("clerk")
    asked = upload(client, csrf, "Service,Element,5 Year\nSpecial DS1,ZZQX,65\n", path, tariff="fcc1")
    assert "1 row</small>" in asked.text
    answers = {"answer.0": "termination", "on": "2005-03-01"}
    previewed = client.post(path, data=carried(asked) | answers)
    assert table(previewed, "What each plan pays for a unit")[0][-2:] == ["$70.00", "$65.00"]
    client.post(path, data=carried(previewed, record=True) | answers)
    # March: ten at $70, against $65.
    assert "<dd>$50.00" in client.get("/plans/acme/rates").text
    audited = upload(
        client, csrf, HEADER + "2005-03-01,A1,C9,Special DS1,Termination,1,70\n", "/plans/acme/rates/bills"
    )
    assert ("<dd>$5.00" in audited.text, ">C9<" in audited.text) == (True, True)


def test_results_are_downloaded_and_recorded_as_sent_once(site):
    site.ledger.apply([*shortfall("ACME"), do("provide-results", "2005-08-06", "secret")])
    client, csrf = site.pages("clerk")

    def documents(answer):
        return [name for name in zipfile.ZipFile(io.BytesIO(answer.content)).namelist() if name.endswith(".html")]

    assert len({name.casefold() for name in documents(client.get("/send/results.zip"))}) == 4
    assert len(documents(client.get("/send/statements.zip"))) == 3
    form = {"csrf": csrf, "on": "2005-08-09", "true_up": "2005-02/2005-07 acme"}
    form |= carried(client.post("/send", data=form), record=True)
    assert [client.post("/send", data=form).status_code for _ in range(2)] == [200, 409]
    assert "1 true-up not yet" in client.get("/send").text
    assert len(documents(client.post("/send", data=form | {"download": "1"}))) == 2
