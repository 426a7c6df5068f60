"""Weights, caps, carrying, prepayment and a premium, where they meet renewals, extensions and leaving."""

import pytest

from ledger import Refusal
from ledger.rules.commitment import spend_periods
from tests.support.contracts import contract, months, spend_terms, spending, terms
from tests.support.facts import do, nets

ROLLS_OVER = spend_terms(carry={"renewal_percent": 100}, expiry=terms(default="renew"))


def pool(book, day):
    return book.status("acme", as_of=day)["pools"]["main"]


def column(book, day, figure):
    return [period[figure] for period in pool(book, day)["periods"].values()]


def amend(on, **fields):
    return do("amend", on, pool="main", reason="agreed", **fields)


def test_an_element_is_weighed_and_then_capped_at_a_share_of_the_amount_alone(book):
    tariff = spend_terms({"weights": {"marketplace": 50}, "caps": {"marketplace": 25}}, {})
    book.apply([contract(tariff), *months("2023-01", 12, {"marketplace": 40, "support": 9})])
    book.apply(months("2024-01", 12, {"marketplace": 100, "usage": -5}))
    # 480 x 50% is under the cap of 300. The next year's 600 is held to 300, though 2,160 is then committed.
    assert column(book, "2025-01-01", "counted") == ["240.00", "240.00"]


def test_dollars_age_oldest_first_and_the_newest_are_carried(book):
    book.apply([contract(spend_terms({"months": 1}, {"periods": 2}), [100, 200, 300, 0]), *spending(6, 0)])
    book.apply(spending(1, 150, "2023-04", replace=True))
    # January's 100 lapses in March. April's 150 comes out of February's 200, whose last 50 lapses. March's, in May.
    assert column(book, "2023-07-01", "gap") == ["0.00", "0.00", "100.00", "50.00", "300.00", "0.00"]
    assert column(book, "2023-07-01", "carried") == ["100.00", "300.00", "500.00", "300.00", "0.00", "0.00"]


def test_revised_limits_govern_their_own_periods_and_know_the_age_of_earlier_dollars(book):
    book.apply([contract(spend_terms({"months": 1}, {}), [100]), *spending(5, 0)])
    book.apply(do("change-terms", "2023-03-15", terms=spend_terms({"months": 1}, {"periods": 2})))
    assert column(book, "2023-06-01", "gap") == ["0.00", "0.00", "0.00", "200.00", "100.00"]


def test_a_term_that_an_extension_replaces_has_no_last_month(book):
    book.apply([contract(spend_terms(carry={}), years=1), *spending(24, 90)])
    book.apply(do("true-up", "2024-01-01"))
    assert nets(book, by="period") == {"2023-01/2023-12": "120.00"}
    book.apply([do("extend", "2023-12-20", service="data", years=1), do("true-up", "2025-01-01")])
    assert nets(book, by="period") == {"2024-01/2024-12": "240.00"}


def test_a_renewal_takes_nothing_over_unless_the_terms_say_so(book):
    book.apply([contract(spend_terms(carry={}, expiry=terms(default="renew")), years=1), *spending(12, 90)])
    assert (column(book, "2024-01-01", "gap"), pool(book, "2024-01-01")["committed"]) == (["120.00"], "1200.00")


@pytest.mark.parametrize(
    ("amendment", "shortfall", "committed"),
    [
        (amend("2024-01-01", amount=1100), {"shortfall": "120.00"}, "1100.00"),
        (amend("2024-06-15", schedule=[1100]), {"shortfall": "120.00"}, "1100.00"),
        # Its first month keeps the amount that it was renewed for.
        (amend("2024-06-15", amount=600), {}, "1020.00"),
    ],
)
def test_an_amendment_to_a_renewals_first_amount_restates_what_rolled_over(book, cdp, amendment, shortfall, committed):
    book.apply([contract(ROLLS_OVER, years=1), *spending(12, 90), do("true-up", "2024-01-01")])
    assert nets(book) == {}
    book.apply(amendment)
    assert (nets(book), pool(book, "2024-07-01")["committed"]) == (shortfall, committed)
    cdp("verify")


def test_cancelling_on_a_renewals_first_day_prices_what_was_carried_into_it(book):
    book.apply([contract(ROLLS_OVER, years=1), *spending(12, 90), do("cancel", "2024-01-01")])
    assert nets(book) == {"termination": "1320.00"}
    assert column(book, "2024-02-01", "carried") == ["120.00"]


def test_leaving_prices_the_carried_dollars_once(book):
    book.apply([contract(spend_terms(carry={"percent": 5})), *spending(15, 90), do("cancel", "2024-03-10")])
    book.apply(do("true-up", "2025-01-01"))
    # Of 120 unspent, 60 is carried. Then 1,200 + 60 - 270, and the third year.
    assert nets(book) == {"shortfall": "60.00", "termination": "2190.00"}
    assert pool(book, "2024-03-10")["periods"]["2024-01/2024-12"] == {
        "committed": "1260.00",
        "counted": "270.00",
        "carried": "0.00",
        "gap": "0.00",
        "priced": "990.00",
    }


