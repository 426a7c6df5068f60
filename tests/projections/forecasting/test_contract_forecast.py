"""The forecast of each structure in dollars, against what the ledger charges once the supposed bills are real."""

from decimal import Decimal

import pytest

from ledger.application.connection import application_of
from ledger.core import clock
from projections import api
from projections.forecasting.quick import forecastable
from tests.support.contracts import contract, months, spending
from tests.support.dollar_lives import CONTRACTS, every_contract
from tests.support.facts import do, month_after, nets

FIRST = "2024-05"


def forecast(ledger, plan, **asked):
    return api.forecast(ledger, plan, **{"as_of": f"{FIRST}-01", "months": 20} | asked)["plans"][0]


def usual_bill(plan):
    return CONTRACTS[plan][1]["billed"]


def charged(ledger, plan):
    return {charge: Decimal(amount) for charge, amount in nets(ledger, plan, "charge").items()}


def added(before, after):
    return {charge: more for charge in after if (more := after[charge] - before.get(charge, 0))}


@pytest.mark.parametrize("changed", [False, True], ids=["at its pace", "in a scenario"])
@pytest.mark.parametrize("plan", CONTRACTS)
def test_living_the_forecast_gives_its_figures(book, plan, changed):
    book.apply([*CONTRACTS[plan], do("true-up", f"{FIRST}-01", plan)])
    scenario, billed = [], usual_bill(plan)
    if changed:
        scenario = [do("amend", f"{FIRST}-01", plan, pool="main", schedule=[250, 1500], reason="supposed")]
    supposed, before = forecast(book, plan, scenario=scenario), charged(book, plan)
    for request in scenario:
        book.apply(request)
    assert supposed["months"]
    for month in supposed["months"]:
        name, following = month["month"], month_after(month["month"], 1)
        assert book.quote(plan, on=f"{name}-01")["total"] == month["leaving"], name
        book.apply(months(name, 1, billed, plan=plan))
        assert forecast(book, plan, as_of=f"{name}-28", months=1)["accrued"] == month["accrued"], name
        book.apply(do("true-up", f"{following}-01", plan))
    after = charged(book, plan)
    assert added(before, after) == {charge: Decimal(amount) for charge, amount in supposed["supposed_charges"].items()}
    for month in supposed["months"]:
        first = month["pools"][0]["period"][:7]
        assert Decimal(month["expected"]) == sum(amount for charge, amount in after.items() if charge.endswith(first))
    ended = book.status(plan, as_of="2026-01-01")["pools"]["main"]["periods"]
    assert all(row["commitment"] == ended[row["period"]]["committed"] for row in supposed["to_spend"])


@pytest.mark.parametrize("plan", CONTRACTS)
def test_what_is_left_to_spend_is_what_status_says(book, plan):
    book.apply(CONTRACTS[plan])
    status, left = book.status(plan, as_of=f"{FIRST}-01")["pools"]["main"], forecast(book, plan)["to_spend"][0]
    assert [left[key] for key in ("period", "commitment", "spent", "remaining", "by", "a_month")] == [
        status[key] for key in ("period", "committed", "counted", "remaining", "ends", "needed")
    ]
    assert Decimal(left["may_carry"]) == min(Decimal(status["may_carry"]), Decimal(status["remaining"]))


@pytest.mark.parametrize("course", ["extend", "cancel"])
@pytest.mark.parametrize("plan", CONTRACTS)
def test_a_choice_costs_what_taking_it_is_charged(book, plan, course):
    book.apply(CONTRACTS[plan])
    label = "extend data to 10" if course == "extend" else "cancel"
    (choice,) = (each for each in forecast(book, plan, months=8)["choices"] if each["choice"].startswith(label))
    before = charged(book, plan)
    if course == "extend":
        book.apply(
            [do("extend", "2024-04-30", plan, service="data", years=10), *months(FIRST, 8, usual_bill(plan), plan=plan)]
        )
    else:
        book.apply(do("cancel", f"{FIRST}-01", plan, keep_service=True))
    book.apply(do("true-up", "2025-01-01", plan))
    assert Decimal(choice["charges"]) == sum(added(before, charged(book, plan)).values())


def test_prepaid_dollars_that_are_lost_are_noted_and_count_in_a_choice(book, cdp):
    book.apply(CONTRACTS["prepaid"])
    supposed = forecast(book, "prepaid", months=8)
    assert "pool main would forfeit $300.00 that was prepaid for 2024-01/2024-12" in supposed["notes"]
    stay, *_, cancel = ([each[key] for key in ("charges", "forfeited", "total")] for each in supposed["choices"])
    # Eight more months are 600. Cancelling loses the 1,320 committed less 300 spent, and owes the third year.
    assert (stay, cancel) == (["0.00", "300.00", "900.00"], ["1200.00", "1020.00", "2820.00"])
    assert "Forfeited" in cdp(f"forecast prepaid --as-of {FIRST}-01").stdout


def test_cancelling_as_a_period_opens_loses_what_was_prepaid_and_carried(book):
    book.apply(CONTRACTS["prepaid"][:13])
    # All of 1,200 less 12 x 75, though 120 of it was carried.
    assert forecast(book, "prepaid", as_of="2024-01-01", months=12)["choices"][-1]["forfeited"] == "300.00"
    book.apply(do("true-up", "2024-01-01", "prepaid"))
    assert forecast(book, "prepaid", as_of="2024-01-01", months=12)["choices"][-1]["forfeited"] == "120.00"


def test_a_term_signed_late_is_cancelled_no_sooner_than_its_signing(book):
    book.apply([contract(on="2023-05-20"), *spending(4, 50)])
    cancel = forecast(book, "acme", as_of="2023-05-21", months=8)["choices"][-1]
    assert cancel["choice"].startswith("cancel on 2023-06-01")
    # May to December are 8 x 50, and leaving owes 3 x 1,200 less 5 x 50.
    assert (cancel["recurring"], cancel["charges"]) == ("400.00", "3350.00")


def test_the_portfolios_quick_path_gives_each_plans_own_forecast(book, monkeypatch):
    book.apply(every_contract())
    monkeypatch.setattr(clock, "today", lambda: clock.date(2024, 5, 10))
    log = application_of(book)
    assert all(forecastable(log.quick_plan(plan, book.position())) for plan in CONTRACTS)
    quick = api.forecast(book)["plans"]
    assert [supposed["plan"] for supposed in quick] == sorted(CONTRACTS)
    for supposed in quick:
        assert supposed == forecast(book, supposed["plan"], as_of=None, months=12) | {"choices": []}
