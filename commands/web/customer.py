"""What a customer's token may write into the carrier's ledger: nothing that moves money or time."""

import re

from commands.web.refusals import Forbidden
from ledger.answers.write_check import PlanBeforeWrite
from ledger.core import clock
from ledger.core.errors import one_of
from ledger.plan.requests import AnyRequest, CloseDispute, NoteDispute, OpenDispute

_COMMON = ("do", "plan", "id", "expected_version", "on", "charge")
# A field that is not listed is refused, so one that a request gains later starts closed.
FIELDS = {
    "open-dispute": (*_COMMON, "amount", "withheld", "reason", "claim_number"),
    "note-dispute": (*_COMMON, "note"),
    "close-dispute": (*_COMMON, "outcome", "note"),
}
OUTCOME = "withdrawn"


def write_check(plan: PlanBeforeWrite, request: AnyRequest) -> None:
    """For new requests only: a repeat returns its first result, however old its date has grown."""
    assert isinstance(request, OpenDispute | NoteDispute | CloseDispute)
    given = request.model_dump(exclude_defaults=True, by_alias=True)
    if closed := [name for name in given if name not in FIELDS[request.do]]:
        raise Forbidden(f"a customer's token cannot give {one_of(closed)}; leave that out, or ask the carrier")
    today = clock.today()
    # The customer's own today may be a day either side of ours.
    if abs((request.on - today).days) > 1:
        raise Forbidden(
            f"a customer's request is dated today, {today}, give or take a day, not {request.on}; "
            "ask the carrier to record one of another date"
        )
    if isinstance(request, CloseDispute):
        _check_withdrawal(plan, request.charge)


def _matter(charge: str) -> str:
    """A true-up's shortfall and overage are disputed together."""
    return re.sub("^overage-", "shortfall-", charge)


def _check_withdrawal(plan: PlanBeforeWrite, named: str | int) -> None:
    """A dispute that is lost leaves the claimed figure owed."""
    for dispute in plan.disputes()["disputes"]:
        if dispute["status"] == "open" and dispute["claimed"] is not None:
            charge = plan.explain(named)["charges"][0]["charge"]
            if _matter(charge) == _matter(dispute["charge"]):
                raise Forbidden(
                    f"the dispute of {dispute['charge']} has a claimed figure, so withdrawing it can change the "
                    "charge; add a note that asks the carrier to close it"
                )
