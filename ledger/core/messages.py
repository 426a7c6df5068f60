"""Refusals, warnings and deadlines as data: a stable code, named values, an optional remedy, and the text.

A `Message` is a `str`, so it goes wherever text goes. Its code and its template are literals, and each value is given
once, by name. A value is never read as a template.

    # A refusal: code, template, the tariff's section if there is one, then the values.
    raise Conflict.of("month-recorded", "{service} {month} is already recorded", "25.1.7", service=name, month=month)
    raise NotFound.of("no-such-event", "position {position} is not an event of this plan",
                      remedy="; {command} lists them", position=position, command=Command("history"))

    # A warning, or a deadline's text.
    warnings.append(Message("overpaid", "this is {excess:$} more than is owed", excess=paid - owed))
    what = Message("true-up-due", "true-up of {pool} for {period}", pool=pool, period=period_name(period))

    # An answer with `warnings` has `warning_details` beside it. A deadline has `code` and `values`.
    {"warnings": warnings, "warning_details": details(warnings)}  # list[str], list[MessageJson]
    {"what": what, "code": what.code, "values": what.values}

A code is kebab-case and belongs to one template: two sites that say the same may share it. A remedy follows the text,
so it begins with its own punctuation ("; give ..."). It shares the template's values.

Formats: `{x:$}` is `dollars(x)`, `{x:,}` is `grouped(x)` and `{x:shown}` is `shown(x)`; any other is Python's.
A Fraction is spelled by `plain`, and a list by `one_of` (or `{x:clauses}`, with semicolons). Pass numbers and dates as
they are, not as formatted text. A placeholder is a bare name, with no dot or index.

Text that names a command, a flag or a request takes it as a `Command`, `Flag`, `Request` or `Field` value, so that a
page can spell it in its own way. Put a `Command` in the remedy, which a page drops if no page does that job.

An f-string or `join` returns plain text and loses the data. To keep it, use `message.prefixed("plan acme")` or `+`, or
pass the message as a value of another: `Message("unpriced", "it cannot be priced: {why}", why=refusal.message)`.
"""

from collections.abc import Callable, Iterable, Mapping
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from string import Formatter
from typing import Any, Self

from typing_extensions import TypedDict

from ledger.core.money import dollars, grouped, plain


class InterfaceName(str):
    """A name that each interface spells in its own way. As text, it has the command line's spelling."""

    spelling = "{}"
    name: str

    def __new__(cls, name: str) -> Self:
        term = super().__new__(cls, cls.spelling.format(name))
        term.name = name
        return term

    def __getnewargs__(self) -> tuple[str]:
        return (self.name,)


class Command(InterfaceName):
    """`Command("import bills")` reads `cdp import bills`, with its backticks."""

    spelling = "`cdp {}`"


class Flag(InterfaceName):
    """`Flag("as-of")` reads --as-of."""

    spelling = "--{}"


class Give(InterfaceName):
    """A flag that the reader is asked for: `Give("month")` reads "give --month"."""

    spelling = "give --{}"


class Request(InterfaceName):
    """A kind of request: `Request("change-terms")`."""


class Field(InterfaceName):
    """A field of a request: `Field("records_from")`."""


class MessageJson(TypedDict):
    """A message for programs. The code is stable, and the text may change."""

    code: str
    values: dict[str, Any]
    remedy: str | None
    text: str


