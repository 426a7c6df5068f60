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
from ledger.core.money import ZERO, cents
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


def diff(old: Plan, old_day: date, new: Plan, new_day: date) -> Diff:
    """`old` and `new` are one plan as known at two positions."""
    (less, less_day), (more, more_day) = sorted([(old, old_day), (new, new_day)], key=lambda side: side[0].version)
    causes: dict[str, set[int]] = defaultdict(set)
    for key, position in (*_by_knowledge(less, more, less_day), *_by_date(more, *sorted((less_day, more_day)))):
        causes[key].add(position)

    sides = [_levels_on(old, old_day), _levels_on(new, new_day)]
    entries = [
        charges(plan, day)["charges"] if plan.subscription else [] for plan, day in ((old, old_day), (new, new_day))
    ]
    for figures, own, others in zip(sides, entries, reversed(entries), strict=True):
        nets: dict[str, Fraction] = defaultdict(lambda: ZERO)
        for entry in own:
            nets[f"charges.{entry['charge']}"] += Fraction(entry["amount"])
            if entry["position"] not in {one["position"] for one in others} and entry["cause"]:
                causes[f"charges.{entry['charge']}"].add(entry["cause"])
        figures |= {key: cents(amount) for key, amount in nets.items()}

    before, after = sides
    changes: list[Change] = [
        {"what": key, "before": before.get(key), "after": after.get(key), "events": sorted(causes[key])}
        for key in _changed(before, after)
    ]
    cited = {position for change in changes for position in change["events"]}
    return {
        "plan": more.name,
        "changes": changes,
        "events": [describe(one, more) for one in more.records if one.position in cited],
    }


def _by_knowledge(less: Plan, more: Plan, day: date) -> Iterator[tuple[str, int]]:
    """Learn one request at a time, and see what each moves."""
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
    """Fold one fact at a time, and see what each moves, and what the mornings between them move."""
    if not plan.subscription:
        return
    state = plan.replay(start)
    figures = _levels(state)
    for one in [*(one for one in plan.facts if start < one.on <= end), None]:
        seen = len(state.turns)
        advance(state, one.on if one else end)
        before, figures = figures, _levels(state)
        for key in _changed(before, figures):
            group, name = key.split(".")[:2]
            if group == "pools":
                yield key, state.pools[name].now.source
            else:
                asked = [turn for turn in state.turns[seen:] if turn.cause not in ("grace", "silence")]
                yield from ((key, turn.source) for turn in asked if turn.service == name)
        if one:
            evolve(state, one)
            before, figures = figures, _levels(state)
            yield from ((key, one.position) for key in _changed(before, figures))
