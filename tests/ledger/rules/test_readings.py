"""25.1.9 under each reading, and the other readings that a quote or an explanation prices."""

import pytest

from tests.ledger.rules.entry import warned
from tests.support.facts import DS3_RATES, bill, bills, do, nets, subscribe


def priced(answer):
    return {reading["reading"]: (reading["amount"], reading["difference"]) for reading in answer["other_readings"]}


def explained(book, charge):
    (answer,) = book.explain("acme", charge)["charges"]
    return priced(answer)


def test_cancelling_as_a_new_term_starts_is_free_and_says_what_continuous_time_would_cost(book):
    extend = do("extend", "2005-06-10", service="switched-ds1", years=7)
    book.apply([subscribe(), *bills("2005-02", 5, 1000, "7000"), extend])
    # Five months of $10,000 - $7,000.
    others = {"time-served=continuous": ("15000.00", "15000.00")}
    quote = book.quote("acme", "2005-07-01")
    assert (quote["liability"], priced(quote)) == ("0.00", others)
    assert "counts only the months since switched-ds1 began a new period" in warned(
        book, do("cancel", "2005-07-01", keep_service=True)
    )
    assert (nets(book), explained(book, "termination-8")) == ({}, others)


def test_a_first_period_draws_no_warning_about_time_served(book):
    book.apply([subscribe(), bill("2005-02", 1000, "7000")])
    assert priced(book.quote("acme", "2005-03-01")) == {}
    assert warned(book, do("cancel", "2005-03-01")) == ""


def test_the_monthly_full_rate_takes_a_ds3_above_its_base_rate(book):
    services = {"special-ds3": {"years": 5, "ds0s": 672}}
    book.apply([subscribe(services, rates=[DS3_RATES]), *bills("2005-02", 2, 672, "1625", "special-ds3")])
    # Two months of $2,500 - $1,625, or of $3,000 - $1,625.
    quote = book.quote("acme", "2005-04-01")
    assert (quote["liability"], priced(quote)) == ("1750.00", {"full-rate=monthly": ("2750.00", "1000.00")})
    other = book.quote("acme", "2005-04-01", readings={"full-rate": "monthly"})
    assert priced(other) == {"full-rate=discount-undone": ("1750.00", "-1000.00")}


def test_the_monthly_full_rate_leaves_method_b_alone(book):
    services = {"special-ds3": {"years": 5, "ds0s": 672}}
    book.apply([subscribe(services, rates=[DS3_RATES]), *bills("2005-02", 36, 672, "1625", "special-ds3")])
    # 36 months of $2,250 - $1,625.
    assert book.quote("acme", "2008-02-01", readings={"full-rate": "monthly"})["option2"] == "22500.00"


TWO = {"switched-ds1": {"years": 5, "ds0s": 1000}, "switched-ds3": {"years": 3, "ds0s": 672}}


@pytest.mark.parametrize(("who", "owed"), [("cancelled", "3000.00"), ("all", "3100.00")])
def test_whoever_owes_only_those_cancelled_leave(book, who, owed):
    billed = [bill("2005-02", 1000, "7000"), bill("2005-02", 672, "900", "switched-ds3")]
    cancel = do("cancel", "2005-03-01", services=["switched-ds1"], keep_service=True)
    book.apply([subscribe(TWO, readings={"who-owes": who}), *billed, cancel])
    assert nets(book) == {"termination": owed}
    assert book.show("acme", as_of="2005-03-01")["services"]["switched-ds3"]["status"] == "active"


def test_a_reading_that_lacks_a_bill_is_named_with_no_amount(book):
    book.apply([subscribe(TWO), bill("2005-02", 1000, "7000")])
    assert priced(book.quote("acme", "2005-03-01", services=["switched-ds1"])) == {"who-owes=all": (None, None)}


def test_a_shortfall_prices_the_other_elements_of_step_2(book):
    billed = bills("2005-02", 6, 800, {"termination": "4000", "mileage": "800", "feature": "1600"})
    book.apply([subscribe(), *billed, do("true-up", "2005-08-05")])
    # 100 DS0s for six months, at $6, or $5, or $8.
    assert nets(book) == {"shortfall": "3600.00"}
    assert explained(book, "shortfall-ds1-2005-02") == {
        "shortfall-elements=terminations-only": ("3000.00", "-600.00"),
        "shortfall-elements=all": ("4800.00", "1200.00"),
    }


def test_a_shortfall_after_a_raise_prices_the_readings_of_the_raise(book):
    after = [bill("2005-08", 1000, "5000"), bill("2005-09", 1600, "8000"), *bills("2005-10", 4, 850, "4250")]
    raised = [do("true-up", "2005-09-05"), do("raise-commitment", "2005-10-10", pool="ds1")]
    book.apply([subscribe(), *bills("2005-02", 6, 1400, "7000"), *after, *raised, do("true-up", "2006-02-05")])
    # $5 x 6 x the mean minimum over 1,000: that is 1,170, or (900 + 1,260) / 2, or 1,440.
    assert nets(book) == {"shortfall": "5100.00"}
    assert explained(book, "shortfall-ds1-2005-08") == {
        "raise-count=period-end": ("2400.00", "-2700.00"),
        "raise-from=period": ("13200.00", "8100.00"),
    }
