import json
import re
from datetime import timedelta
from pathlib import Path

import pytest

from commands.web import app, tokens
from commands.web.gate import OPEN
from commands.web.tokens import ROLES
from projections import audit_circuits, dismiss_finding
from tests.support.circuit_bills import Line, lines, save, take
from tests.support.facts import DS1_RATES, bill, bills, do

EVERYONE, RECORDERS = set(ROLES), {"admin", "clerk"}
# Any route that is not here is for every role.
ONLY = {
    "POST /v1/requests": RECORDERS,
    "POST /v1/close": RECORDERS,
    "POST /v1/restate": RECORDERS,
    **{f"{method} /v1/plans/{{plan}}/findings/{{finding}}/dismissal": RECORDERS for method in ("POST", "DELETE")},
    **{f"{method} /plans/{{plan}}/findings/{{finding}}": RECORDERS for method in ("GET", "POST")},
    "POST /plans/{plan}/findings/{finding}/dismissal": RECORDERS,
    "POST /v1/plans/{plan}/bills": RECORDERS,
    "POST /v1/plans/{plan}/rates": RECORDERS,
    "GET /v1/tariffs/{name}/filings": EVERYONE - {"customer"},
    "GET /v1/profiles": EVERYONE - {"customer"},
    "GET /v1/profiles/{name}": EVERYONE - {"customer"},
    "PUT /v1/profiles/{name}": RECORDERS,
    "GET /v1/verify": {"admin", "auditor"},
    **{f"GET /audit{path}": {"admin", "auditor"} for path in ("", "/ledger", "/bundle", "/report")},
    "POST /audit/upload": {"admin", "auditor"},
    "GET /v1/tokens": {"admin"},
    "POST /v1/tokens": {"admin"},
    "DELETE /v1/tokens/{id}": {"admin"},
    "GET /record/{do}": RECORDERS,
    "POST /record/{do}": RECORDERS,
    "GET /plans/{plan}/upload": RECORDERS,
    "POST /plans/{plan}/upload": RECORDERS,
    "POST /plans/{plan}/rates": RECORDERS,
    "GET /plans/{plan}/rates/bills": EVERYONE - {"customer"},
    "POST /plans/{plan}/rates/bills": EVERYONE - {"customer"},
    **{f"{method} {path}": RECORDERS for method in ("GET", "POST") for path in ("/close", "/filings/new", "/send")},
    "GET /send/results.zip": RECORDERS,
    "GET /send/statements.zip": RECORDERS,
    **{f"{method} {path}": RECORDERS for method in ("GET", "POST") for path in ("/bill", "/lock", "/new-contract")},
    **{f"{method} /plans/{{plan}}/parties": RECORDERS for method in ("GET", "POST")},
    "PATCH /v1/plans/{plan}/parties": RECORDERS,
    "POST /confirm": RECORDERS,
    "GET /new-plan": RECORDERS,
    "POST /new-plan": RECORDERS,
    "GET /access": {"admin"},
    "POST /access": {"admin"},
    "POST /access/revoke": {"admin"},
}
ROUTES = [(method, route.path) for route in app.ROUTES for method in route.methods]
QUERIES = {"quote": "on=2005-08-01", "diff": "from_known_at=1", "close": "through=2005-01-01"}
QUERIES |= dict.fromkeys(("reconcile", "claim", "claim.html", "claim.xlsx"), "charge=shortfall-ds1-2005-02&claimed=1")
BILLS = b"Bill Date,Service,Element,Qty,MRC\n2005-08-01,Switched DS1,Termination,30,4000\n"
RATES = b"Service,Element,Monthly,Effective\nSwitched DS1,Termination,100,2005-03-01\n"


