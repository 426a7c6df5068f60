"""A request's form, read off its flags, and the request that a filled form comes to."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from itertools import count, takewhile
from typing import Any, NamedTuple

from commands.intake.flags import Flag, flags_of, request_from
from commands.web import customer

_SPARE_ROWS = 2
_ORDER = ("service", "terminations", "ds0s", "pon", "ordered", "due")
# The columns of each compound field.
_PARTS: dict[str, tuple[str, ...]] = {
    "services": ("service", "years", "terminations", "ds0s", "tpp_months", "coterminous.years", "coterminous.ends"),
    "rates": ("service", "element", "item", "monthly", "base", "tpp.2", "tpp.3", "tpp.5", "tpp.7"),
    "discounts": ("service", "years", "percent"),
    "coterminous": ("years", "ends", "plan"),
    "from": _ORDER,
    "to": (*_ORDER, "years", "longest_available"),
    "billed": ("element", "dollars"),
    "quantities": ("element", "units"),
    "commitments": ("pool", "ds0s"),
    "readings": ("reading", "value"),
}
_LABELS = {"on": "Date", "ds0s": "Units", "pon": "PON", "tpp_months": "TPP months", "with_ds3": "With DS3"}
_LABELS |= {"coterminous.years": "Other plan years", "coterminous.ends": "Other plan ends"}
_LABELS |= {f"tpp.{years}": f"TPP {years} years" for years in (2, 3, 5, 7)}


class Field(NamedTuple):
    flag: Flag
    parts: tuple[str, ...]
    rows: int


def label(name: str) -> str:
    return _LABELS.get(name) or name.replace("_", " ").capitalize()


def input_type(name: str) -> str:
    last = name.rpartition(".")[2]
    return "date" if last in ("on", "notified", "due", "ordered", "ends") else "text"


def _rows(flag: Flag, parts: Sequence[str], form: Mapping[str, Any]) -> list[dict[str, str]]:
    numbers = takewhile(lambda number: f"{flag.field}.{number}.{parts[0]}" in form, count())
    rows = [{part: str(form.get(f"{flag.field}.{number}.{part}", "")).strip() for part in parts} for number in numbers]
    return [{part: text for part, text in row.items() if text} for row in rows]


def _parts(flag: Flag) -> tuple[str, ...]:
    return ("service",) if flag.shape == "list" else _PARTS.get(flag.field, ())


def fields_of(do: str, form: Mapping[str, Any]) -> list[Field]:
    """A list always has blank rows to spare, so each preview makes room for more."""
    fields = []
    for flag in flags_of(do):
        if flag.field not in ("id", "expected_version"):
            rows = _rows(flag, parts, form) if (parts := _parts(flag)) else []
            used = max((number for number, row in enumerate(rows, 1) if row), default=1)
            fields.append(Field(flag, parts, used + _SPARE_ROWS if flag.repeats else 1))
    return fields


def for_customer(do: str, fields: Sequence[Field]) -> list[Field]:
    own = [one for one in fields if one.flag.field in customer.FIELDS[do]]
    return [
        one._replace(flag=replace(one.flag, choices=(customer.OUTCOME,))) if one.flag.field == "outcome" else one
        for one in own
    ]


def _record(row: Mapping[str, str]) -> str:
    record: dict[str, Any] = {}
    for part, text in row.items():
        outer, dot, inner = part.partition(".")
        if dot:
            record.setdefault(outer, {})[inner] = text
        else:
            record[part] = True if part == "longest_available" else text
    return json.dumps(record)


def _value(flag: Flag, parts: Sequence[str], form: Mapping[str, Any]) -> object:
    if flag.shape == "switch":
        return flag.field in form
    if not parts:
        return str(form.get(flag.field, "")).strip().replace("\r\n", "\n") or None
    rows = list(filter(None, _rows(flag, parts, form)))
    if flag.shape in ("list", "pairs"):
        return ["=".join(row.get(part, "") for part in parts) for row in rows]
    return list(map(_record, rows)) if flag.repeats else next(map(_record, rows), None)


def request_of(do: str, form: Mapping[str, Any]) -> dict[str, Any]:
    given = {field.flag.field: _value(field.flag, field.parts, form) for field in fields_of(do, form)}
    plan = str(form.get("plan", "")).strip()
    return request_from(do, None if do != "subscribe" and given.get("tariff") else plan or None, given)
