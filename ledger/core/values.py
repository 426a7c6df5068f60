"""The checked values that requests, events and tariff files are made of.

Stored events are read through these types too, so a limit here may be widened and never narrowed.
"""

import re
import unicodedata
from datetime import date, datetime
from decimal import Decimal
from typing import Annotated, Any

from pydantic import (
    AfterValidator,
    AliasChoices,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
)

from ledger.core import messages
from ledger.core.messages import Message, shown
from ledger.core.money import plain

FIRST_YEAR, LAST_YEAR = 1980, 2199
MOST_DIGITS, MOST_PLACES = 13, 10
ELEMENTS = ("termination", "mileage", "multiplexing", "feature", "ief")
# A field named `ds0s` also takes a name that suits any unit.
SIZE = AliasChoices("ds0s", "units")

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
_NAME = re.compile(r"[a-z0-9][a-z0-9-]{0,59}")
_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_MONTH = re.compile(r"[0-9]{4}-(0[1-9]|1[0-2])")


class Model(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True, serialize_by_alias=True)


def read_exact(value: object) -> Decimal:
    """Read a number into its one spelling, so that equal figures are stored and fingerprinted alike."""
    if isinstance(value, float):
        raise ValueError(f'{value!r} is a binary float, which is not exact; give a string such as "12.50"')
    text = str(value).strip() if isinstance(value, str | int | Decimal) else ""
    if len(text) > 60 or not _NUMBER.fullmatch(text):
        raise ValueError(f"{shown(value)} is not a plain number such as 1234.56")
    number = Decimal(text)
    top, bottom = number.as_integer_ratio()
    if abs(top) >= bottom * 10**MOST_DIGITS or 10**MOST_PLACES % bottom:
        raise ValueError(f"{shown(value)} is out of range: at most {MOST_DIGITS} digits and {MOST_PLACES} decimals")
    return Decimal(plain(number))


def _not_negative(value: object) -> Decimal:
    number = read_exact(value)
    if number < 0:
        raise ValueError(f"{number:f} is negative; give 0 or more")
    return number


def read_money(value: object) -> Decimal:
    number = _not_negative(value)
    if 100 % number.as_integer_ratio()[1]:
        raise ValueError(f"{number:f} has a part of a cent; give dollars and cents")
    return number


def read_daily_factor(value: object) -> Decimal:
    factor = read_exact(value)
    if not 0 <= factor <= Decimal("0.01"):
        raise ValueError(f"{factor:f} is not a share of the amount for one day; give 0 to 0.01, such as 0.0005")
    return factor


def _whole(value: object) -> int:
    if type(value) is int:
        return value
    top, bottom = read_exact(value).as_integer_ratio()
    if bottom != 1:
        raise ValueError(f"{shown(value)} is not a whole number")
    return top


def _in_range(year: int, value: object) -> None:
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"{value} is out of range: give a year from {FIRST_YEAR} to {LAST_YEAR}")


def read_day(value: object) -> date:
    if isinstance(value, str) and _DAY.fullmatch(value):
        try:
            value = date.fromisoformat(value)
        except ValueError:
            raise ValueError(f"{value} is not a day of the calendar") from None
    if not isinstance(value, date) or isinstance(value, datetime):
        raise ValueError(f"{shown(value)} is not a date; write it as YYYY-MM-DD")
    _in_range(value.year, value)
    return value


def read_month(value: str) -> str:
    if not _MONTH.fullmatch(value):
        raise ValueError(f"{shown(value)} is not a month; write it as YYYY-MM")
    _in_range(int(value[:4]), value)
    return value


def _text(value: str) -> str:
    if "\0" in value or not value.strip():
        raise ValueError("text must not be blank or hold a NUL character")
    return value


def is_plan_name(value: str) -> bool:
    tidy = 0 < len(value) <= 100 and value.isprintable() and value == value.strip()
    return tidy and bool(value.strip(".")) and "/" not in value and "\\" not in value


def composed(name: str) -> str:
    """Normalize a name to NFC: some systems save é as two characters, which must not make a second plan."""
    return unicodedata.normalize("NFC", name)


