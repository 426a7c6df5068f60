"""25.1.7(D): raising the minimum in place of paying an overage."""

import pytest

from ledger import Refusal
from tests.ledger.rules.entry import either_order, second_is_refused, warned
from tests.support.facts import bill, bills, do, minimum, nets, subscribe, upgrade, void

# $5 x (1,400 - 1,170) x 6 months is $6,900 paid at 30% off, so the overage is $2,957.14.
OVER = bills("2005-02", 6, 1400, "7000")
TRUE_UP = do("true-up", "2005-09-05")
LATER = [bill("2005-08", 1500, "7500"), bill("2005-09", 1600, "8000"), bill("2005-10", 2000, "10000")]
WITH_DDS = {"switched-ds1": {"years": 5, "ds0s": 1000}, "dds": {"years": 2, "ds0s": 1000}}


def raise_to(ds0s=None, on="2005-10-10"):
    return do("raise-commitment", on, pool="ds1", ds0s=ds0s)


def amend(on, ds0s):
    return do("amend", on, pool="ds1", ds0s=ds0s, reason="agreed")


@pytest.mark.parametrize(("count", "least"), [("true-up", "1440"), ("period-end", "1260")])
def test_a_raise_is_90_percent_of_the_month_that_its_reading_names(book, count, least):
    book.apply([subscribe(readings={"raise-count": count}), *OVER, *LATER, TRUE_UP])
    assert nets(book) == {"overage": "2957.14"}
    assert warned(book, raise_to()) == ""
    assert (minimum(book, "2005-10-09"), minimum(book, "2005-10-10"), nets(book)) == ("900", least, {})


def test_a_stated_raise_may_equal_the_least_and_not_be_under_it(book):
    book.apply([subscribe(), *OVER, *LATER, TRUE_UP])
    with pytest.raises(Refusal, match=r"too low.*at least 1,440, 90% of those in service in 2005-09"):
        book.apply(raise_to("1439.99"))
    book.apply(raise_to(1440))
    assert minimum(book, "2005-10-10") == "1440"


def test_a_raise_with_no_figure_follows_a_bill_that_arrives_later(book):
    book.apply([subscribe(), *OVER, TRUE_UP, raise_to()])
    assert minimum(book, "2005-10-10") == "1260"
    assert warned(book, LATER) == ""
    assert minimum(book, "2005-10-10") == "1440"


def test_a_stated_raise_that_a_late_bill_shows_too_low_stands_with_one_warning(book):
    book.apply([subscribe(), *OVER, TRUE_UP, raise_to(1300)])
    assert "stands, although a raise to 1,300 DS0s is too low" in warned(book, LATER[1])
    assert warned(book, LATER[0]) == warned(book, amend("2005-12-01", 1310)) == ""
    assert (minimum(book, "2005-10-10"), nets(book)) == ("1300", {})


@either_order
@pytest.mark.parametrize("agreed", [1260, 1300])
def test_a_raise_must_be_above_the_minimum_as_it_stands(book, order, agreed):
    book.apply([subscribe(), *OVER, TRUE_UP])
    second_is_refused(book, order([amend("2005-09-10", agreed), raise_to()]), "1,260 DS0s is not above the minimum")


def test_a_raise_that_a_late_bill_shrinks_never_lowers_the_minimum(book):
    book.apply([subscribe(), *OVER, TRUE_UP, raise_to()])
    assert "stands, although a raise to 810 DS0s is not above" in warned(book, bill("2005-09", 900, "4500"))
    assert (minimum(book, "2005-10-10"), nets(book)) == ("900", {})


def test_a_raise_stands_when_its_overage_is_restated_away(book):
    book.apply([subscribe(), *OVER, TRUE_UP, raise_to(1500)])
    # The mean falls to (5 x 1,400 + 20) / 6 = 1,170, the maximum.
    warnings = warned(book, bill("2005-02", 20, "100", replace=True))
    assert "the overage of 2005-02/2005-07 is gone, but the minimum stays raised to 1,500" in warnings
    assert (minimum(book, "2005-10-10"), nets(book)) == ("1500", {})


