"""From sheets of bills to one record-month request for each plan, month, service and account."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from fractions import Fraction
from pathlib import PureWindowsPath
from typing import Any

from commands.intake.bills.files import BillSheet
from commands.intake.bills.overlaps import Part, Slot, sheet_names
from commands.intake.bills.placing import Placer
from commands.intake.bills.problems import Problems
from commands.intake.bills.tally import Sum
from commands.intake.values.numbers import UNIT, spelled
from ledger.exact import cents
from ledger.rules.calendar import month_name
from ledger.values import ELEMENTS, shown
from projections.rate_audit import rate_for


def _request(slot: Slot, parts: Sequence[Part], placer: Placer) -> dict[str, Any]:
    plan, lines = placer.plan(slot.plan), defaultdict[str, Sum](Sum)
    terms = plan.subscribed.tariff.services[slot.service]
    for part in parts:
        for key, one in part.lines.items():
            lines[key].take(one)
    keys = sorted(lines, key=lambda key: (ELEMENTS.index(key.partition("/")[0]), key))
    billed = {key: spelled(lines[key].amount) for key in keys}
    unpriced = {key: quantity for key, one in lines.items() if (quantity := one.unpriced) is not None}
    if unpriced:
        state = plan.replay(plan.current().calendar.opens(slot.month))
    for key, quantity in unpriced.items():
        rate = rate_for(state, slot.service, slot.month, key)
        if rate is None:
            raise ValueError(f"{shown(key)} has no one effective rate to price it; record that with `cdp import rates`")
        billed[key] = cents((lines[key].amount + quantity * rate) * Fraction(1, UNIT))
    ds0s = sum(part.ds0s for part in parts)
    if ds0s < 0 or ds0s % UNIT:
        counted = spelled(ds0s // terms.ds0s.value)
        raise ValueError(f"its terminations sum to {counted}, which is not a count; correct the quantities")
    return {
        "do": "record-month",
        "plan": slot.plan,
        "month": month_name(slot.month),
        "service": slot.service,
        "account": slot.account or None,
        "ds0s": ds0s // UNIT,
        "billed": billed,
        "quantities": {key: spelled(lines[key].quantity) for key in keys if not lines[key].uncounted},
        "priced": bool(unpriced),
        "replace": placer.options.replace,
    }


def evidence_of(sheets: Sequence[BillSheet]) -> dict[str, dict[str, Any]]:
    """By hash. A file's folder is nobody else's business, so only its name is kept."""
    files: dict[str, dict[str, Any]] = {}
    for one in sheets:
        sheet = one.layout.sheet
        name = PureWindowsPath(sheet.file).name[-200:].encode(errors="replace").decode()
        files.setdefault(sheet.sha256, {"name": name, "sha256": sheet.sha256, "rows": 0})["rows"] += one.tally.rows
    return files


def month_requests(
    slots: Mapping[Slot, Sequence[Part]], files: Mapping[str, object], placer: Placer, notes: list[str]
) -> dict[Slot, dict[str, Any]]:
    problems, requests = Problems(), {}
    for slot, parts in slots.items():
        days = {part.sheet.day(where.written) for part in parts for where in part.places}
        if len(days) > 1 and slot.account:
            notes.append(f"{slot} adds up bills of {' and '.join(map(str, sorted(days)))}; check that both belong")
        try:
            hashes = dict.fromkeys(part.sheet.layout.sheet.sha256 for part in parts)
            requests[slot] = _request(slot, parts, placer) | {"evidence": [files[one] for one in hashes]}
        except ValueError as error:
            problems.add(f"{sheet_names(parts)}, {slot}", str(error))
    problems.refuse(placer.mapping)
    return requests
