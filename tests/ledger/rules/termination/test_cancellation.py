"""25.1.8(E), 25.1.9: what a cancellation needs, and what it brings with it."""

import pytest

from ledger import MissingBills, Refusal
from tests.support.facts import PAIR, bill, bills, do, minimum, nets, subscribe

ADDED = do("add-service", "2005-01-20", service="special-ds1", years=3, ds0s=1000)


def test_a_plan_that_has_ended_cannot_be_cancelled_or_added_to(book):
    book.apply([subscribe(), bill("2005-02", 1000, "7000"), do("cancel", "2005-03-01")])
    with pytest.raises(Refusal, match="no service to cancel on 2005-04-01"):
        book.apply(do("cancel", "2005-04-01"))
    with pytest.raises(Refusal, match="no service left on 2005-04-01"):
        book.apply(ADDED | {"on": "2005-04-01"})


def test_a_cancellation_performs_a_due_true_up_that_was_recorded_for_a_later_day(book):
    book.apply([subscribe(), *bills("2005-02", 6, 800, "4200"), do("true-up", "2005-09-05")])
    book.apply(do("cancel", "2005-08-01", keep_service=True))
    # $5.25 x 100 DS0s x 6 months, and six months of $6,000 - $4,200.
    assert nets(book, as_of="2005-08-01") == {"shortfall": "3150.00", "termination": "10800.00"}


def test_one_refusal_names_the_bills_that_either_option_lacks(book):
    book.apply([subscribe(PAIR), bill("2005-08", 500, "900"), *bills("2005-02", 5, 500, "900")])
    with pytest.raises(MissingBills) as refusal:
        book.quote("acme", "2005-09-01", services=["switched-ds1"])
    assert list(refusal.value.missing) == [("special-ds1", "2005-08"), ("switched-ds1", "2005-07")]


def test_option_1_needs_something_in_service(book):
    book.apply([subscribe(), bill("2005-02", 0, "0")])
    with pytest.raises(Refusal, match="Option 1 has no rate"):
        book.apply(do("cancel", "2005-03-01"))


def test_a_plan_cannot_be_cancelled_free_before_it_begins(book):
    book.apply(subscribe())
    with pytest.raises(Refusal, match="void its subscription"):
        book.apply(do("cancel", "2005-01-20"))


def test_an_added_service_owes_and_shares_like_any_other_once_it_has_begun(book):
    added = ADDED | {"service": "switched-ds1", "years": 5}
    billed = [bill("2005-02", 1000, "7000"), bill("2005-02", 3000, "9000", "special-ds1")]
    book.apply([subscribe({"special-ds1": {"years": 3, "ds0s": 1000}}), added, *billed])
    book.apply(do("cancel", "2005-03-01", services=["switched-ds1"], keep_service=True))
    # $10,000 - $7,000, and three quarters of 1,800.
    assert (nets(book), minimum(book, "2005-03-01")) == ({"termination": "3000.00"}, "1350")


def test_method_b_with_exact_rounding_keeps_the_cents(book):
    book.apply([subscribe(), *bills("2005-02", 24, 1000, "700.70")])
    # 24 months of 90% of $1,001, less $700.70.
    assert book.quote("acme", "2007-02-01", readings={"rounding": "exact"})["option2"] == "4804.80"


def test_a_cancellation_disconnects_its_own_services_circuits_and_no_others(book):
    circuits = [
        do("install", "2005-02-01", service=name, circuit=name, terminations=1, monthly=300, existing=True)
        for name in PAIR
    ]
    billed = [bill("2005-02", 500, "900", name) for name in PAIR]
    book.apply([subscribe(PAIR), *billed, *circuits, do("cancel", "2005-03-01", services=["switched-ds1"])])
    with pytest.raises(Refusal, match="'switched-ds1' is not in service on 2006-01-01"):
        book.apply(do("disconnect", "2006-01-01", circuit="switched-ds1"))
    book.apply(do("disconnect", "2006-01-01", circuit="special-ds1"))
    # 11 months of the service, and one of the other's circuit.
    assert nets(book)["minimum-period"] == "10200.00"
