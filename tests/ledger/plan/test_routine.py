"""A carrier's routine: filings for every plan, and closing the books."""

import pytest

from ledger import Refusal
from tests.support.facts import DS3_RATES, bills, do, nets, shortfall, subscribe

DS3 = {"special-ds3": {"years": 5, "ds0s": 672}}


def filing(on, **figures):
    return {
        "do": "change-rates",
        "tariff": "fcc1",
        "on": on,
        "rates": [{"service": "special-ds3", "element": "termination", **figures}],
    }


def rate(ledger, plan, day="2006-06-01"):
    return ledger.show(plan, as_of=day)["services"]["special-ds3"]["rates"].get("termination")


def test_a_filing_reaches_every_plan_of_its_tariff_and_those_subscribed_later(ledger):
    ledger.apply(
        [
            subscribe(DS3, plan=plan, tariff=tariff, rates=[DS3_RATES])
            for plan, tariff in (("a", "fcc1"), ("b", "fcc11"))
        ]
    )
    ledger.apply([filing("2006-01-01", monthly="2900", base="2000"), subscribe(DS3, "2006-03-10", plan="c")])
    assert [rate(ledger, plan) for plan in "abc"] == ["1300", "1625", "1300"]
    assert rate(ledger, "a", "2005-12-31") == "1625"
    ledger.apply({"do": "void", "tariff": "fcc1", "position": 3, "reason": "misread"})
    assert [rate(ledger, plan) for plan in "abc"] == ["1625", "1625", None]


def test_a_filing_that_one_plan_refuses_reaches_none(ledger):
    ledger.apply(
        [subscribe(DS3, plan="a", rates=[DS3_RATES]), subscribe(DS3, plan="b", rates=[DS3_RATES | {"monthly": "2600"}])]
    )
    with pytest.raises(Refusal, match=r"plan b.*25\.1\.6\(B\)"):
        ledger.apply(filing("2006-01-01", base="2800"))
    assert (ledger.position(), rate(ledger, "a")) == (2, "1625")


def test_a_plan_subscribed_after_a_cut_gets_the_lower_discount(book):
    cut = {
        "do": "change-rates",
        "tariff": "fcc1",
        "on": "2006-01-01",
        "discounts": [{"service": "special-ds3", "years": 5, "percent": 25}],
    }
    book.apply(
        [subscribe(DS3, plan="a"), cut, subscribe(DS3, "2006-02-01", plan="b"), subscribe(DS3, "2005-12-31", plan="c")]
    )
    shown = [book.show(plan, as_of="2006-06-01")["services"]["special-ds3"]["discount_percent"] for plan in "abc"]
    assert shown == ["35", "25", "35"]


def test_close_goes_on_past_a_plan_that_lacks_bills_and_is_safe_to_run_twice(ledger):
    ledger.apply([subscribe(plan="a"), *bills("2005-02", 5, 800, "4000", plan="a"), *shortfall("b")[:-1]])
    preview, first, second = (ledger.close_through("2005-08-31", dry_run=dry) for dry in (True, False, False))
    assert preview == first
    assert [(one["plan"], one["missing"]) for one in first["lacking"]] == [("a", ["switched-ds1 2005-07"])]
    assert (first["true_ups"], second["true_ups"], second["position"]) == (1, 0, first["position"])
    assert nets(ledger, "b") == {"shortfall": "3000.00"}


def test_close_records_expiries_and_renewals_once(book):
    book.apply([subscribe({"switched-ds1": {"years": 2, "ds0s": 1000}}), *bills("2005-02", 24, 1000, "5000")])
    assert [book.close_through("2007-04-01")["expiries"] for _ in range(2)] == [2, 0]
    turns = [
        (one["type"], one["on"]) for one in book.history("acme")["events"] if one["type"] in ("Expired", "Renewed")
    ]
    assert turns == [("Expired", "2007-02-01"), ("Renewed", "2007-04-01")]
    book.apply(do("give-notice", "2006-10-01", service="switched-ds1", choice="discontinue"))
    assert [one["type"] for one in book.history("acme")["events"] if one["superseded"]] == ["Expired", "Renewed"]


def test_a_period_can_end_with_a_number_11_plan_in_the_same_ledger(book):
    book.apply(subscribe(plan="north", tariff="fcc11", on="2004-01-10"))
    book.apply(subscribe({"switched-ds1": {"years": 5, "ds0s": 100, "coterminous": {"plan": "north"}}}))
    assert book.show("acme", as_of="2005-02-01")["services"]["switched-ds1"]["ends"] == "2009-01-31"
    with pytest.raises(Refusal, match="is under fcc1"):
        book.apply(subscribe({"switched-ds1": {"years": 5, "ds0s": 100, "coterminous": {"plan": "acme"}}}, plan="b"))


def test_a_plan_taken_over_needs_no_earlier_bills(book):
    book.apply([subscribe(records_from="2007-02"), *bills("2007-02", 6, 800, "4000"), do("true-up", "2007-08-01")])
    assert nets(book, by="period") == {"2007-02/2007-07": "3000.00"}
