"""Events that no request could have produced. An audit must refuse them, however well they are signed."""

import pytest

from ledger import Refusal
from ledger.account.events import DisputeNoted, DisputeOpened
from ledger.application.repository import load
from ledger.plan import events
from ledger.plan.validation import validate
from tests.support.facts import do, shortfall

ON, CHARGE = "2005-09-10", "shortfall-ds1-2005-02"
DISPUTE = {"charge": CHARGE, "amount": "1", "withheld": "0", "reason": "x"}


@pytest.mark.parametrize(
    ("event", "said"),
    [
        (events.MonthRecorded(month="2005-08", service="ds9", ds0s=1, billed={}), "unknown service"),
        (events.CommitmentRaised(on=ON, pool="ds1", period="2005-02/2005-07"), "found no overage"),
        (events.Expired(on=ON, service="switched-ds1", cause="grace"), "no such turn"),
        (events.RatesFiled(on=ON, rates=(), discounts=()), "belongs in its tariff's stream"),
        (events.Voided(positions=(), reason="x"), "names facts of its own plan"),
        (events.Voided(positions=(2, 9), reason="x"), "names facts of its own plan"),
        (events.Voided(positions=(2, 99), reason="x"), "names facts of its own plan"),
        (events.Voided(positions=(1, 2), reason="x"), "would invalidate DisputeClosed"),
        (DisputeOpened(on=ON, pinned=11, charged="9000.00", **DISPUTE), r"stands at \$3,000.00"),
        (DisputeNoted(on=ON, dispute=10, note="x"), "no open dispute at position 10"),
    ],
)
def test_it_is_refused(book, event, said):
    closed = do("close-dispute", ON, charge=CHARGE, outcome="denied")
    book.apply([*shortfall(), do("open-dispute", ON, **DISPUTE), closed])
    with pytest.raises(Refusal, match=said):
        validate(load(book, "acme", None), event, rules=1)
