"""25.1.3(B)(3)(e): an upgrade's notice and PONs, and the service that it brings into the plan."""

import pytest

from ledger import Conflict, Refusal
from tests.ledger.rules.entry import either_order, second_is_refused, warned
from tests.support.facts import bill, bills, do, minimum, nets, subscribe, upgrade, void

DS1 = {"switched-ds1": {"years": 3, "ds0s": 2000}}
BOTH = DS1 | {"special-ds3": {"years": 3, "ds0s": 672}}
# Positions 1 to 13. The DS1 pool is short by $5 x (1,800 - 1,700) x 6 = $3,000.
BILLED = [subscribe(BOTH), *bills("2005-02", 6, 1700, "8500"), *bills("2005-02", 6, 672, "672", "special-ds3")]
TRUE_UP = do("true-up", "2005-08-05")


def moved(on="2005-06-10", pons=("D1", "N1"), ds0s=672, years=None, **fields):
    request = upgrade(on, ("switched-ds1", ds0s), ("special-ds3", 672), **fields)
    request["from"]["pon"], request["to"]["pon"] = pons
    request["to"]["years"] = years
    return request


def results(on, **fields):
    return do("provide-results", on, **fields)


@either_order
def test_a_notice_on_the_30th_day_after_the_true_up_counts(book, order):
    book.apply(BILLED)
    for request in order([TRUE_UP, moved(notified="2005-09-04")]):
        book.apply(request)
    # 604.8 DS0s move for July alone: DS1 is short no more, and DS3 by $1 x (705.6 - 672) x 6.
    assert nets(book) == {"shortfall": "201.60"}


@either_order
def test_a_notice_on_the_31st_day_after_the_true_up_is_late(book, order):
    book.apply(BILLED)
    second_is_refused(book, order([TRUE_UP, moved(notified="2005-09-05")]), "late.*last day was 2005-09-04")


def test_the_30_days_run_from_the_day_that_the_results_were_provided(book):
    book.apply([*BILLED, TRUE_UP, results("2005-08-20")])
    provided = book.position()
    with pytest.raises(Refusal, match="were provided on 2005-08-20, so the last day was 2005-09-19"):
        book.apply(moved(notified="2005-09-20"))
    assert warned(book, moved(notified="2005-09-19")) == ""
    assert nets(book) == {"shortfall": "201.60"}
    with pytest.raises(Conflict, match=r"invalidate the upgrade.*last day was 2005-09-04"):
        book.apply(void(provided))


def test_results_follow_their_true_up_and_are_provided_once(book):
    book.apply([*BILLED, TRUE_UP])
    with pytest.raises(Refusal, match="no true-up is performed by 2005-08-04"):
        book.apply(results("2005-08-04"))
    with pytest.raises(Refusal, match="the true-up of 2005-08/2006-01 is not performed"):
        book.apply(results("2005-08-20", period="2005-08/2006-01"))
    book.apply(results("2005-08-20", period="2005-02/2005-07"))


@either_order
def test_the_results_of_a_true_up_have_one_day(book, order):
    book.apply([*BILLED, TRUE_UP])
    second_is_refused(book, order([results("2005-08-20"), results("2005-09-20")]), "were provided on 2005-08-20")


def test_an_upgrade_before_the_first_month_belongs_to_no_true_up(book):
    book.apply([*BILLED, TRUE_UP, moved("2005-01-20", notified="2005-12-01")])
    assert minimum(book, "2005-02-01") == "1195.2"


@either_order
@pytest.mark.parametrize("again", [("D1", "N1"), ("d 1", "n1")])
def test_one_pair_of_pons_is_credited_once(book, order, again):
    book.apply(subscribe(BOTH))
    second_is_refused(book, order([moved(), moved("2005-07-10", again)]), "are credited by the upgrade at position")
    assert minimum(book, "2005-08-01") == "1195.2"


