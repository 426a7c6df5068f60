from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction
from math import prod

import pytest

from ledger.account.events import LateChargesBilled
from ledger.account.late_charges import overdue
from ledger.account.late_factors import LateFactors
from ledger.application.repository import load
from ledger.plan.aggregate import Plan
from ledger.tariff.files import bundled_text
from projections.documents.statement import statement
from tests.support.facts import do, nets, shortfall, subscribe, void

DUE, ASKED = date(2005, 10, 1), date(2005, 10, 20)


@pytest.mark.parametrize(
    ("payments", "stretches"),
    [
        ([], [(1, 20, "100")]),
        ([(1, "100")], []),
        ([(5, "100")], [(1, 5, "100")]),
        ([(5, "150")], [(1, 5, "100")]),
        ([(5, "99.5")], [(1, 5, "100"), (5, 20, "0.5")]),
        ([(5, "10"), (5, "10"), (21, "80")], [(1, 5, "100"), (5, 20, "80")]),
    ],
)
def test_only_days_on_which_principal_stood_unpaid_are_late(payments, stretches):
    paid = [(DUE.replace(day=day), Fraction(amount)) for day, amount in payments]
    found = overdue(Fraction(100), DUE, paid, ASKED, LateFactors.fixed(None))
    assert found == [(DUE.replace(day=a), DUE.replace(day=b), Fraction(owed), None) for a, b, owed in stretches]


CHARGE = "shortfall-ds1-2005-02"


def terms(factor):
    clause = f'\n[late_payment]\ndaily_factor = {{ value = "{factor}", section = "2.4.1" }}\n'
    return bundled_text("fcc1") + (clause if factor else "")


def revision(on, factor):
    return do("change-terms", on, terms=terms(factor))


def late_account(factor="0.0005", **fields):
    """$3,000, which is late from 1 September 2005."""
    due = do("record-due-date", "2005-08-10", charge=CHARGE, due="2005-08-31")
    return [subscribe(tariff=terms(factor), **fields), *shortfall()[1:], due]


def compounded(*stretches):
    growth = prod((1 + Fraction(factor)) ** days for factor, days in stretches)
    return f"{Decimal(round(300_000 * (growth - 1))) / 100:.2f}"


def late_charges(ledger, day="2005-10-10", **asked):
    return ledger.balance("acme", as_of=day, **asked)["late_charges"]


def test_a_revision_does_not_reprice_a_debt_paid_before_it(book):
    book.apply([*late_account(), do("record-payment", "2005-09-30", amount="3000"), revision("2006-10-01", "0.001")])
    assert late_charges(book, "2006-12-01") == compounded(("0.0005", 30)) == "45.33"


@pytest.mark.parametrize(("before", "after"), [("0.0005", "0.001"), ("0.0005", None), (None, "0.001")])
def test_each_day_draws_the_factor_of_its_own_terms_or_none(book, before, after):
    book.apply([*late_account(before), revision("2005-10-01", after)])
    expected = compounded((before or 0, 30), (after or 0, 10))
    owed = book.balance("acme", as_of="2005-10-10")
    assert (owed["late_charges"], owed["daily_factor"]) == (expected, after)
    assert [(late["days"], late["daily_factor"]) for late in owed["lines"][0]["overdue"]] == [(30, before), (10, after)]
    assert late_charges(book, "2005-09-30") == (compounded((before, 30)) if before else None)
    assert late_charges(book, daily_factor="0.002") == compounded(("0.002", 40))
    book.apply(do("bill-late-charges", "2005-10-10"))
    assert (nets(book)["late-payment"], late_charges(book)) == (expected, "0.00")


def test_simple_interest_adds_up_each_stretch_at_its_own_factor(book):
    book.apply([*late_account(readings={"late-interest": "simple"}), revision("2005-10-01", "0.001")])
    # $3,000 x (0.0005 x 30 + 0.001 x 10)
    assert late_charges(book) == "75.00"


def test_the_worksheet_and_the_statement_show_each_factor_with_its_days(book):
    book.apply([*late_account(), revision("2005-10-01", "0.001")])
    entry = book.apply(do("bill-late-charges", "2005-10-10"))["events"][-1]
    sheet = book.explain("acme", entry["position"])["charges"][0]["worksheets"][0]["worksheet"]
    assert [row["cells"][2:] for row in sheet["inputs"][0]["rows"]] == [
        ["2005-08-31", "2005-09-30", "30", "3000", "0.0005"],
        ["2005-09-30", "2005-10-10", "10", "3000", "0.001"],
    ]
    assert sheet["steps"][2]["formula"] == "$3,000.00 × (1.0005^30 − 1) × 1.001^10 + $3,000.00 × (1.001^10 − 1)"
    said = "At 0.0005 a day through 30 Sep 2005 and 0.001 a day from 1 Oct 2005, nothing is left"
    assert said in statement(book, "acme", as_of="2005-10-10").body


def test_a_backdated_revision_and_its_void_restate_what_was_billed(book, cdp):
    book.apply([*late_account(), do("bill-late-charges", "2005-10-10")])
    revised = book.apply(revision("2005-10-01", "0.001"))["events"][0]["position"]
    assert nets(book)["late-payment"] == compounded(("0.0005", 30), ("0.001", 10))
    book.apply(void(revised))
    assert nets(book)["late-payment"] == compounded(("0.0005", 40))
    cdp("verify")


def test_a_factor_that_is_given_applies_to_every_day_though_it_equals_the_tariffs(book):
    book.apply([*late_account(), revision("2005-10-01", "0.001")])
    assert book.apply(do("bill-late-charges", "2005-09-20"))["warnings"] == []
    assert book.apply(do("bill-late-charges", "2005-10-05"))["warnings"] == []
    (warning,) = book.apply(do("bill-late-charges", "2005-10-10", daily_factor="0.001"))["warnings"]
    assert "billed at each day's factor in the terms" in warning
    assert nets(book)["late-payment"] == compounded(("0.001", 40))


def as_released(ledger):
    """The plan's facts as rules version 3 stored them, with no word on whether a factor was given."""
    records = []
    for record in load(ledger, "acme").records:
        event = record.event
        if isinstance(event, LateChargesBilled):
            event = LateChargesBilled(on=event.on, daily_factor=event.daily_factor)
        records.append(replace(record, rules=3, event=event))
    return Plan("acme", records)


@pytest.mark.parametrize(
    ("stored", "stretches"), [("0.001", [("0.0005", 30), ("0.001", 10)]), ("0.0005", [("0.0005", 40)])]
)
def test_an_older_bill_that_stored_its_days_tariff_factor_gave_none(book, stored, stretches):
    book.apply([*late_account(), revision("2005-10-01", "0.001")])
    book.apply(do("bill-late-charges", "2005-10-10", daily_factor=stored))
    assert as_released(book).account().late_billed(date(2005, 10, 10)) == Fraction(compounded(*stretches))


def test_an_older_bill_is_judged_by_the_terms_known_when_it_was_stored(book):
    book.apply(late_account())
    revised = book.apply(revision("2005-10-01", "0.001"))["events"][0]["position"]
    book.apply([do("bill-late-charges", "2005-10-10"), void(revised)])
    assert as_released(book).account().late_billed(date(2005, 10, 10)) == Fraction(compounded(("0.0005", 40)))
