"""Checks an import's months against each other, and against those that are recorded already."""

from collections.abc import Iterable, Mapping
from typing import Any

from commands.intake.doubts import Doubts
from commands.intake.importer import Request
from commands.intake.placing import Placer, Slot
from ledger.core.errors import Invalid
from ledger.core.messages import Give
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import month_number


def by_slot(requests: Iterable[Request], doubts: Doubts) -> dict[Slot, Request]:
    """Key the requests by plan, month, service and account. A month is recorded whole, so it has only one."""
    months: dict[Slot, Request] = {}
    for request in requests:
        slot = Slot(request["plan"], month_number(request["month"]), request["service"], request["account"] or "")
        if months.setdefault(slot, request) is not request:
            doubts.fault(request["evidence"][0]["name"], f"a cost export gives {slot} too; import one of them")
    return months


def mark_part_months(months: Mapping[Slot, Request]) -> None:
    """Mark each plan's latest month as recorded only in part. A file's earlier months are over."""
    latest = {slot.plan: slot.month for slot in sorted(months)}
    for slot, request in months.items():
        if slot.month == latest[slot.plan]:
            request["partial"] = True


def _other_form(plan: Plan, slot: Slot, slots: Mapping[Slot, object]) -> list[int]:
    """Find the month as recorded with no account where this has one, or the reverse. Both would count."""
    others = {account for account in plan.accounts(slot.service, slot.month) if bool(account) != bool(slot.account)}
    others = {account for account in others if slot._replace(account=account or "") not in slots}
    recorded = plan.months.get((slot.service, slot.month), ())
    return [position for position, month in recorded if month.account in others and position not in plan.voided]


def with_voids(requests: Mapping[Slot, dict[str, Any]], placer: Placer, notes: list[str]) -> list[tuple[str, object]]:
    """List the requests to write, with a void for each month that `--replace` withdraws."""
    placed: list[tuple[str, object]] = [("", request) for request in requests.values()]
    doubled = {(slot.plan, at): slot for slot in requests for at in _other_form(placer.plan(slot.plan), slot, requests)}
    for (name, position), slot in sorted(doubled.items()):
        if not (placer.options.replace or placer.plan(name).part_month(slot.service, slot.month)):
            form = "with no account" if slot.account else "by account"
            template = "{bill} is recorded already {form}, at position {position}, and would count twice"
            remedy, values = "; {give} to withdraw that", {"bill": str(slot), "form": form, "position": position}
            refusal = Invalid.of("month-in-other-form", template, None, remedy, give=Give("replace"), **values)
            raise refusal.prefixed(f"plan {name}")
        placed.append(("", {"do": "void", "plan": name, "position": position, "reason": "replaced by an import"}))
    billed = {(slot.plan, slot.month, slot.account) for slot in requests} if placer.options.replace else set()
    for name, month, account in sorted(billed):
        plan = placer.plan(name)
        for slot in (Slot(name, month, service, account) for service in plan.subscribed.tariff.services):
            if slot not in requests and (known := plan.accounts(slot.service, month).get(account or None)):
                notes.append(f"{slot} is not in these files, and stays as at position {known[0]}; void that if wrong")
    return placed
