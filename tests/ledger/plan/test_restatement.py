import pytest

from ledger import Conflict, NotFound, Refusal
from tests.support.facts import DS1_RATES, bill, bills, do, nets, shortfall, subscribe, void


def amend(on, ds0s):
    return do("amend", on, pool="ds1", ds0s=ds0s, reason="agreed")


def entries(ledger, **asked):
    return [
        (one["position"], one["amount"], one["restates"], one["cause"])
        for one in ledger.charges("acme", **asked)["charges"]
    ]


def test_a_late_fact_appends_the_difference_linked_to_the_original_and_the_cause(ledger):
    ledger.apply(shortfall())
    # The minimum averages 875, so $5 x 75 x 6 = $2,250.
    preview = ledger.apply(amend("2005-05-01", 850), dry_run=True)
    assert ledger.position() == 9
    assert ledger.apply(amend("2005-05-01", 850)) == preview
    assert entries(ledger) == [(9, "3000.00", None, 8), (11, "-750.00", 9, 10)]
    assert "$3,000.00 to $2,250.00" in preview["events"][1]["summary"]


def test_what_was_known_at_a_position_is_answered_the_same_for_ever(ledger):
    ledger.apply(shortfall())

    def answers():
        asked = {"known_at": 9, "as_of": "2005-09-01"}
        return [getattr(ledger, name)("acme", **asked) for name in ("show", "charges", "explain", "history", "balance")]

    before = answers()
    ledger.apply([amend("2005-05-01", 850), bill("2005-03", 10, "50", replace=True), void(8)])
    assert answers() == before


def test_a_corrected_month_restates_the_true_up_and_the_termination(book):
    book.apply([*shortfall(), bill("2005-08", 800, "4200"), do("cancel", "2005-09-01", keep_service=True)])
    # Method A: (5,714 - 4,000) x 6 + (6,000 - 4,200).
    assert nets(book) == {"shortfall": "3000.00", "termination": "12084.00"}
    book.apply(bill("2005-03", 800, "4900", replace=True))
    # 24,900 / 4,800 x 600; and March now adds 7,000 - 4,900 in place of 1,714.
    assert nets(book) == {"shortfall": "3112.50", "termination": "12470.00"}


def test_a_shortfall_restated_into_an_overage_credits_one_and_charges_the_other(book):
    book.apply([*shortfall(), amend("2005-02-01", 500)])
    # $5 x 150 x 6 = 4,500, and 4,500 / 0.7 - 4,500.
    assert nets(book) == {"overage": "1928.57"}


def test_voiding_a_correction_brings_the_earlier_month_back(book):
    book.apply([*shortfall(), bill("2005-03", 200, "1000", replace=True)])
    assert nets(book) == {"shortfall": "6000.00"}
    book.apply(void(10))
    assert nets(book) == {"shortfall": "3000.00"}


def test_a_voided_true_up_is_credited_and_can_be_performed_again(book):
    book.apply([*shortfall(), void(8)])
    assert nets(book) == {}
    book.apply(do("true-up", "2005-08-20"))
    assert nets(book) == {"shortfall": "3000.00"}


def test_the_same_true_up_twice_charges_once(book):
    book.apply(shortfall())
    again = book.apply(do("true-up", "2005-08-06"))
    assert again["events"] == []
    assert "the next, for 2005-08/2006-01, is due on 2006-02-01" in again["warnings"][0]


@pytest.mark.parametrize(
    ("late", "named"),
    [
        (do("cancel", "2005-06-01"), "amend of 2005-09-01 .Amended, position 10"),
        (void(3), "true-up of 2005-08-05 .TrueUpPerformed, position 8"),
    ],
)
def test_a_late_fact_that_would_invalidate_a_later_request_is_refused_by_name(book, late, named):
    book.apply([*shortfall(), amend("2005-09-01", 700)])
    with pytest.raises(Conflict, match=named):
        book.apply(late)
    assert book.position() == 10


@pytest.mark.parametrize(
    ("position", "said"),
    [(9, "is a charge"), (11, "itself a void"), (10, "voided already"), (99, "not an event"), (1, "would invalidate")],
)
def test_only_a_standing_fact_can_be_voided(book, position, said):
    book.apply([*shortfall(), amend("2005-09-01", 700), void(10)])
    with pytest.raises(Refusal, match=said):
        book.apply(void(position))


def test_voiding_a_cancellation_takes_back_the_true_ups_it_performed(book):
    book.apply([subscribe(), *bills("2005-02", 6, 800, "4000"), do("cancel", "2005-08-01")])
    assert set(nets(book)) == {"shortfall", "termination", "minimum-period"}
    with pytest.raises(Refusal, match="performed by the cancel at position 9"):
        book.apply(void(8))
    book.apply(void(9))
    assert nets(book) == {}


def test_a_voided_subscription_frees_the_name(book):
    book.apply([subscribe(), void(1)])
    with pytest.raises(NotFound, match="subscription voided"):
        book.show("acme")
    book.apply(subscribe(customer="The right one"))
    assert [one["customer"] for one in book.plans()["plans"]] == ["The right one"]


def test_other_figures_for_a_month_need_replace_and_the_same_change_nothing(book):
    book.apply(shortfall())
    assert book.apply(bill("2005-03", 800, "4000.00"))["events"] == []
    with pytest.raises(Conflict, match=r"800 DS0s, termination \$4,000.00; this has 801 DS0s"):
        book.apply(bill("2005-03", 801, "4000"))


def test_diff_names_what_moved_and_which_events_did_it(book):
    book.apply([*shortfall(), amend("2005-05-01", 850)])

    def changes(**asked):
        return {
            one["what"]: (one["before"], one["after"], one["events"]) for one in book.diff("acme", **asked)["changes"]
        }

    assert changes(from_known_at=9, as_of="2005-09-01") == {
        "pools.ds1.minimum": ("900", "850", [10]),
        "pools.ds1.maximum": ("1170", "1105", [10]),
        "charges.shortfall-ds1-2005-02": ("3000.00", "2250.00", [10]),
    }
    by_date = changes(from_as_of="2005-01-20", as_of="2005-06-01")
    assert by_date["services.switched-ds1.status"] == ("pending", "active", [])
    assert by_date["pools.ds1.minimum"] == ("900", "850", [10])


def test_a_subscription_is_voided_with_its_filings_and_only_once_nothing_else_stands(book):
    filing = {"do": "change-rates", "tariff": "fcc1", "on": "2005-03-01", "rates": [DS1_RATES]}
    book.apply([subscribe(), filing, do("change-rates", "2005-04-01", rates=[DS1_RATES])])
    with pytest.raises(Conflict, match="RateChanged at position 4"):
        book.apply(void(1))
    book.apply([void(4), void(1)])
    assert book.plans()["plans"] == []