def test_an_amendment_that_removes_the_overage_leaves_the_raise_with_a_warning(book):
    book.apply([subscribe(), *OVER, TRUE_UP, raise_to()])
    assert "is gone, but the minimum stays raised to 1,260" in warned(book, amend("2005-02-01", 1200))
    assert minimum(book, "2005-10-10") == "1260"


@pytest.mark.parametrize(("notified", "stands"), [("2005-10-10", False), ("2005-10-11", True)])
def test_only_an_upgrade_notified_after_a_raise_may_overtake_it(book, notified, stands):
    book.apply([subscribe(WITH_DDS), *OVER, *bills("2005-02", 6, 800, "800", "dds"), TRUE_UP, raise_to()])
    overtaking = upgrade("2005-09-20", ("dds", 720), ("switched-ds1", 720), notified=notified)
    if stands:
        assert "stands, although a raise to 1,260 DS0s is not above" in warned(book, overtaking)
        # 900 + 90% of 720.
        assert minimum(book, "2005-10-10") == "1548"
    else:
        with pytest.raises(Refusal, match="invalidate the raise-commitment"):
            book.apply(overtaking)


@either_order
def test_a_raise_cannot_follow_the_next_true_up(book, order):
    book.apply([subscribe(), *OVER, *bills("2005-08", 6, 1000, "5000"), TRUE_UP])
    second_is_refused(book, order([do("true-up", "2006-02-05"), raise_to(1500, "2006-02-10")]), r"25\.1\.7\(D\)")


def test_the_true_up_under_a_raise_cannot_be_voided(book):
    book.apply([subscribe(), *OVER, TRUE_UP, raise_to()])
    with pytest.raises(Refusal, match="a raise must follow the true-up of 2005-02/2005-07"):
        book.apply(void(8))


@either_order
def test_a_pool_that_has_left_cannot_be_raised(book, order):
    book.apply([subscribe(), *OVER, *LATER, TRUE_UP])
    second_is_refused(book, order([do("cancel", "2005-10-01"), raise_to()]), "pool 'ds1' is not in the plan")


@pytest.mark.parametrize(
    ("start", "in_august", "owed"),
    # The mean minimum is (3 x 900 + 3 x 1,440) / 6 = 1,170, or 1,440; the count is 6,600 / 6 = 1,100; the rate is $5.
    [("election", "900", "2100.00"), ("period", "1440", "10200.00")],
)
def test_a_raise_applies_from_the_day_that_its_reading_names(book, start, in_august, owed):
    after = [bill("2005-08", 1000, "5000"), LATER[1], *bills("2005-10", 4, 1000, "5000")]
    book.apply([subscribe(readings={"raise-from": start}), *OVER, *after, TRUE_UP])
    assert warned(book, raise_to()) == ""
    book.apply(do("true-up", "2006-02-05"))
    assert (minimum(book, "2005-07-31"), minimum(book, "2005-08-01")) == ("900", in_august)
    assert nets(book) == {"shortfall": owed}


def test_a_backdated_raise_comes_before_a_new_term_that_starts_later(book):
    extend = do("extend", "2005-08-10", service="switched-ds1", years=7)
    book.apply([subscribe(readings={"raise-from": "period"}), *OVER, *LATER, extend, TRUE_UP, raise_to(1500)])
    assert [minimum(book, day) for day in ("2005-08-01", "2005-09-01", "2005-10-10")] == ["1500"] * 3


def test_a_backdated_raise_is_not_applied_again_on_its_own_day(book):
    book.apply([subscribe(readings={"raise-from": "period"}), *OVER, TRUE_UP, amend("2005-09-20", 1000), raise_to()])
    assert (minimum(book, "2005-08-01"), minimum(book, "2005-10-10")) == ("1260", "1000")


