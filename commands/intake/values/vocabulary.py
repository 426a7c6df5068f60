"""The ordinary names of services, rate elements and kinds of charge, whatever their case, spacing or hyphens."""

import re
from collections.abc import Collection, Iterable
from functools import lru_cache

RECURRING = "recurring"
TAXES, SURCHARGES, ONE_TIME, PRORATED, BACK_BILLED = "taxes", "surcharges", "one-time", "prorated", "back-billed"
INTERSTATE, INTRASTATE = "interstate", "intrastate"
OTHER, LEFT_OUT = "usage and adjustments", "left out by the mapping"
TITLES, HEADERS, TOTALS = "titles and notes", "repeated headers", "totals and subtotals"
REPEATED, NO_LINE_ITEMS = "repeated in another file or sheet", "tables with no line items"
# A row in one of these groups names its rate element just as the monthly charge does.
PART_OF_A_CHARGE = (ONE_TIME, PRORATED, BACK_BILLED)


# A bill says the same few things a million times.
_remembered = lru_cache(maxsize=4096)


@_remembered
def squash(text: str) -> str:
    return re.sub(r"[\W_]+", "", text.casefold())


@_remembered
def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", text.casefold()))


def _patterns(patterns: dict[str, str]) -> dict[str, re.Pattern[str]]:
    """Compile patterns in which a space may be absent from the text."""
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
        r"|\b(vat|[cis]?gst|qst|fet)\b"
        # These are also time zones and the like, so little may stand beside them.
        r"|^([a-z]{2}\s|[0-9]{1,2}\s)?([hpr]st|tv[ahq]|iva|mwst)(\s([0-9]+|[a-z]{2}|on\s.*|amount|payable))*$"
        r"|(?<![0-9]\s)(?<![ap]m\s)\bhst\b",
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
_CHANNEL = "(ch|chan|chann?e?l|chnl|chn)"
_FIXED = r"(facility|fac|transport|mile?age|mlg) term(ination)?s?|\bcmt\b|\bfixed\b(?!\s(rate|term|period))"
# In this order: "channel mileage termination" is mileage, and multiplexing is listed among the optional features.
_ELEMENTS = _patterns(
    {
        "multiplexing": r"(central office |co )?(multi plex(ing|[eo]rs?)?|\bmux(ing|es)?)( arrangement)?\b",
        "mileage": r"(mil(e?ages?|es?)|\bmlg|direct trunked transport|inter office|\b(cm[ft]?|dtt|ioc)"
        r"|(?<!entrance\s)(facility|transport) term(ination)?s?|(dedicated|direct|special) transport)\b",
        "feature": r"((optional |opt )?features?( and functions?)?|\bbses?|basic service elements?|\bopt feat"
        r"|clear channel( capability)?|\bb8zs|extended super frame|\besf)\b",
        "ief": r"\b(ief|intellilight( entrance facility)?)\b",
        "termination": rf"({_CHANNEL} term(ination)?s?|\bcts?|entrance fac(ility|ilities)?|local (channel|loop)s?"
        r"|local distribution channel|special access line)\b",
    }
)
_SPEEDS = _patterns(
    {
        "ief": r"\bief\b|intellilight",
        "ds3": r"ds 3(?![0-9])|\bt 3\b|44 736( mbps| mb| m)?|\b45 mbps",
        "ds1": r"ds 1(?![0-9c])|\bt 1\b|1 544( mbps| mb| m)?",
        "dds": r"\bdds\b|digital data",
        "voice-grade": r"voice grade|\bvg\b|(?<=to\s)(voice|ds 0)\b",
    }
)
_ACCESS = _patterns({"switched": r"switched|\bswa?\b", "special": r"special|\bsp(a|cl|ec)?\b"})
_OF_A_SERVICE = re.compile(
    "access|services?|svc|hi ?cap|high capacity|circuits?|ckt|interstate|dedicated|point to point|private line|digital"
    "|shared( use)?|transport|facility|channelized|and|to"
)
# Words that may stand beside an element's name, and do not change what it is.
_BESIDE = re.compile(
    r"(tax|surcharge) exempt|(rate |price |density )?(zone|band) ?\w{1,2}|per (point of )?termination|(in )?advance"
    r"|in arrears|(end user|customer) premises|(month to month|mtm)|commitment discount plan|term (pricing )?plan"
    r"|[0-9]+ ?(years?|yrs?|months? (term|plan))|(end|loc|location|side) [abz12]|[abz] (end|loc|location|side)|[az]"
    rf"|{_SAYS_RECURRING}|charges?|chgs?|rates?|amount|cdp|tpp|plan|term|per|each|month|mo|fixed|variable|first|over"
    r"|additional|addl|channel|chan|ch|mile|pop|end user|eu|cktl?|standard|optional|for|of|the|at|usd|wire|billed"
    r"|[0-9]+|(?=\w*[0-9])\w{8,}"
)
_ELSEWHERE = re.compile(
    r"\b(une|unbundled|pri|isdn|internet|dia|ethernet|sonet|oc ?[0-9]+c?|frame relay|atm|mpls|dsl|pots|centrex|wireless"
    r"|collocation|resale|local (service|interconnection)|long distance|video|wavelength|dark fiber)\b"
)
_UNSETTLING = re.compile(
    r"\b(credit(s|ed)?|cr|disconnect\w*|disc|disco|void\w*|revers\w*|cancel\w*|dispute[ds]?|pending|estimate[ds]?"
    r"|accru\w*|forecast|budget|quoted?|duplicate|inactive|suspended|removed|deleted?|terminated|waived|refund\w*|memo"
    r"|annual(ly)?|yearly|quarterly|weekly|daily|prior|previous|superseded|not billed|unbilled|informational|draft)\b"
)
_HEDGED = re.compile(
    r"\b(no|not|non(?! ?rec)|waived?|after|next|incl\w*|excl\w*|with|without|plus|net|free|discount)\b"
)
STATES = dict(
    state.split(" ", 1)[::-1]
    for state in (  # noqa: SIM905
        "AL alabama,AK alaska,AZ arizona,AR arkansas,CA california,CO colorado,CT connecticut,DE delaware,FL florida,"
        "DC district of columbia,GA georgia,HI hawaii,ID idaho,IL illinois,IN indiana,IA iowa,KS kansas,KY kentucky,"
        "LA louisiana,ME maine,MD maryland,MA massachusetts,MI michigan,MN minnesota,MS mississippi,MO missouri,"
        "MT montana,NE nebraska,NV nevada,NH new hampshire,NJ new jersey,NM new mexico,NY new york,NC north carolina,"
        "ND north dakota,OH ohio,OK oklahoma,OR oregon,PA pennsylvania,RI rhode island,SC south carolina,TX texas,"
        "SD south dakota,TN tennessee,UT utah,VT vermont,WV west virginia,VA virginia,DC washington dc,WA washington,"
        "WI wisconsin,WY wyoming,PR puerto rico"
    ).split(",")
)
_CIRCUIT_CODE = re.compile(
    r"[0-9A-Z][/. -]+(?:(H[CFX])[A-Z-]{2}[/. -]*[0-9]|(T[13])[A-Z]{0,2}[/. -]+[A-Z]{4})"
    r"|^[0-9]*(H[CFX])[A-Z]{2}[/. -]*[0-9]"
)
CODES = {"HC": "ds1", "T1": "ds1", "HF": "ds3", "T3": "ds3", "HX": "fractional T1"}
_TOTAL = re.compile(r"\b(sub ?|grand ?)?(totals?|tot|ttl)\b|^sum\b|^(amount due|(current|new) charges)$")


