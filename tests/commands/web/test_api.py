import json
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import httpx
import pytest

from commands.web import gate
from commands.web.tokens import Tokens
from tests.support.facts import bill, do, month_after, nets, shortfall, subscribe
from tests.support.services import serving

BILLS = b"Bill Date,Service,Element,Qty,MRC\n2005-08-01,Switched DS1,Termination,30,4000.10\n"
WHEN = "as_of=2005-09-01"


@pytest.mark.parametrize(
    ("route", "command"),
    [
        ("plans?", "plans"),
        ("plans/acme?known_at=3&", "show acme --known-at 3"),
        ("plans/acme/charges?reading=shortfall-elements=all&", "charges acme --reading shortfall-elements=all"),
        ("plans/acme/explain?charge=9&", "explain acme 9"),
        ("plans/acme/quote?on=2005-08-01&service=switched-ds1&", "quote acme --on 2005-08-01 --service switched-ds1"),
        ("plans/acme/status?", "status acme"),
        ("plans/acme/status?known_at=3&", "status acme --known-at 3"),
        ("plans/acme/history?", "history acme"),
        ("plans/acme/diff?from_known_at=1&", "diff acme --from-known-at 1"),
        ("plans/acme/disputes?", "disputes acme"),
        ("plans/acme/balance?daily_factor=0.001&", "balance acme --daily-factor 0.001"),
        ("plans/acme/audit-rates?", "audit-rates acme"),
        ("plans/acme/forecast?months=3&", "forecast acme --months 3"),
        ("forecast?trend=true&", "forecast --trend"),
        ("calendar?", "calendar"),
        ("plans/acme/reconcile?charge=9&claimed=1&rate=2", "reconcile acme 9 --claimed 1 --rate 2"),
        ("plans/acme/tariff", "tariff --plan acme"),
        ("tariffs/fcc11", "tariff fcc11"),
        ("schemas/cdp.upgraded.v1", "schema cdp.upgraded.v1"),
        ("verify", "verify"),
    ],
)
def test_each_question_has_the_command_lines_json(site, cdp, route, command):
    dated = route.endswith(("?", "&"))
    answer = site.api("auditor").get(f"/v1/{route}{WHEN * dated}")
    assert answer.json() == json.loads(cdp(f"{command} --json{' --as-of 2005-09-01' * dated}").stdout)


def test_a_json_number_is_read_exactly_and_the_event_says_who_made_it(site):
    body = json.dumps(bill("2005-08", 1, "X")).replace('"X"', "1234567890123.0000000001")
    assert site.api("clerk").post("/v1/requests", content=body).status_code == 200
    event = site.ledger.history("acme")["events"][-1]
    assert event["data"]["billed"] == {"termination": "1234567890123.0000000001"}
    assert event["recorded_by"].startswith("the clerk (token ")


def test_an_idempotency_key_covers_the_whole_list(site):
    client, body = site.api("clerk"), [do("grant-credit", "2005-09-01", amount=5, reason="outage")] * 2

    def post(given, **query):
        return client.post("/v1/requests", json=given, headers={"Idempotency-Key": "k"}, params=query)

    preview, first = post(body, dry_run=True).json(), post(body).json()
    site.ledger.apply(bill("2005-08", 1, "1"))
    assert preview == first == post(body).json()
    assert [post(other).status_code for other in (body[:1], body * 2)] == [409, 409]
    assert nets(site.ledger)["goodwill"] == "-10.00"


@pytest.mark.parametrize(
    ("body", "status", "section"),
    [
        (do("extend", "2005-09-01", service="switched-ds1", years=2), 422, "25.1.8(D)(1)"),
        (bill("2005-08", 1, "1", expected_version=8), 409, None),
        (bill("2005-08", 1, "1", plan="nobody"), 404, None),
        (subscribe(plan="new", tariff="cdp.db"), 422, None),
        ([], 422, None),
        ("text", 422, None),
    ],
)
def test_a_refusal_is_a_problem_document_with_its_section(site, body, status, section):
    answer = site.api("clerk").post("/v1/requests", json=body)
    assert (answer.status_code, answer.headers["content-type"]) == (status, "application/problem+json")
    assert (answer.json()["status"], answer.json()["section"], site.ledger.position()) == (status, section, 18)


