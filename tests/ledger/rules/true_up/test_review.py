"""25.1.7(A), (D): which true-ups are due, what they need, and the raise."""

import pytest

from ledger import MissingBills, Refusal
from tests.support.facts import DS1_RATES, DS3_RATES, PAIR, bill, bills, do, nets, subscribe

SERVICES = {"switched-ds1": {"years": 2, "ds0s": 1000}, "dds": {"years": 2, "ds0s": 100}}


def overage():
    """$5 x (1,200 - 1,170) x 6 = $900 paid, and 900 / 0.7 - 900 = $385.71."""
    return [subscribe(), *bills("2005-02", 6, 1200, "6000"), do("true-up", "2005-08-05")]


def test_one_refusal_names_every_pools_missing_bills(book):
    book.apply([subscribe(SERVICES), *bills("2005-02", 5, 900, "1"), *bills("2005-03", 5, 80, "1", "dds")])
    with pytest.raises(MissingBills) as refusal:
        book.apply(do("true-up", "2005-08-01"))
    assert sorted(refusal.value.missing) == [("dds", "2005-02"), ("switched-ds1", "2005-07")]


def test_no_true_up_follows_a_plan_that_ended_with_its_period(book):
    book.apply([*overage()[:-1], do("cancel", "2005-08-01")])
    assert book.show("acme", as_of="2005-08-01")["next_true_up"] is None


def test_the_worksheet_of_a_raise_credits_the_overage(book):
    book.apply([*overage(), do("raise-commitment", "2005-08-10", pool="ds1")])
    sheets = book.explain("acme", "overage-ds1-2005-02")["charges"][0]["worksheets"]
    assert [sheet["worksheet"]["amount"] for sheet in sheets] == ["385.71", "-385.71"]


def test_a_raise_names_the_pools_that_there_are(book):
    book.apply(overage())
    with pytest.raises(Refusal, match=r"pool 'ds3' is not in the plan.*ds1"):
        book.apply(do("raise-commitment", "2005-08-10", pool="ds3"))


def test_a_misspelled_service_or_reading_is_called_unknown(book):
    book.apply(subscribe())
    with pytest.raises(Refusal, match="unknown service 'ds9'"):
        book.apply(do("extend", "2005-08-10", service="ds9", years=7))
    with pytest.raises(Refusal, match="unknown service 'ds9'"):
        book.apply(bill("2005-02", 1, "1", "ds9"))
    with pytest.raises(Refusal, match="unknown reading 'roundng'"):
        book.show("acme", readings={"roundng": "exact"})


def test_a_count_at_the_maximum_is_no_overage_and_allows_no_raise(book):
    book.apply([subscribe(), *bills("2005-02", 6, 1170, "6000"), do("true-up", "2005-08-05")])
    with pytest.raises(Refusal, match="found no overage"):
        book.apply(do("raise-commitment", "2005-08-10", pool="ds1"))


def test_a_minimum_that_changes_every_month_is_averaged(book):
    amendments = [do("amend", f"2005-0{month}-01", pool="ds1", ds0s=month * 200, reason="x") for month in range(2, 8)]
    book.apply([subscribe(), *amendments, *bills("2005-02", 6, 800, "4000"), do("true-up", "2005-08-05")])
    assert nets(book) == {"shortfall": "3000.00"}


def test_no_charge_is_issued_from_a_provisional_minimum(book):
    notice = do("give-notice", "2006-06-01", service="switched-ds1", choice="discontinue")
    book.apply([subscribe(PAIR, records_from="2007-02"), notice, *bills("2007-02", 6, 1, "1", "special-ds1")])
    with pytest.raises(MissingBills, match="minimum of pool ds1 is provisional"):
        book.apply(do("true-up", "2007-08-01"))


def test_credits_that_outweigh_step_2_are_refused(book):
    book.apply([subscribe(), *bills("2005-02", 6, 800, {"termination": "-1", "feature": "9"})])
    with pytest.raises(Refusal, match=r"Step 2 .* sums to -\$6.00"):
        book.apply(do("true-up", "2005-08-01"))


def test_a_shortfall_needs_no_rates_and_an_overage_of_unbilled_ds0s_is_nothing(book):
    services = {"special-ds1": {"years": 2, "ds0s": 1000}, "dds": {"years": 2, "ds0s": 100}}
    billed = [*bills("2005-02", 6, 800, "4000", "special-ds1"), *bills("2005-02", 6, 500, {"feature": "9"}, "dds")]
    book.apply([subscribe(services), *billed, do("true-up", "2005-08-01")])
    assert nets(book) == {"shortfall": "3000.00"}


def two_factors(switched, special):
    """0.7 and 0.8, on 1,300 DS0s against a maximum of 1,170: a tenth of what was billed is for the excess."""
    services = {"switched-ds1": {"years": 5, "ds0s": 500}, "special-ds1": {"years": 3, "ds0s": 500}}
    billed = [
        bills("2005-02", 6, 650, {"termination": amount, "feature": "100"}, service)
        for service, amount in zip(services, (switched, special), strict=True)
    ]
    return [subscribe(services, rates=[DS1_RATES]), *billed[0], *billed[1], do("true-up", "2005-08-01")]


def test_the_pools_factor_holds_for_the_smallest_bills(book):
    book.apply(two_factors("0.07", "0.04"))
    # A tenth of 0.90 undiscounted, less a tenth of 0.66.
    assert nets(book) == {"overage": "0.02"}


def test_credits_that_leave_the_pool_no_factor_are_refused(book):
    with pytest.raises(Refusal, match="leave the discount factor no value"):
        book.apply(two_factors("-7", "8"))


def test_ds3_credits_that_cancel_out_beside_ief_leave_no_factor(book):
    services = {name: {"years": 3, "ds0s": 672} for name in ("switched-ds3", "special-ds3", "ief")}
    rates = [DS3_RATES, DS3_RATES | {"service": "switched-ds3", "base": "3000"}]
    amounts = {"switched-ds3": {"termination": "-5", "feature": "5"}, "special-ds3": "5", "ief": {"mileage": "9"}}
    billed = [request for name, amount in amounts.items() for request in bills("2005-02", 6, 6720, amount, name)]
    book.apply([subscribe(services, rates=rates), *billed])
    with pytest.raises(Refusal, match="leave the discount factor no value"):
        book.apply(do("true-up", "2005-08-01"))


def test_a_raise_made_in_time_can_be_recorded_after_the_next_true_up(book):
    book.apply([*overage(), *bills("2005-08", 6, 1100, "6000"), do("true-up", "2006-02-01")])
    book.apply(do("raise-commitment", "2005-08-10", pool="ds1"))
    assert nets(book) == {}


def test_ds3_credits_that_cancel_out_beside_ief_keep_a_factor_that_they_share(book):
    services = {name: {"years": 3, "ds0s": 1000} for name in ("switched-ds3", "special-ds3", "ief")}
    rates = [DS3_RATES, DS3_RATES | {"service": "switched-ds3"}]
    amounts = {"switched-ds3": {"termination": "-5", "feature": "5"}, "special-ds3": "5", "ief": {"mileage": "6000"}}
    billed = [request for name, amount in amounts.items() for request in bills("2005-02", 6, 2000, amount, name)]
    book.apply([subscribe(services, rates=rates), *billed, do("true-up", "2005-08-01")])
    # $1 x (6,000 - 3,510) x 6 months is $14,940, paid at 2,250 / 3,000.
    assert nets(book) == {"overage": "4980.00"}
