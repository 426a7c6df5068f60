"""25.1.8(C), (D), at their edges. Periods start on 2005-02-01, so two years end on 2007-01-31."""

import pytest

from ledger import Refusal
from ledger.application.repository import load
from ledger.plan import events
from tests.support.facts import DS1_RATES, PAIR, bill, do, edited_tariff, minimum, subscribe, upgrade


def extend(on, service="switched-ds1", **fields):
    return do("extend", on, service=service, **fields)


def notice(on, service, choice):
    return do("give-notice", on, service=service, choice=choice)


def ending(ends, years=2):
    return {"years": years, "ds0s": 500, "coterminous": {"years": years, "ends": ends}}


@pytest.mark.parametrize(("last_billed", "on"), [("2005-02", "2005-02-10"), ("2005-02", "2005-03-10")])
def test_a_new_term_resets_the_minimum_from_the_last_billed_month(book, last_billed, on):
    book.apply([subscribe(), bill(last_billed, 2000, "1"), extend(on, years=7)])
    assert minimum(book, "2005-04-01") == "1800"


def test_the_old_period_runs_until_a_new_term_starts_with_no_grace_between(book):
    # January's billing month ends on 2007-02-19, and a term asked for in February starts with March's.
    book.apply([subscribe({"switched-ds1": {"years": 2, "ds0s": 500}}, bill_day=20), extend("2007-02-10", years=3)])
    services = [book.show("acme", as_of=day)["services"]["switched-ds1"] for day in ("2007-03-19", "2007-03-20")]
    assert [(service["status"], service["starts"]) for service in services] == [
        ("active", "2005-02-20"),
        ("active", "2007-03-20"),
    ]


def test_a_month_that_only_some_of_the_pool_has_billed_does_not_reset_it(book):
    billed = [bill("2005-02", 700, "1"), bill("2005-02", 500, "1", "special-ds1"), bill("2005-03", 5000, "1")]
    book.apply([subscribe(PAIR), *billed, extend("2005-03-10", years=7)])
    assert minimum(book, "2005-04-01") == "1080"


def test_with_no_billed_month_the_minimum_stays_with_a_warning(book):
    result = book.apply([subscribe(commitments={"ds1": 0}), extend("2005-03-10", years=7)])
    assert "so its minimum stays" in result["warnings"][-1]
    assert minimum(book, "2005-04-01") == "0"


def test_a_new_term_is_open_until_the_last_day(book):
    book.apply(subscribe(PAIR))
    with pytest.raises(Refusal, match="expired on 2007-01-31"):
        book.apply(extend("2007-02-01", years=3))
    book.apply(extend("2007-01-31", years=3))
    assert book.show("acme", as_of="2007-02-01")["services"]["switched-ds1"]["ends"] == "2010-01-31"


@pytest.mark.parametrize(("on", "other_ends"), [("2006-06-01", "2007-01-31"), ("2007-01-10", "2007-03-31")])
def test_a_match_needs_a_service_that_ends_later_and_outlasts_any_grace(book, on, other_ends):
    book.apply(subscribe(PAIR | {"special-ds1": ending(other_ends, 3)}))
    with pytest.raises(Refusal, match="too soon"):
        book.apply(extend(on, match="special-ds1"))


def test_a_match_cannot_end_in_the_month_that_the_old_period_has_spent(book):
    book.apply(subscribe({"switched-ds1": ending("2006-12-10"), "special-ds1": ending("2006-12-20")}))
    with pytest.raises(Refusal, match="too soon"):
        book.apply(extend("2006-06-01", match="special-ds1"))


def test_a_match_may_last_one_month(book):
    book.apply([subscribe(PAIR | {"special-ds1": ending("2007-02-28", 3)}), extend("2006-06-01", match="special-ds1")])
    matched = book.show("acme", as_of="2007-02-01")["services"]["switched-ds1"]
    assert (matched["starts"], matched["ends"]) == ("2007-02-01", "2007-02-28")


def test_the_longer_terms_rate_needs_a_term_that_the_service_offers(book):
    tariff = edited_tariff("[services.special-ds1]", "[2, 3, 5, 7]", "[2, 3, 4]")
    book.apply(subscribe(PAIR | {"special-ds1": {"years": 4, "ds0s": 500}}, tariff=tariff))
    with pytest.raises(Refusal, match=r"not offered for 4 years.*25\.1\.8\(D\)\(3\)\(b\)"):
        book.apply(extend("2006-06-01", match="special-ds1", longer_term_rate=True))


@pytest.mark.parametrize(
    ("other", "its_notice", "allowed"),
    [
        (ending("2007-01-31"), None, True),
        (ending("2007-01-31"), ("2006-06-01", "renew"), False),
        (ending("2007-01-31"), ("2006-06-01", "discontinue"), True),
        (ending("2007-02-28", 3), ("2006-06-01", "discontinue"), False),
        (ending("2006-12-31"), ("2006-06-01", "discontinue"), True),
        # Too late for November's end, so it leaves after grace: on the same morning.
        (ending("2006-11-30"), ("2006-11-01", "discontinue"), True),
    ],
)
def test_a_tpp_is_open_only_when_no_other_service_would_remain(book, other, its_notice, allowed):
    book.apply(subscribe(PAIR | {"special-ds1": other}))
    if its_notice:
        book.apply(notice(its_notice[0], "special-ds1", its_notice[1]))
    to_tpp = notice("2006-11-02", "switched-ds1", "tpp")
    if allowed:
        book.apply(to_tpp)
        assert book.show("acme", as_of="2007-02-01")["services"]["switched-ds1"]["status"] == "ended"
    else:
        with pytest.raises(Refusal, match="special-ds1 would remain"):
            book.apply(to_tpp)


