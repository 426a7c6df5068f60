"""A made-up ledger with a plan for each structure in dollars: schedules, totals, carrying, caps and the rest."""

import json
from pathlib import Path

from ledger import Ledger
from tests.release.test_promises import as_then
from tests.support.contracts import months
from tests.support.facts import nets

STORED = Path(__file__).parent / "spend-1"
RELEASED = json.loads((STORED / "answers.json").read_text())


def check_figures(ledger, plan):
    periods = ledger.status(plan, as_of="2024-04-30")["pools"]["main"]["periods"]
    assert as_then(periods, RELEASED[plan]["periods"]) == RELEASED[plan]["periods"], plan
    assert nets(ledger, plan, "charge") == RELEASED[plan]["charges"], plan


def test_it_restores_verifies_and_gives_the_figures_that_the_release_gave(old, cdp):
    cdp("verify")
    for plan in RELEASED:
        check_figures(old, plan)


def test_its_stored_bundle_verifies_with_the_amended_schedule(cdp):
    cdp(["--db", STORED / "ramp.zip", "verify", "--signer", STORED / "made-up.pub"])
    shown = json.loads(cdp(["--db", STORED / "ramp.zip", "show", "ramp", "--as-of", "2024-03-01", "--json"]).stdout)
    assert [shown["pools"]["main"][key] for key in ("minimum", "total")] == ["1800", "7000"]


def test_each_plan_verifies_from_a_new_bundle_and_answers_the_same_from_it(old, cdp):
    cdp("keygen new.key -o new.pub")
    for plan in RELEASED:
        cdp(f"bundle {plan} --key new.key -o {plan}.zip")
        cdp(f"--db {plan}.zip verify --signer new.pub")
        question = f"status {plan} --as-of 2024-04-30 --json"
        assert json.loads(cdp(f"--db {plan}.zip {question}").stdout) == json.loads(cdp(question).stdout)


def test_a_late_bill_restates_it_and_that_survives_another_backup(old, cdp):
    old.apply(months("2023-05", 1, {"usage": 100}, plan="ramp", account="late"))
    cdp("backup -o again.backup")
    cdp("--db again.db restore again.backup")
    cdp("--db again.db verify")
    with Ledger("again.db") as again:
        # 80% of 1,200 less 12 x 90 less 100.
        assert nets(again, "ramp") == {"shortfall": "16.00"}
        check_figures(again, "monthly")
