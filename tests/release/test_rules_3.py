"""A made-up ledger written under rules version 3, with a plan for each figure that version 4 corrects."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from ledger import Refusal
from tests.support.facts import DS1_RATES, do, nets

STORED = Path(__file__).parent / "rules-3"
RELEASED = json.loads((STORED / "answers.json").read_text())
REQUESTS = [json.loads(line) for line in (STORED / "requests.jsonl").read_text().splitlines()]
RIGHT = {
    # 1,728 DS0s in service, against 90% of 2,400 - 672.
    "extended": {},
    # 2,016 in service, within 130% of 90% of 1,344 + 672. The raise had cleared the overage already.
    "raised": {},
    # Its overage needs a rate that the release did not.
    "no-rates": {},
    "matched": {},
    "shorter-term": {},
    "first-day-rise": {},
    # $120,000 less the $24,000 spent.
    "one-by-one": {"termination": "96000.00"},
    "last-month": {"termination": "24000.00"},
    # Half a period's $120,000, less $6,000.
    "idle": {"shortfall": "54000.00"},
    "renewed": {},
    "ratchet-removed": {},
    # 9,600 x (1.0005^60 x 1.001^30 - 1).
    "late-factor": {"shortfall": "9600.00", "late-payment": "593.40"},
}


def total(charges):
    return sum(map(Decimal, charges.values()))


def awaited(cdp, status):
    """What restating would add to each plan, by `verify`."""
    verdict = json.loads(cdp("verify --json", status=status).stdout)
    assert verdict["faults"] == []
    waiting = [correction for correction in verdict["corrections"] if not correction["restated"]]
    return {plan: sum(Decimal(c["outstanding"]) for c in waiting if c["plan"] == plan) for plan in RELEASED}


def test_it_opens_as_issued_and_restating_gives_the_right_figures(old, cdp):
    assert {plan: nets(old, plan) for plan in RELEASED} == RELEASED
    assert awaited(cdp, status=1) == {plan: total(RIGHT[plan]) - total(RELEASED[plan]) for plan in RELEASED}
    cdp("restate")
    assert {plan: nets(old, plan) for plan in RELEASED} == RIGHT
    assert not any(awaited(cdp, status=0).values())
    assert old.balance("extended", as_of="2006-04-01")["on_account"] == "7560.00"


def test_the_same_requests_give_the_right_figures_today(book):
    refused = {}
    for request in REQUESTS:
        try:
            book.apply(request)
        except Refusal:
            refused[request["plan"]] = request["do"]
    assert {plan: nets(book, plan) for plan in RELEASED} == RIGHT
    assert refused == {
        "raised": "raise-commitment",
        "no-rates": "true-up",
        "matched": "open-dispute",
        "shorter-term": "extend",
    }


def test_a_match_that_took_a_shorter_term_stands(old):
    old.apply(do("amend", "2009-05-01", "shorter-term", pool="ds1", ds0s=1000, reason="agreed"))
    assert old.show("shorter-term", as_of="2010-02-01")["services"]["switched-ds1"]["discount_percent"] == "10"


def test_a_charge_that_now_needs_a_rate_says_so_and_is_issued_once_that_is_recorded(old, cdp):
    (warning,) = old.charges("no-rates")["warnings"]
    assert "the true-up of pool ds1 for 2005-08/2006-01 is too low" in warning
    for answer in (old.charges("no-rates"), old.balance("no-rates")):
        assert [(detail["code"], detail["text"]) for detail in answer["warning_details"]] == [
            ("charge-too-low", warning)
        ]
    assert "record that with change-rates" in warning
    assert "in plan no-rates, is high enough" in cdp("verify", status=1).stdout
    old.apply(do("change-rates", "2005-01-15", "no-rates", rates=[DS1_RATES]))
    # $70 for each 24 of 2,400 - 2,021.76 DS0s, for six months, is $6,619.20 at a factor of 0.7.
    assert nets(old, "no-rates") == {"overage": "2836.80"}
    assert old.charges("no-rates")["warnings"] == []
    cdp("restate")
    cdp("verify")


@pytest.mark.parametrize("plan", RELEASED)
def test_a_write_restates_its_plan_first(old, plan):
    old.apply(do("record-payment", "2026-01-01", plan, amount="7"))
    assert nets(old, plan) == RIGHT[plan]


def test_its_bundle_still_verifies_and_names_our_correction(cdp):
    words = ["verify", STORED / "one-by-one.zip", "--signer", STORED / "made-up.pub", "--json"]
    verdict = json.loads(cdp(words, status=1).stdout)
    assert verdict["faults"] == []
    (correction,) = verdict["corrections"]
    assert Decimal(correction["outstanding"]) == total(RIGHT["one-by-one"]) - total(RELEASED["one-by-one"])
