"""What a request may say, but is more likely a slip: it is recorded, with a warning."""

from datetime import UTC, datetime, timedelta

import pytest

from tests.ledger.rules.entry import warned
from tests.support.facts import bill, bills, do, subscribe, upgrade

RATE = {"service": "switched-ds1", "element": "termination", "monthly": 100}
DS1_AND_DS3 = {name: {"years": 3, "ds0s": 6720} for name in ("special-ds1", "special-ds3")}


def in_days(days):
    return str(datetime.now(UTC).date() + timedelta(days=days))


@pytest.mark.parametrize(("days", "doubted"), [(700, False), (760, True)])
def test_an_agreement_over_two_years_ahead_is_doubted(book, days, doubted):
    assert ("is still to come" in warned(book, subscribe(on=in_days(days)))) == doubted


@pytest.mark.parametrize(("days", "doubted"), [(0, False), (3, True)])
def test_something_done_on_a_day_still_to_come_is_doubted(book, days, doubted):
    book.apply(subscribe(DS1_AND_DS3, on=in_days(-10)))
    assert ("is still to come" in warned(book, upgrade(in_days(days)))) == doubted


@pytest.mark.parametrize(("days", "doubted"), [(20, False), (70, True)])
def test_a_bill_for_a_month_after_the_next_is_doubted(book, days, doubted):
    book.apply(subscribe())
    assert ("is still to come" in warned(book, bill(in_days(days)[:7], 1000, "7000"))) == doubted


def test_ds0s_billed_at_nothing_are_doubted(book):
    book.apply(subscribe())
    assert "has something in service and $0.00 billed" in warned(book, bill("2005-02", 1000, "0"))


@pytest.mark.parametrize(
    ("ds0s", "billed", "doubted"),
    [(2700, "18000", False), (300, "2000", False), (2701, "6000", True), (299, "6000", True), (900, "18000.01", True)],
)
def test_a_bill_over_three_times_the_last_or_under_a_third_is_doubted(book, ds0s, billed, doubted):
    book.apply([subscribe(), bill("2005-02", 900, "6000")])
    assert (
        "against 900 DS0s and $6,000.00 as recorded for 2005-02" in warned(book, bill("2005-03", ds0s, billed))
    ) == doubted


@pytest.mark.parametrize(("again", "doubted"), [(100, False), (101, True)])
def test_two_figures_for_one_rate_are_doubted(book, again, doubted):
    assert ("is given two rates" in warned(book, subscribe(rates=[RATE, RATE | {"monthly": again}]))) == doubted


@pytest.mark.parametrize(("notified", "doubted"), [("2005-03-10", False), ("2005-03-09", True)])
def test_an_upgrade_notified_before_it_was_ordered_is_doubted(book, notified, doubted):
    book.apply(subscribe(DS1_AND_DS3))
    assert ("before it was ordered" in warned(book, upgrade("2005-03-10", notified=notified))) == doubted


@pytest.mark.parametrize(("old", "new", "doubted"), [(648, 672, False), (650, 672, True), (672, 700, True)])
def test_an_order_for_part_of_a_termination_is_doubted(book, old, new, doubted):
    book.apply(subscribe(DS1_AND_DS3))
    said = warned(book, upgrade("2005-03-10", ("special-ds1", old), ("special-ds3", new)))
    assert ("are not whole terminations" in said) == doubted


@pytest.mark.parametrize(("notified", "doubted"), [("2005-03-01", False), ("2005-03-02", True)])
def test_a_cancellation_before_its_notice_is_doubted(book, notified, doubted):
    book.apply([subscribe(), bill("2005-02", 1000, "7000")])
    assert ("before its notice" in warned(book, do("cancel", "2005-03-01", notified=notified))) == doubted


@pytest.mark.parametrize(("on", "doubted"), [("2005-06-08", False), ("2005-06-09", True)])
def test_a_free_exit_taken_over_90_days_after_its_notice_is_doubted(book, on, doubted):
    rise = do("change-rates", "2005-03-10", rates=[RATE | {"monthly": 110}])
    book.apply([subscribe(rates=[RATE]), *bills("2005-02", 5, 1000, "7000"), rise])
    assert ("leaves free long after" in warned(book, do("cancel", on, notified="2005-03-10"))) == doubted


def test_cancelling_what_an_upgrade_added_before_it_begins_is_doubted(book):
    first_ds3 = upgrade("2005-03-10")
    first_ds3["to"]["years"] = 3
    book.apply([subscribe({"special-ds1": DS1_AND_DS3["special-ds1"]}), first_ds3])
    assert "special-ds3 leaves before it begins" in warned(book, do("cancel", "2005-03-20", services=["special-ds3"]))
