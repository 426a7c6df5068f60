"""A form's fields, and the request that they come to once they are filled in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from pydantic import BaseModel, ValidationError

from commands.web.pages.typed import number
from commands.web.wording import values_in
from ledger.core import clock
from ledger.core.errors import Invalid, MissingBills, Refusal
from ledger.core.messages import Message, as_message
from ledger.core.values import read_exact
from ledger.plan.requests import REQUESTS

Values = Mapping[str, str]
# The group that is folded away until it is wanted.
MORE = "More options"


@dataclass(frozen=True)
class Field:
    """One input of a form. `path` is its place in the request.

    A `signed` figure may be below zero. A box that `lists_figures` has one on each line.
    """

    path: tuple[str, ...]
    label: str
    type: str = "text"
    hint: str = ""
    required: bool = False
    options: Mapping[str, str] | None = None
    default: str = ""
    group: str = ""
    signed: bool = False
    lists_figures: bool = False

    @property
    def name(self) -> str:
        return ".".join(self.path)

    def choices(self, value: str) -> Mapping[str, str] | None:
        """Return the options to show. A value not on offer is among them, so that no other is sent in its place."""
        if self.options is None:
            return None
        blank = {"": "Choose"} if self.required and len(self.options) != 1 else {}
        return {**blank, **self.options, **({value: value} if value and value not in self.options else {})}


class Faults(Invalid):
    """A form's mistakes, by field name. What belongs to no one field is under the blank name."""

    def __init__(self, faults: dict[str, str]) -> None:
        super().__init__(faults.get("", "Nothing was recorded. Correct what is marked below."))
        self.faults = faults


def field(name: str, label: str, type: str = "text", hint: str = "", **more: Any) -> Field:
    return Field(tuple(name.split(".")), label, type, hint, **more)


def needed(name: str, label: str, type: str = "text", hint: str = "", **more: Any) -> Field:
    return field(name, label, type, hint, required=True, **more)


def day(label: str = "Date", hint: str = "", name: str = "on") -> Field:
    return needed(name, label, "date", hint, default=str(clock.today()))


def choice(name: str, label: str, options: Iterable[str], blank: str = "", **more: Any) -> Field:
    """Build a list to choose from. `blank` words the empty choice, and makes it optional."""
    words = dict(options) if isinstance(options, Mapping) else {option: option for option in options}
    return field(name, label, options={"": blank} | words if blank else words, required=not blank, **more)


def grouped(group: str, fields: Iterable[Field], under: Sequence[str] = ()) -> list[Field]:
    return [replace(field, group=group, path=(*under, *field.path)) for field in fields]


def _value(field: Field, text: str) -> object:
    if field.type == "checkbox":
        return bool(text) if text or field.default else None
    if not text and field.required:
        raise Invalid("Choose one." if field.options is not None else "Fill this in.")
    if field.lists_figures and text:
        # A period left blank is not 0, and passing over it would move every later amount.
        if not all(lines := [line.strip() for line in text.replace("\t", "\n").splitlines()]):
            raise Invalid("A line is blank. Remove it, or write 0.")
        return [_figure(field, line) for line in lines]
    return _figure(field, text) if field.type == "figure" and text else text or None


def _figure(field: Field, text: str) -> str:
    try:
        figure = read_exact(number(text))
    except ValueError as error:
        raise Invalid(str(error)) from None
    if figure < 0 and not field.signed:
        raise Invalid("This cannot be below zero.")
    return number(text)


def read(fields: Iterable[Field], values: Values) -> dict[str, Any]:
    """Return the values, nested by each field's path. What is blank is left out."""
    given: dict[str, Any] = {}
    faults = {}
    for field in fields:
        try:
            value = _value(field, values.get(field.name, "").strip().replace("\r\n", "\n"))
        except Invalid as fault:
            faults[field.name] = str(fault)
            continue
        if value is not None:
            inner = given
            for part in field.path[:-1]:
                inner = inner.setdefault(part, {})
            inner[field.path[-1]] = value
    if faults:
        raise Faults(faults)
    return given


def _message(error: Mapping[str, Any]) -> Message:
    if error["type"] == "value_error":
        cause = error["ctx"]["error"]
        return next((arg for arg in cause.args if isinstance(arg, Message)), as_message(str(cause), "invalid"))
    text = "Fill this in." if error["type"] == "missing" else error["msg"].replace("Input should", "This must")
    return as_message(text, "invalid")


def check(request: Mapping[str, Any], fields: Sequence[Field], model: type[BaseModel] | None = None) -> None:
    """Validate a request against its model, or against another, and raise each error as a fault of its field."""
    try:
        (model or REQUESTS[request["do"]]).model_validate(request)
    except ValidationError as errors:
        faults: dict[str, str] = {}
        for error in errors.errors():
            path = tuple(map(str, error["loc"]))
            names = (field.name for field in fields if path and field.path[: len(path)] == path[: len(field.path)])
            name, text = next(names, ""), _message(error)
            faults.setdefault(name, text if name or not path else text.prefixed(path[0]))
        raise Faults(faults) from None


def blame(refusal: Refusal, fields: Sequence[Field], values: Values) -> dict[str, str]:
    """Find the fields to mark for a refusal. It names none, but most have the date or amount at fault as a value."""
    if isinstance(refusal, Faults) and "" not in refusal.faults:
        return refusal.faults
    if refusal.code in ("size-twice", "size-missing"):
        return {field.name: "Give the size, once." for field in fields if field.path[-1] in ("terminations", "ds0s")}
    if refusal.code == "commitment-not-stated":
        return {f"commitments.{refusal.message.values['pool']}": "Say what is committed."}
    if isinstance(refusal, Faults):
        return refusal.faults
    typed = [(field, text) for field in fields if (text := values.get(field.name, "").strip())]
    for value in () if isinstance(refusal, MissingBills) else values_in(refusal.message):
        for field, text in typed:
            is_day = field.type == "date" and str(value) == text
            is_amount = field.type == "figure" and isinstance(value, Decimal | Fraction)
            if is_day or (is_amount and value == Decimal(number(text))):
                return {field.name: "Check this: the message above says why."}
    return {}
