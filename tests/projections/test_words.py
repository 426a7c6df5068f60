import pytest

from projections.words import charge_name, charge_state, event_name
from tests.support.facts import do, shortfall

CHARGE = "shortfall-ds1-2005-02"


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ((CHARGE, "2005-02/2005-07"), "Shortfall, DS1 pool, Feb to Jul 2005"),
        (("overage-cloud-spend-2005-08", "2005-08/2006-01"), "Overage, cloud-spend pool, Aug 2005 to Jan 2006"),
        ((CHARGE,), "Shortfall, DS1 pool, from Feb 2005"),
        (("termination-46", None, "2006-08-01"), "Termination liability, 1 Aug 2006"),
        (("late-payment-7",), "Late charges no. 7"),
    ],
)
def test_a_charge_is_named_for_people(given, name):
    assert charge_name(*given) == name


def test_an_event_is_named_for_people():
    assert [event_name("PaymentRecorded"), event_name("LateChargesBilled")] == ["Payment", "Late charges billed"]


def test_a_charge_goes_from_unbilled_to_paid(book):
    book.apply(shortfall())
    book.apply(do("record-due-date", "2005-08-10", charge=CHARGE, due="2005-09-10"))
    book.apply(do("open-dispute", "2005-09-15", charge=CHARGE, amount=5, withheld=5, reason="count"))
    book.apply(do("close-dispute", "2005-09-20", charge=CHARGE, outcome="denied"))
    book.apply(do("record-payment", "2005-09-25", amount=3000))
    days = ("2005-08-09", "2005-09-10", "2005-09-11", "2005-09-15", "2005-09-25")
    states = [charge_state(book.balance("acme", as_of=day)["lines"][0]) for day in days]
    assert states == ["unbilled", "due", "overdue", "disputed", "paid"]
