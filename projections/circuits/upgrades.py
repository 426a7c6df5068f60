"""Likely upgrades, each priced by replaying the plan with it (25.1.3(B))."""

from collections.abc import Iterable, Iterator
from datetime import date
from fractions import Fraction
from typing import Any

from ledger.core.errors import Refusal
from ledger.core.messages import Message
from ledger.core.money import ZERO, cents, dollars, rounded
from ledger.plan import events
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import DatedFact, outline
from ledger.rules import RULES_VERSION, upgrade
from ledger.rules.calendar import month_name, period_name
from ledger.rules.commitment import commitment_for
from ledger.rules.state import State
from ledger.rules.term.expiry import advance
from ledger.rules.true_up import perform
from ledger.rules.true_up.measure import true_up
from ledger.rules.worksheet import SUPPOSED
from projections.circuits.finding import CircuitFinding, counted, enrollment, finding_id, has_passed, lines
from projections.circuits.inventory import Inventory
from projections.circuits.pairing import Pairing, pairings
from projections.words import month_words, period_words, pool_words

# By pool and period. None is what cannot be worked out.
TrueUps = dict[tuple[str, range], Fraction | None]


def supposed_upgrades(plan: Plan, state: State, inventory: Inventory) -> dict[str, tuple[Pairing, DatedFact]]:
    """Return each likely upgrade by its finding's id, with the fact that stands for it in a replay."""
    found: dict[str, tuple[Pairing, DatedFact]] = {}
    recorded = plan.live(events.Upgraded).values()
    for pairing in pairings(state, inventory.circuits, recorded) if state.tariff.upgrade else ():
        name = finding_id("likely-upgrade", pairing.month, sorted(circuit.keys[0] for circuit in pairing.new))
        on, position = state.calendar.opens(pairing.month), SUPPOSED + len(found)
        old, new = (upgrade.Order(**order, pon=name, ordered=on, due=on) for order in _orders(state, pairing))
        fact = events.Upgraded(on=on, old=old, new=new, notified=on)
        found[name] = pairing, DatedFact(on, position, position, fact, RULES_VERSION)
    return found


def _orders(state: State, pairing: Pairing) -> tuple[dict[str, Any], dict[str, Any]]:
    """Return what the bills show of the two orders. A service that the plan lacks takes the shortest term allowed."""
    old = {"service": pairing.old_service, "ds0s": sum(pairing.old.values())}
    new = {"service": pairing.new_service, "ds0s": sum(pairing.new.values())}
    own = [service for service in state.enrollments if service.name == pairing.new_service]
    on = state.calendar.opens(pairing.month)
    if not any(service.joined_on <= on and pairing.month < service.gone for service in own):
        replaced = enrollment(state, pairing.old_service, pairing.month)
        offered, least = state.tariff.services[pairing.new_service].years.value, replaced and replaced.period.years
        new["years"] = min((years for years in offered if years >= (least or 0)), default=max(offered))
    return old, new


def _to_fill_in(state: State, order: dict[str, Any]) -> dict[str, Any]:
    """Return an order as a request gives it, with a blank for all that the bills cannot know."""
    count, rest = divmod(order["ds0s"], state.tariff.services[order["service"]].units_per_termination)
    sized = order if rest else {name: order[name] for name in order if name != "ds0s"} | {"terminations": count}
    return sized | dict.fromkeys(("pon", "ordered", "due"))


def _true_ups(plan: Plan, day: date, *supposed: DatedFact) -> TrueUps:
    """Work out the true-ups that are performed or due by a day, in the periods that the supposed facts can reach."""
    facts = sorted([*(dated for dated in plan.facts if dated.on <= day), *supposed])
    advance(state := outline(plan.subscribed, facts, plan.bill, {}), day)
    raised = {(fact.pool, fact.period) for fact in plan.live(events.CommitmentRaised).values() if fact.on <= day}
    amounts: TrueUps = {}
    for period in (*state.performed, *perform.due_periods(state)):
        for pool in state.pools if all(dated.on <= state.calendar.closes(period[-1]) for dated in supposed) else ():
            try:
                figures = true_up(state, pool, period)
            except Refusal:
                amounts[pool, period] = None
                continue
            is_credited = figures and figures.outcome == "overage" and (pool, period_name(period)) in raised
            amounts[pool, period] = rounded(figures.amount) if figures and not is_credited else ZERO
    return amounts


