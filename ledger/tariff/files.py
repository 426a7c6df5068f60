"""The bundled tariff files, and a user's own."""

from functools import lru_cache
from importlib.resources import files
from typing import Any

from pydantic import ValidationError

from ledger.core.errors import Invalid, one_of
from ledger.core.toml_text import NOT_TOML, check_size
from ledger.core.values import problems_of, shown
from ledger.tariff.model import Tariff
from ledger.tariff.toml_statements import FILE_NAME, parse

BUNDLED = ("fcc1", "fcc11", "fcc11-2004", "spend", "ratchet")
MOST_CHARACTERS = 200_000
_WAY_OUT = "`cdp tariff --check FILE` lists every mistake, with its line"


def bundled_text(name: str) -> str:
    if name not in BUNDLED:
        raise Invalid(f"unknown tariff {shown(name)}; use {one_of(BUNDLED)}, or give a tariff file's content")
    return files("ledger.tariff").joinpath(f"{name}.toml").read_text("utf-8")


def read_tariff(given: str | dict[str, Any]) -> Tariff:
    """A bundled tariff by name, or a tariff file's content as TOML text or as an object."""
    return _from_text(given) if isinstance(given, str) else _checked(given)


def lines_of(text: str) -> list[str]:
    check_size(text, FILE_NAME, MOST_CHARACTERS)
    return text.lstrip("\ufeff").splitlines()


@lru_cache(maxsize=16)
def _from_text(given: str) -> Tariff:
    lines = lines_of(given if "=" in given else bundled_text(given))
    try:
        content = parse(lines)
    except NOT_TOML as error:
        raise Invalid(f"the tariff file is not valid TOML: {error}. {_WAY_OUT}") from None
    return _checked(content)


def _checked(content: dict[str, Any]) -> Tariff:
    try:
        return Tariff.model_validate(content)
    except ValidationError as error:
        raise Invalid(f"in the tariff file, {problems_of(error)}. {_WAY_OUT}") from None
