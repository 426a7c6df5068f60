"""Telling a place beside an element's name, as in "Channel Termination - Newark", from words that may change it."""

import re
from functools import lru_cache

from commands.intake.values import vocabulary as words

_PARTED = re.compile(r"\s+[-–—@/]\s+|\s*[(:,]\s*|\s+(?i:at)\s+")
_SHORT = re.compile("new|san|los|las|des|el|st|ft|mt|ave?|rd|dr|bay|oak|red|to|pop|co|hub|hq|[nsew]")
_ADDRESS = re.compile(r"(?i)\b[0-9]+( \w+){1,3} (st|street|ave?|avenue|rd|road|blvd|drive|plaza|way)\b")
_CLLI = re.compile(r"\b[A-Z]{4}([A-Z]{2})[A-Z0-9]{2}([A-Z0-9]{3})?\b")
# Ordinary nouns and adjectives end so, and few towns do.
_COMMON = re.compile(
    r"\w+(tion|sion|ment|[ae]nc[ey]|[ae]nt|ing|ed|ive|[ai]ble|ity|ure|age|al|ary|ory|ly|ic|ous|ness|less|ee|ize)s?"
    r"|(non|un|re|pre|de|dis|sub|inter|intra|over|under|multi|semi|bi)(?!n[ov]|troit|d)\w+"
)
_OF_BILLING = re.compile(
    r"\b(deposit|repair|protect|divers|spare|standby|back|test|trial|promo|rebate|bonus|offset|fee|charge|cost|price"
    r"|rate|bill|tax|levy|fund|lease|rent|loan|balance|minim|maxim|min\b|max\b|early|late|half|third|quarter|share"
    r"|split|joint|meet|move|change|add|upgrade|down|swap|transfer|convert|cut|order|setup|labor|dispatch|visit|trouble"
    r"|wire|cable|fiber|copper|power|rack|port\b|cross|loop|ring|node|line|link|trunk|voice|data\b|audio|analog|optic"
    r"|state|local|exchange|toll|retail|wholesale|other|misc|error|wrong|old\b|next|last|future|past|temp|hold|idle"
    r"|stop|end|close|drop|void|none|zero|only|copy|sample|dummy|extra|premium|priority|rush|hour|day|week|month|year"
    r"|term|contract|plan\b|tariff|flex|off\b|out\b|each|unit|count|mile|claim|write|service|circuit|customer|carrier"
    r"|second|surplus|excess|project|custom|support|secur|warrant|manage|monitor|access|gig|mbps|kbps|ether|frame"
    r"|jan(uary)?\b|feb|march|april|june|july|august\b|sept|octo|novem|decem)"
)
_MEANINGFUL = (
    words.set_aside_as,
    words.is_unsettling,
    words.is_hedged,
    words.is_total,
    words.element_mentioned,
    words.speeds_named,
    words.access_named,
)


def _is_place(label: str) -> bool:
    if any(test(label) for test in _MEANINGFUL) or not re.fullmatch(r"[\w .,'/–-]+", label):
        return False
    label = _CLLI.sub(lambda match: "" if words.is_state(match[1]) and not match[0].isalpha() else match[0], label)
    rest = re.sub(r"\b(office|building|center|central)\b", "", _ADDRESS.sub("", label).lower())
    names = [word for word in re.findall(r"\w+", rest) if not (_SHORT.fullmatch(word) or words.is_state(word))]
    if not names and _SHORT.fullmatch(label.lower()):
        return False
    is_proper = all(len(word) > 3 and word.isalpha() and not _COMMON.fullmatch(word) for word in names)
    return is_proper and len(names) < 5 and not _OF_BILLING.search(rest)


@lru_cache(maxsize=4096)
def name_and_place(text: str) -> tuple[str, str]:
    """Split an element's whole name from a place after it. Any other text is returned whole."""
    for mark in () if words.element_named(text) else reversed(list(_PARTED.finditer(text[:200]))):
        name, label = text[: mark.start()], text[mark.end() :].rstrip(") ")
        if words.element_mentioned(name) and words.element_named(name) and _is_place(label):
            return name, label
    return text, ""
