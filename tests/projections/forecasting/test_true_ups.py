"""A true-up not yet performed is counted once, and alike, in the portfolio, the forecast and its choices."""

from contextlib import suppress
from datetime import date
from decimal import Decimal
from itertools import pairwise
from random import Random

import pytest

from ledger import Refusal
from ledger.application.connection import source_of
from ledger.application.quick_plan import QuickPlan
from ledger.application.repository import load
from ledger.plan.simulation import first_unbilled
from ledger.rules.calendar import month_number
from projections import forecast
from projections.forecasting.every_plan import forecast_all
from projections.forecasting.outlook import plan_forecast
from projections.forecasting.quick import forecastable
from projections.forecasting.scenario import Scenario
from projections.portfolio.rows import rows
from tests.conftest import LONG
from tests.reference.lives import random_life
from tests.support.contracts import in_dollars, months, signed, spending, terms
from tests.support.facts import DS1_RATES, bills, do, month_after, nets, subscribe

LEAVING = terms(method="remaining", option1_percent=50)


def outlook(book, **asked):
    return forecast(book, "acme", **asked)["plans"][0]


def test_an_overdue_true_up_stays_accrued_until_it_is_supposed_to_be_performed(book):
    book.apply([subscribe(), *bills("2005-02", 8, 800, "4000")])
    plan = outlook(book, as_of="2005-09-20", months=2)
    # $500 a month: eight months with no true-up; then August to October.
    assert [month["accrued"] for month in plan["months"]] == ["4000.00", "1500.00"]
    assert plan["accrued"] == rows(book, ["acme"], date(2005, 9, 20))[0]["accrued"] == "4000.00"
    assert plan["supposed_charges"]["shortfall-ds1-2005-02"] == "3000.00"
    assert "the true-up of 2005-02/2005-07 is due and not performed" in plan["notes"][0]


def test_a_plan_that_has_ended_still_shows_what_it_has_accrued(book):
    book.apply([signed(in_dollars(expiry=terms(default="end")), years=1), *spending(12, 8000)])
    plan = outlook(book, as_of="2024-03-01")
    assert (plan["months"], plan["accrued"]) == ([], "24000.00")


def life_in_dollars(seed):
    """Two services in one pool, with refunds, true-ups that are skipped, and perhaps one service leaving."""
    random = Random(seed)
    tariff = in_dollars({"months": 3, "shortfall_elements": ["usage"]}, leaving=LEAVING)
    services, leaves = ["data", "voice"], random.randrange(2, 30)
    yield signed(tariff, services, commitments={"main": 30000})
    for number in range(20):
        month = month_after("2023-01", number)
        if number == leaves:
            yield do("cancel", f"{month}-01", services=[services.pop()])
        if random.random() < 0.15:
            yield do("true-up", f"{month}-05")
        for service in services:
            lines = {"usage": random.randrange(-2000, 9000), "equipment": random.randrange(3000)}
            yield from months(month, 1, lines, service)


def stages(book, name, requests, random):
    """Yield the plan at some points of its life, where true-ups may be overdue and bills missing."""
    stops = sorted(random.sample(range(1, len(requests) + 1), min(5, len(requests))))
    for start, stop in pairwise([0, *stops]):
        book.apply([request | {"plan": name} for request in requests[start:stop]])
        if (plan := load(book, name)).months:
            yield plan


@pytest.mark.parametrize("life", [random_life, life_in_dollars])
def test_the_portfolio_and_the_forecast_agree_on_random_lives(book, life):
    overdue = 0
    for seed in range(100 if LONG else 8):
        for plan in stages(book, f"life-{seed}", list(life(seed)), Random(seed)):
            state = plan.current()
            last_billed = min(first_unbilled(plan, state) - 1, max(month for _, month in plan.months))
            day = max(state.calendar.closes(last_billed), plan.subscribed.on)
            (row,) = rows(book, [plan.name], day)
            for found in forecast_all(book, [plan.name], months=1, trend=False, as_of=day, known_at=None)["plans"]:
                assert found["accrued"] == row["accrued"], seed
                # A month's row also knows what is recorded for later days, and needs every bill of its month.
                billed = [month for month in found["months"] if month["recurring"] and not month["supposed"]]
                if billed and plan.facts[-1].on <= day and row["accrued"]:
                    assert billed[0]["accrued"] == row["accrued"], seed
                    overdue += row["accrued"] != "0.00" and any(need["need"] == "true-up" for need in row["attention"])
    assert overdue


