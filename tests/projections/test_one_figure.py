"""Accounts on which two pages once gave different figures, each with the right one."""

from pathlib import Path

import pytest

from projections import calendar
from projections.documents.statement import statement
from projections.documents.true_up_notice import notice
from tests.projections.test_agreement_with_balance import table_rows
from tests.support.facts import bill, bills, do, shortfall, subscribe

SHORTFALL, OVERAGE = "shortfall-ds1-2005-02", "overage-ds1-2005-02"


def dispute(charge, amount, **fields):
    return do("open-dispute", "2005-08-10", charge=charge, amount=amount, reason="made-up", **fields)


def statement_rows(ledger, label, day="2005-12-01"):
    return table_rows(statement(ledger, "acme", as_of=day).body, label)


@pytest.mark.parametrize(("credit", "offered"), [("2000", ["$340.00"]), ("2340", [])])
def test_the_calendar_offers_a_raise_in_place_of_what_a_dispute_left(book, credit, offered):
    # 130 DS0s over the maximum, at the $3 discount for 6 months, is $2,340.
    book.apply([subscribe(), *bills("2005-02", 6, 1300, "9100"), do("true-up", "2005-08-05"), dispute(OVERAGE, credit)])
    book.apply(do("close-dispute", "2005-09-01", charge=OVERAGE, outcome="upheld"))
    for day, expected in (("2005-08-31", ["$2,340.00"]), ("2005-09-01", offered)):
        deadlines = calendar(book, as_of=day)["deadlines"]
        assert [row["what"].split()[-1] for row in deadlines if row["kind"] == "raise"] == expected
        assert ("commitment instead" in notice(book, "acme", as_of=day).body) == bool(expected)


def test_what_is_paid_is_no_longer_withheld(book, cdp):
    book.apply([*shortfall(), dispute(SHORTFALL, "3000", withheld="3000")])
    book.apply([do("record-payment", "2005-09-01", amount="2600"), do("record-payment", "2005-10-01", amount="400")])
    days = ("2005-08-31", "2005-09-01", "2005-10-01")
    assert [statement_rows(book, "Open disputes", day)[0][3] for day in days] == ["$3,000.00", "$400.00", "$0.00"]
    (listed,) = book.disputes("acme")["disputes"]
    assert (listed["withheld"], listed["withheld_at_opening"]) == ("0.00", "3000.00")
    cdp(f"claim acme {SHORTFALL} -o claim.html")
    assert "and withheld $3,000.00. We now withhold $0.00." in Path("claim.html").read_text("utf-8")


@pytest.mark.parametrize(("ds0s", "billed"), [(850, "4250"), (1300, "9100")], ids=["smaller", "now an overage"])
def test_a_settled_charge_is_listed_as_settled_whatever_is_corrected_later(book, ds0s, billed):
    book.apply([*shortfall(), dispute(SHORTFALL, "1000")])
    book.apply(do("close-dispute", "2005-09-01", charge=SHORTFALL, outcome="settled", credit="1000"))
    book.apply(bills("2005-02", 6, ds0s, billed, replace=True))
    rows = statement_rows(book, "Charges and payments")
    assert [row[2:] for row in rows] == [["$3,000.00", "$3,000.00"], ["-$1,000.00", "$2,000.00"]]
    assert all(row[1].startswith("Shortfall") and "corrected" not in row[1] for row in rows)
    # The balance of a day before the settlement does count the correction, and the statement says so.
    (before,) = statement_rows(book, "Charges and payments", "2005-08-31")
    assert "As corrected" in before[1]
    assert "Settled by agreement" in notice(book, "acme", as_of="2005-09-01").body


def test_a_refund_that_is_no_longer_covered_is_aged(book):
    book.apply([*shortfall(), do("record-payment", "2005-08-10", amount="3500")])
    book.apply(do("record-refund", "2005-09-01", amount="500"))
    # One month at 740 takes the average to 790, so the shortfall is $5 x 110 x 6 = $3,300.
    book.apply(bill("2005-02", 740, "3700", replace=True))
    assert statement_rows(book, "What is unpaid") == [
        ["Refunded beyond what was on account", "", "Not yet billed", "$300.00"],
        ["Balance", "$300.00"],
    ]
    assert statement_rows(book, "Ageing") == [["$300.00", *["$0.00"] * 5]]


def test_a_statement_names_a_dispute_of_a_charge_that_this_ledger_puts_at_nothing(book):
    book.apply([subscribe(), *bills("2005-02", 6, 1000, "5000"), do("true-up", "2005-08-05")])
    book.apply(dispute(SHORTFALL, "700", claimed="700", withheld="700"))
    ((name, _, disputed, withheld),) = statement_rows(book, "Open disputes")
    assert (name.split(",")[0], disputed, withheld) == ("Shortfall", "$700.00", "$0.00")
