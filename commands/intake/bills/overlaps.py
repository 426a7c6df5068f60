"""Which sheets bill each month, and whether they add up or hold the same bill twice."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from commands.intake.bills.files import BillSheet
from commands.intake.bills.placing import Placer, Where
from commands.intake.bills.problems import Problems
from commands.intake.bills.tally import Sum
from commands.intake.values.numbers import UNIT
from commands.intake.values.vocabulary import squash
from ledger.rules.calendar import month_name


class Slot(NamedTuple):
    plan: str
    month: int
    service: str
    account: str

    def __str__(self) -> str:
        return f"{self.service} {month_name(self.month)}" + f", account {self.account}" * bool(self.account)


class Part(NamedTuple):
    """What one sheet holds of a slot."""

    sheet: BillSheet
    lines: dict[str, Sum]
    places: set[Where]

    @property
    def ds0s(self) -> int:
        """In units of 10^-10: what a summary states, or what the terminations come to."""
        where = next(iter(self.places))
        terms = self.sheet.placer.plan(where.plan).subscribed.tariff.services[where.service]
        counted = (one for key, one in self.lines.items() if key.partition("/")[0] == terms.termination_element)
        stated = sum(self.sheet.tally.ds0s.get(one, 0) for one in self.places)
        return stated * UNIT + sum(one.quantity for one in counted) * terms.ds0s.value


def slot_of(sheet: BillSheet, where: Where) -> Slot:
    return Slot(where.plan, sheet.month(where.written), where.service, where.account or "")


def _parts(sheets: Sequence[BillSheet]) -> dict[Slot, list[Part]]:
    slots: dict[Slot, list[Part]] = defaultdict(list)
    for sheet in sheets:
        for (where, key), one in sheet.tally.lines.items():
            parts = slots[slot_of(sheet, where)]
            if not parts or parts[-1].sheet is not sheet:
                parts.append(Part(sheet, {}, set()))
            parts[-1].lines.setdefault(key, Sum(one.line)).take(one)
            parts[-1].places.add(where)
    return dict(sorted(slots.items()))


def sheet_names(parts: Iterable[Part]) -> str:
    return " and ".join(dict.fromkeys(part.sheet.layout.sheet.place for part in parts))


def places_by_sheet(slots: Iterable[Iterable[Part]]) -> Iterable[tuple[BillSheet, set[Where]]]:
    found = defaultdict[BillSheet, set[Where]](set)
    for parts in slots:
        for part in parts:
            found[part.sheet] |= part.places
    return found.items()


def _figures(parts: Iterable[Part]) -> tuple[int, dict[str, int]]:
    """The DS0s, and the dollars by element: what two copies of a bill share, whatever their form."""
    ds0s, amounts = 0, defaultdict[str, int](int)
    for part in parts:
        ds0s += part.ds0s
        for key, one in part.lines.items():
            amounts[key.partition("/")[0]] += one.amount
    return ds0s, {element: amount for element, amount in amounts.items() if amount}


def _repeats(slots: dict[Slot, list[Part]]) -> set[Slot]:
    """The slots that several sheets bill, unless their circuits or elements show that no row stands in two."""
    shared = {slot: parts for slot, parts in slots.items() if len(parts) > 1}
    repeats = set()
    for slot, parts in shared.items():
        elements = [element for part in parts for element, amount in _figures([part])[1].items() if amount > 0]
        if len(set(elements)) < len(elements) and not all(part.sheet.names_circuits for part in parts):
            repeats.add(slot)
    seen: dict[int, BillSheet] = {}
    for sheet, places in places_by_sheet(shared.values()):
        for item in sheet.items(places):
            if item.figures.amount >= 0:
                slot = slot_of(sheet, item.where)
                row = hash((slot, squash(item.circuit), item.key.partition("/")[0]))
                if seen.setdefault(row, sheet) is not sheet:
                    repeats.add(slot)
    return repeats


def counted_parts(sheets: Sequence[BillSheet], placer: Placer, notes: list[str]) -> dict[Slot, list[Part]]:
    """Without the second copy of any bill. Refuses copies that differ."""
    slots, problems = _parts(sheets), Problems()
    if placer.options.add_up:
        return slots

    def is_copy(slot: Slot, kept: list[Part], others: list[list[Part]], is_sure: bool) -> bool:
        places = sheet_names([*kept, *(part for other in others for part in other)])
        if not is_sure or any(_figures(other) != _figures(kept) for other in others):
            problems.add(places, f"each bills {slot}, perhaps for the same circuits; import one, or give --add-up")
            return False
        notes.append(f"{places} hold the same bills, which count once")
        return True

    for slot in sorted(_repeats(slots)):
        first, *rest = sorted(slots[slot], key=lambda part: not part.sheet.names_circuits)
        # With no account and no circuits, equal figures may yet be two accounts' bills.
        is_sure = bool(slot.account) or all(part.sheet.names_circuits for part in slots[slot])
        if is_copy(slot, [first], [[part] for part in rest], is_sure):
            slots[slot] = [first]
    by_account = defaultdict[Slot, list[Part]](list)
    for slot, parts in slots.items():
        by_account[slot._replace(account="")] += parts if slot.account else []
    for slot, parts in by_account.items():
        if parts and slot in slots and is_copy(slot, parts, [slots[slot]], is_sure=True):
            del slots[slot]
    problems.refuse(placer.mapping)
    return slots
