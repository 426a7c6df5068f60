from pathlib import Path

import openpyxl

from projections import feed, forecast, reconcile
from tests.projections.documents.test_claim import figure, recalculated
from tests.support.contracts import circuits, in_circuits, in_dollars, signed, spending, terms
from tests.support.facts import do

TARIFF = in_dollars({"shortfall_percent": 75}, leaving=terms(method="remaining", option1_percent=60))
# Position 14 lowers the mean commitment to $110,000, so 75% x (110,000 - 96,000) is owed.
AMENDED = [
    signed(TARIFF),
    *spending(12, 8000),
    do("amend", "2023-07-01", pool="main", units=100000, reason="agreed"),
    do("true-up", "2024-01-05"),
]


def test_the_forecast_says_how_much_more_to_spend_and_by_when(book):
    book.apply([signed(TARIFF), *spending(5, 8000)])
    assert forecast(book, "acme", as_of="2023-06-01", months=7)["plans"][0]["to_spend"] == [
        {
            "pool": "main",
            "period": "2023-01/2023-12",
            "commitment": "120000.00",
            "spent": "40000.00",
            "remaining": "80000.00",
            "may_carry": "0.00",
            "by": "2023-12-31",
            "months": 7,
            "a_month": "11428.58",
        }
    ]


def test_reconcile_finds_an_ignored_amendment(book):
    book.apply(AMENDED)
    result = reconcile(book, "acme", "shortfall-main-2023-01", claimed="18000")
    assert (result["ledger"], result["explanations"][0]["causes"]) == ("10500.00", ["ignored-event:14"])


def test_the_workbooks_formulas_are_live_for_dollars_and_for_a_share(cdp, book):
    book.apply([*AMENDED, *spending(3, 8000, "2024-01"), do("cancel", "2024-04-01")])
    book.apply([signed(in_circuits({"shortfall_percent": 75}), plan="b"), *circuits(3, 80, plan="b")])
    claims = {
        "acme shortfall-main-2023-01": "10500.00",
        "acme termination": "105600.00",  # 60% x (100,000 - 24,000 + 100,000)
        "b --period 2023-01/2023-03": "900.00",  # 75% x 10 circuits x 3 months x $40
    }
    for number, claim in enumerate(claims):
        cdp(f"claim {claim} --claimed 18000 -o {number}")
    changed = openpyxl.load_workbook("0.xlsx")
    next(cell for row in changed["Ours"].rows for cell in row if cell.value == 8000).value = 7000
    changed.save("3.xlsx")
    books = recalculated([f"{number}.xlsx" for number in range(4)])
    assert [figure(one["Claim"], "our figure") for one in books] == [*claims.values(), "11250.00"]
    assert figure(books[0]["Carrier"], "amount due") == "18000.00"
    assert "$10,500.00" in Path("0.html").read_text()


def test_the_feeds_terms_follow_a_true_up_dated_after_a_silent_renewal(book):
    book.apply([signed(in_dollars(), years=1), *spending(12, 8000), do("true-up", "2024-07-31")])
    resulting = [event["data"]["resulting"] for event in feed(book) if "resulting" in event["data"]][-1]
    assert [term["first_day"] for term in resulting["terms"]] == ["2023-01-01", "2024-01-01", "2025-01-01"]