def visit(site, role, method, path, plan):
    is_api = path.startswith("/v1")
    client, csrf = (site.api(role), "") if is_api else site.pages(role)
    names = {
        "plan": plan,
        "name": "fcc1",
        "type": "cdp.voided.v1",
        "do": "true-up",
        "charge": "shortfall-ds1-2005-02",
        "position": 2,
        "kind": "csv",
    }
    if "/profiles/" in path:
        sent = {"data": {"mapping": 'columns.amount = "MRC"'}, "files": {"file": ("a.csv", BILLS)}}
        names["name"] = site.api("clerk").post("/v1/plans/acme/bills", **sent).json()["profiles"][0]["name"]
    if "{finding}" in path:
        take(site.ledger, save([*lines("A", 3), Line("SHORT", first=1, gone=2)], range(3)), replace=True)
        result = audit_circuits(site.ledger, "acme")
        names["finding"] = (result["findings"] or result["dismissed"])[0]["id"]
        dismiss_finding(site.ledger, "acme", names["finding"], None)
    last, request = path.rpartition("/")[2], bill("2005-09", 1, "1", plan=plan)
    url = path.format(**names, id=site.token("clerk")["id"]) + f"?{QUERIES.get(last, '')}"
    url += "reason=x" * (last == "dismissal" and method == "POST")
    url += "plan=acme" * (path == "/audit/bundle")
    if path == "/audit/report" and role in ONLY["GET /audit/report"]:
        bundle = {"file": ("a.zip", site.api("admin").get("/v1/plans/acme/bundle").content)}
        url += re.search("held=[0-9a-f]+", client.post("/audit/upload", data={"csrf": csrf}, files=bundle).text)[0]
    bodies = {
        "parties": {},
        "requests": request,
        "tokens": {"role": "clerk"},
        "{name}": {"text": ""},
        "check": {"tariff": "fcc1"},
    }
    body = {"json": bodies.get(last, [])}
    if not is_api or last in ("bills", "rates"):
        fields = {"csrf": csrf, "plan": plan, "on": "2005-09-01", "key": "k", "requests": json.dumps(request)}
        fields |= {"reason": "x", "install": "2005-03-01", "disconnect": "2005-04-01"} if "/findings/" in path else {}
        fields |= {"through": "2005-09-01", "true_up": "2005-02/2005-07 acme"} if last in ("close", "send") else {}
        fields |= {"name": "new", "role": "clerk", "id": site.token("clerk")["id"]} if "/access" in path else {}
        if last in ("bill", "lock"):
            shown = site.pages("admin")[0].get(path).text
            fields |= dict(re.findall('name="(charge|due|on|through|figures)"[^>]* value="(.+?)"', shown))
        if last == "new-contract":
            fields |= {
                "plan": "new",
                "key": "contract",
                "customer": "New",
                "on": "",
                "starts": "2005-09-01",
                "years": 1,
                "amount": 1,
                "period_months": 12,
            }
        sheet = RATES if last == "rates" or path == "/filings/new" else BILLS
        body = {"data": fields, "files": {"file": ("a.csv", sheet)}}
    return client.request(method, url, **body if method in ("POST", "PUT", "PATCH") else {})


@pytest.mark.parametrize("role", [*ROLES, None])
def test_every_route_with_every_role_and_with_none(site, role):
    site.ledger.apply(
        {
            "do": "change-rates",
            "tariff": "fcc1",
            "on": "2005-01-01",
            "rates": [{"service": "dds", "element": "mileage", "monthly": 1}],
        }
    )
    site.ledger.apply(bills("2005-02", 6, 72, "210", "special-ds1", account="A1", replace=True))
    site.ledger.apply(
        do("add-service", "2005-01-20", service="special-ds1", years=5, terminations=9, rates=[DS1_RATES])
    )
    described = {(method.upper(), path) for path, methods in site.app.openapi()["paths"].items() for method in methods}
    assert described <= set(ROUTES)
    for method, path in (route for route in ROUTES if route[1] not in OPEN):
        answer, allowed = visit(site, role, method, path, "acme"), role in ONLY.get(f"{method} {path}", EVERYONE)
        refused = 403 if role else 401 if path.startswith("/v1") else 303
        moves_on = path in ("/sign-out", "/plans/{plan}/findings/{finding}/dismissal")
        assert answer.status_code == ((303 if moves_on else 200) if allowed else refused), (
            method,
            path,
            answer.text,
        )
        if role == "customer":
            assert b"secret" not in answer.content, path
            if "{plan}" in path:
                assert {visit(site, role, method, path, other).status_code for other in ("secret", "absent")} == {403}


