import html
import re
from urllib.parse import quote

import pytest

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
        return re.findall("Net charges</dt><dd>(.*?)<", client.get("/plans/acme", params=when).text)

    assert [net(), net(known_at=9), net(as_of="2005-08-04")] == [["$2,250.00"], ["$3,000.00"], []]
    assert "is not a position" in client.get("/plans/acme?known_at=soon").text


@pytest.mark.parametrize(("claimed", "label"), [("5000", "Raised"), (None, "Credited")])
def test_an_entry_that_raises_a_charge_is_not_called_a_credit(site, claimed, label):
    charge = "shortfall-ds1-2005-02"
    site.ledger.apply(do("open-dispute", "2005-09-01", charge=charge, amount=500, claimed=claimed, reason="x"))
    site.ledger.apply(do("close-dispute", "2005-09-02", charge=charge, outcome="settled", credit=500))
    page = site.pages("auditor")[0].get(f"/plans/acme/charges/{charge}").text
    assert re.findall(r"<dt>(\w+), dated ", page) == ["Issued", label]
