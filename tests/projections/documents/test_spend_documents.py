"""What is sent and shown for a plan that carries, is prepaid, bears a premium or has a total."""

from pathlib import Path

import pytest

from ledger.application.repository import load
from projections.documents.report import unspent_table
from projections.documents.statement import statement
from projections.documents.true_up_notice import notice
from projections.overview.charge import Detail
from tests.projections.documents.test_documents import text_of
from tests.support.contracts import contract, months, spend_terms, spending
from tests.support.facts import do, nets

SECOND = "shortfall-main-2024-01"


@pytest.mark.parametrize(
    ("tariff", "monthly", "said"),
    [
        (spend_terms(carry={}), 8000, "Unspent, and carried $24,000.00 is carried to the next period. $0.00"),
        (spend_terms({"prepaid": True}), 8000, "forfeited $24,000.00 was prepaid, and is forfeited; it is not owed."),
        (spend_terms(carry={"percent": 5}), 8000, "Shortfall $6,000.00 is carried to the next period. $18,000.00"),
        (spend_terms({"overage_percent": 20}), 11000, "The excess of $12,000.00 bears a premium of 20%. $2,400.00"),
    ],
    ids=["carried", "prepaid", "partly carried", "premium"],
)
def test_a_notice_says_what_became_of_the_difference(book, tariff, monthly, said):
    book.apply([contract(tariff, (120000,)), *spending(12, monthly), do("true-up", "2024-01-05")])
    text = text_of(notice(book, "acme", as_of="2024-01-05").html())
    assert said in text
    assert not [words for words in ("commitment met", "within the commitment", "discount") if words in text.lower()]


def test_a_notice_does_not_call_a_period_that_a_liability_priced_too_short(book):
    book.apply([contract(spend_terms({"overage_percent": 20}), (120000,)), *spending(3, 8000)])
    book.apply([do("cancel", "2023-04-01"), do("true-up", "2024-01-05")])
    text = text_of(notice(book, "acme", as_of="2024-01-05").html())
    assert "Not charged A termination liability has priced this period" in text


def test_the_audit_report_lists_what_was_carried_or_forfeited_with_no_charge(book):
    book.apply([contract(spend_terms({"prepaid": True}, carry={"percent": 5}), (120000,)), *spending(12, 8000)])
    book.apply([*spending(12, 11000, "2024-01"), do("true-up", "2025-01-05")])
    (table,) = unspent_table(load(book, "acme").current())
    assert [row.cells for row in table.rows] == [
        ("main", "Jan to Dec 2023", "120000.00", "96000.00", "6000.00", "18000.00")
    ]


def test_a_restated_carry_is_disputed_claimed_and_paid(cdp, book):
    book.apply([contract(spend_terms(carry={"percent": 10}), (120000, 200000)), *spending(12, 9000)])
    book.apply([*spending(12, 13000, "2024-01"), do("true-up", "2025-01-05")])
    # 200,000 + 12,000 carried in - 156,000 - 20,000 carried out. A late bill then leaves 7,000 to carry in.
    assert nets(book, by="charge") == {SECOND: "36000.00"}
    book.apply(months("2023-03", 1, {"usage": 14000}, replace=True))
    book.apply(
        do("open-dispute", "2025-01-20", charge=SECOND, claimed=36000, amount=5000, reason="March was corrected.")
    )
    cdp(f"claim acme {SECOND} --dated 2025-01-20 -o claim")
    letter = text_of(Path("claim.html").read_text())
    assert "We ask for a credit of $5,000.00 against your charge of $36,000.00." in letter
    assert "month's bill recorded (data Mar 2023: usage $14,000.00" in letter
    assert "; the main pool commits $120,000.00, then $200,000.00" in letter
    assert Detail(book, "acme", SECOND, "2025-01-20", None).owed.why == (
        "$156,000.00 was spent, against a commitment of $207,000.00. The commitment includes $7,000.00 carried in. "
        "$20,000.00 is carried to the next period."
    )
    book.apply(do("close-dispute", "2025-02-01", charge=SECOND, outcome="settled", credit=4000))
    book.apply(do("record-payment", "2025-02-02", amount=31000))
    # The settlement comes off the vendor's $36,000.
    assert statement(book, "acme", as_of="2025-02-03").lead == "$1,000.00 is owed on 3 Feb 2025."


def test_so_is_a_total(cdp, book):
    book.apply(contract(spend_terms({"shortfall_percent": 50}), (100000,), total=300000, years=2))
    book.apply([*spending(24, 8000), do("true-up", "2025-01-05")])
    # Half of 4,000; and half of 300,000 - 96,000 - 4,000 - 96,000.
    assert nets(book, by="charge") == {"shortfall-main-2023-01": "2000.00", SECOND: "52000.00"}
    book.apply(do("open-dispute", "2025-01-20", charge=SECOND, claimed=104000, amount=52000, reason="Half is owed."))
    cdp(f"claim acme {SECOND} --dated 2025-01-20 -o claim")
    said = "All of the gap was charged, though 50% of it is owed: $52,000.00 of $104,000.00 (clause shortfall_percent)."
    assert f"We can account for the difference. {said}" in text_of(Path("claim.html").read_text())
    assert Detail(book, "acme", SECOND, "2025-01-20", None).owed.why.endswith("what was left of the term's total.")
    book.apply(do("close-dispute", "2025-02-01", charge=SECOND, outcome="settled", credit=50000))
    assert book.balance("acme", as_of="2025-02-03")["principal"] == "56000.00"
