import json
import re
from datetime import date

import pytest

from commands.demo.portfolio import made_up_portfolio
from commands.intake.flags import flags_of
from commands.web.pages.forms.building import LAYOUTS
from ledger.plan.requests import REQUESTS
from ledger.tariff.files import bundled_text
from tests.commands.web.filling import opener
from tests.support.facts import bill, do, subscribe

# acme and secret each owe this shortfall, of $3,000.
CHARGE = "shortfall-ds1-2005-02"
PAY = "/record/record-payment?plan=acme"
pytestmark = pytest.mark.usefixtures("today")


@pytest.fixture
def go(site):
    return opener(site, "clerk")


def paid(site):
    return site.ledger.balance("acme")["paid"]


def test_a_request_with_a_list_or_a_record_has_a_hand_made_form():
    compound = {do for do in REQUESTS if any(flag.shape not in ("text", "switch") for flag in flags_of(do))}
    # These two are laid out from the tariff and from what is recorded, before any layout is asked.
    assert {do for do in compound if not LAYOUTS[do].fields} == {"subscribe", "record-month"}
    assert LAYOUTS.keys() == REQUESTS.keys()


def test_a_preview_shows_before_and_after_and_a_later_edit_is_previewed_again(site, go):
    preview = go(PAY).send(amount="$1,000.00")
    assert "Owed in all $3,000.00 $2,000.00" in preview.text
    assert (preview.fields["on"], paid(site)) == ("2005-09-01", "0.00")
    edited = preview.record(amount="1,344")
    assert (edited.status, "Owed in all $3,000.00 $1,656.00" in edited.text, paid(site)) == (409, True, "0.00")
    edited.record()
    assert paid(site) == "1344.00"


def test_going_back_records_nothing_more_and_a_like_payment_is_asked_about(site, go):
    form = go(PAY)
    preview = form.send(amount="100")
    preview.record()
    assert all("Already recorded" in one.text for one in (preview.record(), form.send(amount="100")))
    assert (preview.record(amount="101").status, paid(site)) == (409, "100.00")
    asked = go(PAY).send(amount="100").record()
    assert (asked.status, "may be a duplicate" in asked.text, paid(site)) == (422, True, "100.00")
    asked.record(not_duplicate="on")
    assert paid(site) == "200.00"


def test_requests_sent_to_confirm_are_recorded_once_and_asked_about(site):
    client, csrf = site.pages("clerk")
    sent = {"csrf": csrf, "requests": json.dumps([do("record-payment", "2005-09-01", amount="100")])}
    tries = [{"key": "a"}, {"key": "a"}, {"key": "b"}, {"key": "b", "not_duplicate": "on"}]
    assert [client.post("/confirm", data=sent | one).status_code for one in tries] == [200, 200, 422, 200]
    assert paid(site) == "200.00"


def test_a_plan_that_changed_after_the_preview_is_previewed_again(site, go):
    preview = go(PAY).send(amount="100")
    site.ledger.apply(do("grant-credit", "2005-09-01", amount=50, reason="meanwhile"))
    again = preview.record()
    assert (again.status, "Owed in all $2,950.00 $2,850.00" in again.text, paid(site)) == (409, True, "0.00")
    again.record()
    assert paid(site) == "100.00"


@pytest.mark.parametrize(
    "typed", [{"amount": "12,50"}, {"amount": ""}, {"amount": "-5"}, {"amount": "1.005"}, {"on": "soon"}]
)
def test_the_field_at_fault_is_marked_and_keeps_what_was_typed(go, typed):
    refused = go(PAY).send({"amount": "5", "reference": "77"} | typed)
    assert (refused.status, refused.marked) == (422, list(typed))
    assert refused.fields.items() >= (typed | {"reference": "77"}).items()


def test_a_month_is_corrected_from_its_own_figures(site, go):
    month = {"plan": "acme", "month": "2005-08", "service": "switched-ds1", "account": "A-1", "terminations": 1344}
    billed = {"termination": "10.5", "mileage/zone 1.5": "-2"}
    site.ledger.apply({"do": "record-month", **month, "billed": billed, "quantities": {"mileage": 7}})
    form = go("/record/record-month?plan=acme&month=2005-08")
    assert form.fields["terminations"] == "1,344"
    preview = form.send({"billed.termination": "$9,000.00"})
    assert "$10.50 $9,000.00" in preview.text
    preview.record()
    data = site.ledger.history("acme")["events"][-1]["data"]
    assert (data["billed"], data["quantities"]) == (billed | {"termination": "9000"}, {"mileage": "7"})
    assert (data["account"], data["ds0s"], data["replaces"]) == ("A-1", 1344 * 24, 19)


