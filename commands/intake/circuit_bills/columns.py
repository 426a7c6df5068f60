"""Deciding whether each column of words is used, filtered on or ignored, by its header and all that it holds."""

import re
from collections.abc import Callable, Collection

from commands.intake.circuit_bills.headings import UNKNOWN, sets_aside
from commands.intake.circuit_bills.roles import CHARGE_NAMES
from commands.intake.circuit_bills.survey import ENOUGH_REPEATS, REPEATING
from commands.intake.circuit_bills.tables import FROM_ABOVE, Kind, Table
from commands.intake.headers import column_headed, plain_header
from commands.intake.values import vocabulary as words
from commands.intake.values.dates import read_date, read_range
from commands.intake.values.numbers import is_number, unwrapped
from ledger.core.messages import shown

# Headers of what cannot change the answer.
_BYSTANDER = re.compile(
    r".*(name|address|addr|street|city|zip|clli|location|loc|site|customer|carrier|vendor|company|acna|lata|npa|nxx|ocn"
    r"|order|pon|invoice|number|nbr|num|contact|region|market|office|cfa|nci|exempt|taxable|center|centre|department"
    r"|dept|project|owner|provider|supplier)(id|no|code|[az12])?|.*(?<!pa)(?<!vo)(?<!val)id|[az]?(end|side)[az]?"
    r"|gl.*|(contract|plan)?term(months|years)?|(pricing|discount|rate)?plan|(row|line|seq|page|item)(no)?"
)
_QUALIFYING = re.compile(
    r".*(type|status|flag|ind|indicator|class|category|freq(uency)?|action|activity|currency|tariff|basis|section"
    r"|factor|fraction|period|disputed?|sign)(code|cd|name|desc|description|id)?|(jur|chg|charge|rec|trans|bill|line).*(cd|code)|months(billed)?"
    r"|uom|unitofmeasure|piu.*|(percent|pct)interstate.*"
)
_ORDINARY = re.compile(
    "detail|month|mo|active|inservice|installed|working|live|billed|paid|approved|posted|final|current|ok|valid|usd|us|1|100+|fcc.*"
    "|(monthly)?(in)?advance|(in)?arrears|existing|nochange|each|ea|miles?|permile|[az](end)?|end[az]"
)
# Headers that look as if they qualify a charge, and describe only a site or how a line is wired.
_TECHNICAL = re.compile(
    "(site|location|loc|building|address|premises?|tower)[az]?(type|class|category)"
    "|(framing|linecod(e|ing)|signall?ing|interface|jack|connector)(type|format)?"
)
_ENDED = re.compile("(disc(o|onnect(ed|ion)?)?|cancel(l?ed|lation)?|terminat(ed|ion)|ceased?|outofservice)(date|dt|on)")
_SIGNS = {"+", "-", "cr", "dr", "db", "credit", "debit"}
_MARKERS = (words.is_unsettling, words.set_aside_as, words.is_total, words.jurisdiction_named)
_WARNING = re.compile(
    r"(?i)intrastate|\b(disconnected|void(ed)?|duplicate|not (pay|bill)|state tariff)"
    r"|from [0-9]+/[0-9/]+ (thru|through) [0-9]"
)
_DAY = r"(?:\b(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.? |\b[0-9]{1,2}/)([0-9]{1,2})\b"
_SPAN = re.compile(rf"(?i){_DAY}(?:[/, ]+[0-9]{{2,4}})? (?:thru|through|to|-) {_DAY}")
# Any marker in free text holds one of these, which are quick to look for.
_STEMS = (
    *("bill", "retro", "pr", "catch", "back", "period", "arrears", "part", "rec", "nrc", "time", "off", "otc", "intra"),
    *("disco", "void", "dupl", "not ", "thr", " to ", " - ", "tariff"),
)


def is_ordinary(value: str) -> bool:
    """Return whether a value in a column that is filtered on says that the row is an ordinary one."""
    return value in ("", "1.0", "1,0") or bool(_ORDINARY.fullmatch(words.squash(value))) or words.says_recurring(value)


def is_piu(header: str) -> bool:
    """Return whether a header names the percent of interstate use."""
    plain = plain_header(header.replace("%", " pct "))
    return bool(re.fullmatch("piu.*|(percent|pct)int(er|ra)state.*|int(er|ra)state(percent|pct|share|factor).*", plain))


