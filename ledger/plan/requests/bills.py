"""Recording a month's bill."""

from collections.abc import Mapping
from typing import Literal

from pydantic import StrictBool

from ledger.core.errors import Conflict, Invalid
from ledger.core.messages import Flag
from ledger.core.money import plain, total
from ledger.core.values import Exact, Label, LineKey, Month, Name
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.events import Evidence, describe_month
from ledger.plan.requests.base import Context, Decision, ForPlan, Task, about
from ledger.plan.requests.parts import Size
from ledger.rules.calendar import month_number
from ledger.rules.commitment import commitment_for


class RecordMonth(Size, ForPlan):
    """Record what was in service and billed in a month."""

    task = Task("Each month", "Enter or correct a month", "What was in service and billed.")
    example = "acme --month 2005-08 --service special-ds1 --ds0s 2400 --billed termination=7000"
    do: Literal["record-month"] = "record-month"
    month: Month = about("The billing month.")
    service: Name = about("The service billed.")
    billed: dict[LineKey, Exact] = about("Recurring dollars by element or element/item.")
    account: Label | None = about("The billing account; accounts add up.", None)
    replace: StrictBool = about("Correct a month already recorded.", False)
    quantities: dict[LineKey, Exact] = about("Units billed by element or element/item, for the rate audit.", {})
    priced: StrictBool = about("The amounts were worked out from quantities, not billed.", False)
    evidence: tuple[Evidence, ...] = about("The files that the figures came from.", ())

    def decide(self, plan: Plan, context: Context) -> Decision:
        tariff, service = plan.subscribed.tariff, self.service
        ds0s, has_size = self.in_units(tariff, service), commitment_for(tariff, service).has_size
        bill = f"{service} {self.month}" + (f", account {self.account}," if self.account else "")
        self._check_amounts(plan, bill, ds0s, has_size)
        billed = {key: plain(amount) for key, amount in self.billed.items()}
        accounts = plan.accounts(service, month_number(self.month))
        position, recorded = accounts.get(self.account, (None, None))
        if recorded and (recorded.ds0s, _nonzero(recorded.billed)) == (ds0s, _nonzero(billed)):
            if self.priced or not recorded.priced:
                text = "{bill} is recorded already with these figures; nothing changed"
                context.warn("month-unchanged", text, bill=bill)
                return []
        elif recorded and not self.replace:
            text = "{bill} is recorded already, at position {position}, as {recorded}; this has {given}"
            remedy = ". To correct it, give replace ({flag})"
            before = describe_month(tariff, service, recorded.ds0s, recorded.billed)
            given = describe_month(tariff, service, ds0s, billed)
            values = {"bill": bill, "position": position, "recorded": before, "given": given, "flag": Flag("replace")}
            raise Conflict.of("month-recorded", text, remedy=remedy, **values)
        if accounts and not recorded and (self.account is None or None in accounts):
            text = "{bill} is now recorded both with and without an account, and the figures add up"
            context.warn("account-and-none", text, bill=bill)
        if has_size and not ds0s and not any(other.ds0s for at, other in accounts.values() if at != position):
            text = "{bill} has nothing in service; disconnecting all of a service type is a termination ({section})"
            section = tariff.cite("leaving.disconnect")
            context.warn("bill-has-nothing-in-service", text, ": see cancel", bill=bill, section=section)
        if not plan.has_had(service):
            text = "{service} is not in the plan, so its bills are kept and count for nothing"
            context.warn("bill-outside-plan", text, service=service)
        quantities = {key: plain(quantity) for key, quantity in self.quantities.items()}
        # What is not used is None, and so is not stored.
        extras = {"quantities": quantities or None, "priced": self.priced or None, "evidence": self.evidence or None}
        return [self.as_event(events.MonthRecorded, ds0s=ds0s, billed=billed, replaces=position, **extras)]

    def _check_amounts(self, plan: Plan, bill: str, ds0s: int, has_size: bool) -> None:
        revisions = plan.live(events.TermsChanged).values()
        for element in (key.partition("/")[0] for key in (*self.billed, *self.quantities)):
            if not any(element in revision.tariff.rate_elements for revision in revisions):
                plan.subscribed.tariff.check_element(element)
        if (ds0s or not has_size) and not self.billed:
            remedy = "; give the amounts, with 0 if it was nothing"
            raise Invalid.of("nothing-billed", "{bill} has nothing billed", remedy=remedy, bill=bill)
        if has_size and (amount := total(self.billed.values())) < 0:
            remedy = "; give its recurring charges, 0 or more"
            raise Invalid.of("negative-bill", "{bill} sums to {amount:$}", remedy=remedy, bill=bill, amount=amount)


def _nonzero(billed: Mapping[str, str]) -> dict[str, str]:
    return {key: amount for key, amount in billed.items() if amount != "0"}
