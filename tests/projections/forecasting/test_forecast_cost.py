"""A forecast's cost is linear in its months, and what it reuses to be so is never stale. Calls are counted."""

import cProfile
import pstats

import pytest

from ledger.application.repository import load
from projections import forecast
from projections.forecasting.outlook import plan_forecast
from projections.forecasting.scenario import Scenario
from tests.support.facts import DS1_RATES, bill, bills, do, subscribe

CONTINUOUS = {"time-served": "continuous"}


def subscribe_and_bill(book, readings):
    opening = subscribe({"special-ds1": {"years": 5, "ds0s": 2400}}, rates=[DS1_RATES], readings=readings)
    book.apply([opening, *bills("2005-02", 3, 1920, "5600", "special-ds1")])


def calls(book, months):
    scenario = Scenario(load(book, "acme"))
    with cProfile.Profile() as profile:
        plan_forecast(scenario, None, months)
    return pstats.Stats(profile).total_calls


@pytest.mark.parametrize("readings", [{}, CONTINUOUS])
def test_four_times_the_months_take_about_four_times_the_work(book, readings):
    subscribe_and_bill(book, readings)
    _, few, many = (calls(book, months) for months in (120, 30, 120))
    assert many < 4.6 * few


@pytest.mark.parametrize("readings", [{}, CONTINUOUS, {"rounding": "as-printed"}])
def test_each_months_price_of_leaving_is_the_quotes_as_longer_terms_are_earned(book, readings):
    subscribe_and_bill(book, readings)
    book.apply(do("change-rates", "2006-01-10", rates=[DS1_RATES | {"monthly": 113}]))
    for month in forecast(book, "acme", months=66)["months"][10::5]:
        assert month["leaving"] == book.quote("acme", f"{month['month']}-01", as_of="2005-05-01")["total"]


@pytest.mark.parametrize(
    "mistake",
    [
        bill("2005-03", 1920, "7000", "special-ds1", replace=True),
        do("change-rates", "2005-02-20", rates=[DS1_RATES | {"monthly": 113}]),
    ],
)
def test_past_months_are_repriced_once_the_scenario_voids_a_bill_or_a_rate(book, mistake):
    def leaving(**asked):
        return [month["leaving"] for month in forecast(book, "acme", months=4, **asked)["months"]]

    subscribe_and_bill(book, {})
    without = leaving()
    book.apply(mistake)
    mistaken = leaving()
    void = do("void", "2005-07-01", position=book.position(), reason="entered in error")
    assert leaving(scenario=[void]) == [*mistaken[:2], *without[2:]] != mistaken
