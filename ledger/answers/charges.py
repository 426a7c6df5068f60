"""A plan's charge entries, and the worksheets behind them."""

from collections.abc import Callable, Iterable, Sequence
from datetime import date
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import Any

from typing_extensions import TypedDict

from ledger.account.account import Account
from ledger.account.events import ChargeRestated, Entry
from ledger.answers.other_readings import ReadingPrice, level_readings, prices, termination_readings
from ledger.core.errors import NotFound, Refusal
from ledger.core.messages import Command, Flag, Message, MessageJson, details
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
    warning_details: list[MessageJson]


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
    """List the entries dated by a day, with their positions. Those never issued come last, with none."""
    day, unissued = as_of or date.max, account.differences() if reread else []
    settled_later = (matter for matter in account.matters.values() if day < matter.settled_on)
    unissued += [change for matter in settled_later for change in matter.suppressed]
    issued = sorted(chain.from_iterable(account.book.entries.values()))
    return [
        *((position, entry) for position, entry in issued if account.date_of(entry) <= day),
        *((None, change.entry(0)) for change in unissued if change.assessment.on <= day),
    ]


def restatement_warnings(plan: Plan) -> list[str]:
    account, warnings = plan.account(), list[str]()
    if awaits_restating(plan):
        wrong = list(dict.fromkeys(change.assessment.charge for change in account.differences()))
        template = "an earlier version got {charges} wrong, and this is as then issued"
        remedy = "; {command} corrects it"
        warnings.append(Message("awaits-restating", template, remedy, charges=wrong, command=Command("restate")))
    for charge, why in unpriced_charges(account.state):
        warnings.append(Message("charge-too-low", "{charge} is too low: {why}", charge=charge, why=why))
    return warnings


def charges(plan: Plan, as_of: date | None = None, readings: Readings | None = None) -> Charges:
    account = plan.account(readings)
    entries = [entry_json(account, position, entry) for position, entry in _entries(account, as_of, bool(readings))]
    settled = {
        matter.settlement.opening.charge: cents(matter.suppressed_amount)
        for matter in account.matters.values()
        if matter.settlement and matter.suppressed_amount
    }
    warnings = restatement_warnings(plan)
    return {
        "plan": plan.name,
        "charges": entries,
        "net": net_of(entries),
        "settled_differences": settled,
        "warnings": warnings,
        "warning_details": details(warnings),
    }


def true_up_charge(plan: Plan, state: State, pool: str | None, period: str) -> str:
    """Return the id of a true-up's charge, from its pool and its period or any month of it."""
    first, _, last = period.partition("/")
    for (name, months), figures in state.true_ups.items():
        names = [month_name(month) for month in months]
        only = pool is None and len(state.pools) == 1
        if (name == pool or only) and ((first, last) == (names[0], names[-1]) or (not last and first in names)):
            return charge_id(figures.charge_kind, name, months)
    raise NotFound.of(
        "no-such-true-up",
        "no true-up of pool {pool} for {period} is performed; the latest are: {latest}",
        pool=pool or Message("pool-needed", "(give {flag})", flag=Flag("pool")),
        period=period,
        latest=[f"{name} {period_name(months)}" for name, months in list(state.true_ups)[-12:]],
    )


def _by_the_rules(account: Account, charge: str) -> Fraction:
    """Return what the rules give for a charge's whole matter, since a reading can turn a shortfall into an overage."""
    if (matter := account.matter(charge)) is None:
        return ZERO
    parts = (part for part in matter.assessed.values() if not (matter.raised and part.kind == "overage"))
    return sum((part.amount for part in parts), ZERO)


def _other_readings(
    plan: Plan, account: Account, charge: str, reread: Callable[[str, str], Account]
) -> list[ReadingPrice]:
    by_kind: dict[str, Sequence[str]] = dict.fromkeys(("shortfall", "overage"), OF_TRUE_UPS)
    by_kind |= {"termination": termination_readings(plan), "late-payment": ("late-interest",)}
    assessed = account.assessed(charge)
    if assessed is None or assessed.kind not in by_kind:
        return []
    names = [*by_kind[assessed.kind], *level_readings(plan)]

    def under(name: str, value: str) -> Fraction:
        try:
            return _by_the_rules(reread(name, value), charge)
        except Refusal:
            # It may be only a later charge that lacks a bill under this reading.
            state = plan.replay(assessed.on, {**account.state.readings, name: value})
            return _by_the_rules(Account(plan.book, state), charge)

    return prices(account.state.readings, names, _by_the_rules(account, charge), under)


def reading_prices(plan: Plan, account: Account) -> Callable[[str], list[ReadingPrice]]:
    """Return a function that prices a charge's other readings. Each reading is replayed once, for all charges."""

    @cache
    def reread(name: str, value: str) -> Account:
        return plan.account({**account.state.readings, name: value})

    return lambda charge: _other_readings(plan, account, charge, reread)


def explain(
    plan: Plan, charge: str | int | None = None, as_of: date | None = None, readings: Readings | None = None
) -> Explanation:
    """Explain one charge, or all. One that is named by an entry's position is explained as issued there."""
    account = plan.account(readings)
    entries = _entries(account, as_of, bool(readings))
    ids = [entry.charge for _, entry in entries] if charge is None else [plan.find_charge(charge)]
    explained: list[Explained] = []
    price = reading_prices(plan, account)
    for name in dict.fromkeys(ids):
        own = [(position, entry) for position, entry in entries if entry.charge == name]
        asked = [(position, entry) for position, entry in own if str(position) == str(charge) and not readings]
        latest = asked or {entry.part: (position, entry) for position, entry in own}.values()
        sheets = [(position, entry.worksheet) for position, entry in latest]
        if not asked and (readings or not own) and (matter := account.matter(name)):
            parts = [part for part in matter.parts_of(name) if part.on <= (as_of or date.max)]
            sheets = [(None, part.worksheet()) for part in parts] or sheets
        if not sheets:
            template, remedy = "charge {charge} had not arisen by {as_of}", "; give a later {flag}"
            raise NotFound.of("charge-not-arisen", template, None, remedy, charge=name, as_of=as_of, flag=Flag("as-of"))
        listed = [entry_json(account, *entry) for entry in own]
        working = [Working(position=position, worksheet=sheet.model_dump(mode="json")) for position, sheet in sheets]
        explained.append(
            Explained(charge=name, net=net_of(listed), entries=listed, worksheets=working, other_readings=price(name))
        )
    return {"plan": plan.name, "charges": explained}
