"""Spend so far, in a month that is not over: `status` counts it, and no charge rests on it."""

from pathlib import Path

import pytest

import projections
from ledger import MissingBills, Refusal
from tests.support.contracts import circuits, contract, in_circuits, months, signed, spending
from tests.support.facts import do, nets


def pool(book, day):
    return book.status("acme", as_of=day)["pools"]["main"]


@pytest.mark.parametrize("account", [{}, {"account": "A-1"}])
@pytest.mark.parametrize(("so_far", "gap"), [(10, "240.00"), (200, "120.00")])
def test_it_counts_as_it_stands_and_is_no_guide_to_the_pace(book, account, so_far, gap):
    book.apply([contract(), *spending(2, 80, **account), *spending(1, so_far, "2023-03", partial=True, **account)])
    answer = pool(book, "2023-03-10")
    assert (answer["counted"], answer["part_months"]) == (f"{160 + so_far}.00", ["data 2023-03"])
    assert "That counts a part month: data 2023-03." in answer["summary"]
    # Every later month is at 80, and March at 80 or what it has already reached.
    forecast = projections.forecast(book, "acme", as_of="2023-03-10")["plans"][0]
    assert (answer["at_pace"]["charge"], forecast["months"][0]["expected"]) == (gap, gap)
    assert forecast["to_spend"][0]["remaining"] == answer["remaining"]
    assert projections.forecast(book, as_of="2023-03-10")["months"][0]["expected"] == gap


def test_a_true_up_waits_for_the_whole_month_which_needs_no_replace(book, cdp):
    book.apply([contract(), *spending(12, 80, account="A"), *spending(1, 5, "2023-12", account="B", partial=True)])
    with pytest.raises(MissingBills, match="2023-12 is recorded only in part"):
        book.apply(do("true-up", "2024-01-02"))
    ended = pool(book, "2024-01-02")["periods"]["2023-01/2023-12"]
    assert (ended["counted"], ended["gap"]) == ("965.00", None)
    assert book.apply(spending(1, 40, "2023-12", account="B"))["warnings"] == []
    book.apply(do("true-up", "2024-01-02"))
    assert nets(book) == {"shortfall": "200.00"}
    cdp("verify")


def test_the_same_figure_makes_it_whole_and_a_whole_month_stays_whole(book):
    book.apply([contract(), *spending(1, 80, partial=True), *spending(1, 80), *spending(1, 80, partial=True)])
    assert (pool(book, "2023-01-31")["part_months"], book.position()) == ([], 3)
    with pytest.raises(Refusal, match="is recorded already"):
        book.apply(spending(1, 50, partial=True))


def test_a_later_figure_that_is_lower_draws_a_warning(book):
    book.apply([contract(), *spending(1, 80, partial=True)])
    assert "falls to $30.00 from the $80.00" in book.apply(months("2023-01", 1, {"usage": 30}))["warnings"][0]


def test_a_count_in_service_has_no_part_month(book):
    with pytest.raises(Refusal, match="only dollars"):
        book.apply([signed(in_circuits()), *circuits(1, 90, partial=True)])


def test_an_import_marks_its_latest_month_and_the_next_import_replaces_it(book, cdp):
    book.apply(contract())
    Path("early.csv").write_text("Month,Category,Amount\n2023-01,usage,80\n2023-02,usage,10\n")
    Path("late.csv").write_text("Month,Account,Category,Amount\n2023-02,A-1,usage,70\n")
    cdp("import bills early.csv --plan acme --partial")
    assert pool(book, "2023-02-10")["part_months"] == ["data 2023-02"]
    cdp("import bills late.csv --plan acme")
    assert [pool(book, "2023-02-28")[figure] for figure in ("counted", "part_months")] == ["150.00", []]
