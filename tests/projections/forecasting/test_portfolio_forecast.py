import gc
from datetime import date

import pytest

from ledger import Refusal
from ledger.application.repository import load
from ledger.core import clock
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_number
from projections import forecast
from projections.forecasting import every_plan
from projections.forecasting.outlook import plan_forecast
from projections.forecasting.scenario import Scenario
from tests.support.facts import bill, bills, shortfall, subscribe
from tests.support.lives import eventful

ASKED = {"months": 12, "trend": False, "as_of": None, "known_at": None}


@pytest.fixture
def portfolio(ledger, monkeypatch):
    monkeypatch.setattr(every_plan, "PLANS_A_PART", 1)
    monkeypatch.setattr(every_plan, "SAMPLE_PLANS", 1)
    monkeypatch.setattr(every_plan, "LEAST_SHARED", 1)
    ledger.apply([*shortfall(), *shortfall("beta"), subscribe(plan="unbilled")])
    return ledger


def test_several_processes_give_the_same_forecast_as_one_and_report_progress(portfolio):
    steps = []
    shared = every_plan.forecast_all(portfolio, **ASKED, jobs=2, progress=lambda *step: steps.append(step))
    assert steps == [(1, 2), (2, 2)]
    assert shared["plans"] == [plan_forecast(Scenario(load(portfolio, name)), None, 12) for name in ("acme", "beta")]
    assert list(shared["not_forecast"]) == ["unbilled"]
    assert shared == forecast(portfolio)


def test_a_refusal_comes_back_whole_from_another_process(portfolio, monkeypatch):
    monkeypatch.setattr(every_plan, "SAMPLE_PLANS", 0)
    with pytest.raises(Refusal, match=r"^plan acme: months: give from 1 to 120$"):
        every_plan.forecast_all(portfolio, **ASKED | {"months": 0}, jobs=2)


def test_going_on_from_the_real_fold_gives_what_folding_afresh_gives(book, monkeypatch):
    book.apply(eventful())
    records = load(book, "acme").records
    ends = [end for end in range(72, len(records)) if records[end].request != records[end - 1].request]
    # The service that joins last has no rate to suppose a bill from.
    last = next(one.version for one in records if one.type == "ServiceAdded")

    def forecasts():
        for end in [one for one in ends if one < last][::2]:
            # One plan serves both questions, so the first must leave it as it was.
            plan = Plan("acme", records[:end])
            yield [plan_forecast(Scenario(plan), day, 7) for day in (None, date(2006, 3, 1))]

    resumed = list(forecasts())
    monkeypatch.setattr(Plan, "copy", lambda plan: Plan(plan.name, plan.records))
    assert resumed == list(forecasts()) != []


@pytest.fixture
def worked_out(monkeypatch):
    """The name of each plan that the portfolio forecasts, each time that it does."""
    names = []

    def counted(scenario, *arguments, **options):
        names.append(scenario.plan.name)
        return plan_forecast(scenario, *arguments, **options)

    monkeypatch.setattr(every_plan, "plan_forecast", counted)
    return names


@pytest.mark.parametrize(("billed", "twice"), [((4, 3, 2), []), ((3, 4, 2), ["a", "c"])])
def test_a_plan_that_is_behind_the_sample_is_forecast_once(book, monkeypatch, worked_out, billed, twice):
    monkeypatch.setattr(every_plan, "SAMPLE_PLANS", 1)
    for name, count in zip("abc", billed, strict=True):
        book.apply([subscribe(plan=name), *bills("2005-02", count, 1000, "700", plan=name)])
    june = month_number("2005-06")
    expected = [plan_forecast(Scenario(load(book, name)), None, 12, from_month=june) for name in "abc"]
    assert forecast(book)["plans"] == expected
    assert worked_out == [*"abc", *twice]


def test_a_kept_forecast_is_used_until_its_plan_or_the_billing_month_changes(portfolio, monkeypatch, worked_out):
    def redone(today):
        monkeypatch.setattr(clock, "today", lambda: today)
        worked_out.clear()
        fresh = [plan_forecast(Scenario(load(portfolio, name)), None, 12) for name in ("acme", "beta")]
        assert forecast(portfolio)["plans"] == fresh
        return worked_out

    assert redone(date(2005, 5, 1)) == ["acme", "beta", "unbilled"]
    assert redone(date(2005, 5, 31)) == []
    assert redone(date(2005, 6, 1)) == ["acme", "beta", "unbilled"]
    portfolio.apply(bill("2005-07", 200, "1000", replace=True))
    assert redone(date(2005, 6, 1)) == ["acme"]


def totals(result):
    return {month["month"]: month["recurring"] for month in result["months"]}


@pytest.mark.parametrize("asked", [{}, {"months": 2}, {"trend": True}])
def test_every_months_total_holds_a_plan_whose_bills_are_behind(book, asked):
    book.apply([subscribe(), *bills("2005-02", 4, 1000, "5000")])
    book.apply([subscribe(plan="behind"), *bills("2005-02", 3, 1000, "700", plan="behind")])
    result = forecast(book, **asked)
    assert next(iter(totals(result))) == "2005-06"
    assert list(totals(result).values()) == ["5700.00"] * asked.get("months", 12)
    assert result["plans"][1]["notes"] == ["its bills stop before 2005-05, so the months from then on are supposed"]


def test_a_kept_forecast_moves_on_when_another_plans_bills_do(book):
    book.apply([subscribe(), *bills("2005-02", 4, 1000, "5000")])
    book.apply([subscribe(plan="behind"), *bills("2005-02", 3, 1000, "700", plan="behind")])
    forecast(book)
    book.apply(bill("2005-06", 1000, "5000"))
    result = forecast(book)
    assert (next(iter(totals(result))), list(totals(result).values())) == ("2005-07", ["5700.00"] * 12)


def test_plans_with_other_bill_days_and_first_months_are_totalled_over_the_same_months(book):
    book.apply([subscribe(), *bills("2005-02", 3, 1000, "5000")])
    book.apply([subscribe(plan="late-day", bill_day=20), *bills("2005-02", 3, 1000, "700", plan="late-day")])
    book.apply([subscribe(on="2005-05-15", plan="next"), bill("2005-06", 1000, "30", plan="next")])
    book.apply([subscribe(on="2006-05-15", plan="later"), bill("2006-06", 1000, "1", plan="later")])
    result = forecast(book, as_of="2005-05-10", months=2)
    assert totals(result) == {"2005-05": "5700.00", "2005-06": "5730.00"}
    assert [plan["notes"] for plan in result["plans"] if not plan["months"]] == [
        ["it begins in 2006-06, after the months shown"]
    ]


def test_the_totals_say_how_many_plans_they_leave_out(book, cdp):
    book.apply([*shortfall(), *shortfall("beta"), subscribe(plan="unbilled")])
    assert "The totals leave out 1 plan with no forecast" in " ".join(cdp("forecast").output.split())


def test_a_plan_once_forecast_does_not_wait_for_the_garbage_collector(portfolio):
    def plans():
        return sum(isinstance(thing, Plan) for thing in gc.get_objects())

    gc.collect()
    gc.disable()
    try:
        before = plans()
        assert len(every_plan.forecast_all(portfolio, ["acme", "beta"], **ASKED)["plans"]) == 2
        assert plans() == before
    finally:
        gc.enable()