def test_period_end_measures_a_raise_on_the_periods_last_month_alone(book):
    uneven = [*OVER[:5], bill("2005-07", 1500, "7500")]
    book.apply([subscribe(readings={"raise-count": "period-end"}), *uneven, TRUE_UP, raise_to()])
    assert minimum(book, "2005-10-10") == "1350"


def test_a_raise_that_applies_from_the_period_must_be_above_the_minimum_of_that_day(book):
    book.apply([subscribe(readings={"raise-from": "period"}), *OVER, TRUE_UP, raise_to(2000, "2005-09-10")])
    book.apply(amend("2005-09-20", 1000))
    # From 1 August it would change no month's minimum: 2,000 holds until the amendment.
    with pytest.raises(Refusal, match="not above the minimum of pool ds1, 2,000"):
        book.apply(raise_to(1500))


def test_a_backdated_raise_must_also_be_above_the_minimum_as_it_stands_without_it(book):
    book.apply([subscribe(readings={"raise-from": "period"}), *OVER, TRUE_UP, amend("2005-09-20", 1500)])
    with pytest.raises(Refusal, match="not above the minimum of pool ds1, 1,500"):
        book.apply(raise_to(1500))
    book.apply(raise_to(1501))
    with pytest.raises(Refusal, match="not above the minimum of pool ds1, 1,600"):
        book.apply(amend("2005-09-25", 1600))


def test_a_raise_is_not_moved_to_another_true_up_when_its_own_is_voided(book):
    within = [*bills("2005-02", 6, 1000, "5000"), *bills("2005-08", 6, 1400, "7000")]
    book.apply([subscribe(), *within, TRUE_UP])
    second = book.position() + 1
    book.apply([do("true-up", "2006-02-05"), raise_to(on="2006-02-10")])
    with pytest.raises(Refusal, match="a raise must follow the true-up of 2005-08/2006-01"):
        book.apply(void(second))


@pytest.mark.parametrize(("ds0s", "doubted"), [(3780, False), (3781, True)])
def test_a_raise_to_over_three_times_the_least_is_doubted(book, ds0s, doubted):
    book.apply([subscribe(), *OVER, TRUE_UP])
    assert ("far above the 1,260 needed" in warned(book, raise_to(ds0s))) == doubted


@pytest.mark.parametrize(("on", "doubted"), [("2006-03-03", False), ("2006-03-04", True)])
def test_a_raise_31_days_after_the_next_true_up_fell_due_is_doubted(book, on, doubted):
    book.apply([subscribe(), *OVER, TRUE_UP])
    assert ("has been due since 2006-02-01" in warned(book, raise_to(on=on))) == doubted


@pytest.mark.parametrize(("on", "doubted"), [("2005-10-11", True), ("2005-10-12", False)])
def test_a_cancellation_within_31_days_of_a_raise_is_doubted(book, on, doubted):
    book.apply([subscribe(), *OVER, *LATER, TRUE_UP, raise_to(on="2005-09-10")])
    assert ("just after an upgrade or a raise, on 2005-09-10" in warned(book, do("cancel", on))) == doubted


def test_a_raise_that_is_too_low_is_refused_under_the_earlier_rules_too(book, monkeypatch):
    monkeypatch.setattr("ledger.application.batch.RULES_VERSION", 2)
    book.apply([subscribe(), *OVER, TRUE_UP])
    with pytest.raises(Refusal, match="too low"):
        book.apply(raise_to(1259))


@either_order
def test_an_upgrade_notified_later_does_not_excuse_a_raise_of_nothing(book, order):
    later = upgrade("2005-09-20", ("dds", 720), ("switched-ds1", 720), notified="2005-10-11")
    book.apply([subscribe(WITH_DDS), *OVER, *bills("2005-02", 6, 800, "800", "dds"), TRUE_UP, later])
    second_is_refused(book, order([amend("2005-09-10", 1260), raise_to()]), "not above the minimum of pool ds1, 1,260")
