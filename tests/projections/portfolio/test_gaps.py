"""The calendar's warnings of a gap or a forfeit."""

from datetime import date, timedelta
from functools import partial

import icalendar
import pytest

from ledger.application.repository import load_all
from projections import api
from projections.documents.calendar_file import as_icalendar
from projections.portfolio import deadlines
from projections.portfolio.rows import row_of, rows
from tests.support.contracts import contract, spend_terms, spending
from tests.support.dollar_lives import CONTRACTS, every_contract
from tests.support.facts import do

SHARE = spend_terms({"shortfall_percent": 80})


def warnings(ledger, day, plans=None, days=1200):
    listed = api.calendar(ledger, plans, as_of=day, days=days)["deadlines"]
    return [due for due in listed if due["kind"] in deadlines.WARNINGS]


def test_a_year_behind_its_pace_is_warned_of_four_times(book):
    book.apply([contract(SHARE), *spending(6, 70)])
    found = warnings(book, "2023-07-10")
    assert [due["on"] for due in found] == ["2023-10-02", "2023-11-01", "2023-12-01", "2023-12-31"]
    # 1,200 less 6 x 70 is left. Twelve such months are 360 short, and 80% of that is owed.
    assert found[0]["what"] == (
        "90 days left: pool main has $780.00 to go by 2023-12-31. "
        "At this pace, 2023-01/2023-12 ends $360.00 short, which costs $288.00"
    )


def test_someone_who_asks_with_eleven_days_left_is_told(book):
    book.apply([contract(SHARE), *spending(11, 70)])
    (due,) = warnings(book, "2023-12-20")
    assert (due["on"], due["values"]["remaining"], due["values"]["cost"]) == ("2023-12-31", "430.00", "288.00")


@pytest.mark.parametrize(("tariff", "usage"), [(SHARE, 100), (spend_terms(carry={"percent": 30}), 70)])
def test_nothing_is_said_of_a_period_that_is_met_or_carried(book, tariff, usage):
    book.apply([contract(tariff), *spending(6, usage)])
    assert warnings(book, "2023-07-10") == []


def test_a_missing_bill_is_listed_and_is_not_taken_for_no_spend(book):
    book.apply([contract(SHARE), *spending(2, 100), *spending(3, 100, "2023-04")])
    assert {due["kind"] for due in api.calendar(book, as_of="2023-07-10")["deadlines"]} == {"missing-bill", "true-up"}


def test_prepaid_dollars_are_warned_of_before_they_are_forfeited(book):
    book.apply(CONTRACTS["prepaid"])
    due = warnings(book, "2024-05-10")[0]
    # 1,200 and 120 carried in, less 12 x 75, less 120 carried out.
    assert due["kind"] == "forfeit"
    assert due["what"].endswith(
        "$1,020.00 to go by 2024-12-31. At this pace, 2024-01/2024-12 forfeits $300.00 that was prepaid"
    )


def test_a_monthly_plan_has_one_warning_for_its_month_and_four_for_its_total(book):
    book.apply([contract(spend_terms({"months": 1}), [100], 2000, years=1), *spending(4, 70)])
    found = warnings(book, "2023-05-01")
    assert [due["on"] for due in found] == ["2023-05-31", "2023-10-02", "2023-11-01", "2023-12-01", "2023-12-31"]
    # Each month settles 100, by spend or by its gap. December commits the last 900.
    assert "$1,600.00 of its total to go by 2023-12-31. At this pace, 2023-12/2023-12 ends $830.00" in found[1]["what"]
    assert [due["id"] for due in warnings(book, "2023-12-01")] == [due["id"] for due in found[-2:]]


def test_a_total_is_still_warned_of_while_last_months_bill_is_awaited(book):
    book.apply([contract(spend_terms({"months": 1}), [100], 2000, years=1), *spending(9, 70)])
    due = warnings(book, "2023-11-01")[0]
    assert (due["on"], due["values"]["remaining"], due["values"]["gap"]) == ("2023-11-01", None, "830.00")
    assert "rests on missing bills" in due["what"]


