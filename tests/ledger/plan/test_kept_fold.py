"""Within one transaction the fold is kept and extended. It must give what a fresh replay gives."""

import pytest

from ledger import Conflict, Refusal
from tests.support.facts import DS1_RATES, bill, bills, do, minimum, nets, shortfall, subscribe, void


@pytest.fixture(params=["together", "one by one"])
def record(request, book):
    return lambda requests: [book.apply(one) for one in ([requests] if request.param == "together" else requests)]


def test_a_correction_of_the_last_month_read_restates(book, record):
    record([*shortfall(), bill("2005-07", 200, "1000", replace=True)])
    assert nets(book) == {"shortfall": "6000.00"}


def test_a_voided_correction_is_forgotten(book, record):
    record([*shortfall(), bill("2005-03", 200, "1000", replace=True), void(10)])
    assert nets(book) == {"shortfall": "3000.00"}


def test_a_void_leaves_payments_standing_and_can_withdraw_one(book, record):
    payments = [do("record-payment", "2005-09-01", amount=amount) for amount in ("100", "20")]
    record([*shortfall(), *payments, void(11)])
    assert book.balance("acme", as_of="2005-09-01")["principal"] == "2900.00"


def test_a_fact_dated_before_a_day_already_looked_at_meets_the_plan_as_it_was(book, record):
    short = {"switched-ds1": {"years": 2, "ds0s": 1000}}
    looks_ahead = do("close-plan", "2007-04-15")
    record([subscribe(short), looks_ahead, do("extend", "2007-01-10", service="switched-ds1", years=3)])
    assert book.show("acme", as_of="2007-04-15")["services"]["switched-ds1"]["ends"] == "2010-01-31"


def test_a_true_up_that_was_not_due_does_not_move_the_plan_past_a_later_fact(book, record):
    added = do("add-service", "2005-02-10", service="special-ds1", years=3, ds0s=100)
    amended = do("amend", "2005-02-20", pool="ds1", ds0s=500, reason="agreed")
    billed = [*bills("2005-02", 6, 400, "2000"), *bills("2005-03", 5, 0, "0", "special-ds1")]
    record([subscribe(), added, do("true-up", "2005-06-01"), amended, *billed, do("true-up", "2005-08-01")])
    # $5 x (900 + 5 x 590 - 2,400).
    assert (minimum(book, "2005-03-01"), nets(book)) == ("590", {"shortfall": "7250.00"})


def test_an_earlier_day_is_not_judged_by_a_later_one(book, record):
    result = record(
        [
            subscribe(),
            *bills("2005-02", 6, 800, "4000"),
            do("amend", "2005-09-01", pool="ds1", ds0s=800, reason="x"),
            do("true-up", "2005-07-31"),
        ]
    )
    assert "no true-up is due by 2005-07-31" in result[-1]["warnings"][0]


def test_a_new_request_is_refused_as_itself_not_as_spoiling_another(book):
    book.apply(subscribe())
    with pytest.raises(Refusal, match="pool 'dds' is not in the plan") as refusal:
        book.apply(do("amend", "2005-03-01", pool="dds", ds0s=1, reason="agreed"))
    assert not isinstance(refusal.value, Conflict)


def test_one_days_facts_apply_as_recorded_with_a_filing_at_its_own_place(book, record):
    def rate(tpp):
        return {"do": "change-rates", "on": "2005-03-01", "rates": [DS1_RATES | {"tpp": {5: tpp}}]}

    special = {"special-ds1": {"years": 5, "ds0s": 1000}}
    filed = rate(60) | {"tariff": "fcc1"}
    record([subscribe(special, plan="other"), filed, subscribe(special, "2005-03-01", rates=rate(50)["rates"])])
    assert book.show("acme", as_of="2005-04-01")["services"]["special-ds1"]["rates"] == {"termination": "50"}
