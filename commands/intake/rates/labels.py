"""What a piece of text says about the rates that it governs, be it a sheet's name, a heading, a header or a cell."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date

# What is known of a rate, by name: speed, access, service, element, part, usoc, state, zone, term, on (its date), age,
# kind and jurisdiction. Four are true or absent: it is a `discount`, a `rate`, by the `month`, or by the `circuit`.
Facts = dict[str, Any]

MONTHLY, BASE, OLD, NEW, CURRENT = "monthly", "base", "superseded", "new", "current"
FOOTNOTE = re.compile(r"\*+|[†‡¹²³⁴⁵]|\[[0-9a-z]\]|\([0-9a-h]\)|\(?(?i:(see )?note [0-9]+)\)?")
# The tariff's marks of change. (D), for discontinued, is not among them.
CHANGE_MARK = re.compile(r"\( ?[IRCNTMSZ] ?\)")
_COUNTS = {"one": 1, "two": 2, "three": 3, "four": 4, "five": 5, "six": 6, "seven": 7, "ten": 10}
_COUNT = f"([0-9]{{1,3}}|{'|'.join(_COUNTS)})"
_DAY = (
    r"[0-9]{1,4}[-/.](?:[0-9]{1,2}|[a-z]{3})[-/.][0-9]{2,4}|[a-z]{3,9}\.? [0-9]{1,2}(?:st|nd|rd|th)?,? [0-9]{4}"
    r"|[0-9]{1,2} [a-z]{3,9},? [0-9]{4}"
)
_DATED = re.compile(rf"(?i)(\b(?:effective|eff|as of|from)\b\.?(?: date| on| from| as of)?[: ]*)?\b({_DAY})\b")
# CT is as likely a channel termination, CO a central office and MO a month; the others are plain words.
_STATE_CODE = re.compile(r"\b(?!CT|CO|MO|IN|OR|ID)[A-Z]{2}\b")
_FILLER = re.compile(
    r"\b(tpp|term (pricing|payment) plan|plans?|cdp|commitment|period|contract|usd|us|dollars|in|for|of|the|and|each"
    r"|per( point of)? termination|(all|any) (states|zones)|all|tariff|f ?c ?c( no)?( [0-9]+)?|schedule|sheet ?[0-9]*"
    r"|table|(?<!chan\s)(?<!channel\s)(?<!ch\s)(?<!mileage\s)terms?)\b"
)


def years_of(count: str, unit: str = "") -> int | None:
    """Return a term in whole years, or None. With no unit, 12 or more is a number of months."""
    number = _COUNTS.get(count) or int(count)
    if unit.startswith("m") or (not unit and number >= 12):
        return None if number % 12 else number // 12
    return number


# In this order, each taking its words out of the text. A value of None leaves them there.
_PHRASES: list[tuple[str, str, Callable[[re.Match[str]], object]]] = [
    ("state", "|".join(words.STATES), lambda found: words.STATES[found[0]]),
    ("zone", r"(?:rate |price |pricing |density )?(zone|band) ?([0-9]{1,2}|[a-z])", lambda found: found[0].title()),
    ("jurisdiction", "(inter|intra) ?state", lambda found: f"{found[1]}state"),
    ("kind", r"non ?recurring|nrcs?|one time|install(ation)?", lambda _: words.ONE_TIME),
    ("term", "month to month|mtm|m2m|no term", lambda _: MONTHLY),
    ("term", "base", lambda _: BASE),
    ("term", f"(?:tpp)?{_COUNT} ?(y|yrs?|years?|m|mos?|mths?|months?)", lambda found: years_of(found[1], found[2])),
    ("term", f"(?:tpp|term|cdp) ?{_COUNT}", lambda found: years_of(found[1])),
    ("kind", "recurring(?= and| charges| rates)", lambda _: words.RECURRING),
    ("month", "monthly|mrcs?|recurring|per month|per mo|month|mo", lambda _: True),
    ("part", "per (airline )?mile", lambda _: "per mile"),
    ("part", "fixed", lambda _: "fixed"),
    ("age", "old|previous|prior|former|was|superseded|expired", lambda _: OLD),
    ("age", "current|present|existing", lambda _: CURRENT),
    ("age", "new|revised", lambda _: NEW),
    ("discount", "discounts?|percent(age)?( off)?|pct", lambda _: True),
    ("rate", "(unit )?(rates?|prices?)|pricing|charges?|amount|tpp", lambda _: True),
]


def only(facts: Facts, *names: str) -> Facts:
    return {name: value for name, value in facts.items() if name in names}


def without(facts: Facts, *names: str) -> Facts:
    return {name: value for name, value in facts.items() if name not in names}


class Label(NamedTuple):
    """What a text says. `unknown_words` were not understood, and `conflicts` names the facts that it gave two ways."""

    facts: Facts
    unknown_words: str
    conflicts: frozenset[str]


def unmarked(text: str) -> str:
    """Return a text without its footnote marks and marks of change."""
    return FOOTNOTE.sub(" ", CHANGE_MARK.sub(" ", text)).strip()


def _service_and_element(text: str, is_fixed: bool) -> tuple[Facts, str]:
    """Return the service and element that a text names, and the text again if any of it is unknown."""
    element, speeds = words.element_named(text), words.speeds_named(text)
    # A multiplexer belongs to its faster side.
    speed = speeds[0] if speeds and element == "multiplexing" else words.speed_named(text)
    facts = {"element": element, "speed": speed, "access": words.access_named(text)}
    if element == "mileage" and is_fixed:
        facts["part"] = "fixed"
    # The vocabulary lets a number stand beside a name on a bill. Here it may be a band of miles or of volume.
    tiered = re.search(r"(?<!ds\s)(?<!t\s)\b(?<!1\s)(?<!44\s)(?!1 544|44 736)[0-9]+\b|\b(first|over|add\w*l)\b", text)
    understood = (element or words.is_service(text)) and not tiered and (speed or not speeds)
    return {name: value for name, value in facts.items() if value}, "" if understood else text


@lru_cache(maxsize=4096)
def read_label(text: str, *, any_date: bool = True) -> Label:
    """Read the facts in a text.

    Without `any_date`, a date counts only if it is called effective, since a title may give the day of printing.
    """
    said: list[tuple[str, object]] = []

    def take(name: str, value: object, found: re.Match[str]) -> str:
        said.extend([(name, value)] * bool(value))
        return " " if value else found[0]

    left = _DATED.sub(lambda day: take("on", (any_date or day[1]) and read_date(day[2]), day), unmarked(text))
    left = _STATE_CODE.sub(lambda code: take("state", words.state_named(code[0]), code), left)
    left = " ".join(re.findall(r"[^\W_]+", left.casefold().replace("%", " percent ")))
    for name, pattern, value in _PHRASES:
        left = re.sub(rf"\b(?:{pattern})\b", lambda found: take(name, value(found), found), left)  # noqa: B023
    left = " ".join(_FILLER.sub(" ", left).split())
    charge, unknown = _service_and_element(left, words.is_fixed_mileage(text)) if left else ({}, "")
    if re.search(r"(?i)termination (charge|fee)", text) and not words.element_mentioned(text):
        unknown = left  # As likely for leaving early.
    facts = charge | dict(said)
    conflicts = frozenset(name for name, value in said if facts[name] != value)
    return Label(without(facts, *conflicts), unknown, conflicts)


_HARMLESS = re.compile(
    r"(?i)\(?[IRCNTMSZ]\)? ?[-=:]? ?((denotes|indicates|signifies|means) )?(an? )?(rate )?"
    r"(increase|reduc|decrease|change|new|moved|reissue)\w*( (in )?(rates?|regulation|text))?"
    r"|(do(es)? not include|exclu\w+( of)?|before|plus)( applicable)? tax(es)?(,? (and |or )?(surcharges|fees))*"
)
_QUALIFYING = re.compile(
    r"(?i)[$%€£]|[0-9]\.[0-9]{2}\b(?!\.)|\b(propos\w+|promo\w*|illustrat\w+|withdrawn|discontinu\w+|grandfather\w*"
    r"|obsolete|expir\w+|until|through|thru|ends?|only|except\w*|not|unless|plus|add|less|minus|inclu\w+|exclu\w+"
    r"|subject to|appl(y|ies)|waive\w*|cents?|thousands?|hundreds?|000s?|cad|eur|gbp|per|volume|tier|minimum|maximum"
    r"|puc|psc|bpu|state tariff|reject\w*|denied|defer\w*|postponed|unapproved|pairs?|both ends|combined|bundle\w*"
    r"|wholesale|retail|fractional|icb|reduced|increased|instead|effective|non ?recurring|intrastate|competitor\w*)\b"
)


def could_qualify(text: str) -> bool:
    """Return whether free text, which is not understood in full, may bear on a rate."""
    left = _HARMLESS.sub(" ", text)
    return bool(_QUALIFYING.search(left) or words.is_unsettling(left))
