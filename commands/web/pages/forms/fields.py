"""A form's fields, and the request that they come to once they are filled in."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from pydantic import ValidationError

from commands.web.pages.typed import number
from ledger.core import clock
from ledger.core.errors import Invalid, MissingBills, Refusal
from ledger.core.money import dollars
from ledger.core.values import read_exact
from ledger.plan.requests import REQUESTS

Values = Mapping[str, str]
# The group that is folded away until it is wanted.
MORE = "More options"


@dataclass(frozen=True)
class Field:
    """`path` is its place in the request. A `signed` figure may be below zero."""

    path: tuple[str, ...]
    label: str
    type: str = "text"
    hint: str = ""
    required: bool = False
    options: Mapping[str, str] | None = None
    default: str = ""
    group: str = ""
    signed: bool = False

    @property
    def name(self) -> str:
        return ".".join(self.path)

    def choices(self, value: str) -> Mapping[str, str] | None:
        """A value that is not on offer is shown as it is, so that another is never sent in its place."""
        if self.options is None:
            return None
        blank = {"": "Choose"} if self.required and len(self.options) != 1 else {}
        return {**blank, **self.options, **({value: value} if value and value not in self.options else {})}


class Faults(Invalid):
    """By field's name. What belongs to no one field is under the blank name."""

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
    """With `blank`, the words for choosing nothing, it may be left."""
    words = dict(options) if isinstance(options, Mapping) else {one: one for one in options}
    return field(name, label, options={"": blank} | words if blank else words, required=not blank, **more)


def grouped(group: str, fields: Iterable[Field], under: Sequence[str] = ()) -> list[Field]:
    return [replace(one, group=group, path=(*under, *one.path)) for one in fields]


def _value(one: Field, text: str) -> object:
    if one.type == "checkbox":
        return bool(text) if text or one.default else None
    if not text and one.required:
        raise Invalid("Choose one." if one.options is not None else "Fill this in.")
    if one.type != "figure" or not text:
        return text or None
    try:
        figure = read_exact(number(text))
    except ValueError as error:
        raise Invalid(str(error)) from None
    if figure < 0 and not one.signed:
        raise Invalid("This cannot be below zero.")
    return number(text)


def read(fields: Iterable[Field], values: Values) -> dict[str, Any]:
    """Nested by each field's path. What is blank is left out."""
    given: dict[str, Any] = {}
    faults = {}
    for one in fields:
        try:
            value = _value(one, values.get(one.name, "").strip().replace("\r\n", "\n"))
        except Invalid as fault:
            faults[one.name] = str(fault)
            continue
        if value is not None:
            inner = given
            for part in one.path[:-1]:
                inner = inner.setdefault(part, {})
            inner[one.path[-1]] = value
    if faults:
        raise Faults(faults)
    return given


def check(request: Mapping[str, Any], fields: Sequence[Field]) -> None:
    """Lays each of the request's own objections at the field that it is about."""
    try:
        REQUESTS[request["do"]].model_validate(request)
    except ValidationError as errors:
        faults: dict[str, str] = {}
        for error in errors.errors():
            path = tuple(map(str, error["loc"]))
            at = next((one for one in fields if path and one.path[: len(path)] == path[: len(one.path)]), None)
            said = str(error["ctx"]["error"]) if error["type"] == "value_error" else error["msg"]
            said = "Fill this in." if error["type"] == "missing" else said.replace("Input should", "This must")
            faults.setdefault(at.name if at else "", said if at or not path else f"{path[0]}: {said}")
        raise Faults(faults) from None


def blame(refusal: Refusal, fields: Sequence[Field], values: Values) -> dict[str, str]:
    """The ledger's refusals name no field, but most quote the date or the amount that they object to."""
    if isinstance(refusal, Faults) and "" not in refusal.faults:
        return refusal.faults
    if "either terminations or" in refusal.message:
        return {one.name: "Give the size, once." for one in fields if one.path[-1] in ("terminations", "ds0s")}
    if isinstance(refusal, Faults):
        return refusal.faults
    quoted = []
    for one in fields:
        if (text := values.get(one.name, "").strip()) and one.type in ("date", "figure"):
            spelled = dollars(Decimal(number(text))) if one.type == "figure" else text
            if spelled in refusal.message and not isinstance(refusal, MissingBills):
                quoted.append((refusal.message.index(spelled), one.name))
    return {min(quoted)[1]: "Check this: the message above says why."} if quoted else {}
