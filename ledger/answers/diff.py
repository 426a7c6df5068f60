"""What changed between two dates or two moments of knowledge, and which events did it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from datetime import date
from fractions import Fraction
from itertools import groupby

from typing_extensions import TypedDict

from ledger.account.events import Entry
from ledger.answers.charges import charges
from ledger.answers.history import Described, describe
from ledger.answers.standing import levels
from ledger.core.money import cents
from ledger.plan.aggregate import Plan
from ledger.plan.evolve import evolve
from ledger.rules.state import State
from ledger.rules.term.expiry import advance

Figures = dict[str, str]


class Change(TypedDict):
    """With no events, it came about by itself as a month opened."""

    what: str
    before: str | None
    after: str | None
    events: list[int]


class Diff(TypedDict):
    plan: str
    changes: list[Change]
    events: list[Described]


def _flatten(path: str, value: object) -> Iterator[tuple[str, str]]:
    if isinstance(value, Mapping):
        for key, inner in value.items():
            yield from _flatten(f"{path}.{key}" if path else key, inner)
    elif value is not None and value is not False and value != []:
        yield path, ", ".join(value) if isinstance(value, list) else str(value)


def _levels(state: State | None) -> Figures:
    figures = _flatten("", levels(state)) if state else ()
    return {key: value for key, value in figures if not key.endswith((".unit", ".priced"))}


def _levels_on(plan: Plan, day: date) -> Figures:
    return _levels(plan.replay(day) if plan.subscription else None)


def _changed(before: Figures, after: Figures) -> list[str]:
    return [key for key in {**after, **before} if before.get(key) != after.get(key)]


def _has_fallen_due(key: str, day: date) -> bool:
    """Whether a figure is a scheduled amount that has begun by a day. It was not dropped: it became the minimum."""
    path, _, first_day = key.rpartition(".")
    return path.startswith("pools.") and path.endswith(".scheduled") and first_day <= str(day)


def diff(old: Plan, old_day: date, new: Plan, new_day: date) -> Diff:
    """Compare two views of one plan, each as known at a position and as of a day."""
    (less, less_day), (more, more_day) = sorted([(old, old_day), (new, new_day)], key=lambda side: side[0].version)
    causes: dict[str, set[int]] = defaultdict(set)
    for key, position in (*_by_knowledge(less, more, less_day), *_by_date(more, *sorted((less_day, more_day)))):
        causes[key].add(position)

    sides = (old, old_day), (new, new_day)
    before, after = (_levels_on(plan, day) for plan, day in sides)
    entries = [charges(plan, day)["charges"] if plan.subscription else [] for plan, day in sides]
    for figures, own, others in zip((before, after), entries, reversed(entries), strict=True):
        nets: dict[str, Fraction] = defaultdict(Fraction)
        for entry in own:
            nets[f"charges.{entry['charge']}"] += Fraction(entry["amount"])
            if entry["position"] not in {other["position"] for other in others} and entry["cause"]:
                causes[f"charges.{entry['charge']}"].add(entry["cause"])
        figures |= {key: cents(amount) for key, amount in nets.items()}

    changes: list[Change] = [
        {"what": key, "before": before.get(key), "after": after.get(key), "events": sorted(causes[key])}
        for key in _changed(before, after)
        if not _has_fallen_due(key, max(old_day, new_day))
    ]
    cited = {position for change in changes for position in change["events"]}
    events = [describe(record, more) for record in more.records if record.position in cited]
    return {"plan": more.name, "changes": changes, "events": events}


def _by_knowledge(less: Plan, more: Plan, day: date) -> Iterator[tuple[str, int]]:
    """Add one request at a time, and yield each figure that it changes, with the event's position."""
    plan = Plan(less.name, less.records)
    figures = _levels_on(plan, day)
    for _, group in groupby(more.records[less.version :], lambda record: record.request):
        records = list(group)
        for record in records:
            plan.add(record)
        facts = [record for record in records if not isinstance(record.event, Entry)] or records
        before, figures = figures, _levels_on(plan, day)
        subscribing = facts[0].type == "Subscribed"
        yield from ((key, facts[0 if subscribing else -1].position) for key in _changed(before, figures))


def _by_date(plan: Plan, start: date, end: date) -> Iterator[tuple[str, int]]:
    """Fold one fact at a time, and yield each figure that it or the passing of time changes, with the cause."""
    if not plan.subscription:
        return
    state = plan.replay(start)
    figures = _levels(state)
    for fact in [*(fact for fact in plan.facts if start < fact.on <= end), None]:
        earlier_turns = len(state.turns)
        advance(state, fact.on if fact else end)
        before, figures = figures, _levels(state)
        for key in _changed(before, figures):
            group, name = key.split(".")[:2]
            if group == "pools":
                yield key, state.pools[name].now.source
            else:
                asked = [turn for turn in state.turns[earlier_turns:] if turn.cause not in ("grace", "silence")]
                yield from ((key, turn.source) for turn in asked if turn.service == name)
        if fact:
            evolve(state, fact)
            before, figures = figures, _levels(state)
            yield from ((key, fact.position) for key in _changed(before, figures))
