"""A plan's charge entries, and the worksheets behind them."""

from collections.abc import Iterable
from datetime import date
from fractions import Fraction
from typing import Any

from typing_extensions import TypedDict

from ledger.account.disputes import disputes_of, find_charge, with_outcomes
from ledger.account.restatement import differences_for, moved_under_settlement
from ledger.errors import NotFound, one_of
from ledger.exact import ZERO, cents
from ledger.plan.aggregate import Plan
from ledger.plan.events import ChargeRestated, Entry
from ledger.rules.calendar import month_name, period_name
from ledger.rules.readings import Readings
from ledger.rules.review import charge_id
from ledger.rules.state import State


class ChargeEntry(TypedDict):
    """An entry with no position was never issued: it is what another reading would add."""

    position: int | None
    charge: str
    part: str
    kind: str
    pool: str | None
    period: str | None
    on: str
    amount: str
    cause: int | None
    restates: int | None


class Charges(TypedDict):
    plan: str
    charges: list[ChargeEntry]
    net: str
    settled_differences: dict[str, str]


class Working(TypedDict):
    """With a position, a worksheet as issued there. With none, one worked out now."""

    position: int | None
    worksheet: dict[str, Any]


class Explained(TypedDict):
    charge: str
    net: str
    entries: list[ChargeEntry]
    worksheets: list[Working]


class Explanation(TypedDict):
    plan: str
    charges: list[Explained]


def entry_json(position: int | None, entry: Entry) -> ChargeEntry:
    return {
        "position": position,
        "charge": entry.charge,
        "part": entry.part,
        "kind": entry.kind,
        "pool": entry.pool,
        "period": entry.period,
        "on": str(entry.on),
        "amount": entry.amount,
        "cause": entry.cause if position else None,
        "restates": entry.restates if isinstance(entry, ChargeRestated) else None,
    }


def net_of(entries: Iterable[ChargeEntry]) -> str:
    return cents(sum((Fraction(entry["amount"]) for entry in entries), ZERO))


def _entries(plan: Plan, state: State, as_of: date | None, reread: bool) -> list[tuple[int | None, Entry]]:
    found: list[tuple[int | None, Entry]] = [*sorted(one for entries in plan.entries.values() for one in entries)]
    if reread:
        found += [(None, one.entry(0)) for one in differences_for(plan, state, {**plan.entries, **state.charges})]

    def effective(entry: Entry) -> date:
        # A late cancellation can bring a true-up forward; its entries then count from the earlier day.
        assessed = state.charges.get(entry.charge, {}).get(entry.part)
        return assessed.on if assessed else first_dates.setdefault((entry.charge, entry.part), entry.on)

    first_dates: dict[tuple[str, str], date] = {}
    return [one for one in found if as_of is None or effective(one[1]) <= as_of]


def charges(plan: Plan, as_of: date | None = None, readings: Readings | None = None) -> Charges:
    state = plan.replay(None, readings) if readings else plan.current()
    entries = [entry_json(*one) for one in _entries(plan, state, as_of, bool(readings))]
    settled = [one.opened.charge for one in disputes_of(plan) if one.status == "settled"]
    moved = {charge: cents(by) for charge in settled if (by := moved_under_settlement(plan, state, charge))}
    return {"plan": plan.name, "charges": entries, "net": net_of(entries), "settled_differences": moved}


def true_up_charge(plan: Plan, state: State, pool: str | None, period: str) -> str:
    """The id of a true-up's charge, from its pool and its period or any month of it."""
    first, _, last = period.partition("/")
    for (name, months), figures in state.true_ups.items():
        names = [month_name(month) for month in months]
        only = pool is None and len(state.pools) == 1
        if (name == pool or only) and ((first, last) == (names[0], names[-1]) or (not last and first in names)):
            return charge_id("overage" if figures.outcome == "overage" else "shortfall", name, months)
    done = one_of(f"{name} {period_name(months)}" for name, months in list(state.true_ups)[-12:])
    raise NotFound(f"no true-up of pool {pool or '(give --pool)'} for {period} is performed; the latest are: {done}")


def explain(
    plan: Plan, charge: str | int | None = None, as_of: date | None = None, readings: Readings | None = None
) -> Explanation:
    """One charge, or all. Named by an entry's position, it is explained as issued there."""
    state = plan.replay(None, readings) if readings else plan.current()
    entries = _entries(plan, state, as_of, bool(readings))
    ids = [entry.charge for _, entry in entries] if charge is None else [find_charge(plan, state, charge)]
    explained: list[Explained] = []
    for one in dict.fromkeys(ids):
        own = [(position, entry) for position, entry in entries if entry.charge == one]
        asked = [(position, entry) for position, entry in own if str(position) == str(charge) and not readings]
        latest = asked or {entry.part: (position, entry) for position, entry in own}.values()
        sheets = [(position, entry.worksheet) for position, entry in latest]
        if not asked and (readings or not own):
            parts = [part for part in with_outcomes(plan, state, one)[0].values() if as_of is None or part.on <= as_of]
            sheets = [(None, part.worksheet()) for part in parts] or sheets
        if not sheets:
            raise NotFound(f"charge {one} had not arisen by {as_of}; give a later --as-of")
        listed = [entry_json(*entry) for entry in own]
        working: list[Working] = [{"position": at, "worksheet": sheet.model_dump(mode="json")} for at, sheet in sheets]
        explained.append({"charge": one, "net": net_of(listed), "entries": listed, "worksheets": working})
    return {"plan": plan.name, "charges": explained}
