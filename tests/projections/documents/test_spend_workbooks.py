"""The live formulas of a plan in dollars, and what they give when a reader changes a cell."""

import openpyxl
import pytest

from ledger.application.repository import load
from projections.reconciliation.subject import find_contested_charge
from tests.projections.documents.test_claim import figure, recalculated
from tests.projections.documents.test_claim_working import working
from tests.support.contracts import contract, months, spend_terms, terms
from tests.support.facts import do, nets

COUNTING = {"shortfall_percent": 75, "weights": {"marketplace": 50}, "caps": {"marketplace": 25}}
RENEWS = {"expiry": terms(default="renew")}
RAMP = (120000, 150000, 90000)
PLANS = {
    "weights and caps": contract(spend_terms(COUNTING), RAMP),
    "any carry": contract(spend_terms(carry={}), RAMP),
    "a limited carry": contract(spend_terms(COUNTING, carry={"percent": 10, "periods": 2}), RAMP),
    "carried once": contract(spend_terms(carry={"periods": 1}), RAMP),
    "never carried": contract(spend_terms(carry={"periods": 0}), RAMP),
    "rollover": contract(spend_terms(carry={"renewal_percent": 100}, **RENEWS), RAMP, years=1),
    "a total": contract(spend_terms(COUNTING, carry={"percent": 10}), RAMP, total=500000),
    "a premium": contract(spend_terms({"overage_percent": 20, "headroom_percent": 5}, carry={}), (60000, 150000, 9000)),
    "prepaid": contract(spend_terms({"prepaid": True}, carry={"percent": 10}), RAMP),
    "a prepaid total": contract(spend_terms({"prepaid": True}), None, total=500000),
}


@pytest.mark.parametrize("cancelled", [False, True])
@pytest.mark.parametrize("plan", PLANS)
def test_every_rule_has_live_formulas_that_give_the_ledgers_charge(book, plan, cancelled):
    book.apply([PLANS[plan], *months("2023-01", 28 if cancelled else 36, {"usage": 7000, "marketplace": 1001})])
    book.apply([do("cancel", "2025-05-01")] * cancelled + [do("true-up", "2026-01-05")])
    loaded, charged = load(book, "acme"), nets(book, by="charge")
    asked = [(None, None, f"{year}-01") for year in (2023, 2024, 2025)] + [("termination", None, None)] * cancelled
    for subject in (find_contested_charge(loaded, *question) for question in asked):
        amount, rows = working(subject.ours)
        assert f"{float(amount):.2f}" == charged.get(subject.charge, "0.00")
        assert not any("as figures" in (label or "") for label in rows)
        if subject.period and subject.ours.figures.bills:
            for stated in ({"count": 1000}, {"minimum": 300000}, {"minimum": 5}):
                assert "Months in a period" in working(subject.ours, **stated)[1]


def test_a_rule_that_changes_nothing_still_applies_when_a_cell_is_changed(cdp, book):
    """Each plan spends exactly its $120,000, so no cap is reached, and nothing is carried, forfeited or over."""
    tariffs = {
        "capped": spend_terms({"caps": {"marketplace": 25}, "weights": {"marketplace": 100}}),
        "carrying": spend_terms(carry={"percent": 10}),
        "prepaid": spend_terms({"prepaid": True}),
        "premium": spend_terms({"overage_percent": 20}),
        "rolling": spend_terms(carry={"renewal_percent": 100}, **RENEWS),
        "total": spend_terms(),
    }
    for name, tariff in tariffs.items():
        fields = {"years": 1} if name in ("rolling", "total") else {}
        book.apply(contract(tariff, (120000,), 110000 if name == "total" else None, plan=name, **fields))
        book.apply(months("2023-01", 12, {"usage": 9000, "marketplace": 1000}, plan=name))
        cdp(f"claim {name} --period 2023-01/2023-12 --claimed 7 -o {name}")
    edits = [
        # 120,000 - (108,000 - 39,000) - 30,000
        ("capped", {"2023-01": (-30000, 90000)}, "21000.00"),
        ("carrying", {"2023-01": (-5000,)}, "3000.00"),  # 15,000 - 12,000
        ("prepaid", {"2023-01": (0,)}, "0.00"),
        ("premium", {"2023-01": (15000,)}, "1000.00"),
        ("premium", {"2023-01": (4000,)}, "6000.00"),
        ("rolling", {"2023-01": (0,)}, "0.00"),
        ("rolling", {"2023-01": (10000, 132000)}, "1000.00"),  # the renewal is now below the amount
        ("total", {"The term's total": (125000,)}, "5000.00"),
    ]
    for number, (name, changes, _) in enumerate(edits):
        workbook = openpyxl.load_workbook(f"{name}.xlsx")
        for label, *cells in workbook["Ours"].rows:
            for cell, value in zip(cells, changes.get(label.value, ()), strict=False):
                cell.value = value
        workbook.save(f"{number}.xlsx")
    books = recalculated([f"{number}.xlsx" for number in range(len(edits))])
    assert [figure(one["Claim"], "our figure") for one in books] == [expected for _, _, expected in edits]