def test_no_request_can_name_a_file_on_the_server(site, cdp):
    Path("mine.toml").write_text(cdp("tariff fcc1").stdout)
    answer = site.api("admin").post("/v1/requests", json=subscribe(plan="new", tariff="mine.toml"))
    assert "unknown tariff" in answer.json()["detail"]


def test_a_misspelled_parameter_is_refused(site):
    assert "as_of" in site.api("clerk").get("/v1/plans/acme?asof=2005-01-01").json()["detail"]


def test_lists_come_in_pages(site):
    client = site.api("auditor")

    def pages(route, name):
        found, query = [], {"limit": 1 if name == "plans" else 4}
        while (page := client.get(route, params=query).json())[name]:
            found.append(len(page[name]))
            if "next" not in page:
                break
            query["after"] = page["next"]
        return found

    assert pages("/v1/plans", "plans") == [1, 1]
    assert pages("/v1/plans/acme/history", "events") == [4, 4, 1]
    assert pages("/v1/feed", "events") == [4, 4, 4, 4, 2]
    assert [one["plan"] for one in client.get("/v1/plans?search=SEC").json()["plans"]] == ["secret"]


def test_bills_are_uploaded_under_their_bare_name_and_an_unknown_name_brings_a_mapping(site):
    def upload(content, **fields):
        return (
            site.api("clerk")
            .post("/v1/plans/acme/bills", files={"file": ("../../august.csv", content)}, data=fields)
            .json()
        )

    odd = BILLS.replace(b"Termination", b"Gizmo")
    mapping = upload(odd)["mapping"].replace('"Gizmo" = ""', '"Gizmo" = "termination"')
    result = upload(odd, mapping=mapping)
    assert (result["files"][0]["name"], result["months"][0]["ds0s"], result["position"]) == ("august.csv", 720, 19)


def test_a_bundle_and_a_claim_can_be_downloaded(site, cdp):
    client = site.api("customer")
    Path("acme.zip").write_bytes(client.get("/v1/plans/acme/bundle").content)
    Path("kept.txt").write_bytes(client.get("/v1/checkpoint").content)
    assert "has only grown" in cdp("verify acme.zip --checkpoint kept.txt").stdout
    claim = client.get("/v1/plans/acme/claim.html?charge=9&claimed=3100")
    assert ("$100.00" in claim.text, claim.headers["content-disposition"][:10]) == (True, "attachment")


def test_a_body_past_the_limit_is_refused_whether_or_not_it_says_its_length(site, monkeypatch):
    monkeypatch.setattr(gate, "MOST_BODY_BYTES", 1000)
    client = site.api("clerk")
    assert [
        client.post("/v1/requests", content=body).status_code for body in (b" " * 1001, iter([b" " * 600] * 2))
    ] == [413, 413]


def test_server_sent_events_resume_follow_and_end_when_the_token_is_revoked(book):
    book.apply(shortfall())
    token = Tokens(book).create("auditor")
    headers = {"Authorization": f"Bearer {token['token']}", "Accept": "text/event-stream", "Last-Event-ID": "8"}
    with (
        serving("cdp.db") as (address, _),
        httpx.stream("GET", f"{address}/v1/feed", headers=headers, timeout=60) as stream,
    ):
        events = (json.loads(line[6:]) for line in stream.iter_lines() if line.startswith("data: "))
        assert next(events)["id"] == "9"
        book.apply(bill("2005-08", 1, "1"))
        assert next(events)["id"] == "10"
        Tokens(book).revoke(token["id"])
        assert list(events) == []


