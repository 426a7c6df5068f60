"""The ordinary names of services, rate elements and kinds of charge, whatever their case, spacing or hyphens."""

import re
from collections.abc import Collection

RECURRING = "recurring"
TAXES, SURCHARGES, ONE_TIME, PRORATED, BACK_BILLED = "taxes", "surcharges", "one-time", "prorated", "back-billed"
OTHER, LEFT_OUT = "usage and adjustments", "left out by the mapping"
TITLES, HEADERS, TOTALS = "titles and notes", "repeated headers", "totals and subtotals"


def squash(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def _patterns(patterns: dict[str, str]) -> dict[str, re.Pattern[str]]:
    """A space in a pattern may be absent from the text."""
    return {name: re.compile(pattern.replace(" ", " ?")) for name, pattern in patterns.items()}


def _first(patterns: dict[str, re.Pattern[str]], text: str) -> str | None:
    words = _words(text)
    return next((name for name, pattern in patterns.items() if pattern.search(words)), None)


_SET_ASIDE = _patterns(
    {
        TAXES: r"\btax(es)?\b|\bexcise|gross receipts|\b(vat|gst)\b",
        SURCHARGES: r"surcharg|surchg|\bf?usf\b|universal service|regulatory|cost recovery|\be?911\b|franchise",
        BACK_BILLED: r"back bill|\bretro|prior (period|month)|previous (period|month)|catch up|back charge|\bre bill",
        PRORATED: r"pro rat|fraction(al)?( charge| month|$)|^fractional (?!t1|ds)|part(ial)? (month|period)|^partial$",
        ONE_TIME: r"non recur|\bnrcs?\b|^nr$|\b(one|1) (time|off)|\botc\b|\binstall(ation)?\b|\bset up\b|expedite"
        r"|\blate (pay|fee|charge)|\blpc\b|order charge|early term|liability|shortfall|overage|true up|outage|\bsla\b"
        r"|interruption",
        OTHER: r"\busage\b|\boc (and )?c\b|other charges|\badj(ustment)?s?\b|\bpayments?\b|balance (forward|due)"
        r"|previous balance",
    }
)
_RECURRING = re.compile(
    r"(monthly)?(recurring)?(access|service)?(charges?)?|(monthly|recurring)+fees?|mrcs?|m|r|rc|rec|regular"
)
# In this order: "channel mileage termination" is mileage, and multiplexing is listed among the optional features.
_ELEMENTS = _patterns(
    {
        "multiplexing": r"multi plex|\bmux",
        "mileage": r"mil(e?age|es?\b)|\bmlg\b|direct trunked transport|inter office|\b(cm[ft]?|dtt|ioc)\b",
        "feature": r"feature|\bbses?\b|basic service element|clear channel|\bopt feat",
        "ief": r"\bief\b|intellilight",
        "termination": r"terminations?|\bchan(nel)? terms?\b|^ct$|\bch term|entrance facilit|local channel",
    }
)
_SPEEDS = _patterns(
    {
        "ief": r"\bief\b|intellilight",
        "ds3": r"ds 3(?![0-9])|\bt 3\b|44 736",
        "ds1": r"ds 1(?![0-9c])|\bt 1\b|1 544",
        "dds": r"\bdds\b|digital data",
        "voice-grade": r"voice grade|\bvg\b",
    }
)
_ACCESS = _patterns({"switched": r"switched|\bswa?\b", "special": r"special|\bsp(a|cl|ec)?\b"})
_TOTAL = re.compile(r"\b(sub ?|grand ?)?totals?\b|^sum\b")


def set_aside_as(text: str) -> str | None:
    return _first(_SET_ASIDE, text)


def charge_type(text: str) -> str | None:
    """Recurring, a group that is set aside, or None if it is not known."""
    if _RECURRING.fullmatch(squash(text)):
        return RECURRING
    return set_aside_as(text) or (SURCHARGES if squash(text) in ("fee", "fees") else None)


def element_named(text: str) -> str | None:
    return _first(_ELEMENTS, text)


def is_total(text: str) -> bool:
    return bool(_TOTAL.search(_words(text)))


def access_named(text: str) -> str | None:
    """Switched or special, if it names just one."""
    found = [name for name, pattern in _ACCESS.items() if pattern.search(_words(text))]
    return found[0] if len(found) == 1 else None


def services_named(text: str, offered: Collection[str]) -> list[str]:
    """The tariff's services that a name could mean: both kinds of DS1, for a bare "DS1"."""
    if same := [name for name in offered if squash(name) == squash(text)]:
        return same
    speeds = [name for name, pattern in _SPEEDS.items() if pattern.search(_words(text))]
    if not speeds or (len(speeds) > 1 and speeds[0] != "ief"):
        return []
    access = access_named(text)
    kinds = [speeds[0], *(f"{one}-{speeds[0]}" for one in ([access] if access else _ACCESS))]
    return [name for name in offered if name in kinds]
