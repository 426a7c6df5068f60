"""Pairing the circuits that left with those of a higher service that arrived, as 25.1.3(B) would have them."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field

from ledger.plan.events import Upgraded
from ledger.rules.state import State
from ledger.rules.upgrade import is_higher
from projections.circuits.finding import enrollment
from projections.circuits.inventory import Circuit
from projections.circuits.store import SCALE

MONTHS_APART = 3
# A service, and the month in which some of its circuits arrived or left.
Group = tuple[str, int]
# Circuits, each with its size in its pool's unit.
Sized = dict[Circuit, int]


@dataclass
class Pairing:
    """`others` counts the circuits that came or went at about the same time, and could stand in for some of these."""

    old_service: str
    new_service: str
    old: Sized = field(default_factory=dict)
    new: Sized = field(default_factory=dict)
    room: int = 0
    others: int = 0

    @property
    def month(self) -> int:
        """That in which its last old circuit leaves, or its first new one arrives if that is later."""
        return max(*(circuit.leaves or 0 for circuit in self.old), min(circuit.first for circuit in self.new))

    def take(self, leaving: Sized, arriving: Sized) -> None:
        """Move in as many old circuits as the new ones carry, and only as many new ones as they need."""
        spare = sum(arriving.values())
        for circuit, size in list(leaving.items()):
            if size <= self.room + spare:
                self.old[circuit], self.room = leaving.pop(circuit), self.room - size
            while self.room < 0:
                new = next(iter(arriving))
                self.new[new] = arriving.pop(new)
                self.room, spare = self.room + self.new[new], spare - self.new[new]


def _groups(state: State, circuits: Iterable[Circuit]) -> tuple[dict[Group, Sized], dict[Group, Sized]]:
    """Return the circuits that left and those that arrived. One that only changed its service's name is in neither."""
    moving = [circuit for circuit in circuits if circuit.leaves or circuit.arrives]
    each = {name: terms.units_per_termination for name, terms in state.tariff.services.items()}
    ends = {(circuit.keys[-1], circuit.leaves, each[circuit.service]) for circuit in moving if circuit.leaves}
    starts = {(circuit.keys[0], circuit.arrives, each[circuit.service]) for circuit in moving if circuit.arrives}
    left, arrived = defaultdict[Group, Sized](dict), defaultdict[Group, Sized](dict)
    for circuit in sorted(moving, key=lambda circuit: circuit.name):
        service, units = circuit.service, each[circuit.service]
        old, new = (billed.terminations * units // SCALE for billed in (circuit.at_last, circuit.at_first))
        if circuit.leaves and old > 0 and (circuit.keys[-1], circuit.leaves, units) not in starts:
            left[service, circuit.leaves][circuit] = old
        if circuit.arrives and new > 0 and (circuit.keys[0], circuit.arrives, units) not in ends:
            arrived[service, circuit.arrives][circuit] = new
    return left, arrived


def _take_recorded(groups: dict[Group, Sized], service: str, size: int, months: list[int]) -> None:
    """Take out the circuits that one side of a recorded upgrade accounts for: the best fit in size, then in time."""
    gaps = {group: min(abs(group[1] - month) for month in months) for group in groups if group[0] == service}
    # Bills lag the orders' dates by a month.
    near = [group for group, gap in gaps.items() if gap <= MONTHS_APART + 1]
    for group in sorted(near, key=lambda group: (-min(sum(groups[group].values()), size), gaps[group])):
        while size > 0 and groups[group]:
            size -= groups[group].pop(next(iter(groups[group])))


def pairings(state: State, circuits: Iterable[Circuit], recorded: Iterable[Upgraded]) -> list[Pairing]:
    """Pair what no recorded upgrade accounts for. The largest pair is made first, and of equals the nearest in time."""
    left, arrived = _groups(state, circuits)
    for upgrade in recorded:
        for groups, order in ((left, upgrade.old), (arrived, upgrade.new)):
            months = [state.calendar.month_of(day) for day in (upgrade.on, order.due)]
            _take_recorded(groups, order.service, order.ds0s, months)
    terms, sizes = state.tariff.services, [{group: len(own) for group, own in side.items()} for side in (left, arrived)]
    possible = [
        (old, new)
        for old in sorted(left)
        for new in sorted(arrived)
        if abs(old[1] - new[1]) <= MONTHS_APART
        and is_higher(terms[old[0]], terms[new[0]])
        and enrollment(state, old[0], max(old[1], new[1]))
    ]
    found: dict[tuple[str, Group], Pairing] = {}

    def fit(pair: tuple[Group, Group]) -> tuple[int, int]:
        (old, new), begun = pair, found.get((pair[0][0], pair[1]))
        room = sum(arrived[new].values()) + (begun.room if begun else 0)
        return min(sum(left[old].values()), room), -abs(old[1] - new[1])

    # A pair's fit only falls as others are made, so the best is looked for again only where it has.
    fits = {pair: fit(pair) for pair in possible}
    while fits:
        old, new = best = max(fits, key=fits.__getitem__)
        if fits.pop(best) != (now := fit(best)):
            fits[best] = now
        elif now[0]:
            found.setdefault((old[0], new), Pairing(old[0], new[0])).take(left[old], arrived[new])
    for (service, new), pairing in found.items():
        olds = {(service, circuit.leaves) for circuit in pairing.old}
        rivals = {old for old, other in possible if other == new}, {other for old, other in possible if old in olds}
        near = sum(size[group] for size, groups in zip(sizes, rivals, strict=True) for group in groups)
        pairing.others = near - len(pairing.old) - len(pairing.new)
    return [pairing for pairing in found.values() if pairing.old]
