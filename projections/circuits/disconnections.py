"""Circuits that left within their minimum period (25.1.10), and circuits that are billed after their disconnection."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from fractions import Fraction
from typing import Any, NamedTuple

from ledger.core.messages import Message
from ledger.core.money import ZERO, cents, plain
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.rules import service as terms
from ledger.rules.calendar import add_months, month_name
from ledger.rules.state import State
from ledger.rules.termination.minimum_period import circuit_balance
from projections.circuits import spelling
from projections.circuits.finding import CircuitFinding, counted, enrollment, finding_id, lines
from projections.circuits.inventory import Circuit, Inventory
from projections.circuits.store import SCALE
from projections.words import day_words, month_words

Fact = events.CircuitConnected | events.CircuitDisconnected


class _Recorded:
    """The installs and disconnections in the log, found by any spelling that the bills give."""

    def __init__(self, plan: Plan, circuits: Sequence[Circuit]) -> None:
        self._facts = defaultdict[object, list[tuple[int, Fact]]](list)
        for dated in plan.facts:
            if isinstance(fact := dated.fact, Fact):
                for mark in (spelling.plain(fact.circuit), spelling.parts(fact.circuit)):
                    self._facts[mark].append((dated.position, fact))
        if self._facts:
            self._match_shortened(circuits)

    def _match_shortened(self, circuits: Sequence[Circuit]) -> None:
        """Give a recorded id that no bill has to the one circuit whose id is a longer or shorter form of it."""
        names = {fact.circuit for facts in self._facts.values() for _, fact in facts}
        for name in names:
            serial = spelling.serial(name)
            alike = [
                circuit for circuit in circuits if serial in circuit.name and spelling.is_shortened(name, circuit.name)
            ]
            if len(alike) == 1 and not self.of(alike[0]):
                self._facts[spelling.parts(alike[0].name)] = self._facts[spelling.parts(name)]

    def of(self, circuit: Circuit) -> list[tuple[int, Fact]]:
        """List a circuit's facts in the order of their days, leaving out another service's circuit of that name."""
        marks = (*circuit.keys, spelling.parts(circuit.name)) if self._facts else ()
        facts = next((self._facts[mark] for mark in marks if mark in self._facts), [])
        own, service = [], circuit.service
        for position, fact in facts:
            service = getattr(fact, "service", service)
            own += [(position, fact)] * (service == circuit.service)
        return own


class _Short(NamedTuple):
    """A circuit that did not serve its minimum period. `install` is None if it is recorded already."""

    name: str
    monthly: Fraction | None
    install: dict[str, Any] | None


def _monthly(circuit: Circuit) -> Fraction | None:
    """Return its last month's charge, or its first month's if further rows, such as a credit, lowered the last."""
    first, last = circuit.at_first, circuit.at_last
    is_credited = last.terminations <= first.terminations and last.units > first.units
    return first.dollars if is_credited and (last.monthly or 0) < (first.monthly or 0) else last.dollars


def minimum_periods(plan: Plan, state: State, inventory: Inventory) -> Iterator[CircuitFinding]:
    """Yield a finding for the circuits of a service that came and went on the same two days."""
    recorded, calendar = _Recorded(plan, inventory.circuits), state.calendar
    groups = defaultdict[tuple[str, date, date], list[_Short]](list)
    renamed = {(circuit.keys[0], circuit.arrives) for circuit in inventory.circuits if circuit.arrives}
    for circuit in inventory.circuits:
        if not circuit.leaves or (circuit.keys[-1], circuit.leaves) in renamed:
            continue
        facts, left = [fact for _, fact in recorded.of(circuit)], calendar.opens(circuit.leaves)
        if facts and isinstance(facts[-1], events.CircuitConnected):
            since, short = facts[-1].on, _Short(facts[-1].circuit, Fraction(facts[-1].monthly), None)
        elif not facts and circuit.arrives and not circuit.opens_account:
            since, monthly = max(calendar.opens(circuit.arrives), plan.subscribed.on), _monthly(circuit)
            count = max(circuit.at_last.terminations // SCALE, 1)
            install = {"service": circuit.service, "terminations": count, "monthly": monthly and plain(monthly)}
            short = _Short(circuit.name, monthly, install)
        else:
            continue
        in_plan = enrollment(state, circuit.service, circuit.leaves) and short.monthly != 0
        if in_plan and since < left < add_months(since, state.tariff.minimum_months):
            groups[circuit.service, since, left].append(short)
    for (service, since, left), shorts in groups.items():
        yield _minimum_period(plan.name, state, service, since, left, sorted(shorts, key=lambda short: short.name))


def _minimum_period(
    plan: str, state: State, service: str, since: date, left: date, shorts: list[_Short]
) -> CircuitFinding:
    working, requests = [], list[dict[str, Any]]()
    for name, monthly, install in shorts:
        if monthly is not None:
            balance = circuit_balance(state, terms.Circuit(name, service, since, monthly, 0), left)
            working.append((f"{name}: {balance.worksheet().steps[0].formula}", balance.amount))
        if install:
            requests.append({"do": "install", "plan": plan, "on": str(since), "circuit": name, **install})
        requests.append({"do": "disconnect", "plan": plan, "on": str(left), "circuit": name})
    text = "{circuits} came on {since} and left on {left}, within the minimum period of {months} months"
    circuits, months = counted(len(shorts), f"{service} circuit"), state.tariff.minimum_months
    values = {"circuits": circuits, "since": day_words(since), "left": day_words(left), "months": months}
    notes: list[str] = [Message("finding-days-guessed", "bills show only months, so the orders' days will change this")]
    return CircuitFinding(
        id=finding_id("minimum-period", service, left, [spelling.plain(short.name) for short in shorts]),
        kind="minimum-period",
        service=service,
        circuits=[short.name for short in shorts],
        on=str(left),
        summary=Message("minimum-period-unserved", text, "", **values),
        worth=cents(sum((amount for _, amount in working), ZERO)) if len(working) == len(shorts) else None,
        deadline=None,
        passed=False,
        section=state.tariff.cite("leaving.minimum_period"),
        working=lines(working),
        notes=notes,
        requests=requests,
    )


def billed_after_disconnect(plan: Plan, state: State, inventory: Inventory) -> Iterator[CircuitFinding]:
    """Yield a finding for each recorded disconnection that some later month's bill ignores."""
    recorded, calendar = _Recorded(plan, inventory.circuits), state.calendar
    for circuit in inventory.circuits if plan.live(events.CircuitDisconnected) else ():
        facts = recorded.of(circuit)
        for index, (position, fact) in enumerate(facts):
            # The month in which it is installed again is rightly billed.
            stop = calendar.month_of(facts[index + 1][1].on) if facts[index + 1 :] else circuit.last + 1
            months = range(max(calendar.month_of(fact.on) + 1, circuit.first), min(stop, circuit.last + 1))
            billed = _charges(inventory, circuit, months) if isinstance(fact, events.CircuitDisconnected) else {}
            if billed:
                yield _billed_after(plan.name, state, circuit, position, fact.on, billed)


