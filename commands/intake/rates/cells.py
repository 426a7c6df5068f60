"""What a cell beside the figures says of them."""

import re
from collections.abc import Collection, Sequence

from commands.intake.doubts import Unclear
from commands.intake.placing import BadRow
from commands.intake.profile import COUNT, LEAVE_OUT, Profile, element_choices
from commands.intake.rates.columns import FIGURE, FILTER, IGNORED, UNKNOWN, Column
from commands.intake.rates.labels import MONTHLY, Facts, read_label, unmarked, without, years_of
from commands.intake.rates.tables import LEFT_OUT, Outline
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date
from commands.intake.values.numbers import is_number
from ledger.core.messages import one_of, shown
from ledger.tariff.model import Tariff

_NAMES = ("usoc", "element", "description")
_OF_A_FIGURE = ("rate", "month")


def unknown_element(name: str, tariff: Tariff) -> Unclear:
    return Unclear(
        f"{shown(name)} is not a known rate element",
        "elements",
        name,
        [*element_choices(tariff.rate_elements), LEAVE_OUT],
    )


def merged(facts: Facts, more: Facts) -> Facts:
    """Join two sets of facts, and refuse a contradiction. A multiplexer may be listed under either of its sides."""
    both = facts | more
    for name in sorted(facts.keys() & more.keys()):
        pair = {facts[name], more[name]}
        if name == "speed" and both.get("element") == "multiplexing":
            both[name] = words.speeds_named(" ".join(pair))[0]
        elif name == "element" and pair == {"feature", "multiplexing"}:
            both[name] = "multiplexing"
        elif len(pair) > 1:
            raise BadRow(
                f"it gives two of {'service' if name == 'speed' else name}: {one_of(sorted(map(str, pair)))}; keep one"
            )
    return both


def mapped_element(cells: Sequence[tuple[Column, str]], profile: Profile) -> str | None:
    """Return the profile's element for a row's USOC or name."""
    names = (cell for role in _NAMES for column, cell in cells if column.role == role and cell)
    return next(filter(None, (profile.get("elements", name) for name in names)), None)


def _understood(cell: str) -> Facts | None:
    """Return the facts in a cell, or None unless all its words are known."""
    if re.fullmatch("(per ?)?(circuit|ckt)", words.squash(cell)):
        return {"circuit": True}
    facts, unknown, conflicts = read_label("per mile" if words.squash(cell) == "mile" else cell)
    return None if unknown or conflicts else without(facts, *_OF_A_FIGURE)


def _term(cell: str, header: str) -> Facts:
    if words.squash(cell) in ("monthly", "0", "none", "1month") or (cell == "1" and "mo" in header.lower()):
        return {"term": MONTHLY}
    unit = "m" if re.search(r"(?i)\bmo", header) else ""
    count = re.fullmatch(r"([0-9]{1,3})([.,]0+)?", cell)
    facts = {"term": years_of(count[1], unit)} if count else _understood(cell) or {}
    if not facts.get("term") and "kind" not in facts:
        raise BadRow(f"term {shown(cell)} is not clear; write month-to-month, base, or years such as 5")
    return facts


def _service(cell: str, profile: Profile, offered: Collection[str]) -> Facts:
    name = profile.get("services", cell) or cell
    if name == LEAVE_OUT:
        return LEFT_OUT
    if same := [service for service in offered if words.squash(service) == words.squash(name)]:
        return {"service": same[0]}
    if (facts := _understood(name)) is None:
        question = f"service {shown(name)} is not clearly one of {one_of(offered)}"
        raise Unclear(question, "services", cell, [*offered, LEAVE_OUT])
    return facts


def _element(cell: str, mapped: str | None, tariff: Tariff) -> Facts:
    if mapped == LEAVE_OUT:
        return LEFT_OUT
    if mapped:
        element, _, part = mapped.partition("/")
        said = without(read_label(cell).facts, *_OF_A_FIGURE)
        return said | {"element": element} | ({"part": part} if part else {})
    if own := words.same_name(cell, tariff.elements or ()):
        return {"element": own}
    group = words.TOTALS if words.is_total(cell) and not words.element_mentioned(cell) else words.set_aside_as(cell)
    if group and not words.is_hedged(cell):
        return {"kind": group}
    if (facts := _understood(cell)) is None:
        raise unknown_element(cell, tariff)
    return facts


def _kind(cell: str, profile: Profile) -> Facts:
    answer = profile.get("charge_types", cell)
    if group := (words.LEFT_OUT if answer == LEAVE_OUT else answer or words.charge_type(cell)):
        return {"kind": group}
    if (facts := _understood(cell)) is None:
        raise Unclear(
            f"{shown(cell)} is not a known type of charge", "charge_types", cell, (words.RECURRING, LEAVE_OUT)
        )
    return facts


def _other(column: Column, cell: str, profile: Profile) -> Facts:
    """Read a cell under any other header. It needs no question if it is understood, as "Interstate" is."""
    if (
        column.role != FILTER
        and not is_number(cell)
        and not read_date(cell)
        and (facts := _understood(cell)) is not None
    ):
        return facts
    if column.role == UNKNOWN:
        question = f"column {shown(column.header)} is not understood, and could change a rate"
        if not column.header:
            raise BadRow(f"{shown(cell)} stands under no header; give the column one")
        raise Unclear(question, "other_columns", column.header, ("ignore", "filter"))
    name = f"{column.header} = {cell}"
    if profile.get("rows", name):
        return {}
    raise Unclear(f"{shown(cell)} under {shown(column.header)} is not understood", "rows", name, (COUNT, LEAVE_OUT))


def facts_of(column: Column, written: str, outline: Outline, line: int, tariff: Tariff, mapped: str | None) -> Facts:
    """Return what one cell says of its row's rates. `mapped` is the row's element, if the profile gives it."""
    profile, role, cell = outline.profile, column.role, unmarked(written)
    if profile.get("rows", f"{column.header} = {cell}") == LEAVE_OUT:
        return LEFT_OUT
    if role in (FIGURE, IGNORED):
        return {}
    if cell.startswith("#") and cell[1:2].isalpha():
        raise BadRow(f"{shown(cell)} is a spreadsheet's error; mend the cell")
    if role == "on":
        if not (day := read_date(cell)):
            raise BadRow(f"the effective date, {shown(cell)}, is not a date; write it as YYYY-MM-DD")
        return {"on": day}
    if words.says_nothing(cell) or (
        role in ("state", "zone") and re.fullmatch("all(states|zones)?", words.squash(cell))
    ):
        return {}
    match role:
        case "service":
            return _service(written if profile.get("services", written) else cell, profile, tariff.services)
        case "element" | "description":
            return _element(cell, mapped, tariff)
        case "usoc" if re.fullmatch(r"[^\s/]+", cell) or mapped:
            return {"usoc": cell.upper().strip(" .,;").replace("/", " ")} | (
                _element("", mapped, tariff) if mapped else {}
            )
        case "usoc":
            return _element(cell, mapped, tariff)
        case "term":
            return _term(cell, column.header)
        case "type" if words.same_name(cell, tariff.elements or ()):
            return _element(cell, mapped, tariff)
        case "type":
            return _kind(cell, profile)
        case "zone":
            return {"zone": cell.replace("/", " ")}
        case "state" if state := words.state_named(cell):
            return {"state": state}
        case "remark":
            if "(D)" in cell:
                raise BadRow("(D) marks it as discontinued; remove the row, or the mark")
            is_status = words.squash(column.header) == "status" and words.squash(cell) not in ("active", "ineffect")
            return outline.meaning(column.header, cell, line, strict=is_status)
    return _other(column, cell, profile)
