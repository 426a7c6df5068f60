"""A write's warnings, its refusals and the deadlines keep their codes and values."""

from datetime import date

import pytest

import projections
from ledger import Refusal
from ledger.application.prepared_filing import Effect, PreparedFiling
from ledger.core.messages import Message
from tests.support.facts import bill, shortfall


def test_a_warning_keeps_its_data_under_the_plans_name(book):
    book.apply(shortfall())
    applied = book.apply(bill("2005-03", 800, "4000"))
    (detail,) = applied["warning_details"]
    assert [detail["text"]] == applied["warnings"]
    assert detail["text"].startswith("plan acme: ")
    assert detail["code"] != "warning" and detail["values"]


def test_a_refusal_names_its_plan_once(book):
    book.apply(shortfall())
    for request, code in ((shortfall()[0], "plan-exists"), (bill("2005-03", 1, "1", plan="beta"), "no-such-plan")):
        with pytest.raises(Refusal, match=r"^plan '") as refusal:
            book.apply(request)
        assert refusal.value.code == code


def test_a_deadline_has_its_values_whether_or_not_it_was_stored(book):
    book.apply(shortfall())
    for plans in (["acme"], None, None):
        deadlines = projections.calendar(book, plans, as_of=date(2005, 9, 1))["deadlines"]
        values = {deadline["code"]: deadline["values"] for deadline in deadlines}
        assert values["dispute-closes"] == {"charge": "shortfall-ds1-2005-02", "net": "3000.00"}
        assert values["true-up-due"] == {"period": "2005-08/2006-01"}


@pytest.mark.parametrize(("position", "is_reused"), [(9, True), (10, False)])
def test_a_prepared_filing_is_redone_if_a_warning_cites_a_position_that_has_moved(position, is_reused):
    cause = Message("cause", "position {position}", position=position)
    effect = Effect([], [Message("outer", "on 2010-10-10, {why}", why=cause).prefixed("plan 10")])
    prepared = PreparedFiling({("10", b""): effect}, range(10, 12), ["another"])
    assert (prepared.effect_on("10", b"", 20) == effect) is is_reused
