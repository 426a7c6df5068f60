"""What a customer's token may write into the carrier's ledger: nothing that moves money or time."""

import re

from commands.web.refusals import Forbidden
from ledger.answers.write_check import PlanBeforeWrite
from ledger.core import clock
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
    """Check a new request's fields and date. A repeat is not checked: it returns its first result, however old."""
    assert isinstance(request, OpenDispute | NoteDispute | CloseDispute)
    given = request.model_dump(exclude_defaults=True, by_alias=True)
    if refused := [name for name in given if name not in FIELDS[request.do]]:
        template, remedy = "a customer's token cannot give {fields}", "; leave that out, or ask the carrier"
        raise Forbidden.of("field-not-allowed", template, remedy=remedy, fields=refused)
    today = clock.today()
    # The customer's own today may be a day either side of ours.
    if abs((request.on - today).days) > 1:
        template = "a customer's request is dated today, {today}, give or take a day, not {on}"
        remedy = "; ask the carrier to record one of another date"
        raise Forbidden.of("not-dated-today", template, remedy=remedy, today=today, on=request.on)
    if isinstance(request, CloseDispute):
        _check_withdrawal(plan, request.charge)


def _dispute_key(charge: str) -> str:
    """Give a true-up's shortfall and overage one key, since they are disputed together."""
    return re.sub("^overage-", "shortfall-", charge)


def _check_withdrawal(plan: PlanBeforeWrite, named: str | int) -> None:
    """Refuse to withdraw a dispute that has a claimed figure, which would then be owed."""
    for dispute in plan.disputes()["disputes"]:
        if dispute["status"] == "open" and dispute["claimed"] is not None:
            charge = plan.explain(named)["charges"][0]["charge"]
            if _dispute_key(charge) == _dispute_key(dispute["charge"]):
                template = "the dispute of {charge} has a claimed figure, so withdrawing it can change the charge"
                remedy = "; add a note that asks the carrier to close it"
                raise Forbidden.of("withdrawal-changes-charge", template, remedy=remedy, charge=dispute["charge"])
