import html
import re
from urllib.parse import parse_qsl, urlsplit

import pytest

from tests.commands.web.conftest import Site
from tests.support.facts import DS1_RATES, bill, bills, do, shortfall, subscribe

CHARGE = "shortfall-ds1-2005-02"


def get(site, url, role="clerk", **query):
    return site.pages(role)[0].get(url, params=query or None).text


def words(page):
    return " ".join(html.unescape(re.sub("<[^>]+>", " ", page)).split())


def offers(page):
    """Each request that is offered, by its words, with its prefilled fields."""
    found = re.findall('href="(/record/[^"]*)"[^>]*>([^<]*)<', page[page.index("</nav>", page.index("<main")) :])
    return {label: dict(parse_qsl(urlsplit(html.unescape(url)).query)) for url, label in found}


def test_a_charge_offers_what_its_state_allows(site, today):
    def now():
        page = get(site, "/plans/acme")
        return re.search(r'</h3>\s*<span class="chip[^>]*>(\w+)', page)[1], offers(page)

    state, offered = now()
    assert (state, set(offered)) == ("Unbilled", {"Bill it", "Record a payment", "Open a dispute", "Correct"})
    site.ledger.apply(do("record-due-date", "2005-08-10", charge=CHARGE, due="2005-08-31"))
    state, offered = now()
    assert (state, "Bill late charges" in offered, "Bill it" in offered) == ("Overdue", True, False)
    site.ledger.apply(do("open-dispute", "2005-09-01", charge=CHARGE, amount=500, withheld=500, reason="count"))
    state, offered = now()
    assert (state, offered["Record a payment"]["amount"], offered["Settle the dispute"]["credit"]) == (
        "Disputed",
        "2500.00",
        "500.00",
    )
    site.ledger.apply(do("record-payment", "2005-09-01", amount=3000))
    site.ledger.apply(do("close-dispute", "2005-09-01", charge=CHARGE, outcome="settled", credit=200))
    state, offered = now()
    assert (state, set(offered), offered["Refund the credit"]["amount"]) == (
        "Paid",
        {"Refund the credit", "Correct"},
        "200.00",
    )


def test_an_overage_offers_a_raise(empty_site, today):
    empty_site.ledger.apply([subscribe(), *bills("2005-02", 6, 1500, "7500"), do("true-up", "2005-08-05")])
    assert offers(get(empty_site, "/plans/acme"))["Raise the commitment instead"] == {"plan": "acme", "pool": "ds1"}


def test_a_customer_sees_what_they_owe_and_why_and_may_only_dispute(site, today):
    page = get(site, "/plans/acme", "customer")
    assert "You owe $3,000.00" in words(page)
    assert "800 DS0s were in service on average, against a commitment of 900." in words(page)
    assert (set(offers(page)), offers(get(site, "/plans/acme", "auditor"))) == ({"Open a dispute"}, {})
    site.ledger.apply(do("open-dispute", "2005-09-01", charge=CHARGE, amount=500, reason="count"))
    assert set(offers(get(site, "/plans/acme", "customer"))) == {"Add a note", "Withdraw the dispute"}


def test_a_plan_opens_where_its_bills_stop_but_owes_as_of_today(empty_site):
    empty_site.ledger.apply(shortfall()[:-1])
    page = get(empty_site, "/plans/acme")
    assert ("as it stood on 31 Aug 2005" in words(page), offers(page)["Run what is due"]["on"]) == (True, "2005-08-01")
    assert not re.search("[0-9]{2} more", words(page))
    empty_site.ledger.apply([do("close-plan", "2012-01-01"), do("record-payment", "2012-01-02", amount=1000)])
    page = get(empty_site, "/plans/acme")
    assert ("Owed $2,000.00" in words(page), "Run what is due" in page, "Accrued" in page) == (True, False, False)


def test_reconcile_starts_on_what_is_owed_and_prefills_the_dispute(site, today):
    today("2006-02-03")
    site.ledger.apply([*bills("2005-08", 6, 900, "4500"), do("true-up", "2006-02-01")])
    assert f'<option value="{CHARGE}" selected' in get(site, "/plans/acme/reconcile")
    asked = offers(get(site, "/plans/acme/reconcile", claimed="$3,600.00"))["Open a dispute"]
    assert (asked["charge"], asked["amount"], asked["claimed"]) == (CHARGE, "600.00", "3600.00")
    assert "claimed" not in offers(get(site, "/plans/acme/reconcile", "customer", claimed="3600"))["Open a dispute"]
    assert "is not a figure" in get(site, "/plans/acme/reconcile", claimed="3,6")


