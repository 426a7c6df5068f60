"""Respelling the ledger's own text for a page or a letter: dates in one style, and names in place of ids.

Stored worksheets and summaries are finished text, so this works on text. What stands in quotation marks is a
user's own, and stays as it is.
"""

import re
from collections.abc import Callable
from functools import partial

from ledger.answers.history import Described
from ledger.plan.aggregate import Plan
from ledger.plan.events import Subscribed
from ledger.rules.worksheet import Table
from projections.words import (
    SPEND,
    charge_name,
    day_words,
    month_words,
    name_of,
    period_words,
    pool_words,
    service_words,
)

_MONTH = "(?:19|2[01])[0-9]{2}-(?:0[1-9]|1[0-2])"
# A part of a longer id or of a file's name is left alone.
_START, _END = r"(?<![\w./-])", r"(?![\w/-]|\.\w)"
_NAME = "[a-z][a-z0-9-]*"
_OTHER_CHARGES = "termination|minimum-period|installation|late-payment|goodwill"
_NOT_POOLS = "is|are|of|that|and|or|has|had|was|in|to|for|with|owes|committed|by|as|from|which|on|at|may|must|can|the|a"
_ASSUMED = "Marked assumed in the tariff file: "
_KEYS = {"ds0s": "the size of a {} termination", "pool": "the pool that {} is in", "years": "the terms offered for {}"}
_RULES: list[tuple[str, Callable[[str], str]]] = [
    (f"(?:shortfall|overage)-{_NAME}-{_MONTH}|(?:{_OTHER_CHARGES})-[0-9]+", lambda text: f"“{charge_name(text)}”"),
    ("contract(?:-[a-z0-9]+)*-[0-9a-f]{8}", lambda _: "the contract"),
    (f"{_MONTH}-[0-3][0-9]", day_words),
    (f"{_MONTH}/{_MONTH}", period_words),
    (_MONTH, month_words),
    ("(?:special|switched)-ds[0-9]|voice-grade|ds[0-9]|dds|ief", service_words),
    (
        r"[Pp]ositions?(?= [0-9])",
        lambda text: text.replace("position", "entry").replace("Position", "Entry").replace("ys", "ies"),
    ),
]
_QUOTED = r"(?<!\w)'[^']*'(?!\w)|“[^”]*”|\"[^\"]*\"|`[^`]*`|^plan [^:]+: "
_ANY = re.compile("|".join([_QUOTED, *(f"{_START}({rule}){_END}" for rule, _ in _RULES)]))
# "The main pool commits" is in words already, and names no pool called "commits".
_POOL = re.compile(
    rf"{_QUOTED}|\b(?:[Tt]he|[Aa]) (?:[\w-]+ )?pool\b"
    rf"|(, )?\b([Pp])ool (?!(?:{_NOT_POOLS})\b)({_NAME}){_END}(,)?"
)
_LONG_FIGURE = re.compile(r"(?<![\w.])([0-9,]*[1-9][0-9,]*\.[0-9]{4}|0\.0*[1-9][0-9]{3})[0-9]{3,}(?![\w]|\.[0-9])")
_TYPED = ("reason", "note", "customer", "circuit", "account", "invoice", "reference")
# These columns hold what users typed or their files say.
_USERS_COLUMNS = {
    *("Account", "Circuit", "Circuits", "Claim number", "Column", "Customer", "Example", "File", "Invoice"),
    *("Memo", "Plan", "Reason", "Row", "Rows like", "SHA-256", "Sheet", "Where"),
}
# These were respelled as their table was made, around what users typed.
_RESPELLED_COLUMNS = {"Assuming", "Details"}


def _pool(found: re.Match[str]) -> str:
    before, letter, name, after = (part or "" for part in found.groups())
    if not name:
        return found[0]
    if before and after:
        return "," if name == SPEND else f", {pool_words(name)},"
    return f"{before}{'The' if letter == 'P' else 'the'} {pool_words(name)}{after}"


def _assumed(key: str) -> str:
    group, *rest = key.split(".")
    if group == "services" and rest[1:]:
        return _KEYS.get(rest[1], f"the {rest[1].replace('_', ' ')} of {{}}").format(service_words(rest[0]))
    return f"the {' '.join(rest or [group]).replace('_', ' ')} of {group.replace('_', '-')}"


def respell(text: object) -> str:
    """Return `shortfall-ds1-2005-02 is due on 2005-09-10` as `“Shortfall, DS1 pool, …” is due on 10 Sep 2005`."""
    if (text := str(text)).startswith(_ASSUMED):
        keys = text.removeprefix(_ASSUMED).removesuffix(".").split(", ")
        return f"The terms at hand do not state these: {'; '.join(map(_assumed, keys))}."
    return _ANY.sub(
        lambda found: _RULES[found.lastindex - 1][1](found[0]) if found.lastindex else found[0], _POOL.sub(_pool, text)
    )


def shorten(text: str) -> str:
    """Cut each long decimal to four places that matter, and mark the cut."""
    return _LONG_FIGURE.sub(r"\1…", text)


def respell_cell(table: Table, column: int, cell: str) -> str:
    heading = table.columns[column]
    if heading in _USERS_COLUMNS or heading in _RESPELLED_COLUMNS:
        return cell
    if heading in ("Service", "Pool") and re.fullmatch(_NAME, cell):
        return service_words(cell)
    return respell(cell).strip("“”") if heading == "Charge" else respell(cell)


def in_words(plan: Plan, text: str) -> str:
    """Respell a text about one plan, which knows each charge's whole period or its day."""
    named = re.sub(
        r"[\w.-]+-[0-9]+\b",
        lambda found: f"“{name_of(plan, found[0])}”" if found[0] in plan.book.entries else found[0],
        text,
    )
    return respell(named)


def event_words(event: Described, spell: Callable[[str], str] = respell) -> str:
    """Respell an event's summary, leaving what a person typed as they typed it."""
    typed = (event["data"].get(field) for field in _TYPED)
    own = "|".join(map(re.escape, sorted(filter(None, typed), key=len, reverse=True)))
    parts = re.split(rf"(?<![\w-])({own})(?![\w-])", event["summary"]) if own else [event["summary"]]
    return "".join(part if number % 2 else spell(part) for number, part in enumerate(parts))


def summary_words(plan: Plan, event: Described) -> str:
    """Respell the summary of one of a plan's events, and give a subscription's tariff its title."""
    spelled, record = event_words(event, partial(in_words, plan)), plan.record_at(event["position"])
    if record and isinstance(record.event, Subscribed):
        tariff = record.event.tariff
        return spelled.replace(f", under {respell(tariff.name)}: ", f", under {tariff.title}: ")
    return spelled