def test_a_service_that_has_chosen_before_can_still_choose_a_tpp(book):
    book.apply([subscribe(), notice("2006-06-01", "switched-ds1", "renew")])
    result = book.apply(notice("2006-06-02", "switched-ds1", "tpp"))
    assert result["warnings"] == ["plan acme: this replaces the choice made for switched-ds1 at position 2"]


@pytest.mark.parametrize(("on", "late"), [("2006-12-02", False), ("2006-12-03", True)])
def test_a_late_notice_warns_when_it_will_take_effect(book, on, late):
    book.apply(subscribe(PAIR))
    warnings = book.apply(notice(on, "switched-ds1", "discontinue"))["warnings"]
    assert ["takes effect on 2007-04-01" in warning for warning in warnings] == [True] * late


def test_a_new_term_may_have_the_same_years_and_no_fewer(book):
    book.apply(subscribe())
    with pytest.raises(Refusal, match="at least its current 5 years, not 3"):
        book.apply(extend("2005-03-10", years=3))
    book.apply(extend("2005-03-10", years=5))
    assert book.show("acme", as_of="2005-04-01")["services"]["switched-ds1"]["ends"] == "2010-03-31"


@pytest.mark.parametrize(("service", "section"), [("special-ds1", "25.1.8(D)(3)"), ("dds", "25.1.8(D)(2)")])
def test_a_match_cites_the_clause_for_a_combined_or_a_single_service(book, service, section):
    book.apply(subscribe(PAIR | {"dds": {"years": 3, "ds0s": 10}}))
    with pytest.raises(Refusal, match="too soon") as refusal:
        book.apply(extend("2006-06-01", service, match="switched-ds1"))
    assert refusal.value.section == section


def test_the_longer_terms_rate_needs_one_pool(book):
    book.apply(subscribe(PAIR | {"dds": {"years": 3, "ds0s": 10}}))
    with pytest.raises(Refusal, match="needs one pool"):
        book.apply(extend("2006-06-01", match="dds", longer_term_rate=True))


def turns(book, through):
    """What closing the plan records: each expiry and renewal, with its day and cause."""
    book.apply(do("close-plan", through))
    plan = load(book, "acme", None)
    found = [*plan.live(events.Expired).values(), *plan.live(events.Renewed).values()]
    return [(str(turn.on), turn.cause) for turn in found]


def test_silence_brings_two_months_of_grace_and_then_a_new_period(book):
    book.apply(subscribe(PAIR))
    assert turns(book, "2007-06-01") == [("2007-02-01", "grace"), ("2007-04-01", "silence")]


@pytest.mark.parametrize(("choice", "cause"), [("renew", "renewal"), ("discontinue", "discontinue")])
def test_a_notice_in_time_brings_no_grace(book, choice, cause):
    book.apply([subscribe(PAIR), notice("2006-06-01", "switched-ds1", choice)])
    assert turns(book, "2007-06-01") == [("2007-02-01", cause)]


BOTH_SPEEDS = {"special-ds1": {"years": 5, "ds0s": 2400}, "special-ds3": {"years": 5, "ds0s": 672}}


@pytest.mark.parametrize(
    ("upgraded", "ds1", "ds3"),
    [
        # March's bill, of 3,000 and 1,344, already shows an upgrade completed on its opening day.
        ("2005-03-01", "2700", "1209.6"),
        # 90% of 3,000 - 672, and of 1,344 + 672.
        ("2005-03-02", "2095.2", "1814.4"),
        ("2005-03-31", "2095.2", "1814.4"),
        # The new terms start that morning, and the upgrade then moves 604.8 once.
        ("2005-04-01", "2095.2", "1814.4"),
    ],
)
def test_a_new_term_counts_each_upgrade_once(book, upgraded, ds1, ds3):
    march = [bill("2005-03", 3000, "1", "special-ds1"), bill("2005-03", 1344, "1", "special-ds3")]
    book.apply([subscribe(BOTH_SPEEDS), *march, *(extend("2005-03-10", name, years=5) for name in BOTH_SPEEDS)])
    book.apply(upgrade(upgraded))
    assert (minimum(book, "2005-04-01"), minimum(book, "2005-04-01", "ds3")) == (ds1, ds3)


def test_a_new_term_does_not_commit_a_service_cancelled_before_it_starts(book):
    billed = [bill("2005-02", 500, "1", name) for name in PAIR]
    book.apply([subscribe(PAIR, rates=[DS1_RATES]), *billed, extend("2005-02-10", years=5)])
    book.apply(do("cancel", "2005-02-20", services=["special-ds1"]))
    assert minimum(book, "2005-03-01") == "450"


@pytest.mark.parametrize("years", [2, 5])
def test_the_longer_terms_rate_is_refused_for_a_term_that_is_not_longer(book, years):
    book.apply([subscribe(), do("add-service", "2009-01-15", service="special-ds1", years=years, ds0s=24)])
    with pytest.raises(Refusal, match=r"needs a longer term.*25\.1\.8\(D\)\(3\)\(b\)"):
        book.apply(extend("2009-06-01", match="special-ds1", longer_term_rate=True))
    book.apply(extend("2009-06-01", match="special-ds1"))
    assert book.show("acme", as_of="2010-02-01")["services"]["switched-ds1"]["discount_percent"] == "30"