@pytest.mark.parametrize("life", [random_life, life_in_dollars])
def test_each_months_price_of_leaving_is_the_quotes_on_random_lives(book, life):
    with_true_ups = 0
    for seed in range(100 if LONG else 5):
        for plan in stages(book, f"life-{seed}", list(life(seed)), Random(seed)):
            result = forecast_all(book, [plan.name], months=7, trend=False, as_of=None, known_at=None)
            for month in (month for found in result["plans"] for month in found["months"][::3]):
                day = plan.current().calendar.opens(month_number(month["month"]))
                if day > plan.facts[-1].on and month["leaving"]:
                    # A service with no bill and no rate stops a quote that supposes months.
                    with suppress(Refusal):
                        quote = book.quote(plan.name, day, as_of="2000-01-01")
                        assert (month["leaving"], month["true_ups"]) == (quote["total"], quote["true_ups"]), seed
                        with_true_ups += quote["true_ups"] not in (None, "0.00")
    assert with_true_ups


@pytest.mark.parametrize("life", [random_life, life_in_dollars])
def test_the_portfolios_forecast_without_old_bills_is_the_whole_plans_on_random_lives(book, life):
    quick = 0
    for seed in range(100 if LONG else 6):
        for plan in stages(book, f"life-{seed}", list(life(seed)), Random(seed)):
            result = forecast_all(book, [plan.name], months=12, trend=False, as_of=None, known_at=None)
            try:
                assert [plan_forecast(Scenario(plan), None, 12)] == result["plans"], seed
            except Refusal as refusal:
                assert {plan.name: str(refusal)} == result["not_forecast"], seed
            loaded = source_of(book).quick_plan(plan.name, book.position())
            quick += bool(isinstance(loaded, QuickPlan) and plan.current().performed and forecastable(loaded))
    assert quick


def test_the_portfolio_judges_a_pool_by_what_a_service_that_left_has_not_paid_for(book):
    book.apply([signed(in_dollars(leaving=LEAVING), ["data", "voice"]), *spending(6, 2000)])
    book.apply([*spending(6, 2000, service="voice"), do("cancel", "2023-07-01", services=["voice"])])
    book.apply(spending(1, 25000, "2023-07"))
    # Seven months ask 70,000, less half of the 46,000 unspent when voice left. They have spent 49,000.
    (row,) = rows(book, ["acme"], date(2023, 7, 31))
    assert (row["pools"][0]["verdict"], row["accrued"]) == ("within", "0.00")
    # The year asks 120,000, less half of 96,000.
    assert outlook(book, months=1)["to_spend"][0]["remaining"] == "23000.00"


def test_leaving_and_its_true_ups_come_to_what_cancelling_charges(book):
    opening = subscribe({"special-ds1": {"years": 5, "ds0s": 2400}}, rates=[DS1_RATES])
    book.apply([opening, *bills("2005-02", 18, 1920, "5600", "special-ds1"), do("true-up", "2005-08-01")])
    plan = outlook(book, months=7)
    # Ten DS1s short at $70 is $4,200 a period, and two periods are due. Option 2 is 18 x (8,000 - 5,600).
    assert [month["true_ups"] for month in plan["months"]] == ["8400.00"] * 6 + ["12600.00"]
    assert plan["months"][0]["leaving"] == "43200.00"
    charges = {choice["choice"].split()[0]: choice["charges"] for choice in plan["choices"]}
    assert (charges["stay,"], charges["cancel"]) == ("16800.00", "51600.00")
    book.apply(do("cancel", "2006-08-01"))
    assert sum(map(Decimal, nets(book).values())) == 4200 + 51600


def test_cancelling_dollars_counts_the_overdue_period_once_and_the_current_one_once(book):
    book.apply([signed(in_dollars(leaving=LEAVING), years=2), *spending(15, 8000)])
    plan = outlook(book, months=3)
    # The first year is 24,000 short. Leaving owes 50% x (120,000 - 24,000).
    assert (plan["months"][0]["true_ups"], plan["months"][0]["leaving"]) == ("24000.00", "48000.00")
    charges = {choice["choice"].split()[0]: choice["charges"] for choice in plan["choices"]}
    assert (charges["stay,"], charges["cancel"]) == ("48000.00", "72000.00")


def test_leaving_after_a_choice_does_not_price_a_period_that_its_charges_hold(book):
    tariff = in_dollars({"months": 8}, leaving=LEAVING, expiry=terms(default="end"))
    book.apply([signed(tariff, years=1), *spending(8, 15000), *spending(2, 15000, "2023-09")])
    scenario = [{"do": "change-count", "service": "data", "dollars": -5000}]
    extended = next(
        choice for choice in outlook(book, scenario=scenario)["choices"] if "to 2 years" in choice["choice"]
    )
    # The period to 2024-04 spends 2 x 15,000 + 6 x 10,000. The term ends with 2025-10, 18 months after it.
    assert (extended["charges"], extended["leaving_after"]) == ("30000.00", "135000.00")
