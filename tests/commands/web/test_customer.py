import json
import re

import pytest

from commands.web import customer, limits
from ledger.application.connection import application_of
from ledger.application.recording import write
from tests.support.facts import bill, do, nets

pytestmark = pytest.mark.usefixtures("today")
CHARGE = "shortfall-ds1-2005-02"


def opening(on="2005-09-01", **fields):
    return do("open-dispute", on, **{"charge": CHARGE, "amount": "50", "reason": "miscounted", **fields})


def note(on="2005-09-01", **fields):
    return do("note-dispute", on, **{"charge": CHARGE, "note": "any news?", **fields})


def withdrawal(on="2005-09-01", **fields):
    return do("close-dispute", on, **{"charge": CHARGE, "outcome": "withdrawn", **fields})


@pytest.fixture(params=["api", "pages"])
def send(request, site):
    """Records a customer's requests, through the API or through the form that confirms a preview."""
    if request.param == "api":
        client = site.api("customer")
        return lambda *some, key="k": client.post("/v1/requests", json=some, headers={"Idempotency-Key": key})
    client, csrf = site.pages("customer")
    return lambda *some, key="k": client.post("/confirm", data={"csrf": csrf, "key": key, "requests": json.dumps(some)})


@pytest.fixture
def seconds(monkeypatch):
    now = [0.0]
    monkeypatch.setattr(limits, "monotonic", lambda: now[0])
    return now


def forbid_the_database(site, monkeypatch):
    monkeypatch.setattr(application_of(site.ledger), "write", lambda *_, **__: pytest.fail("a batch was begun"))
    monkeypatch.setattr(application_of(site.ledger).database, "writing", lambda: pytest.fail("the lock was taken"))


@pytest.mark.parametrize(
    ("requests", "said"),
    [
        ([opening(claimed="1")], "cannot give claimed"),
        ([opening(claimed="0"), opening(claimed="9000")], "2 problems"),
        ([opening(), withdrawal(credit="50")], "cannot give credit"),
        ([opening("2005-08-30")], "dated today"),
        ([opening("2005-09-03")], "dated today"),
        ([opening(), note("2005-09-03")], "dated today"),
        ([opening(), withdrawal("2006-09-01")], "dated today"),
    ],
)
def test_nothing_that_moves_money_or_time_is_taken(site, send, requests, said):
    answer = send(*requests)
    assert (answer.status_code, site.ledger.position()) == (403, 18)
    assert said in answer.text


def test_a_day_either_side_and_every_listed_field_are_taken(site, send):
    first = opening("2005-08-31", withheld="50", claim_number="C1", claimed=None, id="a", expected_version=9)
    assert send(first, note(), withdrawal("2005-09-02", note="our mistake")).status_code == 200
    assert (site.ledger.position(), nets(site.ledger)) == (21, {"shortfall": "3000.00"})


def test_a_field_is_closed_until_it_is_listed(site, send, monkeypatch):
    monkeypatch.setitem(customer.FIELDS, "open-dispute", set(customer.FIELDS["open-dispute"]) - {"withheld"})
    assert "cannot give withheld" in send(opening(withheld="1")).text


@pytest.mark.parametrize("named", [CHARGE, 9, "9", "overage-ds1-2005-02"])
def test_only_the_carrier_ends_a_dispute_with_a_claimed_figure(site, send, named):
    site.ledger.apply(opening(claimed="9000"))
    if named == "overage-ds1-2005-02":
        site.ledger.apply(bill("2005-07", 9000, "45000", replace=True))
        assert "overage" in nets(site.ledger)
    before, answer = site.ledger.position(), send(withdrawal(charge=named))
    assert (answer.status_code, site.ledger.position()) == (403, before)
    assert "asks the carrier to close it" in answer.text
    assert send(note()).status_code == 200


def test_a_claimed_figure_that_was_closed_does_not_bar_a_later_withdrawal(site, send):
    site.ledger.apply([opening(claimed="3000"), withdrawal()])
    assert send(opening(), withdrawal()).status_code == 200