def test_a_cancelled_plan_has_none(book):
    book.apply([contract(SHARE), *spending(6, 70), do("cancel", "2023-07-01")])
    assert warnings(book, "2023-07-10") == []


@pytest.mark.parametrize("day", ["2022-12-20", "2023-06-15", "2024-01-02", "2024-05-10", "2025-12-20", "2026-02-01"])
def test_stored_summaries_and_a_replay_both_agree_with_status(book, day):
    book.apply(every_contract())
    found = warnings(book, day)
    assert found == warnings(book, day) == warnings(book, day, sorted(CONTRACTS))
    expected = set()
    for plan in CONTRACTS:
        for pool in book.status(plan, as_of=day)["pools"].values():
            for pace in filter(None, (pool["at_pace"], pool["total_at_pace"])):
                left = pool["remaining" if pace["period"] == pool["period"] else "total_remaining"]
                if pace["gap"] != "0.00":
                    expected.add((plan, pace["period"], left, pace["gap"], pace["charge"]))
    figures = {(due["plan"], *(due["values"][key] for key in ("period", "remaining", "gap", "cost"))) for due in found}
    assert figures >= expected
    # Where a period that has ended lacks a bill, status gives a total no pace.
    assert all(remaining is None for _, _, remaining, _, _ in figures - expected)


@pytest.mark.parametrize("name", ["ramp", "monthly", "prepaid"])
def test_a_summary_holds_on_every_day_of_its_span(book, name):
    book.apply(CONTRACTS[name])
    plan, days = next(load_all(book)), [date(2023, 11, 25) + timedelta(days=number) for number in range(85)]
    for ask in (partial(deadlines.dates_ahead, years=1), row_of):
        fresh = {day: ask(plan, day) for day in days}
        for day, (answer, span) in fresh.items():
            assert all(fresh[other][0] == answer for other in days if span.first <= other <= span.last), day


@pytest.mark.parametrize("day", [date(2023, 10, 2), date(2023, 12, 1), date(2023, 12, 20), date(2023, 12, 31)])
def test_the_portfolio_asks_for_attention_once(book, day):
    book.apply([contract(SHARE), *spending(day.month - 1, 70)])
    (row,) = rows(book, ["acme"], day)
    assert sum("$288.00" in item["text"] for item in row["attention"]) == 1


def test_the_calendar_file_dates_the_figures_and_keeps_its_events_as_they_move(book):
    def events(day):
        file = icalendar.Calendar.from_ical(as_icalendar(api.calendar(book, as_of=day), book, None))
        return {str(event["uid"]): event for event in file.walk("VEVENT") if "to go" in event["summary"]}

    book.apply([contract(SHARE), *spending(6, 70)])
    before = events("2023-07-10")
    book.apply(spending(1, 70, "2023-07"))
    after = events("2023-08-10")
    assert len(after) == 4
    assert after.keys() == before.keys()
    assert all("$710.00" in event["summary"] and "2023-08-10" in event["description"] for event in after.values())


@pytest.mark.parametrize(("monthly", "verdict"), [(100, "below minimum"), (200, "within")])
def test_a_total_alone_is_judged_by_its_pace(book, monthly, verdict):
    book.apply([contract(schedule=None, total=7200), *spending(6, monthly)])
    assert rows(book, ["acme"], date(2023, 6, 20))[0]["pools"][0]["verdict"] == verdict


def test_a_course_that_only_puts_a_gap_off_says_so(book):
    book.apply([contract(spend_terms(carry={}), years=1), *spending(6, 60)])
    choices = api.forecast(book, "acme", as_of="2023-06-20", months=6)["plans"][0]["choices"]
    assert [(choice["charges"], choice["note"]) for choice in choices[:2]] == [
        ("480.00", ""),
        ("0.00", "$480.00 is carried past the end, and is still committed"),
    ]