@pytest.mark.parametrize(
    ("recorded", "typed", "expected"),
    [
        (70, {"terminations": "80"}, "80"),
        (70, {"terminations": "", "ds0s": "1,920"}, "80"),
        (70, {"terminations": "80", "quantities.termination": "75"}, "75"),
        (35, {"terminations": "80"}, "35"),
    ],
)
def test_a_quantity_that_repeats_the_count_is_corrected_with_it(site, go, recorded, typed, expected):
    site.ledger.apply(bill("2005-08", 70 * 24, "4900", quantities={"termination": recorded}))
    go("/record/record-month?plan=acme&month=2005-08").send(typed).record()
    assert site.ledger.history("acme")["events"][-1]["data"]["quantities"] == {"termination": expected}


def test_withdrawing_a_filing_previews_every_plan(site, go):
    rates = [{"service": "switched-ds1", "element": "termination", "monthly": "777"}]
    events = site.ledger.apply({"do": "change-rates", "tariff": "fcc1", "on": "2005-08-01", "rates": rates})["events"]
    for query in (f"tariff=fcc1&position={events[0]['position']}", f"plan=acme&position={events[1]['position']}"):
        preview = go(f"/record/void?{query}").send(reason="mistyped")
        assert all(f"{plan} Switched DS1: Termination rate" in preview.text for plan in ("acme", "secret"))
    assert "secret" not in preview.send(scope="one").text
    assert "secret: Entry withdrawn" in preview.record().text


ORDERS = {
    f"{side}.{name}": day for side in ("from", "to") for name, day in (("ordered", "2005-08-01"), ("due", "2005-08-20"))
}


@pytest.mark.parametrize(
    ("query", "typed", "event"),
    [
        ("record-month?month=2005-08", {"terminations": "30", "billed.termination": "4,000"}, "MonthRecorded"),
        ("provide-results?", {"period": "2005-02/2005-07"}, "ResultsProvided"),
        ("record-due-date?", {"due": "2005-10-01"}, "DueDateRecorded"),
        ("grant-credit?", {"amount": "$5", "reason": "x"}, "CreditGranted"),
        ("open-dispute?claimed=3,500", {"amount": "$500", "reason": "x"}, "DisputeOpened"),
        (
            "add-service?service=special-ds1",
            {"years": "5", "terminations": "9", "rates.special-ds1.termination.tpp.5": "$70"},
            "ServiceAdded",
        ),
        ("install?", {"circuit": "C1", "terminations": "2", "monthly": "$300"}, "CircuitInstalled"),
        ("change-rates?", {"rates.switched-ds1.mileage.monthly": "$20"}, "RateChanged"),
        ("amend?", {"ds0s": "1,344", "reason": "x"}, "Amended"),
        ("extend?", {"years": "7"}, "Extended"),
        ("give-notice?", {"choice": "discontinue"}, "NoticeGiven"),
        ("cancel?on=2005-08-01", {}, "Cancelled"),
        (
            "upgrade?to.service=optical",
            ORDERS | {"from.terminations": "2", "to.ds0s": "2,016", "to.years": "7", "from.pon": "A", "to.pon": "B"},
            "Upgraded",
        ),
    ],
)
def test_each_form_records_its_request(site, go, query, typed, event):
    preview = go(f"/record/{query}&plan=acme").send(typed)
    assert preview.status == 200, preview.text
    preview.record()
    assert event in [one["type"] for one in site.ledger.history("acme")["events"] if one["position"] > 18]


def test_a_cancellation_opens_on_the_services_that_were_priced(site, go):
    added = ("special-ds1", "special-ds3")
    site.ledger.apply([do("add-service", "2005-08-10", service=name, years=5, terminations=9) for name in added])
    form = go("/record/cancel?plan=acme&services=special-ds1&services=special-ds3")
    assert [name for name in form.fields if name.startswith("services")] == [f"services.{name}" for name in added]
    assert form.send(dict.fromkeys((f"services.{name}" for name in added), "")).marked == ["services.switched-ds1"]


def test_the_amount_that_the_ledger_refuses_is_marked(go):
    form = go("/record/open-dispute?plan=acme")
    assert form.send(charge="shortfall-ds1-2005-02", amount="$99,000", reason="a count").marked == ["amount"]


def test_a_month_without_its_size_has_that_marked(go):
    form = go("/record/record-month?plan=acme&month=2005-08")
    assert form.send({"billed.termination": "5"}).marked == ["terminations", "ds0s"]


