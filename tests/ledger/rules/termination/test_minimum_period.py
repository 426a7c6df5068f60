"""25.1.10. The first year runs from 2005-02-01 to 2006-01-31."""

import pytest

from ledger import MissingBills, Refusal
from tests.support.facts import DS3_RATES, bill, bills, do, nets, subscribe

INSTALL = do("install", "2005-02-10", service="switched-ds1", circuit="c1", terminations=2, monthly="300")


def test_a_circuit_owes_only_the_days_after_its_services_first_year(book):
    book.apply([subscribe(), bill("2005-02", 1000, "700"), INSTALL, do("cancel", "2005-02-20")])
    # 11 months of the service, and nine days of the circuit.
    assert nets(book)["minimum-period"] == "7790.00"
    (sheet,) = book.explain("acme", "minimum-period-5")["charges"][0]["worksheets"]
    assert sheet["worksheet"]["steps"][0]["formula"] == "$700.00 × 11"


def taken_over(on):
    """With no months left, so that the minimum period alone could need a bill."""
    term = {"years": 2, "ds0s": 10, "coterminous": {"years": 2, "ends": "2006-01-31"}}
    return [subscribe({"dds": term}, records_from="2006-02"), do("cancel", on)]


def test_the_balance_of_the_first_year_needs_a_bill(book):
    with pytest.raises(MissingBills, match=r"minimum-period charge.*dds.*2005-12"):
        book.apply(taken_over("2006-01-01"))


def test_nothing_is_owed_and_no_bill_is_needed_once_the_twelfth_month_has_opened(book):
    book.apply(taken_over("2006-01-02"))
    assert nets(book) == {}


@pytest.mark.parametrize(("existing", "installation"), [(False, {"installation": "2.00"}), (True, {})])
def test_an_existing_circuit_owes_its_first_year_and_no_installation(book, existing, installation):
    book.apply([subscribe(), INSTALL | {"existing": existing}, do("disconnect", "2005-12-05", circuit="c1")])
    # Two months and five days of $300.
    assert nets(book) == installation | {"minimum-period": "650.00"}


def test_a_circuit_owes_the_days_of_a_month_that_is_not_whole(book):
    book.apply([subscribe(), INSTALL, do("disconnect", "2005-12-20", circuit="c1")])
    # One month to 2006-01-20, and 21 days to 2006-02-10.
    assert nets(book)["minimum-period"] == "510.00"


def test_a_circuit_is_installed_once_and_under_a_service_of_the_plan(book):
    book.apply([subscribe(), INSTALL])
    with pytest.raises(Refusal, match="'c1' is in service since 2005-02-10"):
        book.apply(INSTALL | {"on": "2005-03-10"})
    with pytest.raises(Refusal, match="dds is not in the plan"):
        book.apply(INSTALL | {"service": "dds", "circuit": "c2"})


def test_a_service_cannot_be_cancelled_before_a_circuit_that_is_installed_under_it(book):
    book.apply([subscribe(), bill("2005-02", 1000, "700"), INSTALL])
    with pytest.raises(Refusal, match=r"invalidate the install.*switched-ds1 is not in the plan"):
        book.apply(do("cancel", "2005-02-05"))


def ief_that_ends_early():
    """IEF runs from 2007-09 to the DS3's end in 2008-01, and its first year to 2008-08. It is billed $900 a month."""
    return [
        subscribe({"special-ds3": {"years": 3, "ds0s": 672}}, rates=[DS3_RATES], records_from="2008-08"),
        do("add-service", "2007-08-15", service="ief", years=3, ds0s=672, with_ds3=True),
        *bills("2007-09", 5, 672, {"ief": "900"}, "ief"),
        # Outside its time in the plan, so it counts for nothing.
        bill("2008-02", 672, {"ief": "1500"}, "ief"),
        *(do("give-notice", "2007-10-01", service=name, choice="discontinue") for name in ("special-ds3", "ief")),
    ]


@pytest.mark.parametrize("named", [{"services": ["ief"]}, {}])
@pytest.mark.parametrize(("on", "owed"), [("2008-02-01", "6300.00"), ("2008-03-02", "4500.00")])
def test_a_service_that_ended_inside_its_first_year_owes_the_rest_of_it_once(book, named, on, owed):
    book.apply(ief_that_ends_early())
    quoted = book.quote("acme", on, **named)
    assert (quoted["liability"], quoted["minimum_period"]) == ("0.00", owed)
    book.apply(do("cancel", on, **named))
    assert nets(book) == {"minimum-period": owed}
    with pytest.raises(Refusal, match="its status is cancelled"):
        book.apply(do("cancel", on, services=["ief"]))


def test_once_its_first_year_is_over_an_ended_service_cannot_be_cancelled(book):
    book.apply(ief_that_ends_early())
    with pytest.raises(Refusal, match="its status is ended"):
        book.apply(do("cancel", "2008-09-01", services=["ief"]))