@pytest.mark.parametrize(("pons", "doubted"), [(("D1", "N2"), True), (("D2", "N1"), True), (("D2", "N2"), False)])
def test_one_pon_used_again_draws_a_warning(book, pons, doubted):
    book.apply([subscribe(BOTH), moved()])
    assert ("position 2 has one of these PONs" in warned(book, moved("2005-07-10", pons))) == doubted
    assert minimum(book, "2005-08-01") == "590.4"


@pytest.mark.parametrize(("billed", "doubted"), [(671, True), (672, False)])
def test_giving_up_more_than_was_last_billed_draws_a_warning(book, billed, doubted):
    book.apply([subscribe(BOTH), bill("2005-05", billed, "100")])
    assert (f"more than the {billed} last billed, in 2005-05" in warned(book, moved())) == doubted


def test_a_first_ds3_joins_by_its_upgrade_and_is_committed_once(book):
    book.apply(subscribe(DS1))
    with pytest.raises(Refusal, match="give its years on the new order"):
        book.apply(moved())
    assert warned(book, moved(years=5)) == ""
    joined = book.show("acme", as_of="2005-07-01")["services"]["special-ds3"]
    assert (joined["starts"], joined["ends"]) == ("2005-07-01", "2010-06-30")
    assert (minimum(book, "2005-07-01"), minimum(book, "2005-07-01", "ds3")) == ("1195.2", "604.8")


def test_an_order_cannot_change_the_years_of_a_service_in_the_plan(book):
    book.apply(subscribe(BOTH))
    with pytest.raises(Refusal, match="in the plan for 3 years, not 5"):
        book.apply(moved(years=5))
    book.apply(moved(years=3))
    assert book.show("acme", as_of="2005-07-01")["services"]["special-ds3"]["ends"] == "2008-01-31"


@pytest.mark.parametrize(("on", "doubted"), [("2005-07-31", True), ("2005-08-01", False)])
def test_an_upgrade_to_a_service_just_added_warns_of_committing_twice(book, on, doubted):
    book.apply([subscribe(DS1), do("add-service", "2005-06-05", service="special-ds3", years=3, ds0s=672)])
    assert ("they are committed twice" in warned(book, moved(on))) == doubted


@pytest.mark.parametrize(("billed", "doubted"), [(1343, True), (1344, False)])
def test_upgrades_since_the_last_bill_add_up(book, billed, doubted):
    book.apply([subscribe(BOTH), bill("2005-05", billed, "100"), moved()])
    assert ("with 672 in earlier upgrades" in warned(book, moved("2005-06-20", ("D2", "N2")))) == doubted


@pytest.mark.parametrize(("ds0s", "doubted"), [(2016, False), (2688, True)])
def test_adding_over_three_terminations_for_less_than_one_is_doubted(book, ds0s, doubted):
    book.apply(subscribe(BOTH))
    warnings = warned(book, upgrade("2005-06-10", ("switched-ds1", 24), ("special-ds3", ds0s)))
    assert ("for 24 given up; check the size" in warnings) == doubted


@pytest.mark.parametrize(("on", "doubted"), [("2005-11-03", False), ("2005-11-04", True)])
def test_results_provided_over_90_days_after_their_true_up_are_doubted(book, on, doubted):
    book.apply([*BILLED, TRUE_UP])
    assert ("reopens the time for notice" in warned(book, results(on))) == doubted


def test_a_cancellation_just_after_an_upgrade_is_doubted(book):
    book.apply([*BILLED, moved()])
    assert "switched-ds1 leaves just after an upgrade" in warned(book, do("cancel", "2005-07-01"))


def test_a_refusal_gives_each_failed_condition_its_own_code_and_values(book):
    book.apply([*BILLED, TRUE_UP])
    with pytest.raises(Refusal) as refused:
        book.apply(moved(ds0s=696, notified="2005-09-05"))
    smaller, late = refused.value.values["reasons"]
    assert refused.value.code == "upgrade-unqualified"
    assert (smaller["code"], smaller["values"]["old"]) == ("upgrade-smaller", 696)
    assert (late["code"], late["values"]["deadline"]) == ("upgrade-notice-late", "2005-09-04")
