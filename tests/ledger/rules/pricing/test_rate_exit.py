"""25.1.6(C): one day's changes are measured together."""

import pytest

from ledger import Conflict, Ledger, MissingBills
from ledger.application.repository import load
from tests.ledger.rules.entry import either_order, warned
from tests.support.facts import bills, do, nets, subscribe, void

RATE = {"service": "switched-ds1", "element": "termination"}
MILEAGE = RATE | {"element": "mileage"}
BILLED = [
    subscribe(rates=[RATE | {"monthly": 100}, MILEAGE | {"monthly": 100}]),
    *bills("2005-02", 3, 1000, {"termination": "3500", "mileage": "3500"}),
]
# Option 2: three months of $10,000 - $7,000.
OWED = {"termination": "9000.00"}


def change(line, monthly, on="2005-04-10"):
    return do("change-rates", on, rates=[line | {"monthly": monthly}])


def cancelled(book, notified="2005-04-20"):
    book.apply(do("cancel", "2005-05-01", notified=notified, keep_service=True))
    return nets(book)


@either_order
def test_two_rises_of_one_day_add_up(book, order):
    first, second = order([change(RATE, 110), change(MILEAGE, 106)])
    book.apply([*BILLED, first])
    assert "rises 8%: a cancellation notified by 2005-05-10 owes no liability" in warned(book, second)
    assert cancelled(book) == {}


@either_order
def test_rises_of_different_days_do_not_add_up(book, order):
    book.apply([*BILLED, *order([change(RATE, 110), change(MILEAGE, 106, "2005-04-11")])])
    assert cancelled(book) == OWED


def test_a_fall_on_the_same_day_closes_the_exit(book):
    book.apply([*BILLED, change(RATE, 120)])
    assert "rises 5%, so it has no free exit after all" in warned(book, change(MILEAGE, 90))
    assert cancelled(book) == OWED


def test_a_fall_on_a_later_day_leaves_the_exit_open(book):
    book.apply([*BILLED, change(RATE, 120), change(RATE, 100, "2005-04-11")])
    assert cancelled(book) == {}


def test_a_rise_that_undoes_the_same_days_fall_opens_no_exit(book):
    book.apply([*BILLED, change(RATE, 70), change(RATE, 100)])
    assert cancelled(book) == OWED


def test_a_days_exit_is_closed_although_an_earlier_day_opened_one(book):
    book.apply([*BILLED, change(RATE, 120, "2005-03-01"), change(RATE, 150), change(RATE, 120)])
    assert cancelled(book) == OWED


@pytest.mark.parametrize(
    ("notified", "owed"), [("2005-03-09", OWED), ("2005-03-10", {}), ("2005-04-09", {}), ("2005-04-10", OWED)]
)
def test_the_exit_is_open_from_the_change_to_30_days_after(book, notified, owed):
    book.apply([*BILLED, change(RATE, 116, "2005-03-10")])
    assert cancelled(book, notified) == owed


def test_number_11_has_no_exit(book):
    book.apply([BILLED[0] | {"tariff": "fcc11"}, *BILLED[1:]])
    assert warned(book, change(RATE, 150)) == ""
    assert cancelled(book) == OWED


# April and March are not billed, so only an exit can settle a cancellation.
CLOSED = [*BILLED[:2], change(RATE, 120), change(MILEAGE, 90)]


def test_a_closed_exit_excuses_no_missing_bill(book):
    book.apply(CLOSED)
    with pytest.raises(MissingBills, match="2005-03"):
        cancelled(book)