def _mostly(values: Collection[str], test: Callable[[str], object]) -> bool:
    return 2 * sum(bool(test(value)) for value in values) > len(values)


def _flag(header: str) -> str | None:
    """Return the role of a column of yes and no."""
    if re.search("(?i)am(oun)?t|[$]", header):
        return None
    if words.set_aside_as(header) in words.PART_OF_A_CHARGE:
        return "aside if yes"
    if words.is_unsettling(header) or re.search("(?i)intrastate|exclude|ignore|skip", header):
        return "doubt if yes"
    return "aside if no" if words.says_recurring(re.sub("(?i)^is|flag|ind(icator)?|y/n", "", header)) else None


def _names_role(table: Table, values: Collection[str]) -> str | None:
    """Return the role of a column whose values the vocabulary knows, whatever its header."""
    worded = [value for value in values if len(value) > 2]
    if _mostly(values, words.element_named) and worded:
        return "element"
    if any(map(words.says_recurring, values)):
        return "type"
    is_access = _mostly(values, lambda value: words.access_named(value) and words.is_service(value)) and worded
    if is_access or any(words.speed_named(value) and words.is_service(value) for value in values):
        return "service"
    if any(map(words.element_named, worded)) and not table.roles.keys() & {"element", "description"}:
        return "element"
    return None


def _role(table: Table, header: str, values: set[str]) -> str | None:
    """Return the role of a column with few values, or None if it cannot change the answer."""
    plain, lower = plain_header(header), {value.lower() for value in values}
    is_qualifying = bool(_QUALIFYING.fullmatch(plain))
    if is_piu(header):
        return "piu"
    if all(words.yes_or_no(value) is not None for value in values) and (flag := _flag(header)):
        return flag
    if (lower <= _SIGNS and lower != {"-"}) or lower == {"c", "d"}:
        return "sign"
    if all(map(is_number, values)):
        is_flag = lower == {"0", "1"} and not (_BYSTANDER.fullmatch(plain) or re.search("mile|tax|am(oun)?t", plain))
        return "filter" if is_qualifying or is_flag or lower == {"1", "-1"} else None
    if _mostly(values, read_range) or (_mostly(values, read_date) and re.search("period|month|cover|for$", plain)):
        return None if "period" in table.roles or re.search("contract|term", plain) else "period"
    if any(
        re.fullmatch("int(er|ra)(state)?(special|switched)?(access|service)?", words.squash(value)) for value in values
    ):
        return "jurisdiction"
    is_typed = any(map(words.says_recurring, values)) and any(map(words.set_aside_as, values))
    if _TECHNICAL.fullmatch(plain) and not any(test(value) for value in values for test in _MARKERS):
        return None
    if _BYSTANDER.fullmatch(plain) and not (is_qualifying or is_typed):
        return None
    if role := _names_role(table, values):
        return role
    if _mostly(values, read_date) or all(map(words.state_named, values)):
        return None
    is_marked = any(test(value) for value in values for test in _MARKERS)
    rows = sum(kind.rows for kind in table.kinds)
    is_coded = all(len(value) < 4 or value.startswith("#") for value in values) and len(values) < min(7, rows + 1)
    is_varied = len(values) > 1 or any("" in cells for cells in table.stretches(table.headers.index(header)))
    return "filter" if is_marked or ((is_qualifying or is_coded) and is_varied) else None


def _remark(cell: str) -> str:
    """Return free text if it speaks against its row, and otherwise nothing."""
    days = [(int(first), int(last)) for first, last in _SPAN.findall(cell)]
    is_part = any(first != last + 1 and not (first == 1 and (last == 1 or last > 27)) for first, last in days)
    is_marked = is_part or words.remarked_as(cell) or _WARNING.search(cell)
    return unwrapped(cell) if is_marked else ""


def _may_remark(_: Kind, cells: str) -> bool:
    text = cells.lower()
    return any(stem in text for stem in _STEMS)


