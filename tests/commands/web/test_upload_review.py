"""The review over HTTP and on the upload page, and hard files whose doubts are answered at random."""

import json
import random
import tempfile

import pytest
from click.testing import CliRunner

from commands.cli import imports, main
from tests.commands.intake.made_up import HEADER, SPEND_PLAN, as_text, plan
from tests.commands.web.test_clerk import carried, upload

ROW = "A1,2005-02-01,C1,DS1,TMECS,Channel Termination,2,140.00"
TITLED = f"<b>Prepared</b> by us\n\n{HEADER},Region\n{ROW},<i>North\n{ROW.replace('C1', 'C2')},South\n"
HARD = [
    "Month,Amount\n2024-01,15000\n2024-02,16000",
    "Month,Amount\n2024-01,-15000\n2024-02,-16000",
    "When,What,Net,Gross\n2024-01-15,Widgets,10.00,12.50\n2024-01-16,Gadgets,7.00,9.10",
    "Spend ($000s)\nCategory,Jan-24,Feb-24,Extra\nRecurring,15.0,15.2,1.5\nOddments,3.0,3.1,2.5",
    "Vendor,Invoice Date,Currency,Amount\nAlder,2024-01-15,USD,150\nBirch,2024-01-15,CAD,€40",
    "Month,Terminations,Widget charges,Mileage\nMar 2005,3,210.00,160.65",
    "Alpha,Beta,Gamma\n2005-02-01,DS1,140.00\n2005-02-01,Widget,2",
    f"Draft\n{HEADER},Status,Due\n{ROW},Held,150.00\n{ROW},Open,151.00\nA1,2005-02-01,C2,Link,ZZ9,Widget,1,9.00,,1.00",
]


@pytest.fixture
def plans(empty_site, tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    empty_site.ledger.apply([plan(), SPEND_PLAN])
    return empty_site


def test_the_preview_lists_what_was_not_read_as_text_and_checks_the_total(plans):
    client, csrf = plans.pages("clerk")
    wrong = upload(client, csrf, TITLED, expect_total="281")
    assert (wrong.status_code, "correct “Invoice total”" in wrong.text) == (422, True)
    page = client.post("/plans/acme/upload", data=carried(wrong) | {"expect_total": "280"}).text
    assert "<q>&lt;b&gt;Prepared&lt;/b&gt; by us</q> was taken to change none of the $280.00" in page
    assert "<q>&lt;i&gt;North</q> $140.00" in page
    assert "The amount, $280.00, was taken from <q>MRC</q>" in page


def test_the_route_takes_strict_and_a_total(plans):
    def post(**fields):
        return plans.api("clerk").post("/v1/plans/acme/bills", data=fields, files={"file": ("bills.csv", TITLED)})

    assert "allows no warning" in post(strict="true").text
    assert "not the $1.00 expected" in post(expect_total="1").text
    assert plans.ledger.history("acme")["events"][-1]["type"] == "Subscribed"
    assert [item["kind"] for item in post(expect_total="280.00").json()["review"]] == ["text", "column", "amount"]


@pytest.mark.parametrize("text", HARD, ids=range(len(HARD)))
@pytest.mark.parametrize("name", ["acme", "net"])
def test_no_answers_on_the_page_end_in_a_server_error(plans, name, text):
    (client, csrf), chance, path = plans.pages("clerk"), random.Random(text), f"/plans/{name}/upload"
    page = upload(client, csrf, text, path)
    for _ in range(10):
        assert page.status_code in (200, 409, 422), page.text
        form = carried(page)
        doubts = enumerate(json.loads(form["asked"]))
        answers = {f"answer.{number}": chance.choice(doubt["choices"] or [name]) for number, doubt in doubts}
        page = client.post(path, data=form | answers)
    assert page.status_code in (200, 409, 422), page.text


@pytest.mark.parametrize("text", HARD, ids=range(len(HARD)))
@pytest.mark.parametrize("name", ["acme", "net"])
def test_no_answers_at_a_terminal_end_in_a_traceback(plans, monkeypatch, name, text):
    chance = random.Random(text)
    monkeypatch.setattr(imports, "_at_a_terminal", lambda: True)
    monkeypatch.setattr(imports, "_ask", lambda doubt: chance.choice(doubt["choices"] or [name]))
    for _ in range(6):
        words = ["import", "bills", as_text(text), "--plan", name, "--dry-run"]
        result = CliRunner().invoke(main, words, input="y\n" * 8, catch_exceptions=False)
        assert result.exit_code in (0, 1), result.output
