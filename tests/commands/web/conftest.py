import re
from datetime import date

import pytest
from fastapi.testclient import TestClient

from commands.web.app import create_app
from commands.web.tokens import Tokens
from ledger.audit.signatures import Signer
from ledger.core import clock
from tests.commands.web.browser import browsing
from tests.support.facts import shortfall


class Site:
    """The service, in this process. A customer's token is for the plan acme."""

    def __init__(self, ledger, key):
        self.ledger, self.tokens, self.app = ledger, Tokens(ledger), create_app(ledger, key)

    def token(self, role):
        return self.tokens.create(role, ["acme"] * (role == "customer"), f"the {role}")

    def api(self, role):
        headers = {"Authorization": f"Bearer {self.token(role)['token']}"} if role else {}
        return TestClient(self.app, "https://ledger.test", headers=headers, follow_redirects=False)

    def pages(self, role):
        """A signed-in browser, and its forms' CSRF token."""
        client = self.api(None)
        if role is None:
            return client, ""
        client.post("/sign-in", data={"token": self.token(role)["token"]})
        return client, re.search('name="csrf" value="(.+?)"', client.get("/work").text)[1]


@pytest.fixture
def today(monkeypatch):
    """It is 2005-09-01, until this is called with another day."""

    def move_to(day):
        monkeypatch.setattr(clock, "today", lambda: date.fromisoformat(day))

    move_to("2005-09-01")
    return move_to


@pytest.fixture
def empty_site(book, tmp_path):
    return Site(book, Signer.create(tmp_path / "carrier.key"))


@pytest.fixture
def site(empty_site):
    empty_site.ledger.apply([*shortfall(), *shortfall("secret")])
    return empty_site


@pytest.fixture
def web(book, tmp_path):
    Signer.create(key := tmp_path / "service.key")
    with browsing(book, "cdp.db", "--key", str(key)) as browser:
        yield browser
