"""Checks an import's months against each other, and against those that are recorded already."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from commands.intake.doubts import Doubts
from commands.intake.importer import Request
from commands.intake.placing import Placer, Slot
from ledger.core.errors import Invalid
from ledger.core.messages import Give
from ledger.plan.aggregate import Plan
from ledger.plan.events import MonthRecorded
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


def with_voids(requests: Mapping[Slot, dict[str, Any]], placer: Placer) -> list[tuple[str, object]]:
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
    return placed


def _standing(plan: Plan) -> Iterator[tuple[Slot, int, MonthRecorded]]:
    for service, month in sorted(plan.months):
        for account, (position, bill) in plan.accounts(service, month).items():
            yield Slot(plan.name, month, service, account or ""), position, bill


def _hashes(bill: MonthRecorded) -> set[str]:
    return {file.sha256 for file in bill.evidence or ()}


def left_standing(requests: Mapping[Slot, Request], placer: Placer) -> Iterator[str]:
    """Warn of each recorded bill that the import seems meant to correct, and leaves as it is."""
    options = placer.options
    for name in sorted({slot.plan for slot in requests}):
        plan, slots = placer.plan(name), [slot for slot in requests if slot.plan == name]
        files = {file["sha256"] for slot in slots for file in requests[slot]["evidence"] if file["rows"]}
        months, accounts = {slot.month for slot in slots}, {(slot.month, slot.account) for slot in slots}
        # Where `--replace` finds nothing to replace, the account may have another name now.
        added = {
            (slot.month, slot.service)
            for slot in slots
            if slot.account and slot.account not in plan.accounts(slot.service, slot.month)
        }
        for slot, position, bill in _standing(plan):
            is_near = (slot.month, slot.account) in accounts or (slot.account and (slot.month, slot.service) in added)
            if options.replace and is_near and slot not in requests:
                yield f"{slot} is not in these files, and stays as at position {position}; void that if wrong"
            elif slot.month not in months and not options.month and files & _hashes(bill):
                yield (
                    f"{slot} was recorded from the same file, which no longer gives that month, and stays as at "
                    f"position {position}; void that if wrong"
                )
