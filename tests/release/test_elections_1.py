"""A made-up ledger written under rules version 1, with a plan for each election since refused or since corrected."""

import json
from decimal import Decimal
from pathlib import Path

import pytest

from ledger import Refusal
from tests.support.facts import bill, do, nets

STORED = Path(__file__).parent / "elections-1"
RELEASED = json.loads((STORED / "answers.json").read_text())
REQUESTS = [json.loads(line) for line in (STORED / "requests.jsonl").read_text().splitlines()]
# Method A: $10,000 / 0.7 is $14,286 to the dollar.
A_MONTH = 14286 - 10000
# What restating adds: two rises of 5% open the exit together, and a rise taken back that day opens none.
WRONG = {"two-rises": -18 * A_MONTH, "rise-reversed": 18 * A_MONTH}
REFUSED_TODAY = {
    "renewed-to-0": "25.1.8(C)(1)(a)",
    "rise-reversed-unbilled": "25.1.9(C)",
    "raise-of-nothing": "25.1.7(D)",
    "upgraded-twice": "25.1.3(B)(3)(e)",
    "late-notice-first": "25.1.3(B)(3)(e)",
    "twenty-years": "25.1.11(A)",
    "tpp-other-renews": "25.1.8(C)(1)(c)",
}


def awaited(cdp, status):
    verdict = json.loads(cdp("verify --json", status=status).stdout)
    assert verdict["faults"] == []
    return {one["plan"]: Decimal(one["outstanding"]) for one in verdict["corrections"] if not one["restated"]}


def standing(ledger, plan, day):
    shown = ledger.show(plan, as_of=day)
    return {
        "minimums": {name: pool["minimum"] for name, pool in shown["pools"].items()},
        "services": {name: f"{one['status']} {one['ends']}" for name, one in shown["services"].items()},
    }


def figures(ledger, plan):
    days = {day: standing(ledger, plan, day) for day in RELEASED[plan]["days"]}
    return {"charges": nets(ledger, plan, "charge"), "days": days}


def test_it_opens_with_the_figures_that_the_release_gave(old):
    assert {plan: figures(old, plan) for plan in RELEASED} == RELEASED


def test_only_one_days_changes_are_our_correction_and_restating_mends_them(old, cdp):
    assert awaited(cdp, status=1) == WRONG
    assert {plan for plan in RELEASED if "cdp restate" in " ".join(old.charges(plan)["warnings"])} == WRONG.keys()
    cdp("restate")
    assert awaited(cdp, status=0) == {}
    assert {plan for plan in RELEASED if figures(old, plan) != RELEASED[plan]} == WRONG.keys()
    assert nets(old, "two-rises") == {}
    assert nets(old, "rise-reversed") == {"termination": f"{18 * A_MONTH}.00"}


def test_a_reversed_rise_is_charged_once_its_missing_bill_arrives(old, cdp):
    plan = "rise-reversed-unbilled"
    old.apply(bill("2006-06", 10000, {"termination": "5000", "mileage": "5000"}, plan=plan))
    assert nets(old, plan) == {"termination": f"{17 * A_MONTH}.00"}
    assert awaited(cdp, status=1) == WRONG


@pytest.mark.parametrize("day", ["2005-02-01", "2007-10-01"], ids=["backdated", "latest"])
def test_each_plan_still_takes_requests(old, cdp, day):
    for plan, released in RELEASED.items():
        before = Decimal(old.balance(plan, as_of="2008-01-01")["principal"])
        old.apply(do("record-payment", day, plan, amount="7"))
        for name, state in standing(old, plan, day)["services"].items():
            if state.startswith("active"):
                circuit = {"service": name, "circuit": name, "terminations": 1, "monthly": "10", "existing": True}
                old.apply(do("install", day, plan, **circuit))
        assert Decimal(old.balance(plan, as_of="2008-01-01")["principal"]) == before + WRONG.get(plan, 0) - 7, plan
        assert figures(old, plan)["days"] == released["days"], plan
    assert awaited(cdp, status=0) == {}


def test_a_plan_that_goes_on_takes_an_amendment_and_a_new_term(old, cdp):
    for plan in RELEASED.keys() - {"two-rises", "rise-reversed", "rise-reversed-unbilled"}:
        now = standing(old, plan, "2007-10-01")
        service = next(name for name, state in now["services"].items() if state.startswith("active"))
        pool = "dds" if service == "dds" else "ds1"
        old.apply(do("amend", "2007-10-01", plan, pool=pool, ds0s=123, reason="made-up"))
        old.apply(do("extend", "2007-10-02", plan, service=service, years=5))
        assert standing(old, plan, "2007-10-02")["minimums"][pool] == "123", plan
        assert standing(old, plan, "2007-11-01")["services"][service] == "active 2012-10-31", plan
    assert awaited(cdp, status=1) == WRONG


@pytest.mark.parametrize("plan", REFUSED_TODAY)
def test_the_same_requests_are_refused_today(ledger, plan):
    with pytest.raises(Refusal) as refusal:
        for request in REQUESTS:
            if request["plan"] == plan:
                ledger.apply(request)
    assert refusal.value.section == REFUSED_TODAY[plan]


def test_a_liability_that_cannot_be_corrected_without_a_bill_says_so(old):
    (warning,) = old.charges("rise-reversed-unbilled")["warnings"]
    assert "is too low" in warning
    assert "needs bills that are not recorded" in warning
