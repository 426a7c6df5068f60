"""Returned payments, write-offs and invoice numbers, on a shortfall of $3,000 that is due on 10 September 2005."""

import pytest

from ledger import Refusal
from tests.support.facts import bill, bills, do, shortfall, void

SHORT, NEXT = "shortfall-ds1-2005-02", "shortfall-ds1-2005-08"


@pytest.fixture
def billed(book):
    book.apply([*shortfall(), do("record-due-date", "2005-08-10", charge=SHORT, due="2005-09-10", invoice="INV-7")])
    return book


def owed(book, on, *names):
    balance = book.balance("acme", as_of=on, daily_factor="0.0005")
    return [balance[name] for name in names or ("principal", "late_charges")]


def pay(book, on, amount, **fields):
    return book.apply(do("record-payment", on, amount=amount, **fields))


def codes(result):
    return [warning["code"] for warning in result["warning_details"]]


def returned(on="2005-10-04", **which):
    return do("return-payment", on, reason="bounced", **which)


def written_off(on="2005-09-10", **fields):
    return do("write-off", on, charge=SHORT, reason="insolvent", **fields)


def test_a_returned_payment_was_never_made_from_its_return_on(billed):
    pay(billed, "2005-09-09", "3000", reference="Chk 1042")
    (event,) = billed.apply(returned(reference=" chk 1042"))["events"]
    # 3,000 x (1.0005^30 - 1) is 45.33.
    assert [owed(billed, day) for day in ("2005-10-03", "2005-10-10")] == [["0.00", "0.00"], ["3000.00", "45.33"]]
    billed.apply(void(event["position"]))
    assert owed(billed, "2005-10-10") == ["0.00", "0.00"]


@pytest.mark.parametrize(
    ("asked", "said"),
    [
        (returned("2005-09-08", position=11), "had not been made by 2005-09-08"),
        (returned(position=12), "was returned already, on 2005-10-04"),
        (returned(reference="A"), r"fits 2 payments: .*position 11; .*position 12 \(returned\)"),
        (returned(reference="B"), "no payment has the reference 'B'"),
        (returned(position=10), "no payment is at position 10"),
        (returned(), "either reference or position"),
        (void(12), "would invalidate PaymentReturned at position 13"),
    ],
)
def test_a_return_names_one_payment_once(billed, asked, said):
    pay(billed, "2005-09-09", "10", reference="A")
    pay(billed, "2005-09-10", "20", reference="A")
    billed.apply(returned(position=12))
    with pytest.raises(Refusal, match=said):
        billed.apply(asked)


def test_a_backdated_return_restates_late_charges_and_a_later_one_does_not(billed):
    pay(billed, "2005-09-09", "3000", reference="1")
    billed.apply(do("bill-late-charges", "2005-10-10", daily_factor="0.0005"))
    assert len(billed.apply(returned("2005-10-11", reference="1"), dry_run=True)["events"]) == 1
    assert billed.apply(returned("2005-10-10", reference="1"))["events"][1]["data"]["amount"] == "45.33"


def test_returning_what_was_partly_refunded_warns_and_leaves_the_refund_owed(billed):
    pay(billed, "2005-09-09", "3100", reference="1")
    billed.apply(do("record-refund", "2005-09-20", amount="100"))
    assert codes(billed.apply(returned(reference="1"))) == ["return-uncovers-refund"]
    assert owed(billed, "2005-10-04", "principal", "on_account") == ["3100.00", "-100.00"]


def test_a_write_off_stops_late_charges_and_leaves_those_accrued(billed):
    billed.apply(written_off("2005-10-10"))
    assert owed(billed, "2006-12-31", "principal", "written_off", "paid", "late_charges") == [
        "0.00",
        "3000.00",
        "0.00",
        "45.33",
    ]
    assert codes(pay(billed, "2006-01-05", "500", charge=SHORT)) == ["pays-written-off"]