def sort_columns(table: Table, figures: Collection[int]) -> list[int]:
    """Give a role to each column that matters. Return the rest, which are ignored unless they hold money."""
    profile, rest = table.answers.profile, []
    filtered = {column_headed(table.headers, name.partition("=")[0].strip()) for name in profile.rows}
    taken = {index for indexes in table.roles.values() for index in indexes}
    for index in [index for index in range(len(table.headers)) if index not in taken]:
        header, values = table.headers[index], table.values(index)
        told = table.answers.told("other_columns", header)
        role = _role(table, header, values) if values and not told and index not in figures else None
        if not told and _ENDED.fullmatch(plain_header(header)):
            role = "ended"
        if told == "filter" or (index in filtered and not role and told in (None, "ignore")):
            role = "filter" if told == "filter" else "filtered by the profile"
        if role:
            table.roles.setdefault(role, []).append(index)
            table.split(index)
            continue
        rest.append(index)
        if values is None and not told and index not in figures and not _BYSTANDER.fullmatch(plain_header(header)):
            table.split(index, _remark, _may_remark)
            if any(kind.cells[index] for kind in table.kinds):
                table.roles.setdefault("filter", []).append(index)
    for index in table.roles.get("remark", ()):
        table.split(index, *(() if index in filtered else (_remark, _may_remark)))
    for index in range(len(table.headers)) if profile.left_out else ():
        if index in rest and index not in figures:
            table.split(index, lambda cell: unwrapped(cell) if table.answers.leaves_out(cell) else "")
    return rest


def sort_circuits(table: Table) -> None:
    """Split kinds by circuit, where its id is a subtotal's label, is left out, or has a service code."""
    index, profile = table.column("circuit"), table.answers.profile
    if index is None:
        return
    is_filtered = any(column_headed(table.headers, name.partition("=")[0].strip()) == index for name in profile.rows)

    def label(cell: str) -> str:
        name = "" if cell.startswith(FROM_ABOVE) and index not in table.filled else unwrapped(cell.lstrip(FROM_ABOVE))
        is_named = table.answers.leaves_out(name) or (
            is_filtered and profile.get("rows", f"{table.headers[index]}={name}")
        )
        return name if is_named or "total" in name.lower() else words.circuit_code(name)

    def may_differ(kind: Kind, cells: str) -> bool:
        text, stated = cells.upper(), words.speed_named(table.text(kind, "service"))
        sought = ["TOTAL", *(code for code, speed in words.CODES.items() if speed != stated)]
        # One letter is far quicker to look for than two.
        is_found = any(word[0] in text and word[-1] in text and word in text for word in sought)
        return bool(profile.left_out) or is_filtered or is_found

    table.split(index, label, may_differ)


def doubt_long_sections(table: Table) -> None:
    """Put in doubt a section that is set aside and covers a whole bill, for it may have ended unmarked."""
    bills = {kind: (table.text(kind, "account"), table.text(kind, "date")) for kind in table.kinds}
    outside = {bill for kind, bill in bills.items() if not sets_aside("type", kind.headings.get("type", ""))}
    for kind in (kind for kind, bill in bills.items() if outside and bill not in outside):
        name = f"{kind.headings['type']}, for {' '.join(filter(None, bills[kind]))}"
        kind.headings = {role: text for role, text in kind.headings.items() if role != "type"} | {UNKNOWN: name}


def fill_down(table: Table, notes: list[str], *, is_asked: bool) -> None:
    """Read a blank as the cell above, in a column with many blanks and hardly a value written twice running."""
    has_names = table.roles.keys() & CHARGE_NAMES
    kinds = [
        kind
        for kind in table.kinds
        if not has_names or any(map(words.element_mentioned, table.cells(kind, *CHARGE_NAMES)))
    ]
    kinds = kinds or table.kinds
    for role, index in [(name, index) for name in REPEATING for index in table.roles.get(name, ())]:
        if is_asked:
            table.filled.add(index)
        elif role not in ("type", "jurisdiction") and kinds and table.repeats[index] < ENOUGH_REPEATS:
            if role == "circuit":
                blanks = sum("".join(cells).count(FROM_ABOVE) for cells in table.stretches(index, kinds))
            else:
                blanks = sum(kind.rows for kind in kinds if kind.above.get(index))
            if blanks > 1 and blanks * 4 >= sum(kind.rows for kind in kinds) and table.repeats[index] * 10 <= blanks:
                table.filled.add(index)
                notes.append(
                    f"{table.sheet.place}: a blank under {shown(table.headers[index])} was read as the cell above it"
                )
