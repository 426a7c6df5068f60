"""From sheets of bills to one record-month request for each plan, month, service and account."""

from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction
from pathlib import PureWindowsPath
from typing import Any, NamedTuple

from commands.intake.bill_files import BillSheet
from commands.intake.numbers import UNIT, spelled
from commands.intake.placing import Placer, Where
from commands.intake.problems import Problems
from commands.intake.tally import Sum
from commands.intake.vocabulary import squash
from ledger.exact import cents
from ledger.rules.calendar import month_name
from ledger.values import ELEMENTS, shown
from projections.rate_audit import rate_for


class Slot(NamedTuple):
    plan: str
    month: int
    service: str
    account: str

    def __str__(self) -> str:
        return f"{self.service} {month_name(self.month)}" + f", account {self.account}" * bool(self.account)


class _Part(NamedTuple):
    """What one sheet holds of a slot."""

    sheet: BillSheet
    lines: dict[str, Sum]
    places: set[Where]

    @property
    def figures(self) -> dict[str, tuple[int, int]]:
        return {key: (one.amount, one.quantity) for key, one in self.lines.items()}


def slot_of(sheet: BillSheet, where: Where) -> Slot:
    return Slot(where.plan, sheet.month(where.written), where.service, where.account or "")


def _parts(sheets: Sequence[BillSheet]) -> dict[Slot, list[_Part]]:
    slots: dict[Slot, list[_Part]] = defaultdict(list)
    for sheet in sheets:
        for (where, key), one in sheet.tally.lines.items():
            parts = slots[slot_of(sheet, where)]
            if not parts or parts[-1].sheet is not sheet:
                parts.append(_Part(sheet, {}, set()))
            parts[-1].lines.setdefault(key, Sum(one.line)).take(one)
            parts[-1].places.add(where)
    return dict(sorted(slots.items()))


def _repeats(sheets: Sequence[BillSheet], shared: set[Slot]) -> set[Slot]:
    """The slots that several sheets bill, unless their circuits show that no row stands in two of them."""
    seen: dict[int, BillSheet] = {}
    repeats = set()
    for sheet in sheets if shared else ():
        repeats |= {slot_of(sheet, where) for where in sheet.tally.ds0s} & shared
        for item in sheet.items():
            slot = slot_of(sheet, item.where)
            if slot in shared and item.figures.amount >= 0:
                row = hash((slot, squash(item.circuit), item.key.partition("/")[0]))
                if seen.setdefault(row, sheet) is not sheet:
                    repeats.add(slot)
    return repeats


def _request(slot: Slot, parts: Sequence[_Part], placer: Placer) -> dict[str, Any]:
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
    counted = sum(one.quantity for key, one in lines.items() if key.partition("/")[0] == terms.termination_element)
    if counted < 0 or counted * terms.ds0s.value % UNIT:
        raise ValueError(f"its terminations sum to {spelled(counted)}, which is not a count; correct the quantities")
    stated = sum(part.sheet.tally.ds0s.get(where, 0) for part in parts for where in part.places)
    return {
        "do": "record-month",
        "plan": slot.plan,
        "month": month_name(slot.month),
        "service": slot.service,
        "account": slot.account or None,
        "ds0s": stated + counted * terms.ds0s.value // UNIT,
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


def month_requests(sheets: Sequence[BillSheet], placer: Placer, notes: list[str]) -> dict[Slot, dict[str, Any]]:
    slots, problems, files, requests = _parts(sheets), Problems(), evidence_of(sheets), {}
    repeats = _repeats(sheets, {slot for slot, parts in slots.items() if len(parts) > 1 and not placer.options.add_up})
    for slot, parts in slots.items():
        places = " and ".join(part.sheet.layout.sheet.place for part in parts)
        if slot in repeats:
            if not slot.account or any(part.figures != parts[0].figures for part in parts):
                problems.add(places, f"each bills {slot}, perhaps for the same circuits; import one, or give --add-up")
                continue
            notes.append(f"{places} hold the same bill for {slot}, which counts once")
            parts = parts[:1]
        days = {part.sheet.day(where.written) for part in parts for where in part.places}
        if len(days) > 1 and slot.account:
            notes.append(f"{slot} adds up bills of {' and '.join(map(str, sorted(days)))}; check that both belong")
        try:
            hashes = dict.fromkeys(part.sheet.layout.sheet.sha256 for part in parts)
            requests[slot] = _request(slot, parts, placer) | {"evidence": [files[one] for one in hashes]}
        except ValueError as error:
            problems.add(f"{places}, {slot}", str(error))
    problems.refuse(placer.mapping)
    return requests