def test_a_write_off_is_fixed_when_recorded_and_never_goes_on_account(billed):
    pay(billed, "2005-09-09", "1000", reference="1")
    with pytest.raises(Refusal, match=r"more than the \$2,000.00 unpaid"):
        billed.apply(written_off(amount="2000.01"))
    billed.apply(written_off())
    with pytest.raises(Refusal, match="nothing to write off"):
        billed.apply(written_off())
    billed.apply(bill("2005-03", 1100, "5500", replace=True))
    assert owed(billed, "2005-12-31", "charged", "written_off", "on_account") == ["1500.00", "500.00", "0.00"]
    with pytest.raises(Refusal, match=r"more than the \$0.00 on account"):
        billed.apply(do("record-refund", "2005-12-31", amount="0.01"))
    billed.apply(returned(reference="1"))
    assert [owed(billed, day, "written_off", "principal") for day in ("2005-10-03", "2005-10-04")] == [
        ["500.00", "0.00"],
        ["1500.00", "0.00"],
    ]


def test_a_payment_after_a_write_off_can_be_refunded(billed):
    billed.apply(written_off())
    assert codes(pay(billed, "2005-10-01", "200")) == ["pays-written-off"]
    assert codes(billed.apply(do("record-refund", "2005-10-02", amount="200"))) == []


@pytest.fixture
def two_charges(book):
    book.apply([*shortfall(), *bills("2005-08", 6, 850, "4250"), do("true-up", "2006-02-05")])
    book.apply(
        [do("record-due-date", "2006-02-10", charge=one, due="2006-03-10", invoice="X-1") for one in (NEXT, SHORT)]
    )
    return book


@pytest.mark.parametrize(
    ("before", "amount", "parts"),
    [
        (None, "4500", [(SHORT, "3000"), (NEXT, "1500")]),
        (None, "5000", [(SHORT, "3000"), (NEXT, "2000")]),
        (None, "100", [(SHORT, "100")]),
        ("3000", "100", [(NEXT, "100")]),
        ("1500", "3000", [(SHORT, "1500"), (NEXT, "1500")]),
    ],
)
def test_a_payment_of_an_invoice_goes_to_its_oldest_charge_first(two_charges, before, amount, parts):
    if before:
        pay(two_charges, "2006-02-11", before)
    result = pay(two_charges, "2006-03-01", amount, invoice="x-1", reference="77")
    assert [(event["data"]["charge"], event["data"]["amount"]) for event in result["events"]] == parts
    assert codes(result) == []
    assert codes(pay(two_charges, "2006-03-01", amount, invoice="X-1", reference="77"))[-1] == "possible-duplicate"


@pytest.mark.parametrize("which", [{"reference": "77"}, {"position": 21}])
def test_the_parts_of_a_payment_are_returned_together(two_charges, which):
    assert pay(two_charges, "2006-03-01", "4000", invoice="X-1", reference="77")["position"] == 21
    two_charges.apply(returned("2006-03-05", **which))
    assert owed(two_charges, "2006-03-05", "paid", "principal") == ["0.00", "4500.00"]


def test_an_unknown_invoice_is_refused_and_one_with_two_due_dates_warns(two_charges):
    with pytest.raises(Refusal, match="no invoice 'X-2'; the plan's invoices are: X-1"):
        pay(two_charges, "2006-03-01", "1", invoice="X-2")
    again = do("record-due-date", "2006-02-10", charge=SHORT, due="2006-03-11", invoice="X-1")
    assert "invoice-differs" in codes(two_charges.apply(again))


def test_a_payment_warns_if_it_leaves_its_invoice_unpaid_or_that_is_paid_already(two_charges):
    # 100 DS0s fewer in one month add $500 to the older charge, which is on no bill.
    two_charges.apply(bill("2005-03", 700, "3500", replace=True))
    assert pay(two_charges, "2006-03-01", "4500", invoice="X-1")["warnings"][0].startswith(
        "plan acme: $500.00 of invoice"
    )
    assert codes(pay(two_charges, "2006-03-02", "500", invoice="X-1")) == []
    assert codes(pay(two_charges, "2006-03-03", "4500", invoice="X-1")) == ["invoice-paid-already"]
