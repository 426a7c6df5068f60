"""Figures as people type them."""

import re

from ledger.core.errors import Invalid

# Commas only in threes, so that 12,50 is never read as 1250.
_FIGURE = re.compile(r"(-?)\$? ?(-?)((?:[1-9][0-9]{0,2}(?:,[0-9]{3})+|[0-9]+)(?:\.[0-9]*)?|\.[0-9]+)")


def number(text: str, example: str = "1,344 or $9,000.00") -> str:
    """Read `$9,000.00` as `9000.00`, and `($5)` as `-5`. Blank stays blank."""
    bare = text.strip().replace("\N{MINUS SIGN}", "-")
    if not bare:
        return ""
    found = _FIGURE.fullmatch(f"-{bare[1:-1]}" if bare[0] + bare[-1] == "()" else bare)
    if not found or (found[1] and found[2]):
        template, remedy = "{given:shown} is not a figure", "; write it like {example}"
        raise Invalid.of("not-a-figure", template, remedy=remedy, given=text.strip(), example=example)
    return found[1] + found[2] + found[3].replace(",", "")


def figure_or_blank(text: str) -> str:
    try:
        return number(text)
    except Invalid:
        return ""
