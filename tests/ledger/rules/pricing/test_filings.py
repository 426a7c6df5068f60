"""A tariff-wide filing passes over a plan that has ended, and reaches it if it turns out not to have."""

import pytest

from ledger import Refusal
from tests.support.facts import DS3_RATES, bill, do, subscribe, void

DS3 = subscribe({"special-ds3": {"years": 3, "ds0s": 672}}, rates=[DS3_RATES])
LEAVE = do("give-notice", "2007-06-01", service="special-ds3", choice="discontinue")


def filing(on="2008-02-01", **figures):
    line = {"service": "special-ds3", "element": "termination", **figures}
    return {"do": "change-rates", "tariff": "fcc1", "on": on, "rates": [line]}


def rate(book):
    return book.show("acme", as_of="2008-06-01")["services"]["special-ds3"]["rates"]["termination"]


def test_a_plan_blocks_a_filing_until_its_last_day_and_no_longer(book):
    book.apply([DS3, LEAVE])
    # Below the plan's own base rate of $2,500.
    with pytest.raises(Refusal, match="would exceed its monthly rate"):
        book.apply(filing("2008-01-31", monthly=2000))
    book.apply(filing(monthly=2000))
    assert book.position() == 3


def test_a_plan_can_end_before_a_filing_that_had_reached_it(book):
    book.apply([DS3, filing(base=2600), LEAVE])
    book.apply(do("change-rates", "2008-01-10", rates=[DS3_RATES | {"monthly": 2550}]))
    assert book.show("acme", as_of="2008-06-01")["services"]["special-ds3"]["status"] == "ended"


@pytest.mark.parametrize(
    "reviving",
    [
        void(2),
        do("give-notice", "2007-07-01", service="special-ds3", choice="renew"),
        do("extend", "2007-07-01", service="special-ds3", years=3),
    ],
    ids=["void", "notice", "new-term"],
)
def test_a_filing_reaches_a_plan_that_goes_on_after_all(book, reviving):
    book.apply([DS3, LEAVE, filing(base=2600), reviving])
    # 10% off $2,600.
    assert rate(book) == "2340"


def test_a_filing_reaches_a_plan_whose_cancellation_is_voided(book):
    book.apply([DS3, bill("2005-02", 672, "2250", "special-ds3"), do("cancel", "2005-03-01")])
    book.apply([filing(base=2600), void(3)])
    assert rate(book) == "2340"


def test_a_filing_reaches_a_plan_that_an_added_service_keeps_going(book):
    added = do("add-service", "2007-07-01", service="switched-ds3", years=3, ds0s=672)
    filed = filing() | {"rates": [DS3_RATES | {"service": "switched-ds3"}]}
    book.apply([DS3, LEAVE, filed, added])
    assert book.show("acme", as_of="2008-06-01")["services"]["switched-ds3"]["rates"] == {"termination": "2250"}
