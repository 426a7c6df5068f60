from projections import ageing, journal


def test_the_routes_give_what_python_does(site):
    api = site.api("auditor")
    asked = {"from": "2005-08-01", "side": "customer", "account": "receivable=2100"}
    expected = journal(site.ledger, start="2005-08-01", side="customer", accounts={"receivable": "2100"})
    assert api.get("/v1/journal", params=asked).json() == expected
    assert api.get("/v1/ageing?as_of=2005-09-01").json() == ageing(site.ledger, as_of="2005-09-01")
    saved = api.get("/v1/journal.beancount")
    assert "journal.beancount" in saved.headers["content-disposition"]
    assert "balance Assets:Receivable  6000.00" in saved.text


def test_a_customer_gets_only_its_own_plans_and_cannot_lock(site):
    api, lock = site.api("customer"), {"do": "lock-books", "through": "2005-08-31"}
    assert (api.get("/v1/journal").json()["closing"], api.get("/v1/ageing").json()["total"]) == ("3000.00", "3000.00")
    assert "secret" not in api.get("/v1/journal.csv").text + api.get("/v1/ageing.csv").text
    assert api.get("/v1/journal?plan=secret").status_code == 403
    roles = ("customer", "auditor", "clerk")
    assert [site.api(role).post("/v1/requests", json=lock).status_code for role in roles] == [403, 403, 200]
