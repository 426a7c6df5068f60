"""A close gives the warnings that each plan's own true-up gives, by every way in."""

import json

import pytest

from tests.support.facts import bills, do, subscribe

DAY = "2099-01-05"


@pytest.fixture
def warning(empty_site):
    """What `true-up` says of a plan whose true-up is dated ahead. Another plan lacks its bills."""
    ledger = empty_site.ledger
    ledger.apply([subscribe(on="2098-06-15"), *bills("2098-07", 6, 800, "4000"), subscribe(on="2098-06-15", plan="b")])
    (said,) = ledger.apply(do("true-up", DAY), dry_run=True)["warnings"]
    assert "still to come" in said
    return said


def test_the_command_warns_and_lists_a_lacking_plan_only_once(cdp, warning):
    assert json.loads(cdp(f"close --through {DAY} --dry-run --json", status=1).stdout)["warnings"] == [warning]
    assert f"Note: {warning}" in cdp(f"close --through {DAY}", status=1).stderr


def test_the_route_warns(empty_site, warning):
    assert empty_site.api("clerk").post("/v1/close", params={"through": DAY}).json()["warnings"] == [warning]


def test_the_page_warns_before_anything_is_recorded(empty_site, warning):
    browser, csrf = empty_site.pages("clerk")
    assert warning.partition(DAY)[2] in browser.post("/close", data={"csrf": csrf, "through": DAY}).text
