"""A rate table's header: which columns name a rate, which hold figures, and what they say of them."""

import re
from collections.abc import Sequence
from itertools import zip_longest
from typing import NamedTuple

from commands.intake.headers import SHARED, Roles, role_given, role_named
from commands.intake.profile import Profile
from commands.intake.rates.labels import BASE, MONTHLY, Facts, read_label, unmarked, years_of
from commands.intake.values import vocabulary as words
from commands.intake.values.numbers import is_number

FIGURE, IGNORED, FILTER, UNKNOWN = "figure", "ignored", "filter", "unknown"
ROLES: Roles = SHARED | {
    "on": ("(new|rate)?effective(date|on|from)?|eff(date|dt)?|dateeffective|validfrom|startdate|on|date|from",),
    "term": ("(tpp|plan|contract|commitment)?(term|period)(in)?(years|yrs|months|mos|length|plan)?|years|months",),
    "state": ("state(code|name)?|st",),
    "qualifier": ("jurisdiction|juris|jur|units?|uom|unitofmeasure|per|basis|currency|(rate)?(part|component)",),
    "remark": ("(foot)?notes?|remarks?|comments?|status|tariff|symbol|mark",),
    IGNORED: (
        "(tariff)?(section|sec|page|ref|reference|paragraph)+(no|number)?|(line|row|seq|transmittal)(no|number)?|no|id"
        "|carrier|vendor|company|source|(prepared|updated|entered)by|issued?(date)?|(page)?rev(ision)?(no|number)?"
        "|(rate|price|percent|pct)?(change|chg|difference|diff|variance|delta|increase|decrease|savings?)+(percent|pct)?",
    ),
}
# The names that a profile's [columns] may give to a column of figures.
_FIGURE_ROLES: dict[str, Facts] = {
    "monthly": {"month": True},
    "base": {"term": BASE},
    "rate": {"rate": True},
    "discount": {"discount": True},
}
_NAMING = ("service", "element", "description", "usoc", "term", "state", "zone", "on")


class Column(NamedTuple):
    """`facts` are what the header of a column of figures says of them, such as their term."""

    header: str
    role: str
    facts: Facts


def column_of(header: str, profile: Profile) -> Column:
    """Read a header: by the profile, else as a known role, else as a label over figures."""
    if role := role_given([*ROLES, *_FIGURE_ROLES], header, profile):
        return Column(header, FIGURE if role in _FIGURE_ROLES else role, _FIGURE_ROLES.get(role, {}))
    if answer := profile.get("other_columns", header):
        return Column(header, {"ignore": IGNORED, "filter": FILTER}.get(answer, UNKNOWN), {})
    bare = unmarked(header)
    if known := role_named(ROLES, bare):
        return Column(header, known, {})
    if re.fullmatch("[0-9]{1,3}", bare) and (years := years_of(bare)):
        return Column(header, FIGURE, {"term": years})
    facts, unknown, conflicts = read_label(bare)
    if words.is_state(bare):
        return Column(header, FIGURE, {"state": bare.upper()})
    if facts.get("kind") == words.ONE_TIME and not conflicts and "month" not in facts:
        return Column(header, FIGURE, facts)
    if unknown or conflicts or not facts or facts.get("kind") == words.ONE_TIME:
        return Column(header, UNKNOWN if bare != "#" else IGNORED, {})
    # Beside a term, as in "5 Year Monthly Rate", monthly says only how often it is billed.
    is_plain = "term" not in facts or facts["term"] == MONTHLY
    return Column(header, FIGURE, facts if is_plain else facts | {"rate": True})


def score(row: Sequence[str], profile: Profile) -> int:
    """Count the cells of a row that read as headers."""
    return sum(column_of(cell, profile).role != UNKNOWN for cell in set(row[:200]) if cell and len(cell) < 200)


def _is_figure(cell: str) -> bool:
    """Return whether a cell is a number that no header could be. Bare digits may be a term."""
    return is_number(cell) and not cell.isdigit()


def is_header(row: Sequence[str], profile: Profile) -> bool:
    """Return whether a row is a header.

    It must head a column of names and one more, or hold only terms beside a corner that is blank or a service.
    """
    if sum(map(bool, row)) < 2 or any(map(_is_figure, row)) or row[0].endswith(":"):
        return False
    columns = [column_of(cell, profile) for cell in row if cell]
    if any(column.role in _NAMING for column in columns):
        return sum(column.role != UNKNOWN for column in columns) > 1 and not any(
            "on" in column.facts and len(column.facts) == 1 and len(columns) == 2 for column in columns
        )
    return len(columns) > 2 and all(
        column.facts.keys() & {"term", "month"} and not column.header.isdigit() for column in columns[1:]
    )


def stacked(upper: Sequence[str], lower: Sequence[str], profile: Profile) -> list[str] | None:
    """Join two rows into one header, or return None if they are not one.

    Over figures, an upper cell spans the blanks to its right.
    """
    if not any(upper[1:]) or not any(lower) or any(map(_is_figure, (*upper, *lower))):
        return None
    names, span = list[str](), ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        alone, joined = (column_of(name, profile).role for name in (below, f"{above} {below}"))
        if above and below and alone != FIGURE and joined == UNKNOWN:
            return None
        if below and not above and not span and alone not in ROLES and any(upper[len(names) :]):
            return None
        span = (above or span) if below and alone not in ROLES else ""
        names.append(f"{above or span} {below}".strip())
    return names if is_header(names, profile) else None
