"""25.1.8(A), 25.1.11(A): what may join a plan, and on what terms."""

import pytest

from ledger import Conflict, Refusal
from tests.ledger.rules.entry import either_order, second_is_refused
from tests.support.facts import do, subscribe


def test_a_minimum_is_stated_only_for_a_pool_that_is_subscribed(book):
    with pytest.raises(Refusal, match="the subscription names pool 'ds3'"):
        book.apply(subscribe(commitments={"ds3": 672}))


def test_a_service_in_the_plan_cannot_be_added(book):
    book.apply(subscribe())
    with pytest.raises(Conflict, match="switched-ds1 is in the plan already"):
        book.apply(do("add-service", "2005-03-10", service="switched-ds1", years=5, ds0s=10))


@either_order
def test_a_service_is_added_once(book, order):
    book.apply(subscribe())
    added = [do("add-service", on, service="dds", years=2, ds0s=10) for on in ("2005-03-10", "2005-06-10")]
    second_is_refused(book, order(added), "dds is in the plan already")


@pytest.mark.parametrize(("theirs", "ours"), [(3, 3), (7, 5)])
def test_a_coterminous_period_has_the_same_years_or_the_longest_offered(book, theirs, ours):
    def taking(years):
        other = {"years": theirs, "ends": f"{2005 + theirs}-01-31"}
        return subscribe({"dds": {"years": years, "ds0s": 10, "coterminous": other}})

    with pytest.raises(Refusal, match=f"must take {ours} years, not 2"):
        book.apply(taking(2))
    book.apply(taking(ours))
    assert book.show("acme", as_of="2005-02-01")["services"]["dds"]["ends"] == f"{2005 + theirs}-01-31"
