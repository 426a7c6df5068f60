import re
import socket
import sys
from html import unescape
from unittest.mock import Mock

import pytest
from fastapi.testclient import TestClient

from commands.cli import service
from commands.web.app import create_app
from ledger.core.errors import Invalid
from tests.support.facts import CREDIT


@pytest.fixture
def browser(site):
    app = create_app(site.ledger, None, "https://ledger.test/a/b/")
    return TestClient(app, "https://ledger.test", follow_redirects=False)


def test_every_link_and_form_keeps_the_prefix(site, browser):
    browser.post("/a/b/sign-in", data={"token": site.token("admin")["token"]})
    waiting, seen = ["/a/b/"], set()
    while waiting:
        address = waiting.pop()
        if (kind := re.sub(r"[?#].*|\d+|secret|acme", "", address)) not in seen:
            seen.add(kind)
            answer = browser.get(address)
            assert answer.status_code != 404, address
            if "html" in answer.headers["content-type"]:
                links = list(map(unescape, re.findall('(?:href|action)="(/[^"]*)', answer.text)))
                assert [one for one in links if not one.startswith("/a/b/")] == [], address
                waiting += links
    assert len(seen) > 20


def test_a_form_is_kept_through_signing_in_and_out_under_a_prefix(site, browser):
    own = {"Sec-Fetch-Site": "same-origin", "Referer": "https://ledger.test/a/b/close"}
    assert browser.post("/a/b/close", headers=own).headers["location"] == "/a/b/sign-in?next=%2Fclose"
    form = {"token": site.token("clerk")["token"], "next": "/close", "kept.through": "2005-09"}
    html = browser.post("/a/b/sign-in", data=form, headers=own).text
    assert 'action="/a/b/close"' in html
    out = browser.post("/a/b/sign-out", data={"csrf": re.search('name="csrf" value="(.+?)"', html)[1]})
    assert (out.headers["location"], dict(browser.cookies)) == ("/a/b/sign-in", {})


def test_the_proxy_may_take_the_prefix_off(browser):
    assert browser.get("/close").headers["location"] == "/a/b/sign-in?next=%2Fclose"
    assert browser.get("/v1/plans").status_code == browser.get("/a/b/v1/plans").status_code == 401


@pytest.mark.parametrize("url", ["", "/a", "http://h", "https://h//a", "https://h/..", "https://h/a?b", "https://h/v1"])
def test_a_public_url_that_cannot_work_is_refused(book, url):
    with pytest.raises(Invalid, match="--public-url"):
        create_app(book, None, url)


def post(site, key, body=CREDIT):
    return site.api("clerk").post("/v1/requests", json=body, headers={"Idempotency-Key": key})


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("pair", [("k", '"k"'), ('a"\\', r'"a\"\\"'), ("k" * 150, f'"{"k" * 150}"')])
def test_a_key_is_the_same_quoted_or_bare(site, pair, order):
    first, second = pair[::order]
    events, head = post(site, first).json()["events"], site.ledger.position()
    assert [one["type"] for one in events].count("CreditGranted") == 1
    assert events == post(site, second).json()["events"]
    assert post(site, second, {**CREDIT, "amount": "1"}).status_code == 409
    assert site.ledger.position() == head


def test_on_windows_the_port_is_taken_exclusively(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setattr(socket, "SO_EXCLUSIVEADDRUSE", -5, raising=False)
        patch.setattr(socket, "socket", Mock())
        listening = service._listen("127.0.0.1", 0)
    listening.setsockopt.assert_called_once_with(socket.SOL_SOCKET, -5, 1)
