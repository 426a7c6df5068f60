"""Each circuit's life in the bills: when it was first and last billed, and whether it arrived or left."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import filterfalse

from projections.circuits import spelling
from projections.circuits.imported import Account, Billed, ImportedMonths
from projections.circuits.store import Figures, StoredMonth

# Past so many circuits with one serial number, that number tells none of them apart.
_MOST_ALIKE = 20


@dataclass(slots=True, eq=False)
class Circuit:
    """`name` and `account` are as last billed. `keys` are the plain forms of all its spellings.

    It `arrives` in its first month and `leaves` in its first month not billed, but only where the bills show that.
    One that `opens_account` came with its account's first bill, so it may be older than it seems.
    """

    name: str
    service: str
    account: Account
    first_account: Account
    first: int
    last: int
    at_first: Billed
    at_last: Billed
    keys: tuple[str, ...] = ()
    arrives: int | None = None
    leaves: int | None = None
    opens_account: bool = False

    def continue_as(self, later: "Circuit") -> None:
        self.keys = tuple(dict.fromkeys(self.keys + later.keys))
        if later.last >= self.last:
            self.name, self.account, self.last, self.at_last = later.name, later.account, later.last, later.at_last
            self.leaves = later.leaves


class Inventory:
    """`carried_over` has, by service and month, what the circuits that stayed were billed before and are billed now."""

    def __init__(self, months: ImportedMonths) -> None:
        self.months = months
        self.carried_over = defaultdict[tuple[str, int], tuple[int, int]](lambda: (0, 0))
        stretches = [stretch for key, own in months.stored.items() for stretch in self._stretches(*key, own)]
        circuits = _joined(sorted(stretches, key=lambda stretch: stretch.first))
        for circuit in circuits:
            self._date(circuit)
        self.circuits = _without_respellings(circuits)

    def _stretches(self, service: str, account: Account, months: Mapping[int, StoredMonth]) -> Iterator[Circuit]:
        """Yield each unbroken stretch for which an account bills one spelling. Only changes are looked at singly."""
        began: dict[str, tuple[int, Billed]] = {}
        last, before, old = 0, dict[str, int](), Figures([], [], [])

        def ended(name: str) -> Circuit:
            first, at_first = began.pop(name)
            return Circuit(name, service, account, account, first, last, at_first, Billed.at(old, before[name]))

        for month, stored in months.items():
            names, new = stored.names(), stored.figures()
            now = dict(zip(names, range(len(names)), strict=True))
            gone, come = list(filterfalse(now.__contains__, before)), list(filterfalse(before.__contains__, names))
            yield from map(ended, gone)
            began |= {name: (month, Billed.at(new, now[name])) for name in come}
            if last and old.monthly is not None and new.monthly is not None:
                was, is_now = self.carried_over[service, month]
                was += sum(old.monthly) - sum(old.monthly[before[name]] for name in gone)
                is_now += sum(new.monthly) - sum(new.monthly[now[name]] for name in come)
                self.carried_over[service, month] = was, is_now
            last, before, old = month, now, new
        yield from map(ended, before)

    def _date(self, circuit: Circuit) -> None:
        earlier = self.months.conclusive(circuit.service, circuit.first_account)
        if earlier and earlier[0] < circuit.first:
            circuit.arrives = circuit.first
        elif self.months.opens_account(circuit.service, circuit.first_account, circuit.first):
            circuit.arrives, circuit.opens_account = circuit.first, True
        later = self.months.conclusive(circuit.service, circuit.account)
        if later and later[-1] > circuit.last:
            circuit.leaves = later[bisect_right(later, circuit.last)]


def _joined(stretches: Sequence[Circuit]) -> list[Circuit]:
    """Join each circuit's stretches, so that a gap, a move between accounts or other punctuation is no departure."""
    circuits: dict[tuple[str, str], Circuit] = {}
    keys = spelling.plain("\0".join(stretch.name for stretch in stretches)).split("\0")
    for key, stretch in zip(keys, stretches, strict=False):
        stretch.keys = (key,)
        if (known := circuits.setdefault((stretch.service, key), stretch)) is not stretch:
            known.continue_as(stretch)
    return list(circuits.values())


def _without_respellings(circuits: Sequence[Circuit]) -> list[Circuit]:
    """Join a circuit that stops being billed to one that starts just then, under another form of its id."""
    arriving = defaultdict[tuple[str, int, object], list[Circuit]](list)
    for circuit in (circuit for circuit in circuits if circuit.arrives):
        for mark in (spelling.parts(circuit.name), spelling.serial(circuit.name)):
            arriving[circuit.service, circuit.first, mark].append(circuit)
    joined: set[Circuit] = set()
    for circuit in circuits:
        while circuit.leaves and circuit not in joined:
            months = range(circuit.last + 1, circuit.leaves + 1)
            same, alike = (
                [other for month in months for other in arriving.get((circuit.service, month, mark), ())]
                for mark in (spelling.parts(circuit.name), spelling.serial(circuit.name))
            )
            if not same and len(alike) <= _MOST_ALIKE:
                same = [other for other in alike if spelling.is_shortened(circuit.name, other.name)]
            if not (later := next((other for other in same if other not in joined), None)):
                break
            circuit.continue_as(later)
            joined.add(later)
    return [circuit for circuit in circuits if circuit not in joined]
