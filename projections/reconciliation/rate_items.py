"""A rate's item, and which rate prices a billed line.

An item is one or more parts, joined by "/": `fixed` (of mileage), a USOC, a state, a zone.
"""

import re
from collections.abc import Collection

FIXED = "fixed"


def _plain(part: str) -> str:
    return re.sub(r"[\W_]+", "", part.casefold()).removeprefix("zone")


def parts_of(key: str) -> frozenset[str]:
    """Whatever their order and spelling: "Zone 2" is "2"."""
    return frozenset(map(_plain, key.split("/")[1:])) - {""}


def key_of(element: str, *parts: str) -> str:
    return "/".join(filter(None, (element, *parts)))


def siblings(key: str, known: Collection[str]) -> list[str]:
    """The rates of the same element. Mileage's fixed and per-mile parts never stand in for each other."""
    element, is_fixed = key.partition("/")[0], FIXED in parts_of(key)
    same = [one for one in known if one.partition("/")[0] == element]
    return [one for one in same if element != "mileage" or (FIXED in parts_of(one)) == is_fixed]


def _closest(key: str, known: Collection[str]) -> list[str]:
    within = [one for one in siblings(key, known) if parts_of(one) <= parts_of(key)]
    return [one for one in within if not any(parts_of(one) < parts_of(other) for other in within)]


def pricing_keys(key: str, known: Collection[str]) -> list[str]:
    """The most exact rates that a line meets in full; failing those, all that it could be if it said more."""
    if key in known:
        return [key]
    return _closest(key, known) or [one for one in siblings(key, known) if parts_of(key) <= parts_of(one)]


def line_key(
    element: str, known: Collection[str], *, fixed: bool = False, usoc: str = "", state: str = "", zone: str = ""
) -> str:
    """A billed row's key: its item as the `known` rates spell it, or else as the row does."""
    part = FIXED * fixed
    whole = key_of(element, part, usoc, state, zone)
    itemised = [one for one in _closest(whole, known) if parts_of(one) - {FIXED}]
    if itemised:
        return itemised[0] if len(itemised) == 1 else whole
    # A place that has no rate must not pass for a line that names none, and take another place's.
    parts = {one for key in siblings(whole, known) for one in parts_of(key)}
    if state and any(len(one) == 2 and one.isalpha() for one in parts):
        return key_of(element, part, state, zone)
    if zone and parts - {FIXED} and not _closest(whole, known):
        return key_of(element, part, zone)
    return key_of(element, part or usoc or zone)