class Message(str):
    """Text that carries its code, values and remedy."""

    code: str
    template: str
    remedy_template: str
    arguments: dict[str, Any]
    prefix: str = ""
    suffix: str = ""
    # A message read back from storage has its values and remedy already spelled.
    stored: MessageJson | None = None

    def __new__(cls, code: str, template: str, /, remedy: str = "", **values: Any) -> Self:
        message = super().__new__(cls, fill(template + remedy, values))
        message.code, message.template, message.remedy_template, message.arguments = code, template, remedy, values
        return message

    @property
    def values(self) -> dict[str, Any]:
        """The values, ready for JSON. Exact numbers are decimal strings, and money has at least two places."""
        if self.stored:
            return self.stored["values"]
        money = {name for _, name, spec, _ in _parse(self.template + self.remedy_template) if spec == "$"}
        return {
            name: grouped(value, 2).replace(",", "") if name in money else _json_value(value)
            for name, value in self.arguments.items()
        }

    @property
    def remedy(self) -> str | None:
        if self.stored:
            return self.stored["remedy"]
        return fill(self.remedy_template, self.arguments).lstrip(";:,. \n") or None

    @property
    def without_remedy(self) -> str:
        if not self.remedy:
            return str(self)
        before, _, after = self.rpartition(self.remedy)
        return before.rstrip(";:,. \n") + after

    def prefixed(self, words: str) -> "Message":
        return self.__radd__(f"{words}: ")

    def __add__(self, suffix: str) -> "Message":
        return _restore(f"{self}{suffix}", {**vars(self), "suffix": f"{self.suffix}{suffix}"})

    def __radd__(self, prefix: str) -> "Message":
        return _restore(f"{prefix}{self}", {**vars(self), "prefix": f"{prefix}{self.prefix}"})

    def __reduce__(self) -> tuple[Any, ...]:
        return _restore, (str(self), vars(self))


def _restore(text: str, attributes: dict[str, Any]) -> Message:
    message = str.__new__(Message, text)
    vars(message).update(attributes)
    return message


def as_message(text: str, code: str = "warning") -> Message:
    """Return a message as it is, and give plain text a general code."""
    return text if isinstance(text, Message) else Message(code, text.replace("{", "{{").replace("}", "}}"))


def message_json(text: str) -> MessageJson:
    message = as_message(text)
    return {"code": message.code, "values": message.values, "remedy": message.remedy, "text": str(message)}


def read_message(stored: MessageJson | str) -> Message:
    """Return the message that `message_json` wrote. Earlier versions stored its text alone."""
    if isinstance(stored, str):
        return as_message(stored)
    message = as_message(stored["text"], stored["code"])
    message.stored = stored
    return message


def details(warnings: Iterable[str]) -> list[MessageJson]:
    """The `warning_details` of an answer, in the order of its `warnings`."""
    return [message_json(warning) for warning in warnings]


def shown(value: object) -> str:
    """Quote a user's value, cut to 60 characters."""
    text = str(value) if isinstance(value, Decimal) else repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def one_of(names: Iterable[object]) -> str:
    return ", ".join(map(str, names)) or "none"


_FORMATS: dict[str, Callable[[Any], str]] = {
    "$": dollars,
    ",": grouped,
    "shown": shown,
    "lines": "\n  ".join,
    "clauses": "; ".join,
}


@lru_cache(maxsize=1024)
def _parse(template: str) -> list[tuple[str, str | None, str | None, str | None]]:
    return list(Formatter().parse(template))


def fill(template: str, values: Mapping[str, Any]) -> str:
    parts = []
    for literal, name, spec, conversion in _parse(template):
        parts.append(literal)
        if name is not None:
            parts.append(_spell(repr(values[name]) if conversion == "r" else values[name], spec or ""))
    return "".join(parts)


def _spell(value: Any, spec: str) -> str:
    if spec in _FORMATS:
        return _FORMATS[spec](value)
    if isinstance(value, list | tuple):
        return one_of(value)
    return plain(value) if isinstance(value, Fraction) and not spec else format(value, spec)


def _json_value(value: object) -> Any:
    match value:
        case Message():
            return message_json(value)
        case InterfaceName():
            return value.name
        case Fraction() | Decimal() if not isinstance(value, Decimal) or value.is_finite():
            return plain(value)
        case list() | tuple():
            return [_json_value(item) for item in value]
        case int() | None:
            return value
    return str(value)
