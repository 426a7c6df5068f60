"""A workbook has live formulas only where they give the ledger's figures. The new rules here are made-up."""

import io
from dataclasses import replace
from fractions import Fraction

import openpyxl
import pytest

from ledger.application.repository import load
from ledger.rules.commitment.base import Commitment, Option1
from ledger.rules.commitment.formulas import write_option1, write_true_up
from ledger.rules.commitment.spend import Spend
from ledger.rules.commitment.spend_leaving import SpendOption1
from ledger.rules.worksheet import step
from projections.documents import claim_working
from projections.documents.exports import new_workbook
from projections.documents.sheet_writer import SheetWriter
from projections.reconciliation.subject import find_contested_charge
from tests.support.contracts import in_dollars, signed, spending, terms
from tests.support.facts import bills, do, subscribe


def calculation(book, charge):
    return find_contested_charge(load(book, "acme"), charge, None, None).ours


def working(ours, **stated):
    """Return the amount, and each row's first figure or formula by its label."""
    file, given = io.BytesIO(), {key: Fraction(figure) for key, figure in stated.items()}
    with new_workbook(file) as workbook:
        amount = claim_working.write_working(SheetWriter(workbook, "Ours"), ours, given)
    return amount.value, {row[0]: row[1] for row in openpyxl.load_workbook(file)["Ours"].values}


@pytest.fixture
def shortfall(book):
    """$96,000 spent of $120,000, in the first of three years. The plan is cancelled three months later."""
    tariff = in_dollars(leaving=terms(method="remaining", option1_percent=60))
    book.apply([signed(tariff), *spending(15, 8000), do("cancel", "2024-04-01")])
    return calculation(book, "shortfall-main-2023-01")


def test_a_kind_with_no_formulas_gets_its_worksheets_figures(book, monkeypatch):
    book.apply([subscribe(), *bills("2005-02", 30, 800, "4000"), do("cancel", "2007-08-01")])
    monkeypatch.setattr(claim_working, "write_true_up", write_true_up.dispatch(Commitment))
    monkeypatch.setattr(claim_working, "write_option1", write_option1.dispatch(Option1))
    amount, rows = working(calculation(book, "shortfall-ds1-2005-02"))
    # 100 DS0s short, at $5, for 6 months; and half of 900 DS0s, at $5, for the 30 months left.
    assert (amount, rows["2005-02"], rows["Step 1: Average DS0s in service"]) == (3000, 800, 800)
    assert rows["Amount due"] == 3000
    assert working(calculation(book, "termination"))[1]["Option 1"] == 67500
    assert working(calculation(book, "termination"), rate=4)[1]["Option 1, with the carrier's figures"] == 54000


def test_a_rule_that_moves_a_figure_turns_the_formulas_off(shortfall):
    assert working(shortfall)[1]["Step 4: amount due"].startswith("=ROUND")
    capped = shortfall._replace(figures=replace(shortfall.figures, count=Fraction(90000)))
    amount, rows = working(capped)
    assert (amount, rows["Amount due"]) == (30000, 30000)
    assert not any(str(cell).startswith("=") for cell in rows.values())
    amount, rows = working(capped, minimum=125000)
    assert (amount, rows["Step 2, commitment"], rows["Amount due"]) == (35000, 125000, 35000)


def test_so_does_a_new_step_that_moves_nothing(shortfall, monkeypatch):
    steps, carried = Spend.true_up_steps, step("carried", "", "1", "Carried in", "none", 0, "dollars")
    monkeypatch.setattr(Spend, "true_up_steps", lambda *args, **options: [carried, *steps(*args, **options)])
    _, rows = working(shortfall)
    assert (rows["Step 1: Carried in"], rows["Amount due"]) == (0, 24000)


def test_so_does_a_new_rule_for_leaving(book, shortfall, monkeypatch):
    assert working(calculation(book, "termination"))[1]["Option 1"].startswith("=")
    monkeypatch.setattr(SpendOption1, "amount", property(lambda option: option.share * option.later_total))
    amount, rows = working(calculation(book, "termination"))
    # 60% of the third year alone.
    assert (amount, rows["Option 1"]) == (72000, 72000)


def test_a_carriers_count_that_makes_an_overage_is_priced_with_the_discount(book):
    book.apply([subscribe(), *bills("2005-02", 6, 1000, "5000")])
    within = find_contested_charge(load(book, "acme"), None, None, "2005-02").ours
    # 70 DS0s above the maximum of 1,170, at $5, for 6 months, is $2,100: $3,000 with no 30% discount.
    assert working(within, count=1240)[0] == 900
