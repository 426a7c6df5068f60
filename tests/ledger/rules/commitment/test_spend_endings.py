"""How a pool of dollars ends. The made-up contract commits $50,000 each five months, and is billed $8,000 a month."""

from tests.support.facts import do, month_after, nets

CONTRACT = """
name = "five"
title = "Made-up"
elements = ["usage"]
pools.spend.unit = "dollars"
services.net = { pool = "spend", years = { value = [1, 2], assumed = true } }
services.voice = { pool = "spend", years = { value = [1, 2], assumed = true } }
true_up.months = { value = 5, assumed = true }
expiry.default = { value = "end", assumed = true }
"""


def opening(months, **years):
    services = {name: {"years": count} for name, count in (years or {"net": 1}).items()}
    month = {"do": "record-month", "plan": "acme", "service": "net", "billed": {"usage": "8000"}}
    return [
        do("subscribe", "2022-12-15", customer="X", tariff=CONTRACT, services=services, commitments={"spend": 50000}),
        *(month | {"month": month_after("2023-01", number)} for number in range(months)),
    ]


def test_a_short_last_period_is_due_when_the_plan_ends(book):
    book.apply([*opening(12), do("true-up", "2023-12-31")])
    assert nets(book) == {"shortfall": "20000.00"}
    book.apply(do("true-up", "2024-01-01"))
    # Two fifths of $50,000, less $16,000.
    assert nets(book) == {"shortfall": "24000.00"}


def test_a_quote_of_nothing_says_that_the_period_is_still_trued_up(book):
    book.apply(opening(2))
    assert "still owe their share at its true-up" in book.quote("acme", "2023-03-01")["warnings"][1]
    book.apply([do("cancel", "2023-03-01"), do("true-up", "2023-03-01")])
    assert nets(book) == {"shortfall": "4000.00"}


def test_services_that_end_apart_draw_a_warning(book):
    assert "end on different days" in book.apply(opening(0, net=1, voice=2))["warnings"][0]


def test_an_account_may_come_for_one_month_with_only_a_correction(book):
    requests = opening(5)
    book.apply([requests[0], *(request | {"account": "a"} for request in requests[1:])])
    book.apply(requests[-1] | {"account": "b", "billed": {"usage": "-3"}})
    assert book.apply(do("true-up", "2023-06-01"))["warnings"] == []
    assert nets(book) == {"shortfall": "10003.00"}


def test_revised_terms_govern_a_cancellation_of_their_own_day_that_was_entered_first(book):
    leaving = 'leaving.method = { value = "remaining", assumed = true }\n'
    leaving += "leaving.option1_percent = { value = 50, assumed = true }"
    book.apply([*opening(2), do("cancel", "2023-03-01"), do("change-terms", "2023-03-01", terms=CONTRACT + leaving)])
    # Half of: $50,000 less $16,000, then $50,000, then two fifths of $50,000.
    assert nets(book) == {"termination": "52000.00"}