@_remembered
def set_aside_as(text: str) -> str | None:
    """Return the group that any word of a text points to. See `is_hedged` before acting on it."""
    return _first(_SET_ASIDE, re.sub("(?i)(tax|surcharge)[ -]*exempt", "", text))


def is_hedged(text: str) -> bool:
    """Return whether text may speak of a tax or an installation only in passing: "incl. tax", "NRC waived"."""
    return bool(_HEDGED.search(_words(text)))


def is_unsettling(text: str) -> bool:
    """Return whether text hints at something other than a monthly charge for a service of the tariff."""
    return bool(_UNSETTLING.search(_words(text)) or _ELSEWHERE.search(_words(text)))


def jurisdiction_named(text: str) -> str | None:
    found = {name for name in (INTERSTATE, INTRASTATE) if name in squash(text)}
    return found.pop() if len(found) == 1 else None


def is_state(text: str) -> bool:
    return text.strip().upper() in STATES.values()


def state_named(text: str) -> str | None:
    plain = " ".join(re.findall("[a-z]+", text.lower().replace(".", "")))
    return plain.upper() if is_state(plain) else STATES.get(plain)


def remarked_as(text: str) -> str | None:
    """Return the group that a remark gives. It may speak of taxes in passing, so only the plainest words count."""
    return None if re.search(r"\b(no|not|waived?|after|next)\b", _words(text)) else _first(_REMARKS, text)


@_remembered
def charge_type(text: str) -> str | None:
    """Return "recurring", a group that is set aside, or None if the type is not known."""
    if _PLAIN_CHARGE.fullmatch(squash(text)) or squash(text) in ("m", "r") or _FEE.fullmatch(squash(text)):
        return RECURRING
    return set_aside_as(text) or (SURCHARGES if squash(text) in ("fee", "fees") else None)


def says_recurring(text: str) -> bool:
    return charge_type(text) == RECURRING and bool(re.search(_SAYS_RECURRING, squash(text)))


