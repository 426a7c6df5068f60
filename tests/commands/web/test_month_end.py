"""Billing, locking, the parties' details and the day of a close, on the pages."""

import re

from projections import journal
from tests.support.facts import bills, do, shortfall, subscribe


def hidden(page, *names):
    return dict(re.findall(f'name="({"|".join(names)})"[^>]* value="(.*?)"', page.text))


def test_only_the_amount_that_was_shown_is_billed_and_only_once(site, today):
    client, csrf = site.pages("clerk")
    form = hidden(client.get("/bill"), "charge", "on", "due") | {"csrf": csrf, "invoice secret": "INV-1"}
    site.ledger.apply(do("record-payment", "2005-08-20", "secret", amount=1))
    assert client.post("/bill", data=form).status_code == 409
    form |= hidden(client.get("/bill"), "charge")
    assert [client.post("/bill", data=form).status_code for _ in range(2)] == [200, 409]
    (line,) = site.ledger.balance("secret")["lines"]
    assert [(one["invoice"], one["due"]) for one in line["bills"]] == [("INV-1", "2005-10-01")]


def test_a_lock_is_refused_if_the_month_changed_after_it_was_shown(site, today):
    client, csrf = site.pages("clerk")
    form = hidden(client.get("/lock"), "through", "figures") | {"csrf": csrf}
    site.ledger.apply(do("record-payment", "2005-08-20", amount=1))
    refused = client.post("/lock", data=form)
    assert (refused.status_code, journal(site.ledger)["locked_through"]) == (409, None)
    form |= hidden(refused, "figures")
    assert [client.post("/lock", data=form).status_code for _ in range(2)] == [200, 200]
    assert journal(site.ledger)["locked_through"] == "2005-08-31"


def test_a_close_dates_an_old_plans_true_up_as_its_page_does_and_lists_what_it_renews(empty_site, today):
    today("2010-06-01")
    empty_site.ledger.apply([subscribe(), *bills("2005-02", 6, 800, "4000")])
    client, csrf = empty_site.pages("clerk")
    assert "close-plan?plan=acme&amp;on=2005-08-01" in client.get("/plans/acme").text
    preview = client.get("/close")
    assert "Term renewed</strong>, 1 Apr 2010" in preview.text
    client.post("/close", data={"csrf": csrf, **hidden(preview, "through", "record")})
    assert [entry["on"] for entry in empty_site.ledger.charges("acme")["charges"]] == ["2005-08-01"]


def test_a_partys_details_serve_all_its_plans_and_a_carrier_only_those_that_it_is_given(site, cdp):
    opening, *_ = shortfall("other")
    site.ledger.apply(opening | {"customer": "Another"})
    client, csrf = site.pages("clerk")
    typed = {"carrier": "<b>Telecom", "carrier_address": "1 Way\r\nTown", "customer_address": "2 Road", "account": "77"}
    kept = client.post("/plans/acme/parties", data={"csrf": csrf, "back": "statement?as_of=2005-08-31", **typed})
    assert kept.headers["location"] == "/plans/acme/statement?as_of=2005-08-31"
    assert "&lt;b&gt;Telecom\n1 Way\nTown" in client.get("/plans/acme/notice").text

    def details(plan):
        return {
            name: text for name, text in site.api("auditor").get(f"/v1/plans/{plan}/parties").json().items() if text
        }

    assert (details("secret"), details("other")) == ({"customer_address": "2 Road"}, {})
    cdp("parties acme --every-plan")
    assert details("other") == {"carrier": "<b>Telecom", "carrier_address": "1 Way\nTown"}


def test_the_portfolio_says_that_nothing_needs_attention_only_when_that_is_so(site):
    client, _ = site.pages("clerk")
    assert "needs attention." not in client.get("/").text + client.get("/?search=nobody").text


def test_the_cancellation_date_offered_has_not_passed(site, today):
    today("2005-09-20")
    assert hidden(site.pages("clerk")[0].get("/plans/acme/quote"), "on") == {"on": "2005-09-20"}