@pytest.mark.parametrize(("usage", "overage"), [(300, {}), (500, {"overage": "90.00"})])
def test_a_priced_period_owes_the_premium_above_its_whole_maximum(book, usage, overage):
    tariff = spend_terms({"overage_percent": 50, "headroom_percent": 10})
    book.apply(
        [contract(tariff, years=1), *spending(3, usage), do("cancel", "2023-04-01"), do("true-up", "2023-04-01")]
    )
    assert nets(book) == (overage or {"termination": "300.00"})


@pytest.mark.parametrize(("on", "owed"), [("2024-01-01", "2400.00"), ("2024-01-02", "1200.00")])
def test_a_prepaid_plan_owes_for_the_periods_that_have_not_opened(book, on, owed):
    book.apply([contract(spend_terms({"prepaid": True}, {})), *spending(13, 50), do("cancel", on)])
    book.apply(do("true-up", "2025-01-01"))
    assert nets(book) == {"termination": owed}


def test_a_prepaid_plan_that_leaves_forfeits_the_rest_of_its_period(book):
    book.apply([contract(spend_terms({"prepaid": True})), *spending(2, 50), do("cancel", "2023-02-10")])
    assert "forfeits $1,100.00" in book.apply(do("true-up", "2023-03-01"))["warnings"][0]
    assert column(book, "2023-03-01", "gap") == ["1100.00"]


def test_a_prepaid_total_that_has_ended_says_what_leaving_does_not_charge(book):
    tariff = spend_terms({"prepaid": True}, expiry=terms(default="renew"))
    book.apply([contract(tariff, total=2000, years=1), *spending(12, 50)])
    quote = book.quote("acme", "2024-01-01")
    assert quote["liability"] == "0.00"
    assert "the periods that data has not opened come to $1,200.00" in " ".join(quote["warnings"])


def test_a_figure_that_rests_on_an_earlier_missing_bill_is_refused(book):
    book.apply([contract(spend_terms(carry={})), *spending(11, 90), *spending(3, 90, "2024-01")])
    with pytest.raises(Refusal, match="not recorded: data 2023-12"):
        book.quote("acme", "2024-03-10")


@pytest.mark.parametrize("ask", [lambda book: pool(book, "2033-01-01"), lambda book: book.charges("acme")])
def test_each_period_of_a_long_plan_is_worked_out_once(book, monkeypatch, ask):
    tariff = spend_terms({"months": 1}, {"periods": 3})
    book.apply([contract(tariff, [100], 20000, years=10), *spending(120, 60), do("true-up", "2033-01-01")])
    worked, count = [], spend_periods.count_elements
    monkeypatch.setattr(spend_periods, "count_elements", lambda *given: worked.append(1) or count(*given))
    ask(book)
    assert 120 <= len(worked) <= 2 * 120


def test_leaving_while_a_new_term_waits_past_expiry_still_owes_what_was_carried(book):
    # The term ends on 2024-01-14, and one asked for in January starts on 2024-02-15.
    book.apply([contract(spend_terms(carry={}), years=1, starts="2023-01-15"), *spending(12, 60)])
    book.apply([do("extend", "2024-01-10", service="data", years=1), do("cancel", "2024-01-15")])
    # 1,200 - 720 was carried, and the old term's extra month is 100.
    assert column(book, "2024-01-15", "carried") == ["480.00"]
    assert nets(book) == {"termination": "580.00"}


def test_a_notice_that_replaces_a_new_term_past_expiry_restates_what_was_carried(book):
    book.apply([contract(spend_terms(carry={}), years=1, starts="2023-01-15"), *spending(12, 60)])
    book.apply([do("extend", "2024-01-10", service="data", years=1), do("true-up", "2024-01-15")])
    assert nets(book) == {}
    book.apply(do("give-notice", "2024-01-20", service="data", choice="discontinue"))
    # The term has a last month after all, so 1,200 - 720 is a gap.
    assert nets(book) == {"shortfall": "480.00"}
    # The month that had opened still commits its 100, and has nowhere to carry the 40 that is unspent.
    book.apply([*spending(1, 60, first="2024-01"), do("true-up", "2024-02-15")])
    assert column(book, "2024-02-15", "gap") == ["480.00", "40.00"]
    assert nets(book) == {"shortfall": "520.00"}


def test_a_quote_gives_the_premium_that_the_last_true_up_will_add(book):
    book.apply([contract(spend_terms({"overage_percent": 50, "headroom_percent": 10}), years=1), *spending(3, 500)])
    assert "charges a premium of $90.00 besides" in book.quote("acme", "2023-04-01")["warnings"][0]


def test_leaving_on_the_day_that_a_term_renews_says_how_to_leave_at_expiry(book):
    book.apply([contract(spend_terms(expiry=terms(default="renew")), years=1), *spending(12, 100)])
    said = "data renews by itself on 2024-01-01, and this prices leaving the new term"
    assert said in book.quote("acme", "2024-01-01")["warnings"][0]
    assert said in book.apply(do("cancel", "2024-01-01", notified="2023-10-01"))["warnings"][0]
