"""A standing, a list or a calendar is the same from a quick plan as from a whole one, and reads few bills."""

import gc
import json
from datetime import date, timedelta
from decimal import Decimal
from pathlib import Path

import pytest

from ledger.answers.standing import standing, summary
from ledger.application import quick_plan
from ledger.application.connection import application_of, plan_names
from ledger.application.quick_plan import QuickPlan
from ledger.audit.backup import restore
from ledger.plan.aggregate import Plan
from ledger.plan.events import MonthRecorded
from projections import api
from projections.portfolio.deadlines import deadlines_of
from tests.benchmarks.portfolio import interleaved
from tests.conftest import LONG
from tests.reference.lives import random_life
from tests.support.facts import bill, shortfall

TESTS = Path(__file__).parents[2]


def answers(plan, day, state):
    return standing(plan, day), summary(plan, day), deadlines_of(plan, state, day + timedelta(days=400))


def compare(ledger, position=None):
    """Return the kinds of plan that were loaded."""
    application, position, kinds = application_of(ledger), position or ledger.position(), set()
    for name in plan_names(ledger):
        whole = application.plan(name, position)
        if not whole.subscription:
            continue
        days = {dated.on + timedelta(days=offset) for dated in whole.facts for offset in (-1, 0, 200)}
        for day in sorted(days):
            quick = application.quick_plan(name, position)
            assert answers(quick, day, quick.as_of(day)) == answers(whole, day, whole.replay(day)), (name, day)
            kinds.add(type(quick))
    return kinds


@pytest.mark.parametrize("case", sorted((TESTS / "ledger" / "cases").glob("*.jsonl")), ids=lambda path: path.stem)
def test_each_worked_case(book, case):
    for line in (json.loads(text, parse_float=Decimal) for text in case.read_text().splitlines()):
        if request := line if "do" in line else line.get("warned"):
            book.apply(request)
    assert compare(book)


@pytest.mark.parametrize("seed", range(200 if LONG else 4))
def test_a_random_life(book, seed):
    book.apply(random_life(seed))
    assert compare(book) == {QuickPlan}


@pytest.mark.parametrize("release", ["rules-1", "rules-3", "elections-1"])
def test_an_earlier_versions_ledger_before_and_after_restating(book, release):
    restore(application_of(book), TESTS / "release" / release / "ledger.backup")
    compare(book)
    book.restate()
    compare(book)


def test_a_position_between_a_late_bill_and_its_restatement(book):
    book.apply(shortfall())
    # 4,800 + 600 DS0s over the six months is exactly the minimum of 900 a month, so the shortfall goes.
    late, restated = book.apply(bill("2005-03", 1400, "7000", replace=True))["events"]
    assert restated["type"] == "ChargeRestated"
    assert QuickPlan not in compare(book, late["position"])


def test_a_voided_bill_is_not_the_last_billed(book):
    book.apply(shortfall())
    august = book.apply(bill("2005-08", 800, "4000"))["position"]
    book.apply({"do": "void", "plan": "acme", "position": august, "reason": "another customer's"})
    assert book.plans(as_of="2005-12-01")["plans"][0]["last_billed"] == "2005-07"


def test_only_the_bills_that_are_asked_for_are_decoded(book, monkeypatch):
    book.apply(interleaved([0]))
    months, decode = set(), quick_plan.decode

    def noting(state):
        if isinstance(event := (record := decode(state)).event, MonthRecorded):
            months.add(event.month)
        return record

    monkeypatch.setattr(quick_plan, "decode", noting)
    book.plans(as_of=date(2009, 6, 10))
    api.calendar(book, as_of=date(2009, 6, 10))
    assert {month for month in months if month >= "2007"} == {f"2009-0{number}" for number in range(2, 7)}


def test_the_commonest_calls_leave_no_plan_to_the_collector(book):
    """Collecting them would take a third of the service's time."""

    def alive():
        return sum(isinstance(thing, Plan) for thing in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = alive()
        book.apply(shortfall())
        for question in (book.show, book.charges, book.balance, book.disputes):
            question("acme")
        book.plans()
        assert alive() == before
    finally:
        gc.enable()