def test_revised_terms_come_from_a_file_that_is_chosen_once(site, go):
    revised = bundled_text("fcc1").replace('title = "', 'title = "Revised ', 1)
    go("/record/change-terms?plan=acme").send(files={"terms": ("new.toml", revised.encode())}).record()
    assert site.ledger.history("acme")["events"][-1]["type"] == "TermsChanged"


def test_no_form_names_a_flag_or_what_its_tariff_lacks(empty_site):
    in_dollars = [one for one in made_up_portfolio(date(2005, 9, 1)) if one["plan"] == "example-logistics"]
    empty_site.ledger.apply([*in_dollars, subscribe()])
    go = opener(empty_site, "clerk")
    for plan in ("example-logistics", "acme"):
        for name in [name for name in LAYOUTS if name != "subscribe"]:
            pages = [go(f"/record/{name}?plan={plan}&month=2005-08&position=1")]
            pages += [pages[0].send()] if pages[0].names else []
            for one in pages:
                assert not re.search(r"cdp |(?<!\w)--\w|ds0s|\w_\w", one.text), one.text
                assert plan == "acme" or not re.search("DS0|Terminations|25[.]1", one.text), one.text
    assert not re.search("upgrade|circuit|rates", go("/work?plan=example-logistics").text)


def test_a_customer_is_offered_only_what_they_may_do(site):
    go = opener(site, "customer")
    assert re.findall(r"/record/([\w-]+)", go("/work?plan=acme").html) == ["open-dispute"]
    form = go("/record/open-dispute?plan=acme&claimed=9000&on=2005-01-01")
    assert form.names == {"csrf", "key", "plan", "on", "charge", "amount", "withheld", "reason", "claim_number"}
    form.send(amount="$200", reason="Too high.").record()
    (dispute,) = site.ledger.disputes("acme")["disputes"]
    assert (dispute["charge"], dispute["opened"], dispute["claimed"]) == (CHARGE, "2005-09-01", None)
    assert go("/record/close-dispute?plan=acme").options["outcome"] == ["withdrawn"]
    assert {go(f"/record/open-dispute?plan={plan}").status for plan in ("secret", "absent")} == {403}


def test_a_form_outlives_its_session(site, go):
    preview, other_tab = go(PAY).send(amount="$1,000"), go(PAY)
    preview.client.cookies.clear()
    kept = preview.record().send(token="mistyped").send(token=site.token("clerk")["token"])
    assert paid(site) == "0.00"
    kept.send()
    assert paid(site) == "1000.00"
    assert "Owed in all $2,000.00 $1,995.00" in other_tab.send(amount="5").send().text


def test_another_sites_form_is_not_kept(site):
    answer = site.api(None).post(PAY, data={"amount": "5"}, headers={"Sec-Fetch-Site": "cross-site"})
    assert answer.headers["location"] == "/sign-in"


def test_a_plan_in_dollars_is_set_up_from_an_uploaded_file(empty_site):
    start, text = opener(empty_site, "clerk")("/new-plan"), bundled_text("spend")
    broken = start.send(step="2", files={"file": ("mine.toml", text.replace("value = 12", "value = 0").encode())})
    assert (broken.status, "true_up.months" in broken.text) == (422, True)
    second = broken.send(step="2", files={"file": ("mine.toml", text.encode())})
    assert "80%" in second.text
    assert second.send(step="3", customer="Example").marked == ["plan", "services.network.years"]
    third = second.send({"services.network.years": "3"}, step="3", customer="Example", plan="new")
    assert third.send(action="preview").marked == ["commitments.spend"]
    third = third.send({"commitments.spend": "$240,000"}, step="2").send(step="1").send(step="2").send(step="3")
    preview = third.send(action="preview")
    assert [preview.record().status, preview.record().status, empty_site.ledger.position()] == [200, 200, 1]
    assert empty_site.ledger.show("new", as_of="2005-11-01")["pools"]["spend"]["minimum"] == "240000"


def test_correcting_an_imported_month_edits_its_items_and_offers_no_second_box_for_them(site):
    site.ledger.apply(bill("2005-03", 800, {"termination/TMECS": "4000"}, replace=True))
    form = opener(site, "clerk")("/record/record-month?plan=acme&month=2005-03&service=switched-ds1")
    assert "billed.termination/TMECS" in form.names and "billed.termination" not in form.names
    form.send({"billed.termination/TMECS": "4,100"}).record()
    months = [event for event in site.ledger.history("acme")["events"] if event["type"] == "MonthRecorded"]
    assert months[-1]["data"]["billed"] == {"termination/TMECS": "4100"}
