"""25.1.8(C): what one service's notice may do to the others. Two years end on 2007-01-31."""

import pytest

from ledger import Refusal
from tests.ledger.rules.entry import either_order, second_is_refused, warned
from tests.support.facts import PAIR, bill, bills, do, minimum, subscribe

ALONE = {"switched-ds1": PAIR["switched-ds1"]}
TOGETHER = ALONE | {"dds": {"years": 2, "ds0s": 100}}
# Special DS1 has three quarters of the DS0s, so it would keep 675 of the 900.
SHARED = [subscribe(PAIR), *bills("2006-02", 5, 250, "250"), *bills("2006-02", 5, 750, "750", "special-ds1")]


def notice(choice, on="2006-06-10", service="switched-ds1", **fields):
    return do("give-notice", on, service=service, choice=choice, **fields)


def add(on, service="special-ds1"):
    return do("add-service", on, service=service, years=3, ds0s=100)


def statuses(book, on):
    return {name: one["status"] for name, one in book.show("acme", as_of=on)["services"].items()}


def test_a_renewal_leaves_the_others_what_they_would_keep_without_it(book):
    book.apply(SHARED)
    for ds0s in (0, "674.99"):
        with pytest.raises(Refusal, match="below the 675 that special-ds1 would keep"):
            book.apply(notice("renew", ds0s=ds0s))
    assert "675 DS0s, is below its floor of 900" in warned(book, notice("renew", ds0s=675))
    assert (minimum(book, "2007-01-31"), minimum(book, "2007-02-01")) == ("900", "675")


@pytest.mark.parametrize(("billed", "floor"), [([], 450), ([bill("2006-06", 1000, "1")], 900)])
def test_a_renewal_warns_only_below_the_floor(book, billed, floor):
    book.apply([subscribe(ALONE), *billed])
    assert warned(book, notice("renew", ds0s=floor)) == ""
    assert f"below its floor of {floor}" in warned(book, notice("renew", ds0s=floor - 1))


@either_order
def test_a_renewal_cannot_undercut_a_later_amendment(book, order):
    book.apply(SHARED)
    amend = do("amend", "2006-06-20", pool="ds1", ds0s=1000, reason="agreed")
    second_is_refused(book, order([notice("renew", ds0s=700), amend]), "below the 750")


def test_a_renewal_that_a_late_bill_shows_too_low_stands_with_a_warning(book):
    book.apply([*SHARED, notice("renew", ds0s=675)])
    # 900 x 4,750 / 6,000.
    warnings = warned(book, bill("2006-06", 1750, "1750", "special-ds1", replace=True))
    assert "stands, although" in warnings
    assert "below the 712.5 that special-ds1 would keep" in warnings
    assert minimum(book, "2007-02-01") == "675"


@either_order
def test_a_renewal_cannot_wipe_out_a_service_that_joins_before_it(book, order):
    book.apply(subscribe(ALONE))
    second_is_refused(book, order([notice("renew", ds0s=89), add("2006-12-10")]), "below the 90")


def test_a_service_that_joins_on_the_day_of_a_renewal_adds_to_it(book):
    book.apply([subscribe(ALONE), notice("renew", ds0s=10), add("2007-01-10")])
    assert minimum(book, "2007-02-01") == "100"


def test_a_renewal_keeps_nothing_for_a_service_that_is_gone_by_then(book):
    book.apply([subscribe(PAIR | {"special-ds1": PAIR["switched-ds1"]}), notice("discontinue", service="special-ds1")])
    book.apply(notice("renew", "2006-06-20", ds0s=10))
    assert minimum(book, "2007-02-01") == "10"
    with pytest.raises(Refusal, match="below the 450"):
        book.apply(notice("renew", "2006-07-01", "special-ds1"))


def test_a_renewal_keeps_the_share_of_a_service_that_leaves_later(book):
    book.apply([*SHARED, notice("discontinue", "2006-06-05", "special-ds1")])
    with pytest.raises(Refusal, match="below the 675"):
        book.apply(notice("renew", "2006-06-20", ds0s=674))


@either_order
@pytest.mark.parametrize(
    "staying",
    [
        notice("renew", "2006-07-01", "dds"),
        notice("renew", "2006-05-01", "dds"),
        do("extend", "2006-07-01", service="dds", years=3),
        add("2006-07-01", "voice-grade"),
    ],
)
def test_no_service_may_stay_beside_a_move_to_a_tpp(book, order, staying):
    book.apply(subscribe(TOGETHER))
    second_is_refused(book, order([notice("tpp"), staying]), f"{staying['service']} (cannot|would) remain in the plan")


def test_silence_ends_a_service_when_the_other_moves_to_its_tpp(book):
    book.apply([subscribe(TOGETHER), notice("tpp")])
    assert statuses(book, "2007-01-31") == {"switched-ds1": "active", "dds": "active"}
    assert statuses(book, "2007-02-01") == {"switched-ds1": "ended", "dds": "ended"}


@pytest.mark.parametrize("instead", [notice("discontinue", "2006-07-01"), notice("renew", "2006-07-01")])
def test_a_tpp_that_is_replaced_binds_no_one(book, instead):
    book.apply([subscribe(TOGETHER), notice("tpp"), instead])
    assert statuses(book, "2007-02-01")["dds"] == "grace"


def test_a_tpp_whose_service_is_cancelled_binds_no_one(book):
    cancel = do("cancel", "2005-03-01", services=["switched-ds1"])
    book.apply([subscribe(TOGETHER), bill("2005-02", 500, "900"), notice("tpp", "2005-02-10"), cancel])
    assert statuses(book, "2007-02-01") == {"switched-ds1": "cancelled", "dds": "grace"}


@pytest.mark.parametrize(("count", "reset_to"), [("request", "1080"), ("expiry", "1350")])
def test_a_match_resets_the_minimum_from_the_month_that_its_reading_names(book, count, reset_to):
    sizes = {"2006-06": 600, "2007-01": 750, "2007-02": 1000}
    billed = [bill(month, ds0s, "1", service) for month, ds0s in sizes.items() for service in PAIR]
    match = do("extend", "2006-06-10", service="switched-ds1", match="special-ds1")
    book.apply([subscribe(PAIR, readings={"match-count": count}), *billed, match])
    assert (minimum(book, "2007-01-31"), minimum(book, "2007-02-01")) == ("900", reset_to)


@pytest.mark.parametrize(("ds0s", "doubted"), [(1350, False), (1351, True)])
def test_a_renewal_at_over_three_times_the_floor_is_doubted(book, ds0s, doubted):
    book.apply(subscribe(ALONE))
    assert ("far above its floor of 450" in warned(book, notice("renew", ds0s=ds0s))) == doubted