def test_an_earlier_dispute_asks_for_its_date(site, today):
    today("2007-01-01")
    asked = offers(get(site, "/plans/acme"))["Record an earlier dispute"]
    box = re.search('<input[^>]* name="on"[^>]*>', get(site, "/record/open-dispute", **asked))[0]
    assert not re.search('value="[^"]', box)
    assert 'value="2007-01-01"' in get(site, "/record/open-dispute", plan="acme")


def test_a_restatement_marks_what_it_changed(site):
    site.ledger.apply(bill("2005-03", 860, "4300", replace=True))
    marked = re.findall('<mark>(.*?)</mark><small class="was">was (.*?)<', get(site, f"/plans/acme/charges/{CHARGE}"))
    # The average goes from 800 to 810, so $5 x 90 x 6.
    assert {("860", "800"), ("810", "800"), ("$2,700.00", "$3,000.00")} <= set(marked)
    assert not any(now == was or now == "900" for now, was in marked)


@pytest.mark.parametrize("query", [{"from_known_at": 9}, {"from_as_of": "2005-04-01", "as_of": "2005-09-01"}])
def test_a_comparison_marks_only_what_differs(site, today, query):
    site.ledger.apply(do("amend", "2005-05-01", pool="ds1", ds0s=850, reason="agreed"))
    page = get(site, "/plans/acme/compare", **query)
    # Charged, owed and the charge; then the minimum, and 130% of it.
    assert re.findall("<mark>(.*?)</mark>", page) == [*["$2,250.00"] * 3, "850 DS0s", "1,105 DS0s"]
    assert "Commitment amended (19)" in page


def test_a_comparison_may_start_before_the_plan_was_recorded(site):
    assert "<mark>$3,000.00" in get(site, "/plans/secret/compare", from_known_at=3)


def test_a_cancellation_is_priced_past_the_last_bill(site):
    assert "No bill is recorded for Aug to Dec 2005" in words(get(site, "/plans/acme/quote", on="2006-01-01"))


def test_what_if_twenty_circuits_go(empty_site):
    opening = subscribe({"special-ds1": {"years": 5, "terminations": 100}}, rates=[DS1_RATES])
    empty_site.ledger.apply([opening, *bills("2005-02", 6, 2400, "7000", "special-ds1"), do("true-up", "2005-08-01")])
    said = words(get(empty_site, "/plans/acme/what-if", by=20, months=6))
    # 100 x $70 x 6; then 80 and 10 short, at $70 and at $60.
    assert "Make no change, and stay $42,000.00" in said
    assert "Stay, and pay the true-ups $37,800.00" in said
    assert "cheapest course is to extend Special DS1 to 7 years: $32,400.00" in said
    assert "drop at most that many" in get(empty_site, "/plans/acme/what-if", by=101)
    assert "start the change in a month from" in get(empty_site, "/plans/acme/what-if", by=1, month="2009-01").lower()


def test_a_bundle_is_downloaded_and_verified_and_a_damaged_one_fails(site):
    client, csrf = site.pages("auditor")
    bundle = client.get("/audit/bundle?plan=acme").content
    key = html.unescape(re.search("public key: <code>(.*?)<", client.get("/audit").text)[1])

    def verified(content, **fields):
        return words(
            client.post("/audit/upload", data={"csrf": csrf, **fields}, files={"file": ("a.zip", content)}).text
        )

    held = site.api("auditor").get("/v1/checkpoint").text.replace("\n", "\r\n")
    said = verified(bundle, signer=key, checkpoint=held)
    assert all(text in said for text in ("The bundle of acme is verified", "Signed by", "has only grown"))
    assert "Who signed it is not confirmed" in verified(bundle)
    assert "failed verification The file is cut short" in verified(bundle[:200])


def test_a_service_with_no_key_says_so(book):
    assert "has no signing key" in get(Site(book, None), "/audit", "auditor")