def yes_or_no(text: str) -> bool | None:
    said = squash(text)
    return True if said in ("y", "yes", "true", "x", "1") else False if said in ("n", "no", "false", "0") else None


def says_nothing(text: str) -> bool:
    """Return whether a cell is blank, or what people write for a blank. The dash of `$ -` is a zero."""
    return squash(text) in ("", "na", "null", "none") and "$" not in text


def marks_credit(text: str) -> bool:
    return text.strip().lower() in ("cr", "c", "credit", "-", "y", "yes")


def _all_known(words: str, *known: re.Pattern[str]) -> bool:
    for pattern in (*_SPEEDS.values(), *_ACCESS.values()):
        words = pattern.sub(" ", words)
    phrases = "|".join(pattern.pattern for pattern in known)
    return not re.sub(rf"\b({phrases})\b", "", " ".join(words.split())).strip()


@_remembered
def element_mentioned(text: str) -> str | None:
    """Return the element that a text mentions, whatever else it says."""
    return _first(_ELEMENTS, text)


@_remembered
def element_named(text: str) -> str | None:
    """Return the element whose whole name a text has, if every other word is known."""
    words, element = _words(text), element_mentioned(text)
    if element is None:
        # "Termination charge" is as likely for leaving early, so the word must stand alone.
        rest, found = re.subn(r"\bterminations?\b", " ", words)
        return "termination" if found and _all_known(rest, _OF_A_SERVICE) else None
    for pattern in _ELEMENTS.values():
        words = pattern.sub(" ", words)
    words = re.sub(r"(?<!per\s)(?<!of\s)\bterminations?\b", " ", words) if element == "mileage" else words
    states = "|".join(code.lower() for code in re.findall(r"\b[A-Z]{2}\b", text) if is_state(code)) or "per"
    return element if _all_known(words, _BESIDE, _OF_A_SERVICE, re.compile(states)) else None


def leading_element(text: str) -> str | None:
    """Return the element whose whole name begins a description, whatever follows it."""
    words = _words(text)
    found = (match for pattern in _ELEMENTS.values() if (match := pattern.search(words)))
    return next(filter(None, (element_named(words[: match.end()]) for match in found)), None)


def is_fixed_mileage(text: str) -> bool:
    """Return whether a name of mileage is the fixed part's, and not that of the part for each mile."""
    words = _words(text)
    return bool(re.search(_FIXED.replace(" ", " ?"), words)) and not re.search(r"per mile\b", words)


def zone_named(text: str) -> str:
    found = re.search(r"\bzone ?(\w{1,2})\b", _words(text))
    return found[1].upper() if found else ""


@_remembered
def is_service(text: str) -> bool:
    """Return whether all of a text's words are a service's: "Special Access DS1", but not "UNE DS1 Loop"."""
    words = re.sub("(?<=[a-z])(access|ds)", r" \1", _words(text))
    return _all_known(re.sub("entrance facility", "", words), _OF_A_SERVICE, re.compile(_SAYS_RECURRING + "|charges?"))


def speeds_named(text: str) -> list[str]:
    """Return the speeds that a text names, the fastest first."""
    return [name for name, pattern in _SPEEDS.items() if pattern.search(_words(text))]


def circuit_code(circuit: str) -> str:
    """Return what the service code in a circuit's id says: one of the values of CODES, or nothing."""
    found = _CIRCUIT_CODE.search(circuit.upper())
    return CODES[found[found.lastindex or 0]] if found else ""


@_remembered
def is_total(text: str) -> bool:
    return bool(_TOTAL.search(_words(text)))


@_remembered
def access_named(text: str) -> str | None:
    """Return "switched" or "special", if a text names just one."""
    found = [name for name, pattern in _ACCESS.items() if pattern.search(_words(text))]
    return found[0] if len(found) == 1 else None


@_remembered
def speed_named(text: str) -> str | None:
    """Return a speed such as ds1, if a text names just one. An entrance facility of any speed is ief."""
    speeds = speeds_named(text)
    return speeds[0] if len(speeds) == 1 or "ief" in speeds else None


def same_name(text: str, names: Iterable[str]) -> str | None:
    """Return which of a tariff's own names a text is, in the singular or the plural."""
    alike = [name for name in names if squash(name).removesuffix("s") == squash(text).removesuffix("s")]
    return min(alike, key=lambda name: squash(name) != squash(text), default=None)


def services_named(text: str, offered: Collection[str]) -> list[str]:
    """Return the tariff's services that a name could mean: both kinds of DS1, for a bare "DS1"."""
    if same := [name for name in offered if squash(name) == squash(text)]:
        return same
    speed, access = speed_named(text) if is_service(text) else None, access_named(text)
    kinds = [speed, *(f"{kind}-{speed}" for kind in ([access] if access else _ACCESS))]
    return [name for name in offered if name in kinds]
