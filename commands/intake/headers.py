"""Finding a table's header, and what each header names."""

import re
from collections.abc import Callable, Iterable, Sequence
from itertools import islice, pairwise, zip_longest
from typing import NamedTuple

from commands.intake.profile import Profile
from commands.intake.reading.sheets import HEADER_WITHIN
from commands.intake.values.numbers import is_number, unwrapped
from commands.intake.values.vocabulary import squash

# By role: its headers as patterns over their squashed text, the surest first.
Roles = dict[str, tuple[str, ...]]
Score = Callable[[Sequence[str]], int]

SHARED: Roles = {
    "service": (
        "(service|svc|serv)(type|name|class|category|cat|level)?|(type|class)ofservice|accessservice(type)?",
        "product(type|name|family)?|(circuit|ckt)type|(service|svc|product)(description|desc)",
        "(circuit|service)?(speed|bandwidth|capacity)|access(type|class|category)?|switched(or)?special",
    ),
    "element": ("(rate|charge|billing|bill|cost)?(element|elem)(name|type)?",),
    "description": (
        "(usoc|charge|chg|item|element|line|lineitem|rate|rateelement|billing)?(description|desc|descr)",
        "(usoc|charge|item)name|lineitem",
    ),
    "usoc": ("usocs?(code|cd|id)?|uni(versal|form)serviceordercode", "item(code)?|(charge|billing|rate|element)code"),
    "zone": ("(rate|price|pricing|density)?zone", "(rate|price|pricing|mileage)?band"),
    "type": (
        "(charge|chg|line|record|row|transaction|trans|billing|cost|rate)(type|category|class|kind)|typeofcharge",
        "type|category|kind|(billing|charge)?frequency",
    ),
}


class Header(NamedTuple):
    """`line` is its last. A report writer may stack a header on two `rows`."""

    line: int
    rows: list[list[str]]
    names: list[str]


def plain_header(cell: str) -> str:
    """Without its unit, or the format that it asks for."""
    return re.sub("(?<=.)((in)?(usd|us|dollars)|mmddy+|ddmmy+|y+mm(dd)?)$", "", squash(cell))


def rank(roles: Roles, role: str, header: str) -> int | None:
    """How sure a header is of a role, from 0; None if it does not name it."""
    return next((at for at, pattern in enumerate(roles[role]) if re.fullmatch(pattern, plain_header(header))), None)


def scorer(roles: Roles, profile: Profile) -> Score:
    """How many of a row's cells read as headers."""
    named = set(map(plain_header, profile.columns.values())) - {""}
    known = re.compile("|".join(f"(?:{pattern})" for patterns in roles.values() for pattern in patterns))
    return lambda row: sum(one in named or bool(known.fullmatch(one)) for one in set(map(plain_header, row[:200])))


def is_header(row: Sequence[str], score: Score) -> bool:
    """Beyond doubt: three known names or more, and most of its cells."""
    return score(row) >= max(3, sum(map(bool, row)) // 2 + 1) and not any(map(is_number, row))


def find_header(numbered: Iterable[tuple[int, Sequence[str]]], score: Score) -> Header | None:
    """Near the top: the first row that is plainly one, else that with the most known names, else the first widest."""
    top = [(line, list(map(unwrapped, row))) for line, row in islice(numbered, HEADER_WITHIN)]
    best = max(top, key=lambda one: (max(score(one[1]), 1), sum(map(bool, one[1]))), default=(0, []))
    line, row = next((one for one in top if one[0] < best[0] - 1 and is_header(one[1], score)), best)
    if sum(map(bool, row)) < 2:
        return None
    for (above, upper), (below, lower) in pairwise(top):
        stacked = [f"{one} {other}".strip() for one, other in zip_longest(upper, lower, fillvalue="")]
        if line in (above, below) and not any(map(is_number, lower)) and score(stacked) > score(row):
            return Header(below, [upper, lower], stacked)
    return Header(line, [row], row)
