"""What a title, a heading or a sheet's name says of the rows under it."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from commands.intake.headers import BILLS, plain_header, rank
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date, read_range
from commands.intake.values.numbers import is_number

# The role of a heading that is not understood.
UNKNOWN = "heading"
# A label is parted from its value by a colon, or the value starts with a digit.
_LABELLED = re.compile(r"([^\d:]+?)(?:: ?| (?=[0-9]))(.+)")
_PADDING = re.compile(
    r"(?i)\b(bill(s|ing)?|details?|report|invoices?|statement|section|summary|of|continued|cont'?d|sheet ?[0-9]*|data"
    r"|only|items?)\b|\b(from|for|as of)\b.*|^\W*[0-9a-z][.)] "
)
_PAGE = re.compile(r"(?i)\W*(page|run|printed|prepared|generated|confidential|end of|[0-9]+ rows)\b")
_BYSTANDER = re.compile(
    r"(?i)\b(circuit|ckt|ecckt|customer|carrier|location|address|site|lata|date|number|acna|name)\b"
)


_DOLLARS = re.compile(r"[$ (-]*[0-9][0-9,]*\.[0-9]{2}[ )-]*(CR)?$|[$][0-9,]+$")
# Labels of columns that `captions` does not give a role.
_SECTION_LABEL = re.compile(".*(section|status|type|class|category|tariff|element|description)|charges")


def ends_in_dollars(cells: Sequence[str]) -> bool:
    """Return whether a line is a label and an amount, such as "Previous balance: 280.00"."""
    return bool(_DOLLARS.search(cells[-1])) or (len(cells) == 2 and is_number(cells[1]) and not captions(cells))


def _without_data(cells: Sequence[str], *, is_title: bool) -> Iterator[tuple[str, bool]]:
    """Yield what may govern rows, and whether it is sure to. A caption such as "Payment Due: March 3" is only data."""
    rest = list(cells)
    while rest:
        cell = rest.pop(0)
        label, colon, value = map(str.strip, cell.partition(":"))
        if rest and not value and (colon or is_number(rest[0]) or read_date(rest[0])) and not rest[0].endswith(":"):
            value = rest.pop(0)
        if not value:
            yield cell, True
        elif captions([label, value]):
            continue
        elif _SECTION_LABEL.fullmatch(words.squash(label)) or is_section(value) or _names_service(value):
            yield value, True
        elif _names_section(label):
            is_dated = read_date(value) or read_range(value)
            # Above the table, a section's total may be all that the file has of that section.
            yield label, bool(is_dated or not (is_title and words.set_aside_as(label)))
            yield from [(value, True)] * (not is_dated and not is_number(value))
        elif words.remarked_as(value) or words.jurisdiction_named(value) == words.INTRASTATE:
            yield value, False
        elif not is_title and not words.squash(label).endswith("date") and _hints(f"{label} {value}"):
            yield f"{label}: {value}", False


def _names_service(text: str) -> bool:
    return bool(words.speed_named(text) or (words.access_named(text) and words.is_service(text)))


def _hints(text: str) -> bool:
    """Return whether text hints that the rows under it are not the tariff's monthly charges."""
    is_mixed = re.search(r"(?i)(?<!non.)\b(monthly|recurring|mrcs?)\b", text)
    is_other = words.set_aside_as(text) in words.PART_OF_A_CHARGE or "oc&c" in text.lower()
    return (
        words.is_unsettling(text) or words.jurisdiction_named(text) == words.INTRASTATE or (is_other and not is_mixed)
    )


def _names_section(label: str) -> bool:
    if group := words.set_aside_as(label):
        is_plural = group in (words.TAXES, words.SURCHARGES) and label.lower().endswith("s")
        return bool(is_plural or is_section(label) or words.remarked_as(label))
    return bool(words.jurisdiction_named(label) or _named(label))


def _fits(role: str, text: str) -> bool:
    if role == "account":
        return bool(re.fullmatch(r"[^,;]*[0-9][^,;]*", text))
    return bool(read_date(text)) if role == "date" else not text.endswith(":")