def _charges(inventory: Inventory, circuit: Circuit, months: Sequence[int]) -> dict[int, list[Fraction | None]]:
    found = defaultdict[int, list[Fraction | None]](list)
    for month in months:
        for account in inventory.months.accounts(circuit.service, month):
            billed = inventory.months.circuits(circuit.service, account, month)
            amounts = (billed[key][1].dollars for key in circuit.keys if key in billed)
            found[month] += [amount for amount in amounts if amount != 0]
    return {month: amounts for month, amounts in found.items() if amounts}


def _billed_after(
    plan: str, state: State, circuit: Circuit, position: int, on: date, billed: dict[int, list[Fraction | None]]
) -> CircuitFinding:
    working = [
        (f"Billed for {month_words(month_name(month))}", sum(filter(None, amounts), ZERO))
        for month, amounts in billed.items()
        if None not in amounts
    ]
    text = "circuit {circuit} was disconnected on {on}, and is billed for {months} that opened after that"
    values = {"circuit": circuit.name, "on": day_words(on), "months": counted(len(billed), "month")}
    advice = "ask the carrier for a credit; or, if the disconnection was recorded in error, void it"
    return CircuitFinding(
        id=finding_id("billed-after-disconnect", position),
        kind="billed-after-disconnect",
        service=circuit.service,
        circuits=[circuit.name],
        on=str(state.calendar.opens(min(billed))),
        summary=Message("billed-after-disconnect", text, **values),
        worth=cents(sum((amount for _, amount in working), ZERO)) if len(working) == len(billed) else None,
        deadline=None,
        passed=False,
        section="",
        working=lines(working),
        notes=[Message("finding-ask-credit", advice)],
        requests=[{"do": "void", "plan": plan, "position": position, "reason": None}],
    )
