"""25.1.7(B), (D), at their edges. The minimum is 900 DS0s, and the maximum 1,170."""

import pytest

from tests.support.facts import bill, bills, do, nets, subscribe

TRUE_UP = do("true-up", "2005-08-05")


def test_a_count_at_the_minimum_is_within_it_and_needs_no_step_2(book):
    book.apply([subscribe(commitments={"ds1": 0}), *bills("2005-02", 6, 0, "0"), TRUE_UP])
    assert nets(book) == {}


# $7 x 100 DS0s short; or $7 x 100 DS0s over, at 30% off.
@pytest.mark.parametrize(("ds0s", "owed"), [(800, {"shortfall": "700.00"}), (1270, {"overage": "300.00"})])
def test_a_prorated_period_may_be_one_month(book, ds0s, owed):
    added = do("add-service", "2005-06-10", service="switched-ds1", years=5, ds0s=1000)
    book.apply([subscribe({"dds": {"years": 2, "ds0s": 10}}, readings={"short-period": "prorated"}), added])
    book.apply([*bills("2005-02", 6, 8, "8", "dds"), bill("2005-07", ds0s, 7 * ds0s), TRUE_UP])
    assert nets(book) == owed
