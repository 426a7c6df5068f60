"""A rate's item, and which rate prices a billed line.

An item is one or more parts, joined by "/": `fixed` (of mileage), a USOC, a state, a zone.
"""

import re
from collections.abc import Collection

FIXED = "fixed"


def _normalised(part: str) -> str:
    return re.sub(r"[\W_]+", "", part.casefold()).removeprefix("zone")


def parts_of(key: str) -> frozenset[str]:
    """Return the parts of a key's item, whatever their order and spelling: "Zone 2" is "2"."""
    return frozenset(map(_normalised, key.split("/")[1:])) - {""}


def key_of(element: str, *parts: str) -> str:
    return "/".join(filter(None, (element, *parts)))


def siblings(key: str, known: Collection[str]) -> list[str]:
    """Return the rates of the same element. Mileage's fixed and per-mile parts never stand in for each other."""
    element, is_fixed = key.partition("/")[0], FIXED in parts_of(key)
    same = [rate for rate in known if rate.partition("/")[0] == element]
    return [rate for rate in same if element != "mileage" or (FIXED in parts_of(rate)) == is_fixed]


def _closest(key: str, known: Collection[str]) -> list[str]:
    within = [rate for rate in siblings(key, known) if parts_of(rate) <= parts_of(key)]
    return [rate for rate in within if not any(parts_of(rate) < parts_of(other) for other in within)]


def pricing_keys(key: str, known: Collection[str]) -> list[str]:
    """Return the most exact rates that a line meets in full; failing those, all that it could be if it said more."""
    if key in known:
        return [key]
    return _closest(key, known) or [rate for rate in siblings(key, known) if parts_of(key) <= parts_of(rate)]


def line_key(
    element: str, known: Collection[str], *, fixed: bool = False, usoc: str = "", state: str = "", zone: str = ""
) -> str:
    """Return a billed row's key: its item as the `known` rates spell it, or else as the row does."""
    part = FIXED * fixed
    whole = key_of(element, part, usoc, state, zone)
    itemised = [rate for rate in _closest(whole, known) if parts_of(rate) - {FIXED}]
    if itemised:
        return itemised[0] if len(itemised) == 1 else whole
    # A place that has no rate must not pass for a line that names none, and take another place's.
    parts = {name for rate in siblings(whole, known) for name in parts_of(rate)}
    if state and any(len(name) == 2 and name.isalpha() for name in parts):
        return key_of(element, part, state, zone)
    if zone and parts - {FIXED} and not _closest(whole, known):
        return key_of(element, part, zone)
    return key_of(element, part or usoc or zone)
