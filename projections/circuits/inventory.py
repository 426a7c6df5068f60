"""Each circuit's life in the bills: when it was first and last billed, and whether it arrived or left."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import compress, count, islice
from typing import NamedTuple

from projections.circuits import spelling
from projections.circuits.imported import Account, Billed, ImportedMonths
from projections.circuits.store import Figures, StoredMonth

# Past so many circuits with one serial number, that number tells none of them apart.
_MOST_ALIKE = 20
CarriedOver = defaultdict[tuple[str, int], tuple[int, int]]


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


class _Month(NamedTuple):
    number: int
    names: list[str]
    figures: Figures


def _keys(names: Sequence[str]) -> list[str]:
    return spelling.plain("\0".join(names)).split("\0")


class _AccountHistory:
    """One account's months of one service, cut into unbroken stretches for which it bills one spelling.

    Only changes are looked at singly. `steady` are the ids that are billed in every one of its months.
    """

    def __init__(self, service: str, account: Account, months: Mapping[int, StoredMonth], sums: CarriedOver) -> None:
        self.service, self.account = service, account
        self.changed: list[Circuit] = []
        # The stretches under way that began after the first month, with how they began.
        self._began: dict[str, tuple[int, Billed]] = {}
        read = (_Month(number, stored.names(), stored.figures()) for number, stored in months.items())
        self.first = self.last = next(read)
        self._first_places = dict(zip(self.first.names, count()))
        # Each id under way with its row, where rows are numbered on through the months. The last month's begin at
        # `_start`. So one update finds what came, at the end, and what went, with an old row.
        self._rows, self._start = self._first_places.copy(), 0
        for month in read:
            self._go_on(month, sums)
        self.changed += self.stretches(self._began)
        self.steady = list(islice(self._rows, len(self._rows) - len(self._began)))

    def _go_on(self, month: _Month, sums: CarriedOver) -> None:
        rows, known, start = self._rows, len(self._rows), self._start + len(self.last.names)
        rows.update(zip(month.names, count(start)))
        come = {name: rows[name] - start for name in islice(reversed(rows), len(rows) - known)}
        gone = list(compress(rows, map(start.__gt__, rows.values())))
        self.changed += self.stretches(gone)
        old, new = self.last.figures, month.figures
        if old.total is not None and new.total is not None:
            was, is_now = sums[self.service, month.number]
            was += old.total - old.billed_for(rows[name] - self._start for name in gone)
            sums[self.service, month.number] = was, is_now + new.total - new.billed_for(come.values())
        for name in gone:
            del rows[name]
            self._began.pop(name, None)
        self._began |= {name: (month.number, Billed.at(new, at)) for name, at in come.items()}
        self.last, self._start = month, start

    def stretches(self, names: Iterable[str]) -> Iterator[Circuit]:
        """Yield the stretches of some ids through the last month read, in that month's order."""
        first, last, account = self.first, self.last, self.account
        for name in sorted(names, key=self._rows.__getitem__):
            since, at_first = self._began.get(name) or (
                first.number,
                Billed.at(first.figures, self._first_places[name]),
            )
            at_last = Billed.at(last.figures, self._rows[name] - self._start)
            yield Circuit(name, self.service, account, account, since, last.number, at_first, at_last)


class Inventory:
    """`carried_over` has, by service and month, what the circuits that stayed were billed before and are billed now.

    With `changes_only`, it may leave out circuits that neither arrive nor leave, which are most of a large bill.
    """

    def __init__(self, months: ImportedMonths, *, changes_only: bool = False) -> None:
        self.months = months
        self.carried_over: CarriedOver = defaultdict(lambda: (0, 0))
        stretches, quiet = list[Circuit](), list[_AccountHistory]()
        for (service, account), own in months.stored.items():
            history = _AccountHistory(service, account, own, self.carried_over)
            stretches += history.changed
            if changes_only and not self._steady_ones_change(history):
                quiet.append(history)
            else:
                stretches += history.stretches(history.steady)
        # A circuit that leaves one account has not left if another bills it throughout.
        changing = set(_keys([stretch.name for stretch in stretches])) if quiet else set()
        for history in quiet if changing else ():
            stretches += history.stretches(compress(history.steady, map(changing.__contains__, _keys(history.steady))))
        circuits = _joined(sorted(stretches, key=lambda stretch: stretch.first))
        for circuit in circuits:
            self._date(circuit)
        self.circuits = _without_respellings(circuits)

    def _steady_ones_change(self, history: _AccountHistory) -> bool:
        """Whether an account's first month of a service brings its circuits, or its last is their last."""
        service, account, first = history.service, history.account, history.first.number
        known = self.months.conclusive(service, account)
        is_wider = bool(known) and (known[0] < first or known[-1] > history.last.number)
        return is_wider or self.months.opens_account(service, account, first)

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
    for key, stretch in zip(_keys([stretch.name for stretch in stretches]), stretches, strict=False):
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