def test_a_cancellation_stored_when_no_change_closed_an_exit_still_replays(book, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("ledger.application.batch.RULES_VERSION", 2)
        book.apply(CLOSED)
        cancelled(book)
    assert book.show("acme", as_of="2005-05-01")["services"]["switched-ds1"]["status"] == "cancelled"
    assert nets(book) == {}


def test_voiding_a_bill_under_such_a_stored_cancellation_warns_that_it_is_unpriced(book, monkeypatch):
    with monkeypatch.context() as earlier:
        earlier.setattr("ledger.application.batch.RULES_VERSION", 2)
        book.apply([*BILLED, *CLOSED[2:]])
        cancelled(book)
    assert "stands, although its free exit was closed by a later change" in warned(book, void(4))


def test_with_no_rate_rising_a_smaller_credit_opens_no_exit(book):
    billed = bills("2005-02", 3, 1000, {"termination": "10500", "mileage": "-3500"})
    book.apply([BILLED[0], *billed, change(MILEAGE, 50)])
    assert cancelled(book) == OWED


def test_a_rise_on_the_first_bill_day_is_weighed_by_the_first_bill(book):
    book.apply(BILLED)
    assert "rises 10%: a cancellation notified by 2005-03-03" in warned(book, change(RATE, 120, "2005-02-01"))
    assert cancelled(book, "2005-03-03") == {}


def test_a_first_bill_that_arrives_later_opens_the_exit(book):
    book.apply(BILLED[0])
    warnings = warned(book, change(RATE, 120, "2005-02-01"))
    assert all(part in warnings for part in ("25.1.6(C)", "no bill yet", "by 2005-03-03"))
    book.apply(BILLED[1:])
    assert cancelled(book, "2005-03-03") == {}


def test_a_free_exit_that_rests_on_a_later_bill_is_judged_again_when_that_changes(book):
    book.apply([BILLED[0], BILLED[3], change(RATE, 120, "2005-02-01")])
    book.apply(do("cancel", "2005-02-20", keep_service=True))
    with Ledger("cdp.db") as afresh, pytest.raises(Conflict, match="would invalidate the cancel"):
        afresh.apply(BILLED[3] | {"billed": {"mileage": "7000"}, "replace": True})


ZONE = RATE | {"item": "zone-1"}
UNMEASURED = {
    "does not fit termination/TMECS": ([ZONE | {"monthly": 100}], {"termination/TMECS": "7000"}, ZONE),
    "does not fit termination, as billed": ([RATE | {"monthly": 100}], {"termination": "7000"}, ZONE),
    "does not fit termination/1L5XX": ([RATE | {"monthly": 100}], {"termination/1L5XX": "7000"}, ZONE),
    "termination has no earlier rate": ([], {"termination": "7000"}, RATE),
    "mileage has no earlier rate": ([MILEAGE | {"monthly": 0}], {"termination": "6000", "mileage": "1000"}, MILEAGE),
}


@pytest.mark.parametrize("why", UNMEASURED)
def test_a_rise_that_cannot_be_measured_warns_and_so_does_leaving_in_its_days(book, why):
    rates, billed, line = UNMEASURED[why]
    book.apply([subscribe(rates=rates), *bills("2005-02", 4, 1000, billed)])
    warnings = warned(book, change(line, 120))
    assert all(part in warnings for part in ("25.1.6(C)", why, "notified by 2005-05-10"))
    quoted = {
        on: why in " ".join(book.quote("acme", on)["warnings"]) for on in ("2005-04-09", "2005-05-10", "2005-05-11")
    }
    assert quoted == {"2005-04-09": False, "2005-05-10": True, "2005-05-11": False}
    assert why in warned(book, do("cancel", "2005-05-01", keep_service=True))


def test_an_items_first_rate_of_its_own_is_measured_against_its_elements(book):
    book.apply([BILLED[0], *bills("2005-02", 3, 1000, {"termination/zone-1": "7000"})])
    assert "rises 20%" in warned(book, change(ZONE, 120))


@pytest.mark.parametrize("line", [RATE | {"element": "feature"}, ZONE | {"item": "zone-2"}])
def test_a_rate_for_what_is_not_billed_is_no_doubt_when_every_line_has_its_own(book, line):
    book.apply([subscribe(rates=[ZONE | {"monthly": 100}]), *bills("2005-02", 3, 1000, {"termination/zone-1": "7000"})])
    assert warned(book, change(line, 120)) == ""


def test_a_services_opening_rates_are_no_rise(book):
    book.apply(subscribe())
    assert warned(book, change(RATE, 100, "2005-01-15")) == ""


def test_the_warning_of_an_unmeasured_rise_carries_its_reason_as_data(book):
    book.apply([BILLED[0], change(RATE, 120, "2005-02-01")])
    ((_, warning),) = load(book, "acme", None).current().warnings
    assert (warning.code, warning.values["deadline"]) == ("rise-unmeasured", "2005-03-03")
    assert (warning.values["why"]["code"], warning.values["why"]["remedy"]) == ("rise-no-bill", "record one")
