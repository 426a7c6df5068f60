"""The ordinary names of services, rate elements and kinds of charge, whatever their case, spacing or hyphens."""

import re
from collections.abc import Collection
from functools import lru_cache

RECURRING = "recurring"
TAXES, SURCHARGES, ONE_TIME, PRORATED, BACK_BILLED = "taxes", "surcharges", "one-time", "prorated", "back-billed"
OTHER, LEFT_OUT = "usage and adjustments", "left out by the mapping"
TITLES, HEADERS, TOTALS = "titles and notes", "repeated headers", "totals and subtotals"
REPEATED = "repeated in another file or sheet"
# A row in one of these groups names its rate element just as the monthly charge does.
PART_OF_A_CHARGE = (ONE_TIME, PRORATED, BACK_BILLED)


# A bill says the same few things a million times.
_remembered = lru_cache(maxsize=4096)


@_remembered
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


_PARTS = {
    BACK_BILLED: r"back bill|billed back|\bretro|(prior|previous) (period|month)|catch up|back charge|\bre bill"
    r"|back dated|out of period|late bill|(?<!in\s)arrears",
    PRORATED: r"pro rat|\bprort|part(ial)? (month|mo\b|period)",
    ONE_TIME: r"\bnon rec(ur|\b)|\bnrcs?\b|\b(one|1) (time|off)|\botc\b",
}
_REMARKS = _patterns(_PARTS)
_SET_ASIDE = _patterns(
    {
        TAXES: r"(?<!pre\s)(?<!before\s)(?<!excl\s)\btax(es)?\b(?!\sexempt)|salestax|\bexcise|gross receipts"
        r"|\b(vat|gst|fet)\b",
        SURCHARGES: r"sur charg|surchg|\bf?us[fc]\b|universal (service|connectivity)|regulatory|\be?911\b|franchise"
        r"|(cost|access) recovery|\badmin(istrative)? (fee|charge|expense)|assessment|\btrs\b|right of way",
        BACK_BILLED: _PARTS[BACK_BILLED],
        PRORATED: _PARTS[PRORATED] + r"|\bfrac(tion(al)?)?\b(?!\s(t|ds) [13])|\bpartial\b"
        r"|\b(1?[0-9]|2[0-7]) (of (28|29|30|31) )?days?\b",
        ONE_TIME: _PARTS[ONE_TIME] + r"|^(nr|n|ot|once)$|\binst(all(ation)?|l)?\b|\bset up\b|expedite|activation"
        r"|\blate (pay|fee|charge)|\blpc\b|\binterest\b|order (charge|fee)|(service|access) order|design change"
        r"|early term|liability|penalty|shortfall|overage|true up|outage|\bsla\b|interruption|rearrange|cancellation"
        r"|\b(dis|re)?connect(ion)? (charge|fee)(?<!cross\sconnect\scharge)|construction|\bmove (charge|fee)",
        OTHER: r"\busage\b|\boc (and )?c\b|other charges|\badj(ustment)?s?\b|\bpayments?\b(?!\splan)|past due"
        r"|balance (forward|due)|(previous|prior) balance",
    }
)
_SAYS_RECURRING = "monthly|mthly|recurring|recur|mrcs?|regular|rec|rc"
_PLAIN_CHARGE = re.compile(f"({_SAYS_RECURRING}|access|service|charges?|chg|detail|line|item|full|month|debit)*+")
_FEE = re.compile(f"({_SAYS_RECURRING})+fees?")
# In this order: "channel mileage termination" is mileage, and multiplexing is listed among the optional features.
_ELEMENTS = _patterns(
    {
        "multiplexing": r"multi plex|\bmux",
        "mileage": r"mil(e?age|es?\b)|\bmlg\b|direct trunked transport|inter office|\b(cm[ft]?|dtt|ioc)\b",
        "feature": r"feature|\bbses?\b|basic service element|clear channel|\bopt feat",
        "ief": r"\bief\b|intellilight",
        # A bare "termination fee" is as likely for leaving early.
        "termination": r"(?!^termination fee)termination|\b(ch|chan|chann?e?l|chnl|chn) term|^((ds|t) [13] )?cts?$"
        r"|entrance fac|local (channel|loop)",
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
_TOTAL = re.compile(r"\b(sub ?|grand ?)?(totals?|tot|ttl)\b|^sum\b|^(amount due|(current|new) charges)$")


@_remembered
def set_aside_as(text: str) -> str | None:
    return _first(_SET_ASIDE, text)


def remarked_as(text: str) -> str | None:
    """A remark may speak of taxes or an installation in passing, so only the plainest words count in it."""
    return None if re.search(r"\b(no|not|waived?|after|next)\b", _words(text)) else _first(_REMARKS, text)


def charge_type(text: str) -> str | None:
    """Recurring, a group that is set aside, or None if it is not known."""
    if _PLAIN_CHARGE.fullmatch(squash(text)) or squash(text) in ("m", "r") or _FEE.fullmatch(squash(text)):
        return RECURRING
    return set_aside_as(text) or (SURCHARGES if squash(text) in ("fee", "fees") else None)


def says_recurring(text: str) -> bool:
    return charge_type(text) == RECURRING and bool(re.search(_SAYS_RECURRING, squash(text)))


def yes_or_no(text: str) -> bool | None:
    said = squash(text)
    return True if said in ("y", "yes", "true", "x", "1") else False if said in ("n", "no", "false", "0") else None


def says_nothing(text: str) -> bool:
    """A blank, or what people write for one. The dash of `$ -` is a zero."""
    return squash(text) in ("", "na", "null", "none") and "$" not in text


def marks_credit(text: str) -> bool:
    return text.strip().lower() in ("cr", "c", "credit", "-", "y", "yes")


@_remembered
def element_named(text: str) -> str | None:
    return _first(_ELEMENTS, text)


@_remembered
def is_total(text: str) -> bool:
    return bool(_TOTAL.search(_words(text)))


@_remembered
def access_named(text: str) -> str | None:
    """Switched or special, if it names just one."""
    found = [name for name, pattern in _ACCESS.items() if pattern.search(_words(text))]
    return found[0] if len(found) == 1 else None


@_remembered
def speed_named(text: str) -> str | None:
    """Such as ds1, if it names just one. An entrance facility of any speed is ief."""
    speeds = [name for name, pattern in _SPEEDS.items() if pattern.search(_words(text))]
    return speeds[0] if len(speeds) == 1 or "ief" in speeds else None


def services_named(text: str, offered: Collection[str]) -> list[str]:
    """The tariff's services that a name could mean: both kinds of DS1, for a bare "DS1"."""
    if same := [name for name in offered if squash(name) == squash(text)]:
        return same
    speed, access = speed_named(text), access_named(text)
    kinds = [speed, *(f"{one}-{speed}" for one in ([access] if access else _ACCESS))]
    return [name for name in offered if name in kinds]
