"""A request from flat text, as the command line's flags and the web's forms give it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Literal, get_args, get_origin

from commands.intake.reading.request_files import read_json
from ledger.core.arguments import argument
from ledger.core.errors import Invalid
from ledger.core.values import Day, read_month
from ledger.plan.requests import REQUESTS
from ledger.rules.calendar import month_name, month_number

Shape = Literal["text", "switch", "list", "pairs", "named-lists", "record", "records", "named-records"]


@dataclass(frozen=True)
class Flag:
    """A request's field as a flag. `leading` names the parts of a record that may come first, without names."""

    field: str
    name: str
    shape: Shape = "text"
    example: str = ""
    leading: tuple[str, ...] = ()
    about: str = ""
    required: bool = False
    default: bool = False
    choices: tuple[str, ...] = ()

    @property
    def repeats(self) -> bool:
        return self.shape in ("list", "pairs", "named-lists", "records", "named-records")


_ORDER = "special-ds1,terminations=28,pon=D1,ordered=2005-03-01,due=2005-04-10"
# By field, or by request and field: the flag's name, shape, example and leading parts.
_COMPOUND: dict[str, tuple[str, Shape, str, tuple[str, ...]]] = {
    "subscribe.services": ("service", "named-records", "special-ds1,years=5,terminations=100", ("service",)),
    "cancel.services": ("service", "list", "special-ds1", ()),
    "rates": ("rate", "records", "special-ds1,termination,monthly=100,tpp.5=70", ("service", "element")),
    "discounts": ("discount", "records", "switched-ds1,years=5,percent=32", ("service",)),
    "commitments": ("commitment", "pairs", "ds1=10000", ()),
    "subscribe.schedule": ("schedule", "named-lists", "spend=120000", ()),
    "amend.schedule": ("schedule", "list", "120000", ()),
    "totals": ("total", "pairs", "spend=500000", ()),
    "readings": ("reading", "pairs", "rounding=exact", ()),
    "billed": ("billed", "pairs", "termination=7000", ()),
    "quantities": ("quantity", "pairs", "mileage=120", ()),
    "coterminous": ("coterminous", "record", "years=7,ends=2011-01-31", ()),
    "from": ("from", "record", _ORDER, ("service",)),
    "to": ("to", "record", _ORDER.replace("ds1,terminations=28,pon=D", "ds3,terminations=1,pon=N"), ("service",)),
}
_MONTHS = dict.fromkeys(("month", "records_from"), "YYYY-MM")
_NOT_FLAGS = ("do", "plan", "evidence", "priced")


def flags_of(do: str) -> list[Flag]:
    """Return a request's flags, read from its model: the day first, then the others that are required."""
    flags = []
    for attribute, info in REQUESTS[do].model_fields.items():
        field = info.alias or attribute
        if field in _NOT_FLAGS:
            continue
        plain: Shape = "switch" if info.annotation is bool else "text"
        pattern = "YYYY-MM-DD" if info.annotation in (date, Day | None) else _MONTHS.get(field, "")
        simple = (field.replace("_", "-"), plain, pattern, ())
        name, shape, example, leading = _COMPOUND.get(f"{do}.{field}") or _COMPOUND.get(field) or simple
        choices = get_args(info.annotation) if get_origin(info.annotation) is Literal else ()
        about, default = info.description or "", info.default is True
        flags.append(Flag(field, name, shape, example, leading, about, info.is_required(), default, choices))
    return sorted(
        flags, key=lambda flag: (flag.field in ("id", "expected_version"), flag.field != "on", not flag.required)
    )


def read_pairs(name: str, texts: Sequence[str], example: str) -> dict[str, str]:
    """Read NAME=VALUE texts, with each name once."""
    pairs: dict[str, str] = {}
    for text in texts:
        key, equals, value = (part.strip() for part in text.rpartition("="))
        if not equals or key in pairs:
            template = "{name}: {given:shown} must be NAME=VALUE, such as {example}, with each name once"
            raise Invalid.of("not-a-pair", template, name=name, given=text, example=example)
        pairs[key] = value
    return pairs


def _read_lists(flag: Flag, texts: Sequence[str]) -> dict[str, list[str]]:
    """Read NAME=VALUE, where a name repeats for each of its values. A comma parts nothing: 50,000 is not two."""
    lists: dict[str, list[str]] = {}
    for text in texts:
        name, equals, value = (part.strip() for part in text.rpartition("="))
        if not equals:
            template = "{name}: {given:shown} must be NAME=VALUE, such as {example}"
            remedy = "; repeat the flag for each value, in order"
            raise Invalid.of(
                "not-a-named-value", template, remedy=remedy, name=flag.name, given=text, example=flag.example
            )
        lists.setdefault(name, []).append(value)
    return lists


def _read_record(flag: Flag, text: str) -> dict[str, Any]:
    """Read `first,second,name=value,outer.inner=value`, or a JSON object."""
    if text.lstrip().startswith("{") and isinstance(given := read_json(text), dict):
        return given
    parts = [part.strip() for part in text.split(",")]
    named = [f"{key}={part}" if "=" not in part else part for key, part in zip(flag.leading, parts, strict=False)]
    record: dict[str, Any] = {}
    for key, value in read_pairs(flag.name, named + parts[len(named) :], flag.example).items():
        outer, dot, inner = key.replace("-", "_").partition(".")
        if dot and isinstance(record.setdefault(outer, {}), dict):
            record[outer][inner] = value
        else:
            record[outer] = {"true": True, "false": False}.get(value, value) if outer == "longest_available" else value
    return record


def _read(flag: Flag, value: Any) -> object:
    """Convert a flag's text to its field's shape."""
    match flag.shape:
        case "pairs":
            return read_pairs(flag.name, value, flag.example)
        case "named-lists":
            return _read_lists(flag, value)
        case "record":
            return _read_record(flag, value)
        case "records":
            return [_read_record(flag, text) for text in value]
        case "named-records":
            records = [_read_record(flag, text) for text in value]
            named = {str(record.pop(flag.leading[0], "")): record for record in records}
            if len(named) < len(records):
                raise Invalid.of("flag-given-twice", "a {name} is given twice", remedy="; keep one", name=flag.name)
            return named
    return value


def request_from(do: str, plan: str | None, given: Mapping[str, Any]) -> dict[str, Any]:
    """Build a request from its flags' values, by field. What is None or empty was not given."""
    request: dict[str, Any] = {"do": do} | ({"plan": plan} if plan is not None else {})
    for flag in flags_of(do):
        value = given.get(flag.field)
        if value is not None and value != () and value != []:
            request[flag.field] = _read(flag, value)
    return request


def each_month(request: dict[str, Any], through: str) -> list[dict[str, Any]]:
    """Repeat a request for each month from its own through the last, each with an id of its own."""
    first, last = (month_number(argument("month", read_month, month)) for month in (request["month"], through))
    if last < first:
        text = "--through {through} is before --month {month}"
        raise Invalid.of("months-reversed", text, remedy="; swap them", through=through, month=request["month"])
    months = map(month_name, range(first, last + 1))
    return [
        request | {"month": month} | ({"id": f"{request['id']}/{month}"} if "id" in request else {}) for month in months
    ]
