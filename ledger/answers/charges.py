"""A plan's charge entries, and the worksheets behind them."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from fractions import Fraction
from functools import cache
from typing import Any

from typing_extensions import TypedDict

from ledger.account.account import Account
from ledger.account.events import ChargeRestated, Entry
from ledger.account.warnings import held_back
from ledger.answers.other_readings import ReadingPrice, level_readings, prices, termination_readings
from ledger.core.errors import NotFound, Refusal, one_of
from ledger.core.money import ZERO, cents
from ledger.plan.aggregate import Plan
from ledger.plan.execute import awaits_restating
from ledger.rules.calendar import month_name, period_name
from ledger.rules.readings import OF_TRUE_UPS, Readings
from ledger.rules.state import State
from ledger.rules.true_up.perform import charge_id
from ledger.rules.unpriced import unpriced_charges


class ChargeEntry(TypedDict):
    """`on` is the date that replay now gives it.

    One with no position was never issued: another reading would add it, or it counts only until its matter is settled.
    """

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
    warnings: list[str]


class Working(TypedDict):
    """With a position, a worksheet as issued there. With none, one worked out now."""

    position: int | None
    worksheet: dict[str, Any]


class Explained(TypedDict):
    """`other_readings` price what the rules give for its matter, before any dispute."""

    charge: str
    net: str
    entries: list[ChargeEntry]
    worksheets: list[Working]
    other_readings: list[ReadingPrice]


class Explanation(TypedDict):
    plan: str
    charges: list[Explained]


def entry_json(account: Account, position: int | None, entry: Entry) -> ChargeEntry:
    return {
        "position": position,
        "charge": entry.charge,
        "part": entry.part,
        "kind": entry.kind,
        "pool": entry.pool,
        "period": entry.period,
        "on": str(account.date_of(entry) if position else entry.on),
        "amount": entry.amount,
        "cause": entry.cause if position else None,
        "restates": entry.restates if isinstance(entry, ChargeRestated) else None,
    }


def net_of(entries: Iterable[ChargeEntry]) -> str:
    return cents(sum((Fraction(entry["amount"]) for entry in entries), ZERO))


def _entries(account: Account, as_of: date | None, reread: bool) -> list[tuple[int | None, Entry]]:
    day, unissued = as_of or date.max, account.differences() if reread else []
    for matter in account.matters.values():
        if matter.settlement and matter.settlement.closing and day < matter.settlement.closing.event.on:
            unissued += matter.held
    issued = sorted(one for entries in account.book.entries.values() for one in entries)
    return [
        *(one for one in issued if account.date_of(one[1]) <= day),
        *((None, one.entry(0)) for one in unissued if one.assessment.on <= day),
    ]


def restatement_warnings(plan: Plan) -> list[str]:
    account, warnings = plan.account(), []
    if awaits_restating(plan):
        wrong = one_of({one.assessment.charge: 0 for one in account.differences()})
        warnings.append(f"an earlier version got {wrong} wrong, and this is as then issued; `cdp restate` corrects it")
    return warnings + [f"{charge} is too low: {why}" for charge, why in unpriced_charges(account.state)]


def charges(plan: Plan, as_of: date | None = None, readings: Readings | None = None) -> Charges:
    account = plan.account(readings)
    entries = [entry_json(account, *one) for one in _entries(account, as_of, bool(readings))]
    held = {one.settlement.opened.charge: held_back(one) for one in account.matters.values() if one.settlement}
    return {
        "plan": plan.name,
        "charges": entries,
        "net": net_of(entries),
        "settled_differences": {charge: cents(amount) for charge, amount in held.items() if amount},
        "warnings": restatement_warnings(plan),
    }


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


def _by_the_rules(account: Account, charge: str) -> Fraction:
    """A true-up's shortfall and overage together, since a reading can turn one into the other."""
    matter = account.matter(charge)
    owed = [one for one in matter.assessed.values() if not (matter.raised and one.kind == "overage")] if matter else []
    return sum((one.amount for one in owed), ZERO)


def _other_readings(
    plan: Plan, account: Account, charge: str, reread: Callable[[str, str], Account]
) -> list[ReadingPrice]:
    assessed, levels = account.assessed(charge), level_readings(plan)
    bearing: dict[str, Sequence[str]] = {
        "shortfall": OF_TRUE_UPS,
        "overage": OF_TRUE_UPS,
        "termination": termination_readings(plan),
    }
    bearing["late-payment"] = ("late-interest",)
    names = [*bearing[assessed.kind], *levels] if assessed and assessed.kind in bearing else []

    def under(name: str, value: str) -> Fraction:
        try:
            return _by_the_rules(reread(name, value), charge)
        except Refusal:
            # It may be only a later charge that lacks a bill under this reading.
            state = plan.replay(assessed.on if assessed else None, {**account.state.readings, name: value})
            return _by_the_rules(Account(plan.book, state), charge)

    return prices(account.state.readings, names, _by_the_rules(account, charge), under)


def explain(
    plan: Plan, charge: str | int | None = None, as_of: date | None = None, readings: Readings | None = None
) -> Explanation:
    """One charge, or all. Named by an entry's position, it is explained as issued there."""
    account = plan.account(readings)
    entries = _entries(account, as_of, bool(readings))
    ids = [entry.charge for _, entry in entries] if charge is None else [plan.find_charge(charge)]
    explained: list[Explained] = []

    @cache
    def reread(name: str, value: str) -> Account:
        return plan.account({**account.state.readings, name: value})

    for one in dict.fromkeys(ids):
        own = [(position, entry) for position, entry in entries if entry.charge == one]
        asked = [(position, entry) for position, entry in own if str(position) == str(charge) and not readings]
        latest = asked or {entry.part: (position, entry) for position, entry in own}.values()
        sheets = [(position, entry.worksheet) for position, entry in latest]
        if not asked and (readings or not own) and (matter := account.matter(one)):
            parts = [part for part in matter.parts.values() if part.charge == one and part.on <= (as_of or date.max)]
            sheets = [(None, part.worksheet()) for part in parts] or sheets
        if not sheets:
            raise NotFound(f"charge {one} had not arisen by {as_of}; give a later --as-of")
        listed = [entry_json(account, *entry) for entry in own]
        working: list[Working] = [{"position": at, "worksheet": sheet.model_dump(mode="json")} for at, sheet in sheets]
        explained.append(
            {
                "charge": one,
                "net": net_of(listed),
                "entries": listed,
                "worksheets": working,
                "other_readings": _other_readings(plan, account, one, reread),
            }
        )
    return {"plan": plan.name, "charges": explained}
