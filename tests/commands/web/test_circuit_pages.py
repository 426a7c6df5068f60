"""From seeing a finding to recording it, in a browser."""

from datetime import timedelta

from commands.demo.circuits import PLAN, record_circuit_plan
from ledger.core import clock
from projections import audit_circuits
from tests.support.circuit_bills import Line, lines, plan, save, take
from tests.support.facts import nets


def test_the_demos_upgrade_goes_from_the_portfolio_to_the_ledger(book, web):
    record_circuit_plan(book, clock.today())
    on = audit_circuits(book, PLAN)["findings"][0]["on"]
    web.sign_in("clerk")
    web.follow("The bills show a likely upgrade")
    # Four of six months have 72 DS1s against a minimum of 90: (90 x 6 - 2 x 100 - 4 x 72) x $140.
    web.finds("Likely upgrade", "$7,280.00", "Minimum period not served", "$3,360.00")
    web.follow("Record the upgrade")
    for side in (0, 1):
        for label, text in (
            ("Purchase order", f"P{side}"),
            ("Ordered on", str(clock.today() - timedelta(200))),
            ("Due on", on),
        ):
            web.page.get_by_label(label).nth(side).fill(text)
    web.press("Preview")
    web.press("Record")
    assert nets(book, PLAN) == {}
    web.go(f"/plans/{PLAN}/circuits")
    web.follow("Record the disconnection")
    web.press("Preview")
    web.finds("$1,120.00")
    web.press("Record")
    assert nets(book, PLAN) == {"minimum-period": "3360.00", "installation": "3.00"}
    web.go(f"/plans/{PLAN}/circuits")
    web.finds("The bills show no upgrade")


def test_a_rise_opens_the_form_with_its_new_rate_and_can_be_dismissed(empty_site):
    empty_site.ledger.apply(plan())
    take(empty_site.ledger, save([*lines("A", 9, miles=2), Line("<b>x</b>")], range(3), {"DS1": {2: "1.1"}}))
    client, csrf = empty_site.pages("clerk")
    page = client.get("/plans/acme/circuits").text
    assert "<b>x" not in page and "&lt;b&gt;x" in page
    link = page.partition("<article")[2].partition('href="/record/')[2].partition('"')[0].replace("&amp;", "&")
    form = client.get(f"/record/{link}").text
    assert 'value="77"' in form and 'value="11"' in form
    name = audit_circuits(empty_site.ledger, "acme")["findings"][0]["id"]
    client.post(f"/plans/acme/findings/{name}/dismissal", data={"csrf": csrf, "reason": "a billing error"})
    assert "a billing error" in client.get("/plans/acme/circuits").text
    assert client.get("/plans/acme/circuits?format=csv").text.count("special-ds1,A1") == 10
