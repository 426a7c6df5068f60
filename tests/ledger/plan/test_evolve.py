"""What the fold refuses, and warns of."""

import pytest

from ledger import Refusal
from tests.support.facts import bill, bills, do, edited_tariff, nets, shortfall, subscribe, void


def install(on="2006-03-01", service="switched-ds1", circuit="c1"):
    return do("install", on, service=service, circuit=circuit, terminations=1, monthly="30")


def add(on, service):
    return do("add-service", on, service=service, years=3, ds0s=10)


@pytest.mark.parametrize(
    ("requests", "said"),
    [
        ([add("2005-03-01", "switched-ds1")], "in the plan already"),
        ([bill("2005-02", 1, "7"), do("cancel", "2005-03-01"), add("2005-04-01", "dds")], "no service left"),
        ([install(), install()], "in service since 2006-03-01"),
        ([install(service="dds")], "dds is not in the plan"),
    ],
)
def test_a_fact_that_cannot_hold_is_refused(book, requests, said):
    book.apply([subscribe(), *requests[:-1]])
    with pytest.raises(Refusal, match=said):
        book.apply(requests[-1])


@pytest.mark.parametrize(
    ("fields", "said"),
    [
        ({"commitments": {"ds1": 899}}, ["is below its floor of 900"]),
        ({"commitments": {"ds1": 900}}, []),
        ({"records_from": "2005-09"}, ["the first true-up here is 2006-02/2006-07"]),
        ({"records_from": "2005-08"}, []),
        ({"records_from": "2004-01"}, []),
    ],
)
def test_a_subscription_warns_only_of_what_may_surprise(book, fields, said):
    warnings = book.apply(subscribe(**fields))["warnings"]
    assert all(part in warning for part, warning in zip(said, warnings, strict=True))


def test_a_cancellation_disconnects_only_its_own_services_circuits(book):
    book.apply([subscribe(), add("2005-02-10", "dds"), bill("2005-02", 1, "7")])
    book.apply([install("2005-02-11"), install("2005-02-11", "dds", "c2")])
    book.apply(do("cancel", "2005-02-20", services=["switched-ds1"]))
    assert book.show("acme", as_of="2005-02-20")["circuits"] == ["c2"]


def test_a_cancellation_performs_a_true_up_that_was_voided_since(book):
    book.apply([*shortfall(), bill("2005-08", 800, "4000"), do("cancel", "2005-08-05")])
    book.apply(void(8))
    assert nets(book)["shortfall"] == "3000.00"


def test_a_true_up_period_may_be_one_month(book):
    monthly = edited_tariff("[true_up]", "value = 6", "value = 1")
    book.apply([subscribe(tariff=monthly), *bills("2005-02", 1, 800, "4000"), do("true-up", "2005-03-01")])
    assert nets(book) == {"shortfall": "500.00"}