def _plan_name(value: str) -> str:
    if not is_plan_name(value):
        raise ValueError("a plan's name is 1 to 100 printable characters, with no slash and no space at either end")
    return composed(value)


def _element(value: str) -> str:
    """Check the spelling only: the plan's tariff says which elements there are."""
    if not _NAME.fullmatch(value):
        raise ValueError(f"unknown rate element {shown(value)}; names are in lower case, such as {ELEMENTS[0]}")
    return value


def _line_key(value: str) -> str:
    element, slash, item = value.partition("/")
    _element(element)
    if slash:
        _text(item)
    return value


_AS_TEXT = PlainSerializer(plain, return_type=str)
_READ_AS = WithJsonSchema({"type": ["string", "number"], "examples": ["1234.56"]}, mode="validation")

Exact = Annotated[Decimal, PlainValidator(read_exact), _AS_TEXT, _READ_AS]
Quantity = Annotated[Decimal, PlainValidator(_not_negative), _AS_TEXT, _READ_AS]
Money = Annotated[Decimal, PlainValidator(read_money), _AS_TEXT, _READ_AS]
DailyFactor = Annotated[Decimal, PlainValidator(read_daily_factor), _AS_TEXT, _READ_AS]
Count = Annotated[int, Field(ge=0, le=10**10), BeforeValidator(_whole)]
Positive = Annotated[int, Field(ge=1, le=10**12), BeforeValidator(_whole)]
Span = Annotated[int, Field(ge=0, le=1200), BeforeValidator(_whole)]
Years = Annotated[int, Field(ge=1, le=30), BeforeValidator(_whole)]
BillDay = Annotated[int, Field(ge=1, le=31), BeforeValidator(_whole)]
Day = Annotated[date, BeforeValidator(read_day)]
Month = Annotated[str, AfterValidator(read_month), Field(examples=["2005-02"])]
Label = Annotated[str, Field(max_length=200), AfterValidator(_text)]
Prose = Annotated[str, Field(max_length=4000), AfterValidator(_text)]
Name = Annotated[str, Field(max_length=60, pattern=r"^[a-z0-9][a-z0-9-]*$")]
PlanName = Annotated[str, Field(max_length=100), AfterValidator(_plan_name)]
Element = Annotated[str, AfterValidator(_element), WithJsonSchema({"type": "string", "examples": list(ELEMENTS)})]
LineKey = Annotated[str, Field(max_length=220), AfterValidator(_line_key)]
Schedule = Annotated[tuple[Quantity, ...], Field(min_length=1, max_length=1200)]
# A figure that the ledger itself spelled. Checked by pattern alone, which keeps replay fast.
Figure = Annotated[str, Field(pattern=r"^-?[0-9]{1,40}(\.[0-9]{1,40})?$")]


def reason(error: Exception) -> str:
    """The error's text, with its data if it was raised with a `Message`."""
    return error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)


def _problem(error: Any) -> str:
    field = ".".join(str(part) for part in error["loc"] if part != "[key]")
    match error["type"]:
        case "extra_forbidden":
            remedy = "; remove it or correct its spelling"
            return Message("unknown-field", "unknown field {field:shown}", remedy, field=field)
        case "missing":
            return Message("missing-field", "{field} is missing", field=messages.Field(field))
        case "value_error":
            problem = reason(error["ctx"]["error"])
        case "string_pattern_mismatch" if "a-z0-9-" in error["ctx"]["pattern"]:
            problem = f"{shown(error['input'])} is not a known name; names are in lower case, such as special-ds1"
        case _:
            problem = f"{error['msg'][0].lower()}{error['msg'][1:]}, not {shown(error['input'])}"
    if not field:
        return problem
    return Message("invalid-field", "{field}: {problem}", field=messages.Field(field), problem=problem)


def problems_of(error: ValidationError) -> str:
    """Describe the first ten of a model's errors on one line."""
    problems = [_problem(problem) for problem in error.errors()[:10]]
    return Message("invalid-fields", "{problems:clauses}", problems=problems) if problems[1:] else problems[0]
