"""The ledger and the second model agree, to the cent, on random contracts in dollars."""

import pytest

from ledger import Ledger
from tests.conftest import LONG
from tests.reference.spend.compare import Comparison

QUICK = range(40)
# Voids of a cancellation that had performed true-ups, and terms revised on or after the last day.
RARE = (390, 800, 822, 975, 1193)
EVERYTHING = {
    *(f"true_up.{key}" for key in ("weights", "caps", "overage_percent", "headroom_percent", "prepaid")),
    *(f"carry.{key}" for key in ("percent", "periods", "renewal_percent")),
    *(f"subscribe.{field}" for field in ("starts", "bill_day", "schedule", "totals", "commitments")),
    *(f"amend.{field}" for field in ("amount", "schedule", "total")),
    *("give-notice.amount", "give-notice.years", "extend.years", "change-terms.terms", "record-month.replace"),
    *("true-up.on", "cancel.on", "void.position", "expiry.grace_months"),
    *("charged shortfall", "charged overage", "charged termination", "refused", "quoted", "lacked a bill", "carried"),
}


@pytest.mark.parametrize("seed", range(1500) if LONG else RARE)
def test_the_ledger_agrees_with_the_model_of_a_contract(book, cdp, seed):
    Comparison(book, seed).run()
    if seed % 10 == 0:
        cdp("verify")


def test_the_quick_seeds_agree_and_reach_every_key_and_request(cdp):
    reached = set()
    for seed in QUICK:
        print("seed", seed)  # Shown if it fails.
        with Ledger(f"{seed}.db") as ledger:
            comparison = Comparison(ledger, seed)
            comparison.run()
        reached |= comparison.reached
        if seed % 5 == 0:
            cdp(f"--db {seed}.db verify")
    assert not EVERYTHING - reached
