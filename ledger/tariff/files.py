"""The bundled tariff files, and a user's own."""

from functools import lru_cache
from importlib.resources import files
from typing import Any

from pydantic import ValidationError

from ledger.core.errors import Invalid
from ledger.core.messages import Command
from ledger.core.toml_text import NOT_TOML, check_size
from ledger.core.values import problems_of
from ledger.tariff.model import Tariff
from ledger.tariff.toml_statements import FILE_NAME, parse

BUNDLED = ("fcc1", "fcc11", "fcc11-2004", "spend", "ratchet")
MOST_CHARACTERS = 200_000
_REMEDY = ". {command} lists every mistake, with its line"
_CHECK = Command("tariff --check FILE")


def bundled_text(name: str) -> str:
    if name not in BUNDLED:
        template = "unknown tariff {name:shown}"
        remedy = "; use {bundled}, or give a tariff file's content"
        raise Invalid.of("unknown-tariff", template, remedy=remedy, name=name, bundled=BUNDLED)
    return files("ledger.tariff").joinpath(f"{name}.toml").read_text("utf-8")


def read_tariff(given: str | dict[str, Any]) -> Tariff:
    """Read a bundled tariff by name, or a tariff file's content as TOML text or as an object."""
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
        template = "the tariff file is not valid TOML: {error}"
        raise Invalid.of("tariff-not-toml", template, remedy=_REMEDY, error=error, command=_CHECK) from None
    return _checked(content)


def _checked(content: dict[str, Any]) -> Tariff:
    try:
        return Tariff.model_validate(content)
    except ValidationError as error:
        template, problems = "in the tariff file, {problems}", problems_of(error)
        raise Invalid.of("tariff-invalid", template, remedy=_REMEDY, problems=problems, command=_CHECK) from None