@pytest.mark.parametrize("role", ["auditor", "customer"])
def test_the_form_that_opens_a_plan_is_closed_by_its_other_address_too(site, role):
    client, csrf = site.pages(role)
    assert client.get("/record/subscribe").status_code == 403
    assert client.post("/record/subscribe", data={"csrf": csrf}).status_code == 403


def test_only_these_are_open(site):
    assert OPEN == ("/openapi.json", "/healthz", "/readyz", "/sign-in", "/style.css")
    assert {site.api(None).get(path).status_code for path in OPEN} == {200}
    assert site.api(None).get("/v1/anything").headers["www-authenticate"] == "Bearer"


def test_a_customer_disputes_its_own_plan_and_nothing_else(site, today):
    client, charge = site.api("customer"), {"charge": "shortfall-ds1-2005-02"}

    def status(*requests):
        return client.post("/v1/requests", json=list(requests)).status_code

    own = do("open-dispute", "2005-09-01", amount=1, reason="x", id="mine", **charge)
    assert [status(own | {"plan": "secret"}), status(own, bill("2005-08", 1, "1")), status(own)] == [403, 403, 200]
    endings = [
        status(do("close-dispute", "2005-09-02", outcome=outcome, **charge)) for outcome in ("upheld", "withdrawn")
    ]
    assert endings == [403, 200]
    assert site.ledger.apply(bill("2005-08", 1, "1", id="mine"))["position"] == 21
    assert [event["id"] for event in client.get("/v1/feed?after=8").json()["events"]] == ["9", "19", "20", "21"]
    assert site.pages("customer")[0].get("/work?plan=secret").status_code == 403


def test_tokens_are_kept_only_as_hashes_outside_the_log_and_can_be_revoked(site, cdp):
    secret = cdp("token create --role auditor --name regulator").stdout.strip()
    browser, headers = site.api(None), {"Authorization": f"Bearer {secret}"}
    browser.get(f"/sign-in?token={secret}")
    assert [browser.get("/v1/plans", headers=headers).status_code, browser.get("/").status_code] == [200, 200]
    stored = b"".join(path.read_bytes() for path in Path().glob("cdp.db*"))
    assert b"regulator" in stored
    assert not any(one.encode() in stored for one in (secret, browser.cookies["cdp_session"]))
    (listed,) = json.loads(cdp("token list --json").stdout)["tokens"]
    cdp(f"token revoke {listed['id']}")
    assert [browser.get("/v1/plans", headers=headers).status_code, browser.get("/").status_code] == [401, 303]
    assert site.ledger.position() == 18


def test_the_session_cookie_is_guarded_and_opens_no_api_route(site):
    client = site.api(None)
    answer = client.post("/sign-in", data={"token": site.token("admin")["token"], "next": "//elsewhere.test/"})
    assert {"HttpOnly", "Secure", "SameSite=lax"} <= set(answer.headers["set-cookie"].split("; "))
    assert (answer.headers["location"], client.get("/v1/plans").status_code) == ("/", 401)
    assert "default-src 'none'" in client.get("/").headers["content-security-policy"]


def test_a_session_expires(site, monkeypatch):
    monkeypatch.setattr(tokens, "SESSION", timedelta(0))
    session_secret = site.tokens.open_session(site.token("admin"))
    assert site.tokens.find(session_secret, session=True) is None


def test_a_form_without_its_own_sessions_token_is_refused(site):
    (client, _), (_, other) = site.pages("admin"), site.pages("admin")
    fields = {"key": "k", "requests": json.dumps(bill("2005-08", 1, "1"))}
    for path in (path for method, path in ROUTES if method == "POST" and not path.startswith(("/v1", "/sign-in"))):
        url = path.format(plan="acme", do="true-up", finding="x")
        assert {
            client.post(url, data=fields | {"csrf": csrf}, files={"file": ("a.csv", BILLS)}).status_code
            for csrf in ("", other)
        } == {403}
    foreign = site.api(None).get(
        f"/sign-in?token={site.token('admin')['token']}", headers={"Sec-Fetch-Site": "cross-site"}
    )
    assert "set-cookie" not in foreign.headers
    assert site.ledger.position() == 18
