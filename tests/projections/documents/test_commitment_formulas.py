import io
from fractions import Fraction

import openpyxl

from ledger.application.repository import load
from ledger.rules.commitment import commitment_of
from ledger.rules.commitment.base import Commitment, Option1
from projections.documents.commitment_formulas import write_option1, write_true_up
from projections.documents.exports import new_workbook
from projections.documents.formulas import SheetWriter
from projections.reconciliation.subject import find_contested_charge
from tests.support.facts import bills, do, subscribe


def test_a_kind_with_no_formulas_gets_its_worksheets_figures(book):
    book.apply([subscribe(), *bills("2005-02", 30, 800, "4000"), do("cancel", "2007-08-01")])
    plan, file = load(book, "acme"), io.BytesIO()
    state, true_up, _ = find_contested_charge(plan, "shortfall-ds1-2005-02", None, None).ours
    ((service, option),) = find_contested_charge(plan, "termination", None, None).ours.figures.option1.items()
    with new_workbook(file) as workbook:
        page, commitment = SheetWriter(workbook, "Ours"), commitment_of(true_up.tariff, "ds1")
        shortfall = write_true_up.dispatch(Commitment)(commitment, page, state.readings, true_up, {})
        option1 = write_option1.dispatch(Option1)(option, page, service, {})
    rows = dict(openpyxl.load_workbook(file)["Ours"].values)
    # 100 DS0s short, at $5, for 6 months; and half of 900 DS0s, at $5, for the 30 months left.
    assert (shortfall.value, option1.value) == (Fraction(3000), Fraction(67500))
    assert (rows["Step 1: Average DS0s in service"], rows["Amount due"], rows["Option 1"]) == (800, 3000, 67500)