def test_two_instances_on_one_postgres_agree_under_concurrent_writes(new_database, cdp):
    db = new_database("postgres")
    with serving(db) as (one, link), serving(db) as (two, no_link), httpx.Client(timeout=60) as client:
        assert "token=" not in no_link
        client.headers["Authorization"] = f"Bearer {link.split('token=')[1].strip()}"
        client.post(f"{one}/v1/requests", json=shortfall()[:-1]).raise_for_status()

        def post(number):
            body = [bill(month_after("2005-08", number // 2), 800, "4000"), do("true-up", "2005-08-05")]
            return client.post(
                f"{(one, two)[number % 2]}/v1/requests", json=body, headers={"Idempotency-Key": str(number // 2)}
            )

        with ThreadPoolExecutor(8) as pool:
            answers = [answer.raise_for_status().json() for answer in pool.map(post, range(40))]
        assert answers[::2] == answers[1::2]
        first, second = (
            [client.get(f"{address}/v1/{route}").json() for route in ("feed", "plans/acme/charges")]
            for address in (one, two)
        )
        assert first == second
        assert (first[0]["next"], first[1]["net"]) == (29, "3000.00")
        assert [client.get(f"{two}/{route}").json() for route in ("healthz", "readyz")] == [{"status": "ok"}] * 2
    cdp(["--db", db, "verify"])


def test_a_rate_sheets_answers_are_taken_over_http_and_kept(site):
    clerk, path = site.api("clerk"), "/v1/plans/acme/rates"
    files = {"file": ("rates.csv", b"Service,Element,Monthly\nSpecial DS1,Gizmo,25\n")}
    (doubt,) = clerk.post(path, files=files, data={"on": "2006-01-01"}).json()["doubts"]
    assert (doubt["id"], doubt["amount"]) == ("elements:Gizmo", None)
    for data in ({"on": "2006-01-01", "answers": '{"elements:Gizmo": "mileage"}'}, {"on": "2006-02-01"}):
        (rate,) = clerk.post(path, files=files, data=data).json()["events"][0]["data"]["rates"]
        assert (rate["element"], rate["monthly"]) == ("mileage", "25")


def test_doubts_are_answered_over_http_and_the_profile_is_listed_and_replaced(site):
    clerk, files = site.api("clerk"), {"file": ("august.csv", BILLS.replace(b"Termination", b"Gizmo"))}
    (doubt,) = clerk.post("/v1/plans/acme/bills", files=files).json()["doubts"]
    assert (doubt["id"], doubt["rows"], doubt["amount"]) == ("elements:Gizmo", 1, "4000.1")
    for wrong in ("[]", '{"Gizmo": "mileage"}', '{"elements:Gizmo": "miles"}'):
        assert clerk.post("/v1/plans/acme/bills", files=files, data={"answers": wrong}).status_code == 422
    answers = {"answers": f'{{"{doubt["id"]}": "{doubt["choices"][0]}"}}'}
    assert clerk.post("/v1/plans/acme/bills", files=files, data=answers).json()["months"][0]["ds0s"] == 720
    (profile,) = clerk.get("/v1/profiles").json()["profiles"]
    path = f"/v1/profiles/{profile['name']}"
    assert site.api("auditor").get(path).json() == profile
    assert site.api("customer").get(path).status_code == 403
    assert site.api("auditor").put(path, json={"text": ""}).status_code == 403
    assert clerk.put(path, json={"text": ""}).status_code == 200
    assert clerk.post("/v1/plans/acme/bills", files=files).json()["doubts"] == [doubt]


def test_a_tariff_file_is_checked(empty_site):
    client = empty_site.api("clerk")
    faulty = client.post("/v1/tariffs/check", json={"tariff": 'nmae = "mine"'}).json()
    mistake = {"key": "nmae", "line": 1, "message": "unknown key; did you mean name?"}
    assert mistake | {"code": "tariff-unknown-key", "values": {"advice": "did you mean name?"}} in faulty["mistakes"]
    assert client.post("/v1/tariffs/check", json={"tariff": client.get("/v1/tariffs/spend").json()}).json()["sound"]
    assert client.post("/v1/tariffs/check", json=[]).status_code == 422
