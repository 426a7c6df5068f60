"""Recording a month's bill."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Literal, Self

from pydantic import StrictBool, model_validator

from ledger.core.errors import Conflict, Invalid
from ledger.core.messages import Field, Flag
from ledger.core.money import plain, total
from ledger.core.values import Exact, Label, LineKey, Month, Name
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.events import Evidence, describe_month
from ledger.plan.evolve import calendar_of
from ledger.plan.requests.base import Context, Decision, ForPlan, Task, about, exactly_one
from ledger.plan.requests.parts import Size
from ledger.rules.calendar import month_number
from ledger.rules.commitment import commitment_for
from ledger.rules.readings import resolve

USAGE = "usage"


class RecordMonth(Size, ForPlan):
    """Record what was in service and billed in a month."""

    task = Task("Each month", "Enter or correct a month", "What was in service and billed.")
    example = "acme --month 2005-08 --service special-ds1 --ds0s 2400 --billed termination=7000"
    do: Literal["record-month"] = "record-month"
    month: Month = about("The billing month.")
    service: Name | None = about("The service billed, if the plan has several.", None)
    billed: dict[LineKey, Exact] | None = about("Recurring dollars by element or element/item.", None)
    amount: Exact | None = about("For dollars, in place of billed: the month's ordinary spend.", None)
    account: Label | None = about("The billing account; accounts add up.", None)
    replace: StrictBool = about("Correct a month already recorded.", False)
    partial: StrictBool = about("For dollars: the month's spend so far, which a later figure replaces.", False)
    quantities: dict[LineKey, Exact] = about("Units billed by element or element/item, for the rate audit.", {})
    priced: StrictBool = about("The amounts were worked out from quantities, not billed.", False)
    evidence: tuple[Evidence, ...] = about("The files that the figures came from.", ())

    @model_validator(mode="after")
    def _dollars_once(self) -> Self:
        exactly_one(self, "billed", "amount")
        return self

    def decide(self, plan: Plan, context: Context) -> Decision:
        tariff, service = plan.subscribed.tariff, self.service or _only_service(plan)
        amounts = (
            (self.billed or {}) if self.amount is None else {_ordinary_element(plan, service, self.month): self.amount}
        )
        ds0s, has_size = self.in_units(tariff, service), commitment_for(tariff, service).has_size
        bill = f"{service} {self.month}" + (f", account {self.account}," if self.account else "")
        self._check_amounts(plan, bill, amounts, ds0s, has_size)
        billed = {key: plain(amount) for key, amount in amounts.items()}
        accounts = plan.accounts(service, month_number(self.month))
        position, recorded = accounts.get(self.account, (None, None))
        if self.partial and has_size:
            text = "only dollars can be recorded for part of a month, and {service} is counted in service"
            raise Invalid.of("partial-count", text, remedy="; record the month when it is billed", service=service)
        if recorded and (recorded.ds0s, _nonzero(recorded.billed)) == (ds0s, _nonzero(billed)):
            if (self.priced or not recorded.priced) and (self.partial or not recorded.partial):
                text = "{bill} is recorded already with these figures; nothing changed"
                context.warn("month-unchanged", text, bill=bill)
                return []
        elif recorded and recorded.partial:
            if (now := total(amounts.values())) < (before := total(map(Decimal, recorded.billed.values()))):
                text = "{bill} falls to {now:$} from the {before:$} recorded for part of it"
                remedy = "; check that this is the later figure"
                context.warn("part-month-falls", text, remedy, bill=bill, now=now, before=before)
        elif recorded and not self.replace:
            raise Conflict.of(
                "month-recorded",
                "{bill} is recorded already, at position {position}, as {recorded}; this has {given}",
                remedy=". To correct it, give replace ({flag}) with all of that month's charges",
                bill=bill,
                position=position,
                recorded=describe_month(tariff, service, recorded.ds0s, recorded.billed),
                given=describe_month(tariff, service, ds0s, billed),
                flag=Flag("replace"),
            )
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
        month = events.MonthRecorded(
            month=self.month,
            service=service,
            account=self.account,
            ds0s=ds0s,
            billed=billed,
            quantities={key: plain(quantity) for key, quantity in self.quantities.items()} or None,
            priced=self.priced or None,
            partial=self.partial or None,
            evidence=self.evidence or None,
            replaces=position,
        )
        return [month]

    def _check_amounts(self, plan: Plan, bill: str, amounts: Mapping[str, Decimal], ds0s: int, has_size: bool) -> None:
        revisions = plan.live(events.TermsChanged).values()
        for element in (key.partition("/")[0] for key in (*amounts, *self.quantities)):
            if not any(element in revision.tariff.rate_elements for revision in revisions):
                plan.subscribed.tariff.check_element(element)
        if (ds0s or not has_size) and not amounts:
            remedy = "; give the amounts, with 0 if it was nothing"
            raise Invalid.of("nothing-billed", "{bill} has nothing billed", remedy=remedy, bill=bill)
        if has_size and (amount := total(amounts.values())) < 0:
            remedy = "; give its recurring charges, 0 or more"
            raise Invalid.of("negative-bill", "{bill} sums to {amount:$}", remedy=remedy, bill=bill, amount=amount)


def _only_service(plan: Plan) -> str:
    services = [service for service in plan.subscribed.tariff.services if plan.has_had(service)]
    if len(services) > 1:
        text, remedy = "the plan has several services, {services}", "; give {field}, the one that was billed"
        raise Invalid.of("which-service", text, remedy=remedy, services=services, field=Field("service"))
    return services[0]


def _ordinary_element(plan: Plan, service: str, month: str) -> str:
    """Return the element that a bare amount is billed under: `usage`, or the only one that counts."""
    calendar = calendar_of(plan.subscribed)
    terms = plan.terms_on(calendar.opens(calendar.period_of(month_number(month)).start))
    counted = commitment_for(terms, service).counted_elements(resolve(plan.subscribed.readings))
    if USAGE in counted or len(counted) == 1:
        return USAGE if USAGE in counted else counted[0]
    text, remedy = "an amount does not say what {service} was billed for", "; give {field} by element: {elements}"
    raise Invalid.of(
        "which-element", text, remedy=remedy, service=service, field=Field("billed"), elements=terms.rate_elements
    )


def _nonzero(billed: Mapping[str, str]) -> dict[str, str]:
    return {key: amount for key, amount in billed.items() if amount != "0"}