def captions(cells: Sequence[str]) -> dict[str, str]:
    """Return by role the values of captions such as "BAN: 201 555-0100", in one cell or two."""
    pairs = [(match[1], match[2]) for cell in cells if (match := _LABELLED.fullmatch(cell))]
    return {
        role: value
        for label, value in [*pairwise(cells), *pairs]
        for role in ("account", "date", "service", "type", "jurisdiction", "state", "zone")
        # A bare "Date" in a title is as likely the day that the report was run.
        if rank(BILLS, role, label) is not None and plain_header(label) != "date" and _fits(role, value)
    }


def _named(text: str) -> dict[str, str] | None:
    """Return by role what a heading says, or None unless all of it is understood."""
    found = {"jurisdiction": jurisdiction} if (jurisdiction := words.jurisdiction_named(text)) else {}
    if (written := read_date(text)) and all(day.day == 1 for day in written if day):
        return {"date": text}
    rest = " ".join(re.sub("(?i)int(er|ra)state", " ", _PADDING.sub(" ", text)).split()).strip(" -:*=()")
    if words.set_aside_as(rest):
        is_mixed = words.is_hedged(rest) or re.search(r"(?i)(^|and |& |/)(monthly|recurring|mrcs?)\b", rest)
        return None if is_mixed or words.speed_named(rest) or len(rest.split()) > 6 else found | {"type": rest}
    if words.says_recurring(rest):
        return found | {"type": rest}
    if words.element_named(rest) and not words.is_state(rest):
        return found | {"element": rest}
    if words.is_service(rest):
        return found | ({"service": rest} if words.speed_named(rest) or words.access_named(rest) else {})
    return found | {"state": rest} if words.state_named(rest) else None


def read_heading(cells: Sequence[str], *, is_title: bool) -> dict[str, str]:
    """Return by role what a line says. A title is in doubt only where it hints at other charges."""
    found = captions(cells)
    for cell, is_sure in _without_data(cells, is_title=is_title):
        if captions([cell]) or cell in found.values() or (found and captions([cell, *found.values()][:2])):
            continue
        if _PAGE.match(cell) or not words.squash(cell):
            continue
        named, said = _named(cell), words.set_aside_as(cell)
        names_more = words.speed_named(cell) or words.access_named(cell) == "switched"
        is_aside = is_title or _BYSTANDER.search(" ".join(cells)) or re.search("[0-9]", cell) or len(cells) > 2
        if not is_sure:
            found[UNKNOWN] = cell
        elif named is not None:
            # A lone date beside other words is when the report was run.
            found = ({} if "date" in named and len(cells) > 1 else named) | found
        elif _hints(cell) or not is_aside or (not is_title and (said or names_more)):
            found[UNKNOWN] = cell
        elif names_more and (access := words.access_named(cell)):
            found.setdefault("service", access)
    return found


def is_section(text: str) -> bool:
    """Return whether text names a whole sort of charges, whose rows name elements as the monthly ones do."""
    is_plural = re.search("(?i)(charges|credits|oc ?& ?c)$", text) and not words.element_mentioned(text)
    return bool(is_plural) and words.set_aside_as(text) in (*words.PART_OF_A_CHARGE, words.OTHER)


def sets_aside(role: str, text: str) -> bool:
    return bool(words.set_aside_as(text)) if role == "type" else words.jurisdiction_named(text) == words.INTRASTATE


def under(headings: dict[str, str], said: dict[str, str]) -> dict[str, str]:
    """Return the headings in force after a new one. They nest in the order in which they first came."""
    after = dict(headings)
    for role, text in said.items():
        roles = list(after)
        inner = roles[roles.index(role) + 1 :] if role in after else []
        if role != UNKNOWN and (UNKNOWN in inner or role == "service"):
            after.pop(UNKNOWN, None)
        if role in ("type", "jurisdiction") and after.get(UNKNOWN, "").startswith("what follows"):
            del after[UNKNOWN]
        for other in inner if after.get(role) != text else ():
            # A section that is set aside may have ended with the account or service that it stood in.
            if other in ("type", "jurisdiction") and other not in said and sets_aside(other, after[other]):
                after[UNKNOWN] = f"what follows {after.pop(other)}"
        after[role] = text
    return after
