"""One charge: its entries, and their worksheets with what each restatement changed."""

from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from fractions import Fraction
from typing import NamedTuple

from ledger.answers.charges import ChargeEntry, explain
from ledger.api import Ledger
from ledger.application.repository import load
from ledger.core import arguments as ask
from ledger.core.errors import Refusal
from ledger.plan.aggregate import Plan
from ledger.rules.calendar import period_name
from ledger.rules.commitment import commitment_of, commitments_of
from ledger.rules.true_up.arithmetic import TrueUp
from ledger.rules.true_up.perform import charge_id, due_on
from ledger.rules.worksheet import Worksheet
from projections.overview.owed import Charge, owed
from projections.reconciliation.subject import ContestedCharge, not_yet_run
from projections.words import charge_name, event_name, name_of, period_words, pool_words

# A table's title with a row and a column, ("step", key), or ("amount",).
Place = tuple[str | int, ...]


class Movement(NamedTuple):
    entry: ChargeEntry
    what: str
    cause: str


class Sheet(NamedTuple):
    """A worksheet to show. `was` has the earlier value of each place that a restatement changed; blank if new."""

    worksheet: Worksheet
    origin: str
    was: dict[Place, str]


class Detail:
    """A charge's page. `owed` is None for a charge that never came to anything."""

    def __init__(
        self, ledger: Ledger, name: str, charge: str, as_of: ask.DayLike | None, known_at: ask.KnownAt | None
    ) -> None:
        plan = load(ledger, name, known_at)
        (explained,) = explain(plan, charge, ask.day_or_none(as_of))["charges"]
        self.id, self.net, self.other_readings = explained["charge"], explained["net"], explained["other_readings"]
        self.name = name_of(plan, self.id)
        self.owed = next((row for row in owed(plan, ask.day(as_of)).charges if row.id == self.id), None)
        self.movements = [_movement(plan, entry) for entry in explained["entries"]]
        issued = list(_issued_sheets(plan, self.id, {entry["position"] for entry in explained["entries"]}))
        unissued = (Worksheet.model_validate(part["worksheet"]) for part in explained["worksheets"])
        self.sheets = issued or [Sheet(worksheet, "as worked out now", {}) for worksheet in unissued]


class Reconcilable(NamedTuple):
    """`due` is set for a true-up that has not been run, and is the day on which it falls due."""

    name: str
    steps: Mapping[str, str]
    owed: Charge | None
    due: date | None = None


def _cells(sheet: Worksheet) -> Iterator[tuple[Place, Place, str]]:
    """Yield each cell's identity, place and value. A row is known by its first cell, for rows come and go."""
    for table in (*sheet.inputs, *filter(None, [sheet.comparison])):
        occurrences = Counter[str]()
        for index, row in enumerate(table.rows):
            occurrences[row.cells[0]] += 1
            for column, cell in enumerate(row.cells):
                identity = (table.title, row.cells[0], occurrences[row.cells[0]], table.columns[column])
                yield identity, (table.title, index, column), cell
    yield from ((("step", step.key), ("step", step.key), step.result) for step in sheet.steps)
    yield ("amount",), ("amount",), sheet.amount


def changed_cells(before: Worksheet, after: Worksheet) -> dict[Place, str]:
    old = {identity: cell for identity, _, cell in _cells(before)}
    return {place: old.get(identity, "") for identity, place, cell in _cells(after) if old.get(identity, "") != cell}


def _movement(plan: Plan, entry: ChargeEntry) -> Movement:
    amount, cause = Fraction(entry["amount"]), plan.record_at(entry["cause"]) if entry["cause"] else None
    moved = "Credited" if amount < 0 else "Raised" if amount else "Closed"
    is_restated = entry["restates"] or not entry["position"]
    what = "Restated" if is_restated else "Issued" if entry["part"] == "assessed" else moved
    return Movement(entry, what, event_name(cause.type) if cause else "")


def _issued_sheets(plan: Plan, charge: str, positions: set[int | None]) -> Iterator[Sheet]:
    latest: dict[str, Worksheet] = {}
    for position, entry in plan.book.entries.get(charge, ()):
        if position in positions:
            before, latest[entry.part] = latest.get(entry.part), entry.worksheet
            origin = f"{'restated' if before else 'as issued'} in entry {position}"
            yield Sheet(entry.worksheet, origin, changed_cells(before, entry.worksheet) if before else {})


def reconcilable_charges(ledger: Ledger, name: str, known_at: ask.KnownAt | None) -> dict[str, Reconcilable]:
    """List every true-up and termination: those still owed, then those that charged something, each latest first."""
    plan = load(ledger, name, known_at)
    state, charges = plan.current(), dict[str, Reconcilable]()
    lines = {charge.id: charge for charge in owed(plan, ask.day(None)).charges}
    for (pool, period), figures in state.true_ups.items():
        charge = charge_id(figures.charge_kind, pool, period)
        label = charge_name(charge, period_name(period))
        if figures.outcome == "within":
            label = f"True-up, {pool_words(pool)}, {period_words(period_name(period))} (nothing owed)"
        steps = commitment_of(figures.tariff, pool).stated_steps(figures)
        charges[charge] = Reconcilable(label, steps, lines.get(charge))
    for pool, period in not_yet_run(state):
        with suppress(Refusal):
            subject = ContestedCharge(plan, pool, period)
            if isinstance(ours := subject.ours.figures, TrueUp):
                label = f"{charge_name(subject.charge, period_name(period))} (true-up not yet run)"
                steps = commitment_of(ours.tariff, pool).stated_steps(ours)
                charges[subject.charge] = Reconcilable(label, steps, None, due_on(state, period))
    # A termination may cover any of the pools, so it offers the fullest steps.
    steps = max((commitment.labels.termination_steps for commitment in commitments_of(state.tariff)), key=len)
    for charge, assessed in state.charges.items():
        if assessed.kind == "termination":
            charges[charge] = Reconcilable(name_of(plan, charge), steps, lines.get(charge))

    def rank(charge: str) -> tuple[bool, bool]:
        is_open = charges[charge].due or (charge in lines and Fraction(lines[charge].line["outstanding"]))
        return not is_open, plan.book.net(charge) <= 0

    latest_first = reversed(charges)
    return {charge: charges[charge] for charge in sorted(latest_first, key=rank)}
