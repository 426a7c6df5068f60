"""The pages, forms and routes of plans with a ramp, a carry, a total or a prepayment."""

import pytest

from ledger.plan.requests import REQUESTS
from ledger.tariff.contract import Contract
from tests.commands.web.filling import opener
from tests.commands.web.test_pages import crawl
from tests.support.contracts import contract, spend_terms, spending
from tests.support.facts import do

# Each spends 600 a year. With its terms: what the first year owes, and what leaving on 2024-04-01 does.
PLANS = {
    "ramp": ({"amount": [1200, 2400, 3600]}, "$600.00", "$5,850.00"),
    "carry": ({"amount": [1200, 2400, 3600], "carry_percent": 20}, "$360.00", "$6,090.00"),
    "total": ({"total": 9000}, "$0.00", "$8,250.00"),
    "prepaid": ({"amount": [1200, 2400, 3600], "prepaid": True}, "$0.00", "$3,600.00"),
}
LEFT = {
    "ramp": "$150 of $2,400 $2,250 to go by 31 Dec 2024",
    "carry": "$150 of $2,640 $2,490 to go by 31 Dec 2024",
    "total": "$750 of $9,000 $8,250 to go by 31 Dec 2025",
    "prepaid": "$1,800 is forfeited",
}


def life(kind):
    terms = Contract(plan="acme", customer="Example", starts="2023-01-01", years=3, **PLANS[kind][0])
    months = [f"{2023 + month // 12}-{month % 12 + 1:02}" for month in range(15)]
    bills = [{"do": "record-month", "plan": "acme", "month": month, "amount": 50} for month in months]
    return [terms.subscription(), *bills, do("true-up", "2024-01-05")]


@pytest.fixture
def go(empty_site, today):
    today("2024-04-01")
    empty_site.ledger.apply(life("ramp"))
    return opener(empty_site, "clerk")


@pytest.mark.parametrize("kind", PLANS)
def test_every_page_loads_with_the_plans_figures(empty_site, today, kind):
    today("2024-04-01")
    empty_site.ledger.apply(life(kind))
    _, owed, leaving = PLANS[kind]
    go = opener(empty_site, "admin")
    page = go("/plans/acme").text
    assert (f"Owed {owed}" in page) == (owed != "$0.00")
    assert LEFT[kind] in page
    assert go("/plans/acme/what-if").text.count("Extend spend to") == 4
    assert leaving in go("/plans/acme/quote?on=2024-04-01").text
    assert len(crawl(empty_site.pages("admin")[0], "/", 45)) > 30
    more = ["what-if?by=5", "compare?from_as_of=2023-03-01", "?as_of=2027-01-01", "?as_of=2022-01-01"]
    urls = [f"/plans/acme/{page}".replace("/?", "?") for page in more] + [f"/record/{do}?plan=acme" for do in REQUESTS]
    assert [url for url in urls if go(url).status != 200] == []


def test_status_is_for_those_who_may_see_the_plan_and_follows_the_day_and_each_write(go, empty_site, today):
    client = empty_site.api("customer")

    def left():
        return client.get("/v1/plans/acme/status").json()["pools"]["spend"]["remaining"]

    assert [left(), left()] == ["2250.00", "2250.00"]
    empty_site.ledger.apply({"do": "record-month", "plan": "acme", "month": "2024-04", "amount": 250})
    assert left() == "2000.00"
    today("2023-02-01")
    assert left() == "1100.00"
    assert client.get("/v1/plans/other/status").status_code == 403
    assert empty_site.api(None).get("/v1/plans/acme/status").status_code == 401


def test_an_amendment_gives_an_amount_or_else_a_schedule_and_a_total(go, empty_site):
    form = go("/record/amend?plan=acme")
    assert form.send(reason="x").marked == form.send(reason="x", amount="1", total="2").marked == ["amount"]
    for unclear in ("1,000, 2,000", "1000\n\n2000", "-5"):
        assert form.send(reason="x", schedule=unclear).marked == ["schedule"]
    form.send(reason="x", schedule="$3,000\r\n50,000\r\n", total="60,000").record()
    pool = empty_site.ledger.status("acme")["pools"]["spend"]
    assert (pool["committed"], pool["total"]) == ("3000.00", "60000.00")
    go("/record/amend?plan=acme").send(reason="x", amount="4,000", on="2025-01-01").record()
    assert empty_site.ledger.show("acme", as_of="2025-02-01")["pools"]["spend"]["minimum"] == "4000"


def test_a_month_and_a_renewal_are_entered_in_dollars(go, empty_site):
    month = go("/record/record-month?plan=acme&month=2024-04")
    month.send({"billed.usage": "$91", "billed.purchase": "9"}).record()
    assert empty_site.ledger.status("acme")["pools"]["spend"]["counted"] == "250.00"
    go("/record/give-notice?plan=acme").send(choice="renew", amount="$7,000").record()
    assert empty_site.ledger.show("acme", as_of="2026-02-01")["pools"]["spend"]["minimum"] == "7000"


def test_a_month_form_marks_the_element_that_does_not_count(empty_site, today):
    today("2023-02-01")
    empty_site.ledger.apply(contract())
    month = opener(empty_site, "clerk")("/record/record-month?plan=acme&month=2023-01")
    assert month.text.count("Does not count toward the commitment.") == 1
    month.send({"billed.usage": "$100", "billed.support": "9"}).record()
    assert empty_site.ledger.status("acme")["pools"]["main"]["counted"] == "100.00"


def test_a_raise_is_entered_in_dollars(empty_site, today):
    today("2024-01-10")
    tariff = spend_terms({"overage_percent": 10, "raise_percent": 90})
    empty_site.ledger.apply([contract(tariff), *spending(12, 200), do("true-up", "2024-01-05")])
    opener(empty_site, "clerk")("/record/raise-commitment?plan=acme").send(amount="$2,500").record()
    assert empty_site.ledger.show("acme", as_of="2024-03-01")["pools"]["main"]["minimum"] == "2500"


def test_a_new_plan_in_dollars_takes_its_first_day_a_schedule_and_a_total(go, empty_site):
    second = go("/new-plan").send(step="2", tariff="spend")
    third = second.send({"services.network.years": "2"}, step="3", customer="Example", plan="new")
    typed = {"starts": "2024-03-15", "schedule.spend": "1,000\n2,000", "totals.spend": "$5,000"}
    third.send(typed, action="preview").record()
    pool = empty_site.ledger.status("new")["pools"]["spend"]
    assert (pool["ends"], pool["committed"], pool["total"]) == ("2025-03-14", "1000.00", "5000.00")


def test_forms_for_circuits_offer_no_dollar_fields(site):
    go = opener(site, "clerk")
    service = {"services.switched-ds1.years": "5", "services.switched-ds1.terminations": "9"}
    third = go("/new-plan").send(step="2", tariff="fcc1").send(service, step="3", customer="Example", plan="new")
    forms = [third, go("/record/amend?plan=acme"), go("/record/give-notice?plan=acme")]
    names = {name.partition(".")[0] for form in forms for name in form.names}
    assert names >= {"commitments", "ds0s"} and not names & {"starts", "schedule", "totals", "total", "amount"}
