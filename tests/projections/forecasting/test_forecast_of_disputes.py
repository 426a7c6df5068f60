from datetime import date

from ledger.application.repository import load
from projections.api import forecast
from projections.forecasting.outlook import plan_forecast
from projections.forecasting.scenario import Scenario
from projections.portfolio.exposure import as_it_stood
from tests.support.facts import bill, do, shortfall

CHARGE = "shortfall-ds1-2005-02"
# $5 a DS0 x (900 - 800) x 6 months, in each period.
EXPECTED = {"shortfall-ds1-2005-08": "3000.00", "shortfall-ds1-2006-02": "3000.00"}


def settled(book, run, closed):
    book.apply([*shortfall()[:-1], do("close-plan", run)])
    book.apply(do("open-dispute", run, charge=CHARGE, amount=500, reason="count"))
    book.apply(do("close-dispute", closed, charge=CHARGE, outcome="settled", credit=300))


def test_no_refund_is_expected_of_what_a_settlement_holds_back(book):
    settled(book, "2006-03-01", "2006-03-02")
    book.apply(bill("2005-03", 850, "4250", replace=True))
    then = as_it_stood(load(book, "acme"), date(2006, 3, 1))
    assert plan_forecast(Scenario(then), date(2005, 8, 1), 12)["supposed_charges"] == EXPECTED


def test_a_disputed_true_up_that_was_run_years_late_does_not_stop_the_forecast(book):
    settled(book, "2012-12-01", "2012-12-19")
    assert forecast(book, "acme")["plans"][0]["supposed_charges"] == EXPECTED
