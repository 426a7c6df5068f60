import html
import re
from urllib.parse import quote

import pytest

from commands.web.pages.recording import GROUPS
from ledger.plan.requests import REQUESTS
from tests.support.facts import do, shortfall, subscribe
from tests.support.lives import eventful

MARKUP = '"><img src=x onerror=alert(1)>{{7*7}}'


def links(page):
    return [html.unescape(link) for link in re.findall(r'href="(/[^"]*)"', page)]


def crawl(client, start, most):
    """Follows links, but not through time, which has no end."""
    waiting, pages = [start], {}
    while waiting and len(pages) < most:
        if (url := waiting.pop(0)) not in pages and "as_of" not in url.replace(start, ""):
            answer = client.get(url)
            assert answer.status_code == 200, (url, answer.text)
            pages[url] = answer.text if "html" in answer.headers["content-type"] else ""
            waiting += links(pages[url])
    return pages


def test_markup_in_users_text_stays_text_on_every_page(site):
    name = '"><b id=x>&#?'
    site.ledger.apply([subscribe(plan=name, customer=MARKUP), *shortfall(name)[1:]])
    site.ledger.apply(do("open-dispute", "2005-09-01", name, charge="shortfall-ds1-2005-02", amount=1, reason=MARKUP))
    pages = crawl(site.pages("admin")[0], f"/?search={quote(MARKUP)}", 70)
    assert sum("&lt;img src=x onerror=alert(1)&gt;{{7*7}}" in page for page in pages.values()) > 5
    assert not any("<img" in page or "<b " in page or "<script" in page for page in pages.values())


def test_every_kind_of_event_and_charge_has_its_page_at_any_date(empty_site):
    empty_site.ledger.apply(eventful())
    client = empty_site.pages("auditor")[0]
    for day in ("1999-01-01", "2005-01-20", "2005-09-10", "2007-04-20", "2040-01-01"):
        for url in ("/", "/plans/acme", "/plans/beta"):
            assert client.get(url, params={"as_of": day}).status_code == 200
    linked = {
        link
        for link in links(client.get("/plans/acme").text + client.get("/plans/acme/history").text)
        if "/events/" in link or "/charges/" in link
    }
    assert len(linked) > 100
    assert {client.get(link).status_code for link in linked} == {200}


def test_both_times_redraw_the_plan(site):
    site.ledger.apply(do("amend", "2005-05-01", pool="ds1", ds0s=850, reason="agreed"))
    client = site.pages("customer")[0]

    def net(**when):
        return re.search("Net charges</dt><dd>(.*?)<", client.get("/plans/acme", params=when).text)[1]

    assert [net(), net(known_at=9), net(as_of="2005-08-04")] == ["$2,250.00", "$3,000.00", "$0.00"]
    assert "is not a position" in client.get("/plans/acme?known_at=soon").text


def test_every_request_has_a_form_on_the_work_page():
    assert sorted(do for some in GROUPS.values() for do in some) == sorted(REQUESTS)


def test_a_form_previews_then_records_once_and_only_what_was_shown(site):
    client, csrf = site.pages("clerk")

    def previewed(do_, **fields):
        page = client.post(f"/record/{do_}", data={"csrf": csrf, "plan": "new", "on": "2005-01-15", **fields}).text
        return {
            name: html.unescape(value) for name, value in re.findall('name="(csrf|key|requests)" value="(.*?)"', page)
        }

    fields = {"services.0.service": "special-ds1", "services.0.years": "5", "services.0.terminations": "100"}
    fields |= {"rates.0.service": "special-ds1", "rates.0.element": "termination", "rates.0.tpp.5": "70"}
    fields |= {"commitments.0.pool": "ds1", "commitments.0.ds0s": "2300", "customer": "A, B = C", "tariff": "fcc1"}
    confirmation = previewed("subscribe", **fields)
    assert site.ledger.position() == 18
    assert [client.post("/confirm", data=confirmation).status_code for _ in range(2)] == [200, 200]
    shown = site.ledger.show("new", as_of="2005-02-01")
    assert (shown["version"], shown["pools"]["ds1"]["minimum"], shown["services"]["special-ds1"]["rates"]) == (
        1,
        "2300",
        {"termination": "70"},
    )

    stale = previewed("amend", pool="ds1", ds0s="5", reason="agreed")
    site.ledger.apply(do("amend", "2005-02-01", "new", pool="ds1", ds0s=7, reason="meanwhile"))
    assert client.post("/confirm", data=stale).status_code == 409


@pytest.mark.parametrize(("claimed", "label"), [("5000", "Raised"), (None, "Credited")])
def test_an_entry_that_raises_a_charge_is_not_called_a_credit(site, claimed, label):
    charge = "shortfall-ds1-2005-02"
    site.ledger.apply(do("open-dispute", "2005-09-01", charge=charge, amount=500, claimed=claimed, reason="x"))
    site.ledger.apply(do("close-dispute", "2005-09-02", charge=charge, outcome="settled", credit=500))
    page = site.pages("auditor")[0].get(f"/plans/acme/charges/{charge}").text
    assert re.findall(r"<dt>(\w+), dated ", page) == ["Issued", label]


def test_a_page_asks_before_recording_a_payment_that_may_be_a_duplicate(site):
    client, csrf = site.pages("clerk")
    payment = do("record-payment", "2005-09-01", amount="100", reference="1042", csrf=csrf)

    def previewed():
        page = client.post("/record/record-payment", data=payment).text
        hidden = re.findall('name="(csrf|key|requests)" value="(.*?)"', page)
        return 'name="not_duplicate" required' in page, {name: html.unescape(value) for name, value in hidden}

    asks, first = previewed()
    assert (asks, [client.post("/confirm", data=first).status_code for _ in range(2)]) == (False, [200, 200])
    asks, second = previewed()
    assert (asks, client.post("/confirm", data=second).status_code, site.ledger.position()) == (True, 422, 19)
    assert client.post("/confirm", data=second | {"not_duplicate": "on"}).status_code == 200
    assert site.ledger.position() == 20
