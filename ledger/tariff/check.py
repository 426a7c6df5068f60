"""The check of a tariff file: all its mistakes, or what it means."""

from typing import Any

from typing_extensions import TypedDict

from ledger.core.errors import Invalid
from ledger.core.messages import Message
from ledger.core.toml_text import OverLimit
from ledger.tariff.files import BUNDLED, bundled_text, lines_of, read_tariff
from ledger.tariff.meaning import meaning
from ledger.tariff.mistakes import mistakes_in
from ledger.tariff.toml_statements import Key, Statements
from ledger.tariff.warnings import cautions


class Mistake(TypedDict):
    key: str | None
    line: int | None
    message: str
    code: str
    values: dict[str, Any]


class TariffCheck(TypedDict):
    """`meaning` and `cautions` are given only for a `sound` file, which is one that a plan can be subscribed under."""

    sound: bool
    mistakes: list[Mistake]
    meaning: list[str]
    cautions: list[str]


def check_tariff(given: str | dict[str, Any]) -> TariffCheck:
    """Check a tariff. It takes what `subscribe` does, and uses the same reader."""
    if isinstance(given, str) and given in BUNDLED:
        given = bundled_text(given)
    try:
        tariff = read_tariff(given)
    except Invalid as refusal:
        mistakes = [] if isinstance(refusal, OverLimit) else _mistakes(given)
        mistakes = mistakes or [_mistake(refusal.message)]
        return {"sound": False, "mistakes": mistakes, "meaning": [], "cautions": []}
    return {"sound": True, "mistakes": [], "meaning": meaning(tariff), "cautions": cautions(tariff)}


def _mistake(message: Message, key: Key = (), line: int | None = None) -> Mistake:
    return Mistake(key=".".join(key) or None, line=line, message=message, code=message.code, values=message.values)


def _mistakes(given: str | dict[str, Any]) -> list[Mistake]:
    lines = lines_of(given) if isinstance(given, str) else []
    try:
        statements = Statements(lines)
    except OverLimit as refusal:
        # Reading on after a fault can take for a key what the whole file had as text.
        return [_mistake(refusal.message)]
    for number, line in enumerate(lines, 1) if statements.faults else ():
        if line.startswith("{"):
            template = "JSON starts here; remove what is around it, and over HTTP send it as an object"
            return [_mistake(Message("tariff-json-in-text", template), line=number)]
    content = statements.content if isinstance(given, str) else given
    found = [*statements.faults, *((key, statements.line(key), message) for key, message in mistakes_in(content))]
    found.sort(key=lambda mistake: mistake[1] or 0)
    return [_mistake(message, key, line) for key, line, message in found]
