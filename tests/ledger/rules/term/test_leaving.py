"""The minimum that a pool keeps when one of its services leaves, and the window of bills behind it."""

from tests.support.facts import PAIR, bill, bills, do, minimum, subscribe

DISCONTINUE = do("give-notice", "2006-06-01", service="switched-ds1", choice="discontinue")


def test_a_provisional_share_uses_only_the_months_that_every_service_has(book):
    billed = [*bills("2006-08", 6, 100, "1"), *bills("2006-08", 5, 300, "1", "special-ds1")]
    book.apply([subscribe(PAIR), *billed, DISCONTINUE])
    pool = book.show("acme", as_of="2007-02-01")["pools"]["ds1"]
    assert (pool["minimum"], pool["provisional"], pool["lacks"]) == ("675", True, ["special-ds1 2007-01"])


def test_an_empty_window_gives_way_to_the_whole_period_before(book):
    own = [*bills("2006-02", 5, 100, "1"), bill("2006-07", 700, "1"), *bills("2006-08", 6, 0, "0")]
    other = [*bills("2006-02", 6, 200, "1", "special-ds1"), *bills("2006-08", 6, 0, "0", "special-ds1")]
    book.apply([subscribe(PAIR), *own, *other, DISCONTINUE])
    # 1,200 DS0s each.
    assert minimum(book, "2007-02-01") == "450"


def test_the_window_reaches_back_before_a_service_that_was_added(book):
    added = do("add-service", "2006-07-10", service="special-ds1", years=3, ds0s=100)
    billed = [*bills("2006-02", 6, 100, "1"), *bills("2006-08", 6, 0, "0"), *bills("2006-08", 6, 0, "0", "special-ds1")]
    book.apply([subscribe({"switched-ds1": PAIR["switched-ds1"]}), *billed, DISCONTINUE, added])
    assert (minimum(book, "2007-01-31"), minimum(book, "2007-02-01")) == ("540", "0")


def test_an_added_service_that_never_began_leaves_the_minimum_as_it_was(book):
    added = do("add-service", "2005-03-10", service="special-ds1", years=3, ds0s=100)
    book.apply([subscribe(commitments={"ds1": "900.123"}), added, do("cancel", "2005-03-20", services=["special-ds1"])])
    pool = book.show("acme", as_of="2005-05-01")["pools"]["ds1"]
    assert (pool["minimum"], pool["provisional"]) == ("900.123", False)


def test_an_added_service_takes_no_share_of_a_minimum_that_it_has_not_joined(book):
    added = do("add-service", "2007-01-10", service="special-ds1", years=3, ds0s=100)
    book.apply([subscribe({"switched-ds1": PAIR["switched-ds1"]}), DISCONTINUE, added])
    assert minimum(book, "2007-02-01") == "90"