def test_a_repeat_is_answered_on_any_later_day(site, send, today):
    assert send(opening(id="mine")).status_code == 200
    today("2005-09-20")
    answers = [send(opening(id="mine")), send(opening(id="mine"), key="other"), send(note(), key="new")]
    assert ([one.status_code for one in answers], site.ledger.position()) == ([200, 200, 403], 19)


@pytest.mark.parametrize("keyed", [True, False])
def test_a_request_stored_before_the_limits_still_repeats(site, keyed):
    token, old = site.token("customer"), opening("2005-08-10", claimed="9000")
    scoped = f"{token['id']}/old"
    write(site.ledger, [("", old if keyed else old | {"id": scoped})], key=scoped if keyed else None)
    headers = {"Authorization": f"Bearer {token['token']}"} | ({"Idempotency-Key": "old"} if keyed else {})
    answer = site.api(None).post("/v1/requests", json=old if keyed else old | {"id": "old"}, headers=headers)
    assert ([one["position"] for one in answer.json()["events"]], site.ledger.position()) == ([19], 19)


def test_size_is_refused_before_the_lock(site, send, monkeypatch):
    assert send(opening(reason="\U0001f600" * 4000), *[note()] * 9).status_code == 200
    forbid_the_database(site, monkeypatch)
    long, large = send(*[note()] * 11), send(note(note="x" * 2**17))
    assert (long.status_code, large.status_code) == (413, 413)
    assert "10 requests at once" in long.text
    assert "131,072 bytes" in large.text


def test_only_a_rate_audit_takes_a_customers_large_body(site):
    client = site.api("customer")
    rows = b"Bill Date,Service,Element,Qty,MRC\n" + b"2005-07-01,Switched DS1,Termination,1,100\n" * 4000
    statuses = [
        client.post(f"/v1/plans/acme/{path}", files={"file": ("a.csv", rows)}).status_code
        for path in ("audit-rates/bills", "bills", "forecast")
    ]
    assert statuses == [200, 413, 413]
    assert client.post("/v1/requests", content=iter([b" " * 2**16] * 3)).status_code == 413


def test_thirty_posts_a_minute_by_any_way_in(site, seconds, monkeypatch):
    secret, client = site.token("customer")["token"], site.api(None)
    other = site.api("customer")
    client.headers["Authorization"] = f"Bearer {secret}"
    client.post("/sign-in", data={"token": secret})
    csrf = re.search('name="csrf" value="(.+?)"', client.get("/work").text)[1]
    ways = [
        lambda: client.post("/v1/requests?dry_run=true", json=opening()),
        lambda: client.post("/record/open-dispute", data=opening(csrf=csrf)),
        lambda: site.api(None).post("/sign-in", data={"token": secret}),
        lambda: site.api(None).get("/sign-in", params={"token": secret}),
    ]
    seconds[0] = 20.5
    assert {ways[number % 4]().status_code for number in range(29)} == {200, 303}
    with monkeypatch.context() as patch:
        forbid_the_database(site, patch)
        assert {(answer.status_code, answer.headers["retry-after"]) for answer in (way() for way in ways)} == {
            (429, "40")
        }
    assert [client.get("/v1/plans").status_code, other.post("/v1/requests", json=opening()).status_code] == [200, 200]
    seconds[0] = 60
    assert [ways[2]().status_code, ways[2]().headers["retry-after"]] == [303, "21"]


def test_a_clerk_has_none_of_these_limits(site, seconds):
    client = site.api("clerk")
    batch = [opening("2005-08-10", claimed="9000"), *[note(note="x" * 4000)] * 40]
    assert client.post("/v1/requests", json=batch).status_code == 200
    assert {client.post("/v1/requests", json=note()).status_code for _ in range(31)} == {200}


def test_the_description_states_the_limits(site):
    document = site.app.openapi()
    assert all(words in document["info"]["description"] for words in ("30 POSTs", "10 requests", "128 KB", "zone"))
    assert "Retry-After" in document["paths"]["/v1/requests"]["post"]["responses"]["429"]["headers"]