def _price(
    plan: Plan, before: TrueUps, after: TrueUps, pools: set[str]
) -> tuple[list[tuple[str, Fraction]], list[Message]]:
    """Return how far each true-up falls, and a note of each that is left out."""
    working, notes, lacking = [], list[Message](), list[str]()
    for (pool, period), new in after.items():
        old, name = before.get((pool, period), ZERO), f"{pool_words(pool)}, {period_words(period_name(period))}"
        if old is None or new is None:
            lacking += [name] * (pool in pools)
        elif old != new and plan.book.settled_on(perform.charge_id("shortfall", pool, period)):
            text = "the true-up of the {name} would fall by {amount:$}, but is settled, and so is left out"
            notes.append(Message("finding-settled", text, name=name, amount=old - new))
        elif old != new:
            working.append((f"True-up of the {name}: from {dollars(old)} to {dollars(new)}", old - new))
    if lacking:
        text = "the true-up of the {name} is left out, for it lacks a bill or a rate{more}"
        more = f"; so are {len(lacking) - 1:,} more" if lacking[1:] else ""
        notes.append(Message("finding-lacks-bills", text, name=lacking[0], more=more))
    return working, notes


def _cautions(pairing: Pairing, found: Iterable[Pairing]) -> Iterator[str]:
    if any(other is not pairing and other.old_service == pairing.old_service for other in found):
        text = "each upgrade is priced as if it were the only one, so together they may be worth less"
        yield Message("finding-priced-alone", text)
    if 2 * sum(pairing.old.values()) < sum(pairing.new.values()):
        text = "what left would fill under half of what arrived, so the two may be unrelated"
        yield Message("finding-sizes-differ", text)
    if pairing.others:
        text = "other pairings are possible, with {others} that also came or went within three months"
        yield Message("several-pairings", text, others=counted(pairing.others, "more circuit"))
    if any(circuit.opens_account for circuit in pairing.new):
        text = "the new circuits came with an account's first bill, so they may be older than they seem"
        yield Message("finding-new-account", text)


def likely_upgrades(plan: Plan, state: State, inventory: Inventory) -> Iterator[CircuitFinding]:
    supposed = supposed_upgrades(plan, state, inventory)
    before = _true_ups(plan, state.today) if supposed else {}
    for name, (pairing, dated) in supposed.items():
        pools = {state.tariff.services[service].pool for service in (pairing.old_service, pairing.new_service)}
        orders = [_to_fill_in(state, order) for order in _orders(state, pairing)]
        request = {"do": "upgrade", "plan": plan.name, "on": str(dated.on), "notified": str(state.today)}
        requests = [request | dict(zip(("from", "to"), orders, strict=True))]
        try:
            working, notes = _price(plan, before, _true_ups(plan, state.today, dated), pools)
        except Refusal as refusal:
            why = refusal.message.without_remedy
            working, notes, requests = [], [Message("finding-unqualified", "it cannot be recorded: {why}", why=why)], []
        is_unpriced = not working and any(note.code == "finding-lacks-bills" for note in notes)
        if requests and not (working or notes):
            notes.append(Message("finding-no-effect-yet", "it changes no true-up so far, and may change later ones"))
        period = upgrade.period_holding(state, dated.on)
        deadline = upgrade.notice_deadline(state, period) if period and period in state.performed else None
        yield CircuitFinding(
            id=name,
            kind="likely-upgrade",
            service=pairing.old_service,
            circuits=[circuit.name for circuit in (*pairing.old, *pairing.new)],
            on=str(dated.on),
            summary=_summary(state, pairing),
            worth=None if is_unpriced else cents(sum((amount for _, amount in working), ZERO)),
            deadline=str(deadline) if deadline else None,
            passed=has_passed(deadline, state),
            section=state.tariff.cite("upgrade"),
            working=lines(working),
            notes=[*_cautions(pairing, (other for other, _ in supposed.values())), *notes],
            requests=requests,
        )


def _summary(state: State, pairing: Pairing) -> Message:
    old, new = (
        f"{counted(len(circuits), f'{service} circuit')} ({commitment_for(state.tariff, service).format(size)})"
        for service, circuits in ((pairing.old_service, pairing.old), (pairing.new_service, pairing.new))
        for size in [sum(circuits.values())]
    )
    left = max(circuit.leaves or 0 for circuit in pairing.old)
    arrived = min(circuit.first for circuit in pairing.new)
    text = "{old} left by {left}, and {new} arrived in {arrived}"
    left_in, arrived_in = (month_words(month_name(month)) for month in (left, arrived))
    return Message("likely-upgrade", text, old=old, left=left_in, new=new, arrived=arrived_in)
