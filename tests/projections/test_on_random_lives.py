"""What is derived must agree with replay on lives that no one chose."""

import io
from decimal import Decimal

import openpyxl
import pytest

from ledger.application.connection import application_of
from ledger.application.repository import load
from ledger.audit.log import verify_log
from projections import feed
from projections.documents.claim_working import write_working
from projections.documents.exports import new_workbook
from projections.documents.sheet_writer import SheetWriter
from projections.figures.timeline import final_state, timeline
from projections.reconciliation.subject import find_contested_charge
from projections.views.builtin import rows_of
from tests.conftest import LONG
from tests.reference.lives import random_life
from tests.support.facts import nets


@pytest.fixture(params=range(300 if LONG else 6))
def life(book, request):
    book.apply(random_life(request.param))
    return book


def test_it_verifies_and_its_feed_and_views_agree_with_replay(life):
    plan = load(life, "acme")
    assert verify_log(application_of(life))["ok"]
    resulting = [event["data"]["resulting"] for event in feed(life) if "resulting" in event["data"]][-1]
    assert resulting == timeline(final_state(plan))
    for row in resulting["levels"]:
        for day in (row["first_day"], row["last_day"] or "2090-01-01"):
            assert life.show("acme", as_of=day)["pools"][row["pool"]]["minimum"] == row["minimum"]
    for row in resulting["rates"]:
        for day in (row["first_day"], row["last_day"] or "2090-01-01"):
            assert life.show("acme", as_of=day)["services"][row["service"]]["rates"][row["element"]] == row["rate"]
    assert sum(row["cents"] for row in rows_of(plan)["cdp_charges"]) == Decimal(life.charges("acme")["net"]) * 100


def test_a_claims_own_working_gives_the_ledgers_figure(life):
    plan, owed = load(life, "acme"), nets(life, by="charge")
    worked = {
        charge: find_contested_charge(plan, charge, None, None).ours
        for charge in owed
        if charge.startswith(("shortfall", "overage", "termination"))
    }
    assert {charge: one.amount for charge, one in worked.items()} == {
        charge: Decimal(owed[charge]) for charge in worked
    }
    for charge, one in worked.items():
        file = io.BytesIO()
        with new_workbook(file) as workbook:
            assert write_working(SheetWriter(workbook, "Ours"), one, {}).value == Decimal(owed[charge])
        assert not any("as figures" in (row[0] or "") for row in openpyxl.load_workbook(file)["Ours"].values)
