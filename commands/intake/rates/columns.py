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
_MAPPED: dict[str, Facts] = {
    "monthly": {"month": True},
    "base": {"term": BASE},
    "rate": {"rate": True},
    "discount": {"discount": True},
}
_NAMING = ("service", "element", "description", "usoc", "term", "state", "zone", "on")


class Column(NamedTuple):
    header: str
    role: str
    facts: Facts


def column_of(header: str, profile: Profile) -> Column:
    if role := role_given([*ROLES, *_MAPPED], header, profile):
        return Column(header, FIGURE if role in _MAPPED else role, _MAPPED.get(role, {}))
    if answer := profile.get("other_columns", header):
        return Column(header, {"ignore": IGNORED, "filter": FILTER}.get(answer, UNKNOWN), {})
    bare = unmarked(header)
    if known := role_named(ROLES, bare):
        return Column(header, known, {})
    if re.fullmatch("[0-9]{1,3}", bare) and (years := years_of(bare)):
        return Column(header, FIGURE, {"term": years})
    facts, rest, torn = read_label(bare)
    if words.is_state(bare):
        return Column(header, FIGURE, {"state": bare.upper()})
    if facts.get("kind") == words.ONE_TIME and not torn and "month" not in facts:
        return Column(header, FIGURE, facts)
    if rest or torn or not facts or facts.get("kind") == words.ONE_TIME:
        return Column(header, UNKNOWN if bare != "#" else IGNORED, {})
    # Beside a term, as in "5 Year Monthly Rate", monthly says only how often it is billed.
    is_plain = "term" not in facts or facts["term"] == MONTHLY
    return Column(header, FIGURE, facts if is_plain else facts | {"rate": True})


def score(row: Sequence[str], profile: Profile) -> int:
    return sum(column_of(one, profile).role != UNKNOWN for one in set(row[:200]) if one and len(one) < 200)


def is_header(row: Sequence[str], profile: Profile) -> bool:
    """It heads a column of names and one more; or it holds only terms, beside a corner that is blank or a service."""
    if sum(map(bool, row)) < 2 or any(is_number(one) and not one.isdigit() for one in row) or row[0].endswith(":"):
        return False
    columns = [column_of(one, profile) for one in row if one]
    if any(one.role in _NAMING for one in columns):
        return sum(one.role != UNKNOWN for one in columns) > 1 and not any(
            "on" in one.facts and len(one.facts) == 1 and len(columns) == 2 for one in columns
        )
    return len(columns) > 2 and all(
        one.facts.keys() & {"term", "month"} and not one.header.isdigit() for one in columns[1:]
    )


def stacked(upper: Sequence[str], lower: Sequence[str], profile: Profile) -> list[str] | None:
    """Two rows as one header, if they are one. An upper cell spans the blanks to its right, over figures."""
    if not any(upper[1:]) or not any(lower) or any(is_number(one) and not one.isdigit() for one in (*upper, *lower)):
        return None
    names, span = list[str](), ""
    for above, below in zip_longest(upper, lower, fillvalue=""):
        alone, joined = (column_of(one, profile).role for one in (below, f"{above} {below}"))
        if above and below and alone != FIGURE and joined == UNKNOWN:
            return None
        if below and not above and not span and alone not in ROLES and any(upper[len(names) :]):
            return None
        span = (above or span) if below and alone not in ROLES else ""
        names.append(f"{above or span} {below}".strip())
    return names if is_header(names, profile) else None
